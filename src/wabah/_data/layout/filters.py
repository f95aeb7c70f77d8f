"""The rows that the `where` lines keep."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache

from wabah._base.errors import DataError, did_you_mean
from wabah._base.text import Text, say
from wabah._data.cells.numbers import is_number
from wabah._data.layout.header import Header
from wabah._data.layout.ordering import Ordering
from wabah._data.layout.selection import Selection
from wabah._data.layout.totals import is_total
from wabah._data.sheet import Cell, Row, as_text, cell_at, fault, folded, listed, row_ranges, shown
from wabah._language.editing import as_word, quoted, where_line
from wabah._model.data_request import Filter

_NOT_LETTERS = re.compile(r"</?[a-z][^<>]{0,80}>|&\w+;|\x1b\[[\d;]*m|[\W_]")


def _equality(test: Filter) -> Callable[[Cell], bool]:
    keys = set(map(folded, test.values))
    numbers = {float(key) for key in keys if re.fullmatch(r"-?\d+(\.\d+)?", key)}
    return lambda cell: (cell in numbers or folded(cell) in keys) == (test.relation == "=")


class Filtering:
    """Of one sheet after another. What it has to say, it says once they are all read."""

    def __init__(self, selection: Selection) -> None:
        self._selection, positions = selection, selection.headers[0].positions
        tests = (test for test in selection.request.where if test.column in positions)
        self._tests = sorted(tests, key=lambda test: test.is_ordering)
        self._refused = {test: set[Cell]() for test in self._tests}
        self._met = {test: set[str]() for test in self._tests}
        self._kept = self._passed_over = 0
        self._unlabelled: list[int] = []
        self._orderings: list[Ordering] = []

    def _predicate(self, test: Filter, header: Header) -> Callable[[Cell], bool]:
        if test.is_ordering:
            self._orderings.append(ordering := Ordering(test, header))
            return cache(ordering.holds)
        holds, met = _equality(test), self._met[test]

        def noted(cell: Cell) -> bool:
            met.add(folded(cell))
            return holds(cell)

        return cache(noted)

    def rows(self, header: Header, pass_over: Callable[[Sequence[Cell]], None]) -> Iterator[Row]:
        """A short row is not lengthened."""
        tests = [(header.positions[t.column], self._predicate(t, header), self._refused[t]) for t in self._tests]
        last_kept = 0
        for number, cells in header.rows():
            for position, holds, refused in tests:
                if not holds(cell := cell_at(cells, position)):
                    refused.add(cell)
                    if cell == "" and last_kept == number - 1 and _holds_figures(cells):
                        self._unlabelled.append(last_kept := number)
                    self._passed_over += 1
                    pass_over(cells)
                    break
            else:
                self._kept, last_kept = self._kept + 1, number
                yield number, cells

    def finish(self) -> None:
        selection = self._selection
        if not self._kept:
            raise self._nothing_kept()
        selection.refused = self._refused
        if self._passed_over and not all(test.is_of_a_member for test in self._tests):
            selection.skipped.append(say("Rows that 'where' leaves out: {count}.", count=self._passed_over))
        selection.warnings += [warning for ordering in self._orderings for warning in ordering.warnings()]
        for test in (test for test in self._tests if not test.is_ordering):
            selection.warnings += self._doubts(test)
        if self._unlabelled and not selection.is_wide:
            selection.warnings.append(
                say(
                    "Rows {rows} follow a chosen row, but are empty in a column that 'where' tests, and are left out. "
                    "If they belong to the same group, fill in its name.",
                    rows=row_ranges(self._unlabelled),
                )
            )

    def _doubts(self, test: Filter) -> Iterator[Text]:
        is_whole = " or " in test.values[0] and folded(test.values[0]) in self._met[test]
        for value in test.values[:1] if is_whole else (v for v in test.values if " or " not in v):
            if alike := _nearly(value, self._refused[test] if test.relation == "=" else ()):
                yield say(
                    "'where' leaves out the rows whose {column} is {others}. If that also means {value}, "
                    "correct the table.",
                    column=test.column,
                    others=[f"'{shown(cell)}'" for cell in alike[:5]],
                    value=f"'{value}'",
                )
            elif folded(value) not in self._met[test] and not is_number(value):
                yield say(
                    "No row has '{value}' in {column}. Check its spelling.", value=shown(value), column=test.column
                )

    def _nothing_kept(self) -> DataError:
        name = self._selection.name
        for test in (test for test in reversed(self._tests) if self._refused[test]):
            known = sorted({shown(cell) for cell in self._refused[test]})
            fix = did_you_mean(test.values[0], known[:5000]) if test.relation == "=" else ""
            fix = fix or say("that column has {items}", items=listed([repr(cell) for cell in known], 12))
            rows = say("no row") if test is self._tests[0] else say("no row that the earlier 'where' lines keep")
            condition = where_line(test).removeprefix(f"where {as_word(test.column)}")
            return fault(name, say("{rows} has {condition}", rows=rows, condition=test.column + condition), fix)
        return fault(self._selection.headers[0].place, say("there are no rows below the header"))


def _nearly(wanted: str, cells: Iterable[Cell]) -> list[str]:
    """The labels that differ from a word only in accents, spaces, punctuation or markup."""

    def letters(text: str) -> str:
        return _NOT_LETTERS.sub("", unicodedata.normalize("NFKD", text.casefold()))

    if sum(map(str.isalpha, key := letters(wanted))) < 3:
        return []
    return sorted(cell for cell in cells if isinstance(cell, str) and letters(cell) == key)


def _holds_figures(cells: Sequence[Cell]) -> bool:
    return any(map(is_number, cells)) and not any(map(is_total, cells))


def distinguishing_lines(header: Header, rows: Sequence[Row], used: Iterable[int]) -> list[str]:
    """`where` lines that tell the first of these rows from others, by a name rather than a number."""
    choices, taken = [], set(used)
    for position, name in enumerate(header.cells):
        counts = Counter(shown(cell_at(cells, position)) for _, cells in rows)
        if position not in taken and as_text(name) and len(counts) > 1:
            value = next(iter(counts))
            choices.append((is_number(value), not value, f"where {as_word(shown(name))} = {quoted(value)}"))
    best = [choice[2] for choice in choices if choice[:2] == min(choices)[:2]]
    return best[: 1 if choices and any(min(choices)[:2]) else 3]
