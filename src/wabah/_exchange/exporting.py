"""The `export` command."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wabah._base.files import refuse_existing, write_new
from wabah._base.options import choice
from wabah._base.result import Listing, Result
from wabah._base.text import say
from wabah._exchange.scripts.dialects import DIALECTS
from wabah._model.study import Model

_SUFFIXES = {"sbml": ".xml", "matlab": ".m", "python": ".py"}


@dataclass(frozen=True, repr=False)
class Export(Result):
    """The file that was written. `warnings` says what it leaves out."""

    path: Path
    format: str
    warnings: tuple[str, ...]

    def _summary(self) -> Sequence[str | Listing]:
        return [f"Wrote {self.path}"]


def export(model: Model, to: str, output: str | os.PathLike[str] | None = None) -> Export:
    """Write the model as "sbml", or as a "matlab" or "python" script. An existing file is never replaced."""
    usual = usual_name(model, to)
    path = usual if output is None else Path(output)
    if not path.suffix and not path.is_dir():
        path = Path(f"{path}{usual.suffix}")
    refuse_existing(path)
    text, warnings = exported(model, to, path)
    write_new(path, text)
    return Export(path, to, (*model.warnings, *warnings))


def usual_name(model: Model, to: str) -> Path:
    choice(say("the format"), to, tuple(_SUFFIXES))
    stem = Path(model.source.name).stem
    return Path((DIALECTS[to].file_stem(stem) if to in DIALECTS else stem) + _SUFFIXES[to])


def exported(model: Model, to: str, path: Path) -> tuple[str, Sequence[str]]:
    """The text for a file of this name, and what it leaves out."""
    if dialect := DIALECTS.get(to):
        from wabah._exchange.scripts.writing import write_script

        dialect.check_file_name(path)
        return write_script(model, dialect, path.stem)
    from wabah._exchange.sbml.writing import write_sbml

    return write_sbml(model)
