"""Whose row each is, where rows are added: the district, sex or age that tells apart those of one time."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from wabah._base.text import say
from wabah._data.cells.date_spellings import month_number, names_years, parts_named
from wabah._data.cells.numbers import is_number
from wabah._data.layout.selection import Selection
from wabah._data.layout.totals import is_total
from wabah._data.sheet import Cell, Flags, Integers, as_text, carried_on, fault, folded, shown


@dataclass(frozen=True)
class Parts:
    columns: tuple[str, ...]
    """Empty if nothing tells the rows apart."""
    of_entry: Integers
    names: Sequence[str]
    are_totals: Flags
    """By their names."""
    labels: Sequence[Sequence[str]]
    """For each of the columns, what it says of each part."""


def numbered(items: Iterable[Hashable]) -> Integers:
    """Equal items get one number, in the order of their first coming."""
    known: dict[Hashable, int] = {}
    return np.array([known.setdefault(item, len(known)) for item in items], np.int64)


def _joined(first: Integers, second: Integers) -> Integers:
    return np.unique(first * (second.max() + 1) + second, return_inverse=True)[1]


def parts_of(selection: Selection) -> Parts:
    """Columns are taken one by one, while one tells apart rows that the others do not."""
    count = len(selection.rows)
    chosen, parts = dict[str, list[Cell]](), np.zeros(count, np.int64)
    if selection.request.adds_rows:
        titles = [h.sheet.title for h, span in zip(selection.headers, selection.spans, strict=True) for _ in span]
        years = {header.sheet.title: header.year for header in selection.headers}
        own = [column.cells for column in selection.times], selection.years or [years[title] for title in titles]
        times = numbered(zip(*own[0], own[1], strict=True))
        candidates = {name: _filled(cells) for name, cells in selection.others.items()}
        candidates[say("sheet")] = [*titles]
        codes = {name: _codes(cells) for name, cells in candidates.items()}
        while name := _most_telling(codes, candidates, times, parts):
            chosen[name], parts = candidates[name], _joined(parts, codes.pop(name))
    _, firsts, inverse = np.unique(parts, return_index=True, return_inverse=True)
    parts, firsts = np.argsort(np.argsort(firsts))[inverse], np.sort(firsts).tolist()
    labels = [[cells[entry] for entry in firsts] for cells in chosen.values()]
    flags = [[is_total(cell) for cell in cells] for cells in labels]
    are_totals = np.array([[False] * len(firsts), *(own for own in flags if not all(own))]).max(axis=0)
    names = [" ".join(map(shown, cells)).strip() or say("(no name)") for cells in zip(*labels, strict=True)]
    for name, cells in zip(chosen, labels, strict=True):
        if names_years(name) or all(map(month_number, cells)) or (parts_named(name) and all(map(is_number, cells))):
            fix = say("name it in 'time', give each row its whole date, or choose one with 'where'")
            raise fault(
                selection.name, say("the rows would be added across '{name}', which holds times", name=name), fix
            )
    return Parts(tuple(chosen), parts, names or [""], are_totals, [[*map(shown, cells)] for cells in labels])


def _filled(cells: list[Cell]) -> list[Cell]:
    """A name that was in cells merged downwards stands only in the first of its rows."""
    is_merged = as_text(cells[0]) and 2 * cells.count("") >= len(cells)
    return carried_on(cells, "") if is_merged else cells


def _codes(cells: list[Cell]) -> Integers:
    distinct = list(dict.fromkeys(cells))
    return numbered(map(folded, distinct))[numbered(cells)]


def _most_telling(codes: dict[str, Integers], cells: dict[str, list[Cell]], times: Integers, parts: Integers) -> str:
    """A column of remarks, or of other counts, also tells rows apart. But its values do not come back at each time."""
    known, best = _joined(times, parts), ((0, False, 0), "")
    for name, own in codes.items():
        told, kinds = int(_joined(known, own).max()) + 1, int(_joined(parts, own).max()) + 1
        is_text = not is_number(cells[name][0])
        is_regular = kinds * (times.max() + 1) <= 1.25 * told or (is_text and 1.5 * kinds <= told)
        if is_regular and told > known.max() + 1:
            best = max(best, ((told, is_text, -kinds), name), key=lambda pair: pair[0])
    return best[1]
