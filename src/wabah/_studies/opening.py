"""From a file, an example's name or a string to a Study."""

import dataclasses
import os
from collections.abc import Sequence
from pathlib import Path

from wabah._base.errors import StudyError
from wabah._base.files import refuse_existing, write_new
from wabah._base.text import say
from wabah._language.decoding import read_text
from wabah._language.groups.arrays import TableRequest
from wabah._language.library import example_path, example_paths, located
from wabah._language.loading import copy_example_data, model_from
from wabah._model.public_study import Study
from wabah._model.study import Model

FileName = str | os.PathLike[str]


def examples() -> dict[str, str]:
    """The bundled examples' names, with their titles."""
    return {name: load(path).title for name, path in example_paths().items()}


def new(file: FileName, example: str = "sir") -> Path:
    """Copy an example, and its data if it has any, to start from. Returns the new file's path."""
    original = example_path(example)
    path = Path(file) if Path(file).suffix else Path(f"{os.fspath(file)}.wabah")
    refuse_existing(path)
    copy_example_data(load(original)._model, path.parent)
    write_new(path, original.read_bytes())
    return path


def check(study: Study | FileName) -> Study:
    """The study as it was understood. Reading a file raises StudyError with every error in it."""
    return study if isinstance(study, Study) else load(study)


def load(study: FileName) -> Study:
    """Read a study file, or the bundled example of that name."""
    if not isinstance(study, str | os.PathLike):
        raise StudyError(
            say("error: a study or its file's name is needed here, not a {name}", name=type(study).__name__)
        )
    given = os.fspath(study)
    if "\n" in given:
        raise StudyError(say("error: this is a text, and not the name of a file\n   = wabah.parse(text) reads a text"))
    path = located(given)
    name = path.name if path == example_paths().get(given) else str(path)
    text, assumed = read_text(path)
    model = model_from(text, name, path.absolute().parent, array_from)
    if assumed:
        warning = say("The study file is not in UTF-8, and was read as Western European text. Check its labels.")
        model = dataclasses.replace(model, warnings=(*model.warnings, warning))
    return _study(model)


def parse(text: str) -> Study:
    """Read a study from a string. A data file is looked for in the current folder."""
    return _study(model_from(text, "study", Path.cwd(), array_from))


def array_from(folder: Path, request: TableRequest) -> Sequence[float]:
    from wabah._data.arrays import read_array

    return read_array(folder, request)


def _study(model: Model) -> Study:
    if not model.data or not model.data.drivers:
        return Study(model)
    from wabah._data.drivers import with_columns

    return Study(with_columns(model))
