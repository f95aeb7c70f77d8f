"""The cells that the study asks for: its columns, in the rows that `where` keeps."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache

from wabah._base.errors import DataError, did_you_mean
from wabah._base.text import Text, say
from wabah._data.date_spellings import looks_like_time
from wabah._data.header import Header, is_wide
from wabah._data.numbers import is_number
from wabah._data.sheet import Cell, Row, as_text, cell_at, fault, folded, listed, row_ranges, shown
from wabah._model.parts import DataRequest

_NOT_LETTERS = re.compile(r"</?[a-z][^<>]{0,80}>|&\w+;|\x1b\[[\d;]*m|[\W_]")
_TOTAL = re.compile(r"\W*((grand|sub)\W?)?(totals?|jumlah|jml|sum|summe|gesamt|average|mean|rata.rata|rerata)\b")


@dataclass
class Column:
    name: str
    cells: list[Cell] = field(default_factory=list)
    elsewhere: set[Cell] = field(default_factory=set)
    """Its cells in the rows that were not kept, which may show how dates and numbers are written."""


@dataclass
class Selection:
    """One entry for each row of a long table, or for each column of a wide one."""

    header: Header
    is_wide: bool
    times: list[Column]
    values: list[Column]
    rows: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    overflowing: set[int] = field(default_factory=set)
    """The entries with something beyond the header's last column."""
    labels: dict[int, str] = field(default_factory=dict)
    """What the entries with no time say instead."""
    skipped: list[Text] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)

    def where(self, entries: Sequence[int]) -> str:
        """The rows of these entries, or in a wide table the columns."""
        if self.is_wide:
            return listed([shown(self.times[0].cells[entry]) or say("(no name)") for entry in entries[:9]])
        return row_ranges([self.rows[entry] for entry in entries])

    def fault(self, entries: Sequence[int], cause: str, fix: str = "") -> DataError:
        parts = {"name": self.header.sheet.name, "items": self.where(entries)}
        if self.is_wide:
            one, several = say("column {items}", **parts), say("columns {items}", **parts)
            place = (
                say("{name}, row {number}", number=self.rows[0], **parts)
                + ", "
                + (several if len(entries) > 1 else one)
            )
        else:
            place = (
                say("{name}, rows {items}", **parts)
                if len(entries) > 1
                else say("{name}, row {number}", number=parts["items"], **parts)
            )
        return fault(place, cause, fix)

    def leave_out(self, entries: Sequence[int], reason: Text, *, warn: bool = False) -> None:
        if not entries:
            return
        if self.is_wide:
            sentence = say("Columns left out ({reason}): {columns}.", reason=reason, columns=self.where(entries))
        else:
            sentence = _rows_left_out([self.rows[entry] for entry in entries], reason)
        self.skipped.append(sentence)
        if warn:
            self.warnings.append(sentence)


def _rows_left_out(rows: Sequence[int], reason: Text) -> Text:
    return say("Rows left out ({reason}): {rows}.", reason=reason, rows=row_ranges(rows))


def is_total(cell: Cell) -> bool:
    return bool(_TOTAL.match(folded(cell)))


def select(header: Header, request: DataRequest) -> Selection:
    values = [Column(observation.column) for observation in request.observations]
    selection = Selection(header, is_wide(request), [Column(name) for name in request.time], values)
    if header.titles:
        selection.skipped.append(_rows_left_out(header.titles, say("above the header")))
    if header.numbering:
        selection.skipped.append(_rows_left_out([header.numbering], say("the columns' numbers")))
    if selection.is_wide:
        _fill_wide(selection, request)
    else:
        _fill_long(selection, request)
    return selection


def _equals(wanted: str) -> Callable[[Cell], bool]:
    key = folded(wanted)
    number = float(key) if re.fullmatch(r"-?\d+(\.\d+)?", key) else None
    return cache(lambda cell: cell == number or folded(cell) == key)


def _kept_rows(
    selection: Selection, request: DataRequest, pass_over: Callable[[Sequence[Cell]], None]
) -> Iterator[Row]:
    """The filled rows below the header that meet every `where`. A short row is not lengthened."""
    header = selection.header
    tests = [(header.positions[name], _equals(value), set[Cell]()) for name, value in request.where]
    kept = passed_over = last_kept = 0
    unlabelled = []
    for number, cells in header.sheet.rows():
        if number <= (header.numbering or header.row) or not any(map(as_text, cells)):
            continue
        for position, equals, others in tests:
            cell = cell_at(cells, position)
            if not equals(cell):
                others.add(cell)
                if cell == "" and last_kept == number - 1 and _holds_figures(cells):
                    unlabelled.append(last_kept := number)
                passed_over += 1
                pass_over(cells)
                break
        else:
            kept, last_kept = kept + 1, number
            yield number, cells
    if not kept:
        raise _nothing_kept(header, request, [others for _, _, others in tests])
    if passed_over:
        selection.skipped.append(say("Rows that 'where' leaves out: {count}.", count=passed_over))
    for (name, value), (_, _, others) in zip(request.where, tests, strict=True):
        if alike := _nearly(value, others):
            selection.warnings.append(
                say(
                    "'where' leaves out the rows whose {column} is {others}. If that also means {value}, "
                    "correct the table.",
                    column=name,
                    others=[f"'{shown(cell)}'" for cell in alike[:5]],
                    value=f"'{value}'",
                )
            )
    if unlabelled and not selection.is_wide:
        selection.warnings.append(
            say(
                "Rows {rows} follow a chosen row, but are empty in a column that 'where' tests, and are left out. "
                "If they belong to the same group, fill in its name.",
                rows=row_ranges(unlabelled),
            )
        )


def _nearly(wanted: str, cells: Iterable[Cell]) -> list[str]:
    """The labels that differ from a word only in accents, spaces, punctuation or markup."""

    def letters(text: str) -> str:
        return _NOT_LETTERS.sub("", unicodedata.normalize("NFKD", text.casefold()))

    if sum(map(str.isalpha, key := letters(wanted))) < 3:
        return []
    return sorted(cell for cell in cells if isinstance(cell, str) and letters(cell) == key)


def _holds_figures(cells: Sequence[Cell]) -> bool:
    return any(map(is_number, cells)) and not any(map(is_total, cells))


def _nothing_kept(header: Header, request: DataRequest, refused: Sequence[set[Cell]]) -> DataError:
    for (name, value), cells in reversed(list(zip(request.where, refused, strict=True))):
        if cells:
            known = sorted({shown(cell) for cell in cells})
            fix = did_you_mean(value, known[:5000]) or say(
                "that column has {items}", items=listed([repr(k) for k in known], 12)
            )
            rows = say("no row") if name == request.where[0][0] else say("no row that the earlier 'where' lines keep")
            return fault(
                header.sheet.name, say('{rows} has {name} = "{value}"', rows=rows, name=name, value=value), fix
            )
    return fault(
        say("{name}, row {number}", name=header.sheet.name, number=header.row),
        say("there are no rows below the header"),
    )


def _fill_long(selection: Selection, request: DataRequest) -> None:
    header = selection.header
    columns = [(column, header.positions[column.name]) for column in (*selection.times, *selection.values)]
    width, time = len(header.cells), header.positions[request.time[-1]]

    def pass_over(cells: Sequence[Cell]) -> None:
        if len(cells) == width:
            for column, position in columns:
                column.elsewhere.add(cells[position])

    for entry, (number, cells) in enumerate(_kept_rows(selection, request, pass_over)):
        selection.rows.append(number)
        selection.lengths.append(len(cells))
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and any(map(as_text, cells[width:])):
            selection.overflowing.add(entry)
        for column, position in columns:
            column.cells.append(cells[position])
        if not as_text(cells[time]):
            selection.labels[entry] = as_text(next(filter(is_total, cells), ""))


def _fill_wide(selection: Selection, request: DataRequest) -> None:
    header, name = selection.header, selection.header.sheet.name
    for column in selection.values:
        if folded(column.name) != "value":
            fix = say('write value ~ ..., and choose the row with where COLUMN = "{name}"', name=column.name)
            raise fault(
                name, say("with time = columns the only column is 'value', not '{name}'", name=column.name), fix
            )
    dated = [position for position, cell in enumerate(header.cells) if looks_like_time(cell)]
    elsewhere: set[Cell] = set()

    def figures(cells: Sequence[Cell]) -> Iterator[Cell]:
        return (cells[position] for position in dated if position < len(cells))

    rows: list[Row] = []
    totals: list[Row] = []
    for row in _kept_rows(selection, request, lambda cells: elsewhere.update(figures(cells))):
        if any(map(is_number, figures(row[1]))):
            (totals if any(map(is_total, row[1][: dated[0]])) else rows).append(row)
        if len(rows) > 8:
            break
    if rows and totals:
        selection.skipped.append(_rows_left_out([number for number, _ in totals], say("totals")))
    rows = rows or totals
    if not rows:
        raise fault(name, say("no chosen row has numbers under the dates"))
    if len(rows) > 1:
        place = say("{name}, rows {items}", name=name, items=listed([str(number) for number, _ in rows]))
        raise fault(
            place, say("a wide table needs one chosen row, and there are several"), where_hint(header, rows, dated)
        )
    ((number, cells),) = rows
    width = len(header.cells)
    if header.sheet.separator and (any(map(as_text, cells[width:])) or len(cells) <= dated[-1]):
        fix = say("put a value that holds the separator in quotes, and keep the empty cells")
        raise fault(
            say("{name}, row {number}", name=name, number=number),
            say("this row has {count} cells, and the header has {width}", count=len(cells), width=width),
            fix,
        )
    padded = [*cells, *[""] * width]
    entries = [position for position in range(width) if as_text(header.cells[position]) or as_text(padded[position])]
    selection.rows = [number] * len(entries)
    selection.times[0].cells = [header.cells[position] for position in entries]
    for column in selection.values:
        column.cells, column.elsewhere = [padded[position] for position in entries], elsewhere


def where_hint(header: Header, rows: Sequence[Row], used: Sequence[int]) -> str:
    """A `where` line that tells the first of these rows from the others, by a name rather than a number."""
    choices = []
    for position, name in enumerate(header.cells):
        counts = Counter(shown(cell_at(cells, position)) for _, cells in rows)
        if position not in used and as_text(name) and len(counts) > 1:
            value = next(iter(counts))
            choices.append((is_number(value), not value, position, shown(name), value))
    if not choices:
        return say('remove the repeats, or choose among the rows with where COLUMN = "value"')
    *_, name, value = min(choices)
    column = name if name.isidentifier() else f'"{name}"'
    return say('choose among the rows in [data], as in where {column} = "{value}"', column=column, value=value)
