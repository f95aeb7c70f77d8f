"""From the sheets to a selection, for a table with its times down a column or across its headings."""

import itertools
from collections.abc import Iterable, Sequence

from wabah._base.errors import DataError
from wabah._base.text import say
from wabah._data.cells.date_spellings import heads_a_time, is_like_a_month, year_within
from wabah._data.cells.numbers import is_number
from wabah._data.layout.filters import Filtering, distinguishing_lines
from wabah._data.layout.header import Header, find_headers, grid_times, side_columns, time_line
from wabah._data.layout.selection import Column, Selection, rows_left_out
from wabah._data.layout.totals import is_total
from wabah._data.sheet import (
    MOST_ROWS,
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
    row_ranges,
    shown,
    too_many_rows,
)
from wabah._model.data_request import DataRequest

_MOST_OTHERS = 8


def select(sheets: Iterable[Sheet], asked: DataRequest) -> Selection:
    headers, unread = find_headers(sheets, asked)
    request = headers[0].request
    selection = Selection(headers, [*map(Column, request.time)], {name: Column(name) for name in request.columns})
    if unread:
        sentence = say(
            "Sheets left out (totals, or other columns): {titles}.", titles=listed([*map(shown, unread)], 20)
        )
        selection.skipped.append(sentence)
        selection.warnings.append(sentence)
    if len(headers) > 1:
        titles = listed([shown(header.sheet.title) for header in headers], 20)
        selection.notes.append(say("The rows come from the sheets {titles}.", titles=titles))
    if request.adds_rows:
        selection.others = {name: [] for name in _labelling_columns(selection)}
    filtering = Filtering(selection)
    for sheet, header in enumerate(headers):
        selection.firsts.append(len(selection.rows))
        for rows, reason in (
            (header.titles, say("above the header")),
            ([header.numbering or 0], say("the columns' numbers")),
        ):
            if any(rows):
                selection.skipped.append(rows_left_out(selection.on_sheet(sheet, row_ranges(rows)), reason))
        (_fill_wide if selection.is_wide else _fill_long)(selection, header, filtering)
        if len(selection.rows) > MOST_ROWS * (3 if selection.is_wide else 1.01):
            raise too_many_rows(selection.name)
    filtering.finish()
    if not selection.rows:
        raise fault(selection.name, say("no chosen row has numbers under the dates"))
    return selection


def _labelling_columns(selection: Selection) -> list[str]:
    """Those of text first. A column of numbers may hold codes, but more often other counts."""
    header, request = selection.headers[0], selection.request
    taken = {header.positions.get(name) for name in (*request.time, *request.columns)}
    top = [cells for _, cells in itertools.islice(header.rows(), 200)]
    figures = {
        as_text(name): 2 * sum(is_number(cell_at(cells, position)) for cells in top) > len(top)
        for position, name in enumerate(header.cells)
        if position not in taken and not (selection.is_wide and (heads_a_time(name) or is_total(name)))
    }
    return sorted([name for name in figures if not _is_serial(name)] or figures, key=figures.__getitem__)[:_MOST_OTHERS]


def _is_serial(heading: Cell) -> bool:
    return folded(heading).rstrip(".") in ("no", "nomor", "#")


def _other_places(selection: Selection, header: Header) -> list[tuple[list[Cell], int]]:
    """A column that this sheet lacks is read from beyond the last."""
    places = {folded(name): position for position, name in reversed([*enumerate(header.cells)])}
    return [(cells, places.get(folded(name), 10**9)) for name, cells in selection.others.items()]


def _fill_long(selection: Selection, header: Header, filtering: Filtering) -> None:
    request, others = header.request, _other_places(selection, header)
    columns = [(column, header.positions[column.name]) for column in (*selection.times, *selection.values.values())]
    width, time = len(header.cells), header.positions[request.time[-1]]
    skips_first = request.adds_rows and _is_serial(header.cells[0])
    first = len(selection.rows)
    is_listed = request.is_line_list and width > 2
    is_compared = request.adds_rows or (request.is_line_list and width > len(request.time))

    def pass_over(cells: Sequence[Cell]) -> None:
        if len(cells) == width:
            for column, position in columns:
                column.elsewhere.add(cells[position])

    for entry, (number, cells) in enumerate(filtering.rows(header, pass_over), len(selection.rows)):
        selection.rows.append(number)
        selection.lengths.append(len(cells))
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and any(map(as_text, cells[width:])):
            selection.overflowing.add(entry)
        if is_listed and cells.count("") >= width - 2 and _is_footer(cells):
            cells = [cell if is_total(cell) else "" for cell in cells]
        for column, position in columns:
            column.cells.append(cells[position])
        for own, position in others:
            own.append(cell_at(cells, position))
        if is_compared:
            selection.fingerprints.append(hash(tuple(cells[skips_first:])))
        if not as_text(cells[time]):
            selection.labels[entry] = as_text(next(filter(is_total, cells), ""))
    if request.adds_rows:
        _fill_down(selection, first)


def _is_footer(cells: Sequence[Cell]) -> bool:
    """Of a line list: its count, or the date of a signature."""
    return any(map(is_total, cells)) or len(cells) - cells.count("") == 1


def _fill_down(selection: Selection, first: int) -> None:
    """A time that was in cells merged downwards stands only in the first of its districts' rows."""
    cells = selection.times[-1].cells
    own, last = cells[first:], len(cells)
    if not own or own[0] == "" or 2 * own.count("") < len(own):
        return
    for entry in range(first + 1, last):
        is_next = selection.rows[entry] == selection.rows[entry - 1] + 1
        if cells[entry] == "" and is_next and not selection.labels.get(entry):
            cells[entry] = cells[entry - 1]
    selection.notes.append(say("A row with no time takes the one above."))


def _fill_wide(selection: Selection, header: Header, filtering: Filtering) -> None:
    _refuse_other_columns(header)
    named = set(header.positions.values())
    dated = [position for position, cell in enumerate(header.cells) if heads_a_time(cell) and position not in named]
    rows = _chosen_rows(selection, header, filtering, dated)
    width, years, others = len(header.cells), _years_above(header), _other_places(selection, header)
    sides = {header.positions[name] for name in side_columns(header.request)}
    is_misspelt = bool(dated) and is_like_a_month(as_text(header.cells[dated[0] - 1]))
    first = max(dated[0] - is_misspelt, 0) if len(rows) > 1 and dated else 0
    sides |= header.subtotals
    if header.subtotals:
        selection.notes.append(say("Columns that others repeat, as parts or as subtotals, are left out."))
    for number, cells in rows:
        if header.sheet.separator and (any(map(as_text, cells[width:])) or len(cells) <= dated[-1]):
            raise fault(
                say("{name}, row {number}", name=header.sheet.name, number=number),
                say("this row has {count} cells, and the header has {width}", count=len(cells), width=width),
                say("put a value that holds the separator in quotes, and keep the empty cells"),
            )
        padded, fingerprint = (
            [*cells, *[""] * width],
            hash(tuple(cells[bool(dated and dated[0] > 1 and is_number(cells[0])) :])),
        )
        places = [p for p in range(first, width) if p not in sides and (as_text(header.cells[p]) or as_text(padded[p]))]
        selection.rows += [number] * len(places)
        selection.years += [years[place] for place in places]
        selection.fingerprints += [hash((fingerprint, place)) for place in places]
        for column in selection.times:
            side = header.positions.get(column.name)
            column.cells += [header.cells[place] if side is None else padded[side] for place in places]
        for column in selection.values.values():
            column.cells += [padded[place] for place in places]
        for own, position in others:
            own += [cell_at(cells, position)] * len(places)


def _refuse_other_columns(header: Header) -> None:
    request = header.request
    for name in (name for name in request.columns or ["count(rows)"] if folded(name) != "value"):
        advice = advised(f"value ~ {request.observations[0].written if request.observations else 'normal(I)'}")
        fix = say('choose the row with where COLUMN = "{name}", and {advice}', name=name, advice=advice)
        raise fault(
            header.sheet.name, say("with time = columns the only column is 'value', not '{name}'", name=name), fix
        )


def _years_above(header: Header) -> list[int | None]:
    """A year stands over the first of its columns, or over each."""
    found = (year_within(cell_at(header.above, position)) for position in range(len(header.cells)))
    return carried_on(found, None)


def _chosen_rows(selection: Selection, header: Header, filtering: Filtering, dated: Sequence[int]) -> list[Row]:
    request, rows, totals = header.request, list[Row](), list[Row]()
    is_single = len(request.time) == 1 and not request.adds_rows

    def figures(cells: Sequence[Cell]) -> list[Cell]:
        return [cells[position] for position in dated if position < len(cells)]

    def pass_over(cells: Sequence[Cell]) -> None:
        for column in selection.values.values():
            column.elsewhere.update(figures(cells))

    earlier_blocks: set[tuple[Cell, ...]] = set()
    for row in filtering.rows(header, pass_over):
        own, label = figures(row[1]), tuple(cell for cell in row[1][: dated[0]] if not is_number(cell))
        if own == figures(header.cells):
            earlier_blocks |= {tuple(cell for cell in cells[: dated[0]] if not is_number(cell)) for _, cells in rows}
        elif (any(label) and label in earlier_blocks) or sum(heads_a_time(c) and not is_number(c) for c in own[:4]) > 1:
            raise fault(
                say("{name}, row {number}", name=header.sheet.name, number=row[0]),
                say("another table, with other columns, seems to begin here"),
                say("keep each table in a file or sheet of its own"),
            )
        elif any(map(is_number, own)):
            (totals if any(map(is_total, row[1][: dated[0]])) else rows).append(row)
        if is_single and len(rows) > 8:
            break
    if len(request.time) == 1 and request.adds_rows:
        rows = _without_other_years(selection, rows, dated[0])
    if rows and totals:
        numbers = selection.on_sheet(len(selection.firsts) - 1, row_ranges([number for number, _ in totals]))
        selection.skipped.append(rows_left_out(numbers, say("totals")))
    if is_single and len(rows or totals) > 1:
        raise _several_rows(header, rows or totals, dated)
    return rows or totals


def _without_other_years(selection: Selection, rows: list[Row], labels: int) -> list[Row]:
    """Statistical yearbooks print earlier years' totals under the districts."""
    dated = {
        number for number, cells in rows if any(year_within(cell) for cell in cells[:labels] if len(as_text(cell)) < 15)
    }
    if not dated or len(dated) == len(rows):
        return rows
    sentence = rows_left_out(row_ranges(sorted(dated)), say("a year in place of a name"))
    selection.skipped.append(sentence)
    selection.warnings.append(sentence)
    return [row for row in rows if row[0] not in dated]


def _several_rows(header: Header, rows: Sequence[Row], dated: Sequence[int]) -> DataError:
    place = say("{name}, rows {items}", name=header.sheet.name, items=listed([str(number) for number, _ in rows]))
    if times := grid_times(header.cells, rows):
        return fault(place, say("this table is a grid, with times down its side too"), advised(time_line(times)))
    added = [f"sum(value) ~ {observation.written}" for observation in header.request.observations[:1]]
    fix = advised(*distinguishing_lines(header, rows, dated), *added)
    return fault(place, say("a wide table needs one chosen row, and there are several"), fix)
