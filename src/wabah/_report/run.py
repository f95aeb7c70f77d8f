"""The `run` command."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wabah._base.options import DEFAULT_SEED, checked_seed
from wabah._base.result import Listing, Named, Result
from wabah._base.text import say
from wabah._base.version import VERSION
from wabah._model.study import Model
from wabah._numerics.background import Background
from wabah._numerics.workers import Workers
from wabah._report.folder import Folder
from wabah._report.languages import language_of

RESULTS_FORMAT = 1
"""Of results.json. Keys may be added under the same number."""


@dataclass(frozen=True, repr=False, eq=False)
class Report(Result):
    """What `run` wrote. `converged` is false if a section is incomplete, or a result is not to be trusted."""

    path: Path
    """Of report.html."""
    converged: bool
    findings: tuple[str, ...]
    results: Mapping[str, Any]
    """The result of each command that was run, by its name. That of `sensitivity` is a mapping, by quantity."""
    failures: Mapping[str, str]
    """Why each incomplete section is so."""
    warnings: tuple[str, ...]
    _record: Mapping[str, Any]

    def _fields(self) -> Mapping[str, Any]:
        own = {"converged": self.converged, "findings": self.findings, "failures": self.failures}
        return {**self._record, **own, **{key: _as_saved(result) for key, result in self.results.items()}}

    def to_dict(self) -> dict[str, Any]:
        """What results.json holds, and the report's path."""
        return {**super().to_dict(), "report": str(self.path)}

    def _summary(self) -> Sequence[str | Listing]:
        return [*(f"- {finding}" for finding in self.findings), "", f"Report: {self.path}"]


def _as_saved(result: Any) -> Any:
    if isinstance(result, Result):
        return result.to_dict()
    return {key: part.to_dict() for key, part in result.items()}


def run(
    model: Model,
    output: str | os.PathLike[str] | None = None,
    *,
    lang: str = "en",
    docx: bool = False,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Report:
    """Do every analysis that the study supports, and write the report into the folder `output`.

    It fits first where the study asks for a fit, and goes on with the estimates.
    """
    language, seed, workers = language_of(lang), checked_seed(seed), Workers(jobs, cluster)
    folder = Folder(Path(_default_name(model) if output is None else output).absolute())
    folder.refuse_foreign(["report.html", "report.tex", "results.json", *["report.docx"] * docx])
    is_controlled = bool(model.objective and model.controls)
    # The helpers start first, and load their libraries while this process loads its own.
    with Background(
        jobs, ["wabah._control.strategies.compare" if is_controlled else "wabah._plots.warming"]
    ) as helpers:
        from wabah._report.writing import written

        made = written(model, language, docx, seed, workers, helpers)
    warnings = [warning for result in made.results.computed() for warning in result.warnings]
    warnings += [
        say("The part '{key}' of the report is incomplete: {reason}", key=key, reason=reason)
        for key, reason in made.failures.items()
    ]
    settings = {"lang": lang, "seed": seed, "set": dict(model.changed)}
    report = Report(
        folder.path / "report.html",
        not made.failures and all(result._is_sound for result in made.results.computed()),
        made.findings,
        Named(made.results.by_command()),
        Named(made.failures),
        tuple(dict.fromkeys(warnings)),
        {"format": RESULTS_FORMAT, "version": VERSION, "study": model.source.text, "settings": settings},
    )
    folder.write({**made.files, "results.json": json.dumps(Result.to_dict(report), allow_nan=False).encode()})
    return report


def _default_name(model: Model) -> str:
    name = Path(model.source.name).name.removesuffix(".txt").removesuffix(".wabah")
    return f"{name}-report" if os.path.isfile(name) else name
