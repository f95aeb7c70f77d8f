"""The values of table(…): a vector or a matrix over groups, with or without labels."""

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from wabah._base.errors import DataError, did_you_mean
from wabah._base.spelling import latin_name
from wabah._base.text import say
from wabah._data.cells.date_spellings import spelled
from wabah._data.cells.numbers import bare, is_number, read_numbers
from wabah._data.files.sources import sheets_in
from wabah._data.layout.totals import is_total
from wabah._data.sheet import Cell, Row, Sheet, as_text, cell_at, fault, listed, shown
from wabah._language.groups.arrays import Axis, TableRequest
from wabah._model.data_request import Sheets

MOST_CELLS = 500_000


class Entry(NamedTuple):
    cell: Cell
    row: int


Grid = list[list[Entry]]


def read_array(folder: Path, request: TableRequest) -> list[float]:
    """Row by row. Where a file can be cut in several ways, or has several sheets, all that fit must agree."""
    words = [member for _, members in request.axes for member in members]
    found, faults = dict[tuple[float, ...], Sheet](), []
    for sheet in sheets_in(
        folder, request.file, Sheets(request.sheet, (request.sheet,)) if request.sheet else None, words
    ):
        try:
            found.setdefault(tuple(_Reading(sheet, request).values()), sheet)
        except DataError as error:
            faults.append(error)
    if len(found) > 1:
        titles = [sheet.title for sheet in found.values() if sheet.title]
        fix = (
            say('choose one, as in table("{file}", sheet = "{title}")', file=request.file, title=titles[0])
            if titles
            else ""
        )
        raise fault(request.file, say("this file holds such a table more than once"), fix)
    if not found:
        raise faults[0] if faults else fault(request.file, say("this table is empty"))
    return list(next(iter(found)))


def _key(cell: Cell) -> str:
    return re.sub(r"\s", "", latin_name(bare(cell).replace("[", " ")))


def _transposed(grid: Grid) -> Grid:
    return [list(column) for column in zip(*grid, strict=True)]


def _is_blank(entry: Entry) -> bool:
    return not as_text(entry.cell)


class _Reading:
    def __init__(self, sheet: Sheet, request: TableRequest) -> None:
        self._sheet, self._request, self._axes = sheet, request, request.axes
        self._known = {_key(member) for _, members in request.axes for member in members}

    def values(self) -> list[float]:
        entries = self._entries(self._grid())

        def blame(index: int, cause: str, fix: str) -> DataError:
            own = say('write table("{file}", decimal = ",") or decimal = "."', file=self._request.file)
            return self._fault(entries[index], cause, own if "decimal" in fix else say("each member needs a number"))

        values = read_numbers([entry.cell for entry in entries], (), self._request.decimal, blame).values
        for index in np.flatnonzero(np.isnan(values)).tolist():
            raise blame(index, say("a value is missing"), "")
        return values.tolist()

    def _fault(self, entry: Entry, cause: str, fix: str = "") -> DataError:
        return fault(say("{name}, row {number}", name=self._sheet.name, number=entry.row), cause, fix)

    def _grid(self) -> Grid:
        """Without empty rows and columns, titles, notes and totals."""
        rows, count = [], 0
        for number, cells in self._sheet.rows():
            if (count := count + len(cells) + 1) > MOST_CELLS:
                raise fault(
                    self._sheet.name, say("a table of values may have {most} cells", most=format(MOST_CELLS, ","))
                )
            if self._sheet.separator == self._request.decimal and len(self._axes) == 1:
                cells = [self._sheet.separator.join(map(as_text, cells))] if all(map(is_number, cells)) else cells
            if any(map(as_text, cells)) and not self._is_total(cells):
                rows.append((number, cells))
        if any(sum(map(bool, map(as_text, cells))) > 1 for _, cells in rows):
            rows = [row for row in rows if not self._is_remark(row[1])]
        if not rows or (width := max(len(cells) for _, cells in rows)) * len(rows) > MOST_CELLS:
            raise fault(self._sheet.name, say("this is not a table of values"))
        self._refuse_decimals_that_may_be_labels(rows)
        # R leaves out the corner of a table with labels on both sides.
        if len(rows[0][1]) == width - 1 and not any(map(self._is_value, rows[0][1])):
            rows[0] = rows[0][0], ["", *rows[0][1]]
        columns = _transposed(
            [[Entry(cell_at(cells, place), number) for place in range(width)] for number, cells in rows]
        )
        kept = [c for c in columns if not all(map(_is_blank, c)) and (not is_total(c[0].cell) or len(self._axes) == 1)]
        return _transposed(kept)

    def _refuse_decimals_that_may_be_labels(self, rows: Sequence[Row]) -> None:
        """Under members that are numbers, `1,5` is either one and a half, or 5 for the first."""
        if self._sheet.separator != "," or self._request.decimal or len(self._axes) > 1:
            return
        lines = [",".join(map(as_text, cells)) for _, cells in rows]
        if all(re.fullmatch(r"\d+,\d\d?", line) for line in lines) and {_key(c[0]) for _, c in rows} == self._known:
            raise self._fault(
                Entry(lines[0], rows[0][0]),
                say("'{cell}' may be one number, or a member with its value", cell=lines[0]),
                say('write table("{file}", decimal = ",") or decimal = "."', file=self._request.file),
            )

    def _is_total(self, cells: Sequence[Cell]) -> bool:
        first = next(cell for cell in cells if as_text(cell))
        return is_total(first) and _key(first) not in self._known and any(map(is_number, cells))

    def _is_remark(self, cells: Sequence[Cell]) -> bool:
        filled = [cell for cell in cells if as_text(cell)]
        return (
            len(filled) == 1
            and not is_number(filled[0])
            and _key(filled[0]) not in self._known
            and bool(as_text(cells[0]))
        )

    def _is_value(self, cell: Cell) -> bool:
        return is_number(cell) and _key(cell) not in self._known

    def _entries(self, grid: Grid) -> list[Entry]:
        sizes = [len(members) for _, members in self._axes]
        is_listed = len(sizes) > 2 or (len(sizes) == 2 and self._lists_pairs(grid, *sizes))
        if is_listed or (len(sizes) == 1 and min(len(grid), len(grid[0])) > 1):
            return self._listed(grid if is_listed else self._downwards(grid))
        if len(sizes) == 2:
            return self._matrix(grid)
        line = [entry for row in grid for entry in row]
        if sizes == [1] and len(line) == 2:
            return line[1:]
        line = line[not is_number(line[0].cell) and len(line) > sizes[0] :]
        if len(line) != sizes[0]:
            message = say(
                "{group} has {count} members, but here are {given} values",
                group=self._axes[0][0],
                count=sizes[0],
                given=len(line),
            )
            raise fault(self._sheet.name, message)
        return line

    def _share(self, line: Sequence[Entry], axis: Axis) -> float:
        """Of the members, that stand in it."""
        return len({_key(entry.cell) for entry in line} & {*map(_key, axis[1])}) / len(axis[1])

    def _lists_pairs(self, grid: Grid, *sizes: int) -> bool:
        """One row a value, with a column of labels for each group."""
        labels = [c for c in _transposed(grid) if max(self._share(c, axis) for axis in self._axes) > 0.5]
        is_repeated = bool(labels) and len({_key(entry.cell) for entry in labels[0]}) < len(grid) - (min(sizes) > 2)
        return (
            len(labels) > 1
            and len(grid[0]) > 2
            and is_repeated
            and len(grid) > math.prod(sizes) / 2
            and self._are_labels(labels[1])
        )

    def _are_labels(self, column: Sequence[Entry]) -> bool:
        return sum(_key(entry.cell) in self._known for entry in column) >= max(0.75 * len(column), 3)

    def _downwards(self, grid: Grid) -> Grid:
        """A vector's labels may run across the top instead."""
        down = max(self._share(column, self._axes[0]) for column in _transposed(grid))
        across = self._share(grid[0], self._axes[0])
        if down == across == 1:
            raise fault(
                self._sheet.name, say("this is a matrix, or its labels could run either way; a vector is needed")
            )
        return _transposed(grid) if across > down else grid

    def _position(self, entry: Entry, axis: Axis) -> int:
        group, members = axis
        if (key := _key(entry.cell)) not in (keys := [*map(_key, members)]):
            fix: str = say("its members are {items}", items=listed(members, 20))
            if spelled(entry.cell) and not is_number(entry.cell):
                fix = say("a spreadsheet may have turned a label such as 5-9 into a date; format those cells as text")
            elif is_number(entry.cell) and self._sheet.separator == ",":
                fix += say('; for decimal commas, add decimal = ","')
            elif re.fullmatch(r"|[vx]\d+", key):
                fix += say("; remove the labels that R or pandas gave the table, or put the members' names there")
            raise self._fault(
                entry, say("'{word}' is not a member of {group}", word=shown(entry.cell), group=group), fix
            )
        return keys.index(key)

    def _in_order(self, labels: Sequence[Sequence[Entry]], axes: Sequence[Axis]) -> list[int]:
        """For each member, or combination of them, the place of its labels."""
        places: dict[tuple[int, ...], int] = {}
        positions = [{_key(member): place for place, member in enumerate(members)} for _, members in axes]
        for place, own in enumerate(labels):
            key = tuple(
                known[word] if (word := _key(entry.cell)) in known else self._position(entry, axis)
                for entry, known, axis in zip(own, positions, axes, strict=True)
            )
            if places.setdefault(key, place) != place:
                raise self._fault(own[0], say("'{key}' is given twice", key=", ".join(shown(e.cell) for e in own)))
        for key in itertools.product(*(range(len(members)) for _, members in axes)):
            if key not in places:
                missing = ", ".join(members[position] for position, (_, members) in zip(key, axes, strict=True))
                raise fault(self._sheet.name, say("there is no value for '{name}'", name=missing))
        return [places[key] for key in sorted(places)]

    def _listed(self, grid: Grid) -> list[Entry]:
        columns, labels = _transposed(grid), list[list[Entry]]()
        for axis in self._axes:
            merits = [
                (self._share(c, axis), _key(c[0].cell) == _key(axis[0]), not is_number(c[-1].cell)) for c in columns
            ]
            labels.append(columns.pop(merits.index(max(merits))))
            if not columns:
                raise fault(self._sheet.name, say("this table needs a column for each group, and one of values"))
        has_header = any(_key(own[0].cell) not in self._known for own in labels) and not all(
            is_number(c[0].cell) for c in columns
        )
        values = self._chosen(columns, has_header)[has_header:]
        return [values[place] for place in self._in_order(_transposed(labels)[has_header:], self._axes)]

    def _chosen(self, columns: Grid, has_header: bool) -> list[Entry]:
        request, headings = self._request, [shown(column[0].cell) for column in columns if has_header]
        numeric = [column for column in columns if any(is_number(entry.cell) for entry in column[has_header:])]
        numeric = numeric or columns
        named = [c for c in columns if has_header and _key(c[0].cell) == _key(request.column or request.family)]
        if len(found := named or (numeric if not request.column else [])) == 1:
            return found[0]
        if request.column:
            fix = did_you_mean(request.column, headings)
            raise fault(self._sheet.name, say("there is no single column '{name}'", name=request.column), fix)
        example = shown(numeric[-1][0].cell) if has_header and numeric else "…"
        fix = say('name it by its heading: table("{file}", column = "{name}")', file=request.file, name=example)
        raise fault(self._sheet.name, say("it is not clear which column holds the values"), fix)

    def _matrix(self, grid: Grid) -> list[Entry]:
        first, second = self._axes
        down, across = [row[0] for row in grid], grid[0]
        if self._share(down, second) + self._share(across, first) > self._share(down, first) + self._share(
            across, second
        ):
            is_labelled = len(grid) * len(across) > len(first[1]) * len(second[1])
            grid = _transposed(grid) if is_labelled else grid
        top = int(self._is_edge(grid[0][1:], len(grid) - len(first[1]), second))
        side = int(self._is_edge([row[0] for row in grid[1:]], len(grid[0]) - len(second[1]), first))
        body = [row[side:] for row in grid[top:]]
        rows = self._in_order([row[:1] for row in grid[top:]], [first]) if side else None
        columns = self._in_order([[entry] for entry in grid[0][side:]], [second]) if top else None
        if [len(body), len(grid[0]) - side] != [len(first[1]), len(second[1])]:
            message = say(
                "{name} needs {rows} rows of {columns} values, but this table has {given_rows} of {given_columns}",
                name=self._request.family,
                rows=len(first[1]),
                columns=len(second[1]),
                given_rows=len(body),
                given_columns=len(grid[0]) - side,
            )
            raise fault(self._sheet.name, message)
        # With labels on one side of a square table, the other side is in the same order.
        rows = rows or (columns if first == second else None) or list(range(len(body)))
        columns = columns or (rows if first == second else list(range(len(body[0]))))
        return [body[row][column] for row in rows for column in columns]

    def _is_edge(self, line: Sequence[Entry], spare: int, axis: Axis) -> bool:
        """Whether the first row, or column, holds labels. `line` has no corner; `spare` lines are too many."""
        filled = [entry.cell for entry in line if not _is_blank(entry)]
        if filled and not any(map(is_number, filled)):
            return True
        keys = [*map(_key, filled)]
        is_members = len(set(keys)) == len(keys) >= len(axis[1]) - 1 and {*keys} <= {*map(_key, axis[1])}
        return is_members and (spare > 0 or len(keys) > 2)
