"""A study saved with the values set since it was read, its comments and layout untouched."""

import os
from pathlib import Path

from wabah._base.files import write_new
from wabah._language.editing import edited, line_start, value_edit
from wabah._language.library import EXAMPLES
from wabah._language.loading import copy_example_data
from wabah._model.study import Model


def save_with_values(model: Model, path: Path) -> None:
    text, files = model.source.text, list(model.groups.tables)
    edits = [value_edit(model, name, value) for name, value in model.changed]
    if model.data and (file := model.data.file):
        files.append((file, text.index(file, line_start(text, dict(model.data.lines)["file"]) + len("file="))))
    if model.folder.resolve() == EXAMPLES.resolve() != path.parent.resolve():
        copy_example_data(model, path.parent)
    elif model.folder.resolve() != path.parent.resolve():
        for file, start in files:
            if not os.path.isabs(os.path.expanduser(file.replace("\\", "/"))):
                edits.append((start, start + len(file), _seen_from(path.parent, model.folder / file)))
    write_new(path, edited(text, edits))


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
