"""A first look at a table, before the study says which columns it wants."""

import contextlib
import dataclasses
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.cells.date_spellings import heads_a_time, looks_like_time
from wabah._data.cells.numbers import is_number
from wabah._data.files.sources import sheets_of
from wabah._data.layout.header import find_headers, grid_times, top_rows
from wabah._data.sheet import Cell, Row, Sheet, as_text, cell_at, fault, folded, shown
from wabah._model.data_request import DataRequest
from wabah._model.study import Model

_ROWS_SHOWN = 5
_MOST_COLUMNS = 200
_YEARS, _PERIODS = r"^(year|tahun|thn)\b", r"^(epi.?)?(week|minggu|pekan|month|bulan|bln|quarter|triwulan|kuartal|tw)\b"
_TIMES, _ROW_NUMBERS = r"^(t|time|waktu|day|hari)\b", r"^(no|nomor|nr|id|kode|code|#|umur|usia|age|nik)\W*$"
_COUNTS = "case|kasus"


@dataclass(frozen=True)
class Preview:
    sheets: tuple[str, ...]
    sheet: str
    """Empty, unless there are several."""
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    likely_time: tuple[str, ...]
    likely_count: str
    """Empty if no column holds counts, as in a line list."""
    values: Mapping[str, tuple[str, ...]]
    """Those of each column in the first rows."""
    has_what_was_asked: bool


def preview(model: Model, request: DataRequest) -> Preview:
    sheets = list(sheets_of(model, dataclasses.replace(request, sheet=None)))
    titles = tuple(sheet.title for sheet in sheets if sheet.title)
    candidates = [sheet for sheet in sheets if request.sheet and sheet.title in request.sheet.titles] or sheets
    found = None
    with contextlib.suppress(DataError):
        found = find_headers(candidates, request)[0][0] if request.observations else None
    sheet = found.sheet if found else max(candidates, key=_regularity, default=None)
    if not sheet or not (top := top_rows(sheet)[0]):
        raise fault(request.file or "", say("the data file is empty"))
    row, cells = (found.row, found.cells) if found else _likely_header(top)
    named = {
        place: " ".join(as_text(cell).split()) for place, cell in enumerate(cells[:_MOST_COLUMNS]) if as_text(cell)
    }
    below = [cells for number, cells in top if number > row]
    columns = {name: [cell_at(cells, place) for cells in below] for place, name in named.items()}
    time = _times_across(cells, top, row) or _likely_time(columns)
    return Preview(
        titles,
        sheet.title if len(titles) > 1 else "",
        tuple(columns),
        tuple(zip(*(map(shown, column[:_ROWS_SHOWN]) for column in columns.values()), strict=True)),
        time,
        "value" if "columns" in time else _likely_count(columns, time),
        {name: tuple(sorted({*map(as_text, column)} - {""})) for name, column in columns.items()},
        bool(found),
    )


def _headed(pattern: str, names: Iterable[str]) -> list[str]:
    return [name for name in names if re.search(pattern, folded(name))]


def _times_across(headings: Sequence[Cell], top: Sequence[Row], row: int) -> tuple[str, ...]:
    if sum(map(heads_a_time, headings)) < 3:
        return ()
    return grid_times(headings, [own for own in top if own[0] > row]) or ("columns",)


def _likely_time(columns: Mapping[str, Sequence[Cell]]) -> tuple[str, ...]:
    """Dates; or else a year with its weeks or months; or else numbers that are not the rows' own."""
    numeric = [name for name, column in columns.items() if _mostly([*map(is_number, column)])]
    dates = [name for name in columns if name not in numeric and _mostly([*map(looks_like_time, columns[name])])]
    years, periods = _headed(_YEARS, numeric), _headed(_PERIODS, columns)
    if years and (parts := [name for name in periods if name not in years]) and (not dates or dates[0] in parts):
        return years[0], parts[0]
    unnumbered = [name for name in numeric if name not in _headed(_ROW_NUMBERS, numeric)]
    return (next(iter([*dates, *periods, *_headed(_TIMES, numeric), *years, *unnumbered, *columns])),)


def _likely_count(columns: Mapping[str, Sequence[Cell]], time: Sequence[str]) -> str:
    numeric = [name for name, column in columns.items() if name not in time and _mostly([*map(is_number, column)])]
    labels = _headed("|".join((_YEARS, _PERIODS, _TIMES, _ROW_NUMBERS)), numeric)
    return next(iter([*_headed(_COUNTS, numeric), *(n for n in numeric if n not in labels)]), "")


def _mostly(flags: Sequence[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def _filled(cells: Sequence[Cell]) -> int:
    return sum(bool(as_text(cell)) for cell in cells)


def _likely_header(top: Sequence[Row]) -> Row:
    """The first row that is about as wide as the table. Titles are narrower."""
    usual = sorted(_filled(cells) for _, cells in top)[len(top) // 2]
    return next(row for row in top if _filled(row[1]) >= min(usual, max(2, 0.7 * usual)))


def _regularity(sheet: Sheet) -> bool:
    """Whether it looks like a table of figures: the first such sheet, or separator, is taken."""
    top = top_rows(sheet)[0]
    if not top or (width := _filled(_likely_header(top)[1])) < 2:
        return False
    return _mostly([1 < _filled(cells) <= width and any(map(is_number, cells)) for _, cells in top])
