"""Finding the study's data file, and telling from its content what kind it is."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from wabah._base.errors import did_you_mean
from wabah._base.text import say
from wabah._data.files.delimited import delimited_sheets
from wabah._data.sheet import MOST_BYTES, Sheet, fault
from wabah._model.data_request import DataRequest, Sheets
from wabah._model.study import Model

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def sheets_of(model: Model, request: DataRequest) -> Iterable[Sheet]:
    if not request.file:
        raise fault(model.source.name, say("[data] names no file"), say('add a line such as file = "cases.csv"'))
    words = [*request.time, *request.columns, *(word for test in request.where for word in (test.column, *test.values))]
    return sheets_in(model.folder, request.file, request.sheet, words)


def sheets_in(folder: Path, file: str, chosen: Sheets | None, words: Sequence[str]) -> Iterable[Sheet]:
    """The sheets of a workbook, or the ways to cut a text file into cells. It should hold some of the `words`."""
    raw = _content(folder, file)
    if raw.startswith(_WORKBOOK_MARKS):
        from wabah._data.files.workbooks import workbook_sheets

        return workbook_sheets(file, raw, chosen)
    return delimited_sheets(file, raw, words)


def _content(folder: Path, name: str) -> bytes:
    # A study written on Windows should run anywhere.
    path = folder / os.path.expanduser(name.replace("\\", "/"))
    if not os.path.isfile(path):
        if "://" in name:
            raise fault(
                name, say("data are not fetched from the web"), say("download the file, and put it beside the study")
            )
        hint = did_you_mean(path.name, _files_in(path.parent)) or say(
            "it was looked for in {parent}", parent=path.parent
        )
        raise fault(name, say("there is no such data file"), hint)
    try:
        with path.open("rb") as file:
            if (size := os.fstat(file.fileno()).st_size) > MOST_BYTES:
                raise fault(
                    name, say("a data file may be up to 100 MB, and this one is larger"), say("keep only what you need")
                )
            raw = file.read(size)
    except OSError as error:
        advice = say("if it is open in another program, close it") if isinstance(error, PermissionError) else ""
        raise fault(name, say("cannot read the data file: {strerror}", strerror=error.strerror), advice) from None
    return raw


def _files_in(folder: Path) -> list[str]:
    try:
        return [name for name in os.listdir(folder) if not name.endswith(".wabah")]
    except (OSError, ValueError):
        return []
