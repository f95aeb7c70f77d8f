"""Totals that stand among their parts under a name of their own, as a city does among its districts."""

from collections.abc import Iterator

import numpy as np

from wabah._data.adding.tally import Tally
from wabah._data.layout.parts import Parts, numbered
from wabah._data.sheet import Flags, Floats, Integers

Label = tuple[str, str]
"""A column, and one of its values."""
_FEWEST_AGREEING = 3


def rows_with(parts: Parts, rows: Tally, labels: set[Label]) -> Flags:
    flags = [
        [(column, text) in labels for text in texts] for column, texts in zip(parts.columns, parts.labels, strict=True)
    ]
    return np.array(flags).max(axis=0)[parts.of_entry[rows.entries]]


def hidden_totals(parts: Parts, rows: Tally) -> list[Label]:
    found: list[Label] = []
    for find in (_subtotals, _subtotals, _grand_total):
        for column, texts, sums in _by_column(parts, rows[~rows_with(parts, rows, set(found))]):
            found += [(column, texts[owner]) for owner in find(*sums)]
    return found


def near_totals(parts: Parts, rows: Tally) -> list[Label]:
    """Those that are always within a twentieth of all the others together."""
    return [
        (column, texts[owner])
        for column, texts, sums in _by_column(parts, rows)
        for owner in _grand_total(*sums, 0.025)
    ]


def _by_column(parts: Parts, rows: Tally) -> Iterator[tuple[str, list[str], tuple[Integers, Integers, Floats]]]:
    """Each column's values; and the sum for each of them in each period."""
    length = int(rows.lasts.max()) + 1
    for column, texts in zip(parts.columns, parts.labels, strict=True):
        keys, places = np.unique(
            numbered(texts)[parts.of_entry[rows.entries]] * length + rows.lasts, return_inverse=True
        )
        yield (
            column,
            list(dict.fromkeys(texts)),
            (keys // length, keys % length, np.bincount(places, rows.values).astype(float)),
        )


def _subtotals(owners: Integers, periods: Integers, values: Floats) -> list[int]:
    """The parts that at every time equal two or more neighbours together. Each series is hashed linearly for this."""
    weights = np.random.default_rng(0).integers(1, 2**63, periods.max() + 1, np.uint64)
    hashes = np.zeros(owners.max() + 1, np.uint64)
    np.add.at(
        hashes, owners, weights[periods] * np.round(values.clip(-1e12, 1e12) * 1000).astype(np.int64).view(np.uint64)
    )
    filled = np.flatnonzero(hashes)
    ends = [0, *np.cumsum(hashes[filled]).tolist()]
    places = {end: place for place, end in enumerate(ends)}
    evidence = np.bincount(owners, values > 1)
    found = []
    for place, (part, own) in enumerate(zip(filled.tolist(), hashes[filled].tolist(), strict=True)):
        start, stop = places.get((ends[place] - own) % 2**64, place), places.get((ends[place + 1] + own) % 2**64, 0)
        found += [part] * bool(evidence[part] >= _FEWEST_AGREEING and (start <= place - 2 or stop >= place + 3))
    return found


def _grand_total(owners: Integers, periods: Integers, values: Floats, slack: float = 1e-9) -> list[int]:
    """A part that is the sum of all the others at most times: a total that was added by hand has slips."""
    is_half = np.isclose(2 * values, np.bincount(periods, values)[periods], rtol=slack) & (
        np.bincount(periods, values > 0)[periods] > 2
    )
    agreeing, filled = np.bincount(owners, is_half), np.bincount(owners, values > 0)
    return np.flatnonzero(agreeing >= np.maximum(0.6 * filled, _FEWEST_AGREEING)).tolist()
