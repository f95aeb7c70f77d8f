"""The `export` command."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from wabah._base.files import refuse_existing, write_new
from wabah._base.options import choice
from wabah._base.result import Listing, Result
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
    from wabah._exchange.scripts.dialects import DIALECTS

    choice("the format", to, tuple(_SUFFIXES))
    dialect = DIALECTS.get(to)
    stem = Path(model.source.name).stem
    path = Path((dialect.file_stem(stem) if dialect else stem) + _SUFFIXES[to] if output is None else output)
    if not path.suffix and not path.is_dir():
        path = Path(f"{path}{_SUFFIXES[to]}")
    refuse_existing(path)
    if dialect:
        from wabah._exchange.scripts.writing import write_script

        dialect.check_file_name(path)
        text, warnings = write_script(model, dialect, path.stem)
    else:
        from wabah._exchange.sbml.writing import write_sbml

        text, warnings = write_sbml(model)
    write_new(path, text)
    return Export(path, to, (*model.warnings, *warnings))
