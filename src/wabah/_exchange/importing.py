"""The `import` command."""

import dataclasses
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from wabah._base.errors import Source, StudyError
from wabah._base.files import refuse_existing, write_new
from wabah._base.result import Listing, Result
from wabah._base.text import say
from wabah._exchange.printed.system import read_system
from wabah._exchange.sbml.document import Inexpressible, read_document, refusal
from wabah._exchange.sbml.reading import Translation
from wabah._exchange.study_text import study_text
from wabah._language.decoding import read_text, with_plain_lines
from wabah._model.public_study import Study
from wabah._studies.opening import parse


@dataclass(frozen=True, repr=False)
class Import(Result):
    """The study file that was written, and the `study` in it."""

    path: Path
    study: Study
    warnings: tuple[str, ...]

    def _fields(self) -> Mapping[str, Any]:
        return {"path": self.path, "compartments": self.study.compartments, "parameters": self.study.parameters}

    def _summary(self) -> Sequence[str | Listing]:
        model = self.study._model
        counts = [("compartments", len(model.states)), ("parameters", len(model.parameters))]
        return [f"Wrote {self.path}", Listing(("part", "count"), [*counts, ("flows", len(model.flows))])]


@dataclass(frozen=True, repr=False)
class Draft(Result):
    """The study file that was written from printed equations. `warnings` says how doubtful places were read."""

    path: Path
    compartments: tuple[str, ...]
    parameters: tuple[str, ...]
    missing: tuple[str, ...]
    """The names that have ? for a value."""
    warnings: tuple[str, ...]

    def _summary(self) -> Sequence[str | Listing]:
        lines = [f"Wrote {self.path}", f"Compartments: {', '.join(self.compartments)}"]
        return lines + [f"Write a value in place of the ? of: {', '.join(self.missing)}"] * bool(self.missing)


def _holds_printed_equations(source: Path) -> bool:
    """Notepad may have saved SBML as .txt too."""
    if source.suffix.lower() not in (".tex", ".txt") or not source.is_file():
        return False
    with source.open("rb") as file:
        return not file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def import_(file: str | os.PathLike[str], output: str | os.PathLike[str] | None = None) -> Import | Draft:
    """Turn an SBML file, or printed equations in a .tex or .txt file, into a study file.

    What a study cannot express is refused, and nothing is written.
    """
    source = Path(file)
    path = Path(f"{source.stem}.wabah" if output is None else output)
    if not path.suffix and not path.is_dir():
        path = Path(f"{path}.wabah")
    refuse_existing(path)
    if _holds_printed_equations(source):
        text, is_assumed = read_text(source)
        system = read_system(Source(str(source), with_plain_lines(text)))
        doubt = say("The file is not in UTF-8, and was read as Western European text. Check its Greek letters.")
        system = dataclasses.replace(system, readings=(doubt,) * is_assumed + system.readings)
        write_new(path, system.text())
        missing = [name for name, value in (system.initial | system.parameters).items() if value is None]
        return Draft(path, tuple(system.rates), tuple(system.parameters), tuple(missing), system.readings)
    try:
        document = read_document(source)
        draft = Translation(document.getModel()).model()
        text = study_text(draft, [f"Imported from {source.name}.", *draft.warnings])
    except Inexpressible as error:
        raise refusal(source, *error.args) from None
    try:
        model = parse(text)._model
    except StudyError as error:
        raise StudyError(f"{refusal(source, 'the study made from it is not valid')}\n\n{error}") from None
    write_new(path, text)
    model = dataclasses.replace(model, source=Source(path.name, text), folder=path.absolute().parent)
    return Import(path, Study(model), draft.warnings)
