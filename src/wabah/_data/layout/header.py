"""Finding the header: the first row that holds the columns that the study names."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass

from wabah._base.errors import DataError, did_you_mean
from wabah._base.text import Text, say, separated
from wabah._data.cells.date_spellings import (
    heads_a_time,
    looks_like_time,
    part_of_year,
    parts_named,
    whole_number,
    year_number,
    year_within,
)
from wabah._data.cells.numbers import is_missing, is_number, readings
from wabah._data.layout.totals import is_total
from wabah._data.sheet import (
    MOST_ROWS_ABOVE_HEADER,
    Cell,
    Row,
    Sheet,
    advised,
    as_text,
    carried_on,
    cell_at,
    fault,
    folded,
    listed,
    shown,
)
from wabah._language.editing import as_word, quoted
from wabah._model.data_request import Counted, DataRequest


@dataclass(frozen=True)
class Header:
    sheet: Sheet
    row: int
    cells: Sequence[Cell]
    positions: dict[str, int]
    """Of each column that the study names."""
    titles: Sequence[int]
    """The filled rows above it."""
    request: DataRequest
    """With a column of its own for each `a + b` or `sum(a)` that is itself a heading."""
    above: Sequence[Cell] = ()
    """The filled row before it."""
    numbering: int | None = None
    """The row below it that only numbers the columns."""
    year: int | None = None
    """That of the sheet's title, or of the rows above."""
    subtotals: frozenset[int] = frozenset()
    """The columns of a wide table that others repeat: quarters among months, or parts beside their total."""

    @property
    def place(self) -> Text:
        return say("{name}, row {number}", name=self.sheet.name, number=self.row)

    def rows(self) -> Iterator[Row]:
        """The filled rows below it."""
        last = self.numbering or self.row
        return (row for row in self.sheet.rows() if row[0] > last and any(map(as_text, row[1])))


MODEL_TIME = "t"
"""`where` may test it, in a table with no such column."""


def is_wide(request: DataRequest) -> bool:
    return "columns" in map(str.lower, request.time)


def side_columns(request: DataRequest) -> list[str]:
    """The columns of time that have a heading."""
    return [name for name in request.time if name.lower() != "columns"]


def find_headers(sheets: Iterable[Sheet], request: DataRequest) -> tuple[list[Header], list[str]]:
    """One for each sheet that is read; and the titles of the others that were asked for."""
    found: list[Header] = []
    tops: list[tuple[Sheet, list[Row]]] = []
    unreadable = None
    for sheet in sheets:
        top, error = top_rows(sheet)
        unreadable = unreadable or error
        tops.append((sheet, top))
        if header := _header_among(sheet, top, request):
            found.append(header)
            if sheet.separator:
                break
        elif request.sheet and request.sheet.titles and sheet.title:
            raise unreadable or _not_found(request, tops[-1:])
    if not found:
        raise unreadable or _not_found(request, tops)
    if not request.sheet and len(found) > 1:
        titles = [shown(header.sheet.title) for header in found]
        fix = advised(f"sheet = {quoted(titles[0])}", "sheet = all")
        raise fault(request.file or "", say("several sheets have these columns: {items}", items=listed(titles)), fix)
    if not request.sheet or request.sheet.titles:
        return found, []
    found = [header for header in found if not is_total(header.sheet.title, is_title=True)] or found
    return found, [sheet.title for sheet, _ in tops if sheet.title and all(h.sheet is not sheet for h in found)]


def top_rows(sheet: Sheet) -> tuple[list[Row], DataError | None]:
    """An error is held back, since it may only mean that the separator is another one."""
    top: list[Row] = []
    try:
        filled = (row for row in sheet.rows() if any(map(as_text, row[1])))
        top.extend(itertools.islice(filled, MOST_ROWS_ABOVE_HEADER + 1))
    except DataError as error:
        return top, error
    return top, None


def _as_headed(request: DataRequest, keys: Container[str]) -> DataRequest:
    def own(counted: Counted) -> Counted:
        return Counted.plain(counted.text) if _key(counted.text) in keys and not counted.text.isdecimal() else counted

    observations = (
        dataclasses.replace(o, counted=own(o.counted), trials=o.trials and own(o.trials)) for o in request.observations
    )
    return dataclasses.replace(request, observations=tuple(observations))


def _names(request: DataRequest, keys: Container[str]) -> list[str]:
    tested = [test.column for test in request.where if test.column != MODEL_TIME or MODEL_TIME in keys]
    return list(dict.fromkeys([*side_columns(request), *(() if is_wide(request) else request.columns), *tested]))


def _header_among(sheet: Sheet, top: Sequence[Row], asked: DataRequest) -> Header | None:
    stacked = (
        (number, [low if as_text(low) else high for high, low in itertools.zip_longest(above, cells, fillvalue="")])
        for (_, above), (number, cells) in itertools.pairwise(top)
    )
    for number, cells in itertools.chain(top, stacked, _under_shared_headings(top)):
        keys, earlier = set(map(_key, cells)), [row for row in top if row[0] < number]
        names = _names(request := _as_headed(asked, keys), keys)
        if keys.issuperset(map(_key, names)) and (not is_wide(request) or _has_times(cells, earlier)):
            place = say("{name}, row {number}", name=sheet.name, number=number)
            positions = {name: _position(place, cells, name) for name in names}
            header = Header(
                sheet, number, cells, positions, [row for row, _ in earlier], request, earlier[-1][1] if earlier else ()
            )
            titles = " ".join(as_text(cell) for _, own in earlier for cell in own)
            header = dataclasses.replace(header, year=year_within(sheet.title) or year_within(titles))
            below = [row for row in top if row[0] > number]
            return _of_wide_table(header, below) if is_wide(request) else _with_rows_below(header, below, names[0])
    return None


def _under_shared_headings(top: Sequence[Row]) -> Iterator[Row]:
    """Headers of two rows, in which "L" under a merged "Kasus" is "Kasus L"."""
    for (_, above), (number, cells) in itertools.pairwise(top):
        pairs = itertools.zip_longest(carried_on(map(as_text, above), ""), map(as_text, cells), fillvalue="")
        yield number, [f"{high} {low}".strip() if high != low else low for high, low in pairs]


def _of_wide_table(header: Header, below: Sequence[Row]) -> Header:
    header = _with_finer_times(header, below)
    header = _with_totals_alone(header, [row for row in below if row[0] > header.row])
    kinds = [part[0] if (part := part_of_year(cell)) else "" for cell in header.cells]
    if "month" in kinds:
        coarse = (position for position, kind in enumerate(kinds) if kind in ("quarter", "semester"))
        header = dataclasses.replace(header, subtotals=header.subtotals.union(coarse))
    number, cells = next((row for row in below if row[0] > header.row), (0, ()))
    is_numbering = len(cells) > 3 and all(map(as_text, cells[: len(header.cells)])) and _count_from_one(cells)
    return dataclasses.replace(header, numbering=number) if is_numbering else header


def _count_from_one(cells: Sequence[Cell]) -> int:
    """How many numbers there are, if they are 1, 2, 3 and so on."""
    numbering = [text.strip("()[]-") for cell in cells if (text := as_text(cell))]
    return len(numbering) * (numbering == [str(count + 1) for count in range(len(numbering))])


def _with_totals_alone(header: Header, below: Sequence[Row]) -> Header:
    """Each month may stand over its men, its women and their total."""
    number, cells = below[0] if below else (0, ())
    spread = carried_on([*header.cells, *[""] * (len(cells) - len(header.cells))], "")
    under = [p for p, cell in enumerate(cells) if as_text(cell) and heads_a_time(spread[p])]
    totals = {position for position in under if is_total(cells[position])}
    if len(totals) < 2 or len(totals) != sum(map(heads_a_time, header.cells)) or any(map(is_number, cells)):
        return header
    return dataclasses.replace(header, row=number, cells=spread, subtotals=frozenset(under) - totals)


def _with_finer_times(header: Header, below: Sequence[Row]) -> Header:
    """Years may stand over a row of months."""
    number, cells = below[0] if below else (0, ())
    named = sum(bool((part := part_of_year(cell)) and part[0]) for cell in cells)
    if named < 3 or len(header.request.time) > 1:
        return header
    finer = [low if as_text(low) else high for high, low in itertools.zip_longest(header.cells, cells, fillvalue="")]
    return dataclasses.replace(header, row=number, cells=finer, above=header.cells)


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
                added = " + ".join(as_word(f"{name} {as_text(part)}") for part in parts)
                advice = say("name one of these by its own heading, or add them, as in {line}", line=f"{added} ~ …")
                raise fault(header.place, cause, advice)
    if (count := _count_from_one(cells)) > 1 and len(below) > 1:
        # 1, 2, 3 may as well be day 1 with 2 cases and 3 deaths, if the times go on from there.
        own, following = (readings(cell_at(row, place))[0] for row in (cells, below[1][1]))
        if own is None or following is None or following >= 1000 or (count > 2 and following <= own):
            return dataclasses.replace(header, numbering=number)
    return header


def _key(cell: Cell) -> str:
    return folded(cell).replace("_", "").replace(" ", "").lstrip("#").strip("'") or folded(cell)


def _has_times(cells: Sequence[Cell], earlier: Sequence[Row] = ()) -> bool:
    """Bare numbers may as well be counts. Below a row as wide as theirs, they are times only if evenly spaced."""
    times = [cell for cell in cells if heads_a_time(cell)]
    numbers = [point or comma or 0 for point, comma in map(readings, times) if (point, comma) != (None, None)]
    if len(times) < 2 or len(numbers) < len(times):
        return len(times) >= 2
    if all(sum(bool(as_text(cell)) for cell in above) < len(times) for _, above in earlier):
        return True
    ((step, count),) = Counter(round(b - a, 6) for a, b in itertools.pairwise(numbers)).most_common(1)
    return step != 0 and count > 0.7 * (len(numbers) - 1)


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


def _not_found(request: DataRequest, tops: Sequence[tuple[Sheet, list[Row]]]) -> DataError:
    names, wide = _names(request, ()), is_wide(request)

    def likeness(cells: Sequence[Cell]) -> tuple[int, bool]:
        keys = set(map(_key, cells))
        return sum(_key(name) in keys for name in names), len(keys - {""}) > 1

    rows = [(sheet.name, number, cells, top) for sheet, top in tops for number, cells in top]
    if not rows:
        return fault(request.file or "", say("the data file is empty"))
    sheet, number, cells, top = max(rows, key=lambda row: likeness(row[2]))
    place, known = say("{name}, row {number}", name=sheet, number=number), [shown(c) for c in cells if as_text(c)]
    absent = [name for name in names if _key(name) not in map(_key, cells)]
    if not absent:
        cause = say("time = columns needs dates as headers, and there are none")
        return fault(place, cause, say("name the column of times"))
    columns: str = say("the columns are {items}", items=listed([repr(name) for name in known], 30))
    below = [row for row in top if row[0] > number]
    if not wide and len(absent) == len(names) and all(map(looks_like_time, known)):
        columns = say(
            "if the table has no header, add a first row that names its columns: {items}", items=listed(names)
        )
    elif not wide and sum(map(heads_a_time, known)) > max(2, len(known) / 2):
        advice = advised(time_line(grid_times(cells, below) or ["columns"]))
        columns = say("for dates as headers, observe the column 'value' and {advice}", advice=advice)
    elif (
        absent[0] in request.columns
        and len(absent) == 1
        and not did_you_mean(absent[0], known)
        and request.observations
    ):
        advice = advised(f"count(rows) ~ {request.observations[0].written}")
        columns = say("{columns}; if each row is one case, {advice}", columns=columns, advice=advice)
    return fault(
        place,
        say("there is no column '{absent}'", absent=absent[0]),
        separated("; ", filter(None, [did_you_mean(absent[0], known), columns])),
    )


def time_line(columns: Sequence[str]) -> str:
    return "time = " + ", ".join(map(as_word, columns))


def grid_times(headings: Sequence[Cell], rows: Sequence[Row]) -> tuple[str, ...]:
    """What `time` should name, if years run down the side and their parts across, or the other way round."""
    has_years = sum(bool(year_number(cell)) for cell in headings) > 1
    for position, heading in enumerate(headings):
        cells = [cell_at(row, position) for _, row in rows]
        if heads_a_time(heading) or not as_text(heading):
            continue
        if not has_years and 2 * sum(bool(whole_number(cell, 1900, 2100)) for cell in cells) > len(cells):
            return as_text(heading), "columns"
        parts = (part for cell in cells if (part := part_of_year(cell)))
        if has_years and 2 * sum(bool(kind or parts_named(as_text(heading))) for kind, _ in parts) > len(cells):
            return "columns", as_text(heading)
    return ()
