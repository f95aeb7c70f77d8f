"""The sheets of an xlsx, xls or ods workbook."""

import datetime
import io
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError, SheetVisibleEnum

from wabah._base.errors import did_you_mean
from wabah._base.text import say
from wabah._data.cells.numbers import is_number
from wabah._data.files.unpacking import check_archive
from wabah._data.sheet import Cell, Row, Sheet, fault, folded, listed, shown
from wabah._model.data_request import Sheets


def workbook_sheets(name: str, raw: bytes, chosen: Sheets | None) -> Iterator[Sheet]:
    """The chosen sheets, or else every one that is not hidden."""
    if raw.startswith(b"PK"):
        check_archive(name, raw)
    with _explained(name):
        book = CalamineWorkbook.from_filelike(io.BytesIO(raw))
    titles = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
    if chosen and (own := _called(chosen.text, book.sheet_names)):
        titles = own
    elif chosen and chosen.titles:
        titles = list(dict.fromkeys(_existing(name, title, book.sheet_names) for title in chosen.titles))
    for title in titles:
        with _explained(name):
            sheet = book.get_sheet_by_name(title)
        if sheet.end is not None:
            yield Sheet(
                say("{name}, sheet '{title}'", name=name, title=shown(title)), partial(_rows, name, sheet), title=title
            )


def _called(title: str, known: list[str]) -> list[str]:
    return [title] if title in known else [other for other in known if folded(other) == folded(title)][:1]


def _existing(name: str, title: str, known: list[str]) -> str:
    if not (found := _called(title, known)):
        fix = did_you_mean(title, known) or say("the sheets are {items}", items=listed([*map(shown, known)], 20))
        raise fault(name, say("there is no sheet '{chosen}'", chosen=shown(title)), fix)
    return found[0]


@contextmanager
def _explained(name: str) -> Iterator[None]:
    try:
        yield
    except PasswordError:
        raise fault(name, say("this workbook is locked with a password"), say("save a copy without one")) from None
    except BaseException as error:
        # A panic in the reader's Rust code is no Exception, and its class cannot be imported.
        if not isinstance(error, CalamineError | OSError | ValueError) and type(error).__name__ != "PanicException":
            raise
        cause = say("this workbook is damaged, locked with a password, or not a workbook")
        raise fault(name, cause, say("open it in a spreadsheet and save it as xlsx or CSV")) from None


def _rows(name: str, sheet: CalamineSheet) -> Iterator[Row]:
    """A label in cells merged downwards is given to each of their rows; a number is not, or it would count twice."""
    # The rows come from the top of the sheet, but their cells from its first filled column.
    left = sheet.start[1] if sheet.start else 0
    merged_down: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        if bottom > top and 0 <= column - left < sheet.width:
            merged_down[top].append((column - left, bottom))
    carried: dict[int, tuple[Cell, int]] = {}
    with _explained(name):
        for index, values in enumerate(sheet.iter_rows()):
            cells: list[Cell] = [v if isinstance(v, str | float | datetime.date) else str(v) for v in values]
            for column, bottom in merged_down.get(index, ()):
                if not is_number(cells[column]):
                    carried[column] = (cells[column], bottom)
            for column, (label, bottom) in carried.items():
                if index <= bottom:
                    cells[column] = label
            yield index + 1, cells
