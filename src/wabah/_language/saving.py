"""A study saved with the values set since it was read, its comments and layout untouched."""

import os
import re
from pathlib import Path

from wabah._base.files import write_new
from wabah._language.loading import EXAMPLES, copy_example_data
from wabah._model.study import Model


def save_with_values(model: Model, path: Path) -> None:
    text = model.source.text
    edits = [_value_edit(model, name, value) for name, value in model.changed]
    if model.data and model.data.file and model.folder.resolve() != path.parent.resolve():
        if model.folder.resolve() == EXAMPLES.resolve():
            copy_example_data(model, path.parent)
        elif not os.path.isabs(os.path.expanduser(model.data.file.replace("\\", "/"))):
            start = text.index(model.data.file, _line_start(text, dict(model.data.lines)["file"]) + len("file="))
            edits.append((start, start + len(model.data.file), _seen_from(path.parent, model.folder / model.data.file)))
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    write_new(path, text)


def _value_edit(model: Model, name: str, value: float) -> tuple[int, int, str]:
    quantity, text, written = model.quantities[name], model.source.text, f"{value:.10g}"
    if quantity.value_span:
        return *quantity.value_span, written
    head = re.compile(r".*?(?=\s*(?:\bin\b|∈))").match(text, _line_start(text, quantity.line))
    assert head
    return head.end(), head.end(), f" = {written}"


def _line_start(text: str, line: int) -> int:
    return sum(len(earlier) + 1 for earlier in text.split("\n")[: line - 1])


def _seen_from(folder: Path, file: Path) -> str:
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()
