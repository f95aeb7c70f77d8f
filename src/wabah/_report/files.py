"""A document as the files of a report."""

from collections.abc import Mapping

from wabah._base.language import Language
from wabah._base.progress import task
from wabah._base.text import say
from wabah._numerics.background import Job
from wabah._plots.charts import Panel, Panels
from wabah._plots.drawing import Rendered, render
from wabah._report.compose import reason_of
from wabah._report.document import Document, Figure, Table
from wabah._report.render.html import render_html
from wabah._report.render.latex import render_latex
from wabah._report.render.tables import render_csv
from wabah._report.render.word import render_word


def files_of(
    document: Document, language: Language, drawings: Mapping[str, Job[Rendered]], docx: bool
) -> tuple[dict[str, bytes], dict[str, str]]:
    """The files by name; and why any of them is blank or missing."""
    blocks = [block for section in document.sections for block in section.blocks]
    figures = [block for block in blocks if isinstance(block, Figure)]
    files = {f"tables/{table.key}.csv": render_csv(table, language) for table in blocks if isinstance(table, Table)}
    svgs, pngs, faults = {}, {}, dict[str, str]()
    with task(say("Drawing the figures"), len(figures)) as advance:
        for key in reversed([figure.key for figure in figures]):  # The helpers work from the other end.
            try:
                rendered = drawings[key].result()
            except Exception as error:
                faults[key] = reason_of(error)
                rendered = render(Panels([Panel(title=say("This figure could not be drawn."))]), language, key)
            svgs[key], pngs[key] = rendered.svg, rendered.png
            files |= {f"figures/{key}.png": rendered.png, f"figures/{key}.pdf": rendered.pdf}
            advance(1)
    files["report.html"] = render_html(document, language, svgs).encode()
    others = {"report.tex": lambda: render_latex(document, language).encode()}
    others |= {"report.docx": lambda: render_word(document, language, pngs)} if docx else {}
    for name, content in others.items():
        try:
            files[name] = content()
        except Exception as error:
            faults[name] = reason_of(error)
    return files, faults
