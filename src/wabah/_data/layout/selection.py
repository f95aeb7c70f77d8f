"""The cells that the study asks for, and where in the file each came from."""

import bisect
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby

from wabah._base.errors import DataError
from wabah._base.text import Text, say, separated
from wabah._data.layout.header import Header, is_wide
from wabah._data.sheet import Cell, fault, listed, row_ranges, shown
from wabah._model.data_request import DataRequest, Filter


@dataclass
class Column:
    name: str
    cells: list[Cell] = field(default_factory=list)
    elsewhere: set[Cell] = field(default_factory=set)
    """Its cells in the rows that were not kept, which may show how dates and numbers are written."""


@dataclass
class Selection:
    """One entry for each row of a long table, or for each cell of a wide one, sheet after sheet."""

    headers: list[Header]
    times: list[Column]
    values: dict[str, Column]
    firsts: list[int] = field(default_factory=list)
    """The first entry of each sheet."""
    rows: list[int] = field(default_factory=list)
    lengths: list[int] = field(default_factory=list)
    overflowing: set[int] = field(default_factory=set)
    """The entries with something beyond the header's last column."""
    labels: dict[int, str] = field(default_factory=dict)
    """What the entries with no time say instead."""
    years: list[int | None] = field(default_factory=list)
    """Those that stand over the headings of a wide table."""
    others: dict[str, list[Cell]] = field(default_factory=dict)
    """Where rows are added: the columns that may say whose row each is."""
    fingerprints: list[int] = field(default_factory=list)
    """Where rows are added or counted: equal for rows that are."""
    refused: dict[Filter, set[Cell]] = field(default_factory=dict)
    """The cells for which each `where` line left a row out."""
    skipped: list[Text] = field(default_factory=list)
    warnings: list[Text] = field(default_factory=list)
    notes: list[Text] = field(default_factory=list)
    """What was added up from what."""

    @property
    def request(self) -> DataRequest:
        return self.headers[0].request

    @property
    def is_wide(self) -> bool:
        return is_wide(self.request)

    @property
    def name(self) -> str:
        return self.headers[0].sheet.name if len(self.headers) == 1 else self.request.file or ""

    @property
    def spans(self) -> list[range]:
        """The entries of each sheet."""
        return [range(a, b) for a, b in zip(self.firsts, [*self.firsts[1:], len(self.rows)], strict=True)]

    def sheet_of(self, entry: int) -> int:
        return bisect.bisect_right(self.firsts, entry) - 1

    def _headings(self, entries: Sequence[int]) -> list[str]:
        cells = next(column.cells for column in self.times if column.name.lower() == "columns")
        return list(dict.fromkeys(shown(cells[entry]) or say("(no name)") for entry in entries[:5000]))

    def on_sheet(self, sheet: int, items: str) -> str:
        title = self.headers[sheet].sheet.title
        return say("{items} of '{title}'", items=items, title=shown(title)) if len(self.headers) > 1 else items

    def row_numbers(self, entries: Sequence[int]) -> str:
        by_sheet = [(sheet, [self.rows[e] for e in own]) for sheet, own in groupby(sorted(entries), self.sheet_of)]
        return separated("; ", (self.on_sheet(sheet, row_ranges(rows)) for sheet, rows in by_sheet[:6]))

    def where(self, entries: Sequence[int]) -> str:
        """The rows of these entries, or in a wide table the columns."""
        if not self.is_wide:
            return self.row_numbers(entries)
        if self.rows[0] == self.rows[-1] and len(self.headers) == 1:
            return listed(self._headings(entries))
        return say("{columns} in row {rows}", columns=listed(self._headings(entries)), rows=self.row_numbers(entries))

    def fault(self, entries: Sequence[int], cause: str, fix: str = "") -> DataError:
        sheets = {self.sheet_of(entry) for entry in entries}
        name = self.headers[min(sheets)].sheet.name if len(sheets) == 1 else self.name
        rows = [self.rows[entry] for entry in entries]
        if len(set(rows)) == len(sheets) == 1:
            place: str = say("{name}, row {number}", name=name, number=rows[0])
        else:
            place = say(
                "{name}, rows {items}",
                name=name,
                items=self.row_numbers(entries) if len(sheets) > 1 else row_ranges(rows),
            )
        if self.is_wide:
            items = listed(headings := self._headings(entries))
            place += ", " + (
                say("columns {items}", items=items) if len(headings) > 1 else say("column {items}", items=items)
            )
        return fault(place, cause, fix)

    def leave_out(self, entries: Sequence[int], reason: Text, *, warn: bool = False) -> None:
        if not len(entries):
            return
        if self.is_wide:
            sentence = say("Columns left out ({reason}): {columns}.", reason=reason, columns=self.where(entries))
        else:
            sentence = rows_left_out(self.where(entries), reason)
        self.skipped.append(sentence)
        if warn:
            self.warnings.append(sentence)


def rows_left_out(rows: str, reason: Text) -> Text:
    return say("Rows left out ({reason}): {rows}.", reason=reason, rows=rows)
