"""From a model to the files of its report, with the figures drawn while the later sections are computed."""

from dataclasses import dataclass

from wabah._base.language import Language
from wabah._base.text import joined
from wabah._model.study import Model
from wabah._numerics.background import Background, Job
from wabah._numerics.workers import Workers
from wabah._plots.drawing import Rendered, render
from wabah._report.compose import compose
from wabah._report.document import Figure
from wabah._report.files import files_of
from wabah._report.render.numbering import Numbering
from wabah._report.render.plain_text import PlainInline
from wabah._report.render.word import require_pandoc
from wabah._results.results import Results


@dataclass(frozen=True)
class Written:
    results: Results
    files: dict[str, bytes]
    findings: tuple[str, ...]
    cautions: tuple[str, ...]
    failures: dict[str, str]


def written(model: Model, language: Language, docx: bool, seed: int, workers: Workers, helpers: Background) -> Written:
    if docx:
        require_pandoc()
    results, drawings = Results(model, seed, workers, helpers), dict[str, Job[Rendered]]()

    def draw(figure: Figure) -> None:
        drawings[figure.key] = helpers.submit(render, figure.drawing, language, figure.key, library="matplotlib")

    composed = compose(results, draw)
    files, faults = files_of(composed.document, language, drawings, docx)
    inline = PlainInline(language, Numbering(composed.document, language))
    findings, cautions = (
        tuple(inline.write(joined(found.sentences)) for found in composed.findings if found.is_caution == is_caution)
        for is_caution in (False, True)
    )
    return Written(results, files, findings, cautions, composed.failures | faults)
