"""Finding the header: the first row that holds the columns that the study names."""

import dataclasses
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from wabah._base.errors import DataError, did_you_mean
from wabah._base.text import say, separated
from wabah._data.date_spellings import looks_like_time
from wabah._data.numbers import is_missing, is_number, readings
from wabah._data.sheet import MOST_ROWS_ABOVE_HEADER, Cell, Row, Sheet, as_text, cell_at, fault, folded, listed, shown
from wabah._model.parts import DataRequest


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    cells: Sequence[Cell]
    positions: dict[str, int]
    """Of each column that the study names."""
    titles: Sequence[int]
    """The filled rows above it."""
    numbering: int | None = None
    """The row below it that only numbers the columns."""


def is_wide(request: DataRequest) -> bool:
    return [name.lower() for name in request.time] == ["columns"]


def find_header(sheets: Iterable[Sheet], request: DataRequest) -> Header:
    wide = is_wide(request)
    names = [name for name, _ in request.where]
    if not wide:
        names = [*request.time, *(observation.column for observation in request.observations), *names]
    found: list[Header] = []
    tops: list[tuple[str, list[Row]]] = []
    unreadable = None
    for sheet in sheets:
        top, error = top_rows(sheet)
        unreadable = unreadable or error
        tops.append((sheet.name, top))
        if header := _header_among(sheet, top, names, wide):
            found.append(header)
            if sheet.separator:
                break
    if len(found) > 1:
        titles = [shown(header.sheet.title) for header in found]
        fix = say('choose one in [data], as in sheet = "{titles}"', titles=titles[0])
        raise fault(request.file or "", say("several sheets have these columns: {items}", items=listed(titles)), fix)
    if not found:
        raise unreadable or _not_found(request.file or "", tops, names, wide)
    return found[0]


def top_rows(sheet: Sheet) -> tuple[list[Row], DataError | None]:
    """An error is held back, since it may only mean that the separator is another one."""
    top: list[Row] = []
    try:
        filled = (row for row in sheet.rows() if any(map(as_text, row[1])))
        top.extend(itertools.islice(filled, MOST_ROWS_ABOVE_HEADER + 1))
    except DataError as error:
        return top, error
    return top, None


def _header_among(sheet: Sheet, top: Sequence[Row], names: Sequence[str], wide: bool) -> Header | None:
    stacked = (
        (number, [low if as_text(low) else high for high, low in itertools.zip_longest(above, cells, fillvalue="")])
        for (_, above), (number, cells) in itertools.pairwise(top)
    )
    for number, cells in itertools.chain(top, stacked):
        keys = list(map(_key, cells))
        if all(_key(name) in keys for name in names) and (not wide or _has_times(cells)):
            positions = {
                name: _position(say("{name}, row {number}", name=sheet.name, number=number), cells, name)
                for name in names
            }
            header = Header(sheet, number, cells, positions, [row for row, _ in top if row < number])
            return header if wide else _with_rows_below(header, [row for row in top if row[0] > number], names[0])
    return None


def _with_rows_below(header: Header, below: Sequence[Row], time: str) -> Header:
    """A header may go on in the next row, with finer headings or with the columns' numbers."""
    if not below:
        return header
    number, cells = below[0]
    place = header.positions[time]
    if not looks_like_time(cell_at(cells, place)):
        for name, position in header.positions.items():
            parts = [cell_at(cells, position), cell_at(cells, position + 1)]
            is_shared = position + 1 < len(header.cells) and not as_text(header.cells[position + 1])
            if is_shared and position != place and not any(is_missing(part) or is_number(part) for part in parts):
                cause = say(
                    "'{name}' stands over several columns, such as '{parts}' and '{other_parts}'",
                    name=name,
                    parts=shown(parts[0]),
                    other_parts=shown(parts[1]),
                )
                raise fault(
                    say("{name}, row {number}", name=header.sheet.name, number=header.row),
                    cause,
                    say("name one of these by its own heading"),
                )
    numbering = [text.strip("()[]-") for cell in cells if (text := as_text(cell))]
    if len(numbering) > 1 and numbering == [str(count + 1) for count in range(len(numbering))] and len(below) > 1:
        # 1, 2, 3 may as well be day 1 with 2 cases and 3 deaths, if the times go on from there.
        own, following = (readings(cell_at(row, place))[0] for row in (cells, below[1][1]))
        if own is None or following is None or following >= 1000 or (len(numbering) > 2 and following <= own):
            return dataclasses.replace(header, numbering=number)
    return header


def _key(cell: Cell) -> str:
    return folded(cell).replace("_", "").replace(" ", "").lstrip("#").strip("'") or folded(cell)


def _has_times(cells: Sequence[Cell]) -> bool:
    return sum(map(looks_like_time, cells)) >= 2


def _position(place: str, cells: Sequence[Cell], name: str) -> int:
    for spelling in (as_text, folded, _key):
        if matches := [index for index, cell in enumerate(cells) if spelling(cell) == spelling(name)]:
            break
    if len(matches) > 1:
        numbers = listed([str(index + 1) for index in matches])
        raise fault(
            place,
            say("several columns are called '{name}': numbers {numbers}", name=name, numbers=numbers),
            say("give each a name of its own"),
        )
    return matches[0]


def _not_found(file: str, tops: Sequence[tuple[str, list[Row]]], names: Sequence[str], wide: bool) -> DataError:
    def likeness(cells: Sequence[Cell]) -> tuple[int, bool, int]:
        keys = set(map(_key, cells))
        return sum(_key(name) in keys for name in names), wide and _has_times(cells), len(keys - {""}) > 1

    rows = [(name, number, cells) for name, top in tops for number, cells in top]
    if not rows:
        return fault(file, say("the data file is empty"))
    sheet, number, cells = max(rows, key=lambda row: likeness(row[2]))
    place, known = (
        say("{name}, row {number}", name=sheet, number=number),
        [shown(cell) for cell in cells if as_text(cell)],
    )
    absent = [name for name in names if _key(name) not in map(_key, cells)]
    if not absent:
        return fault(
            place, say("time = columns needs dates as headers, and there are none"), say("name the column of times")
        )
    columns = say("the columns are {items}", items=listed([repr(name) for name in known], 30))
    if not wide and len(absent) == len(names) and all(map(looks_like_time, known)):
        columns = say(
            "if the table has no header, add a first row that names its columns: {items}", items=listed(names)
        )
    elif not wide and sum(map(looks_like_time, known)) > max(2, len(known) / 2):
        columns = say("for dates as headers, write time = columns and observe the column 'value'")
    return fault(
        place,
        say("there is no column '{absent}'", absent=absent[0]),
        separated("; ", filter(None, [did_you_mean(absent[0], known), columns])),
    )
