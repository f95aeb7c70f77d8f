"""A linear programme picks the pieces at sampled equilibria. Its equations then give their weights as formulas."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from wabah._numerics.graph import Array
from wabah._proofs.checker.certificates import VolterraFunction, Well
from wabah._proofs.checker.rest import Rest
from wabah._proofs.search.core import combined
from wabah._proofs.search.dictionary import Piece, Row
from wabah._proofs.search.spelling import clearest
from wabah._symbolic.ratios import OverBudget, Polynomial, Ratio
from wabah._symbolic.tidying import written

_ROUNDS = 8
_TOLERANCE = 1e-10
_LONGEST_ENTRY = 200


def _terms(polynomial: Polynomial, size: Any, table: Array) -> Array:
    """Each term's value in each sample. `table` has a row for each of the field's variables."""
    powers = np.array([list(map(int, monomial)) for monomial in polynomial.monoms()])
    held = np.flatnonzero(powers.any(axis=0))
    coefficients = np.array([float(coefficient / size) for coefficient in polynomial.coeffs()])
    return coefficients[:, None] * (table[held] ** powers[:, held, None]).prod(axis=1)


def _values(entry: Ratio, table: Array) -> Array:
    """Exactly zero where the terms cancel."""
    size = max(abs(coefficient) for coefficient in entry.below.coeffs())
    terms = _terms(entry.above, size, table)
    above = np.where(np.abs(terms.sum(axis=0)) > 1e-11 * np.abs(terms).sum(axis=0), terms.sum(axis=0), 0)
    return above / _terms(entry.below, size, table).sum(axis=0)


class Programme:
    """The pieces, with weights that are not negative, must add up to zero. That of `anchor` is 1."""

    def __init__(self, pieces: Sequence[Piece], anchor: Piece, table: Array) -> None:
        self._anchor, self._table = anchor, table
        self._pieces = [anchor, *(piece for piece in pieces if piece is not anchor)]
        rows: dict[Row, int] = {}
        known: dict[Ratio | int, int] = {}
        triples = [
            (rows.setdefault(row, len(rows)), column, known.setdefault(entry, len(known)))
            for column, piece in enumerate(self._pieces)
            for row, entry in piece.entries.items()
        ]
        self._rows, self._columns, self._entries = np.array(triples).T
        self._known = np.array([np.full(table.shape[1], e) if isinstance(e, int) else _values(e, table) for e in known])
        self._keys = list(rows)
        self._shape = len(rows), len(self._pieces)
        self._is_free = np.array([piece.meaning is None for piece in self._pieces[1:]])

    def _equations(self, sample: int) -> tuple[Any, Array]:
        from scipy.sparse import csc_array

        entries, sizes = self._known[self._entries, sample].astype(float), np.full(self._shape[1], 1e-300)
        np.maximum.at(sizes, self._columns, np.abs(entries))
        matrix = csc_array((entries / sizes[self._columns], (self._rows, self._columns)), self._shape)
        return matrix[:, 1:], -matrix[:, [0]].toarray()[:, 0]

    def _cheapest(self, sample: int, costs: Array) -> Array | None:
        from scipy.optimize import linprog
        from scipy.sparse import hstack

        matrix, target = self._equations(sample)
        free = np.flatnonzero(self._is_free)
        options = {"primal_feasibility_tolerance": _TOLERANCE, "maxiter": 5000}
        whole = hstack([matrix, -matrix[:, free]])
        found = linprog(np.append(costs, costs[free]), A_eq=whole, b_eq=target, method="highs-ds", options=options)
        if not found.success:
            return None
        weights = found.x[: len(costs)].copy()
        weights[free] -= found.x[len(costs) :]
        return np.flatnonzero(np.abs(weights) > 1e-13)

    def _faults(self, sample: int, support: Array) -> Array | None:
        """Those of these pieces that need a negative weight; None if all is well."""
        matrix, target = self._equations(sample)
        part = matrix[:, support].toarray()
        weights = np.linalg.lstsq(part, target)[0]
        negative = support[(weights < -1e-9) & ~self._is_free[support]]
        return negative if negative.size or np.abs(part @ weights - target).max() > 1e-9 else None

    def support(self, samples: Sequence[int]) -> Array | None:
        """Pieces that do at all these samples. Those that fail at one cost more in the next round."""
        costs, sample = np.array([piece.cost for piece in self._pieces[1:]], float), samples[0]
        for _ in range(_ROUNDS):
            if (support := self._cheapest(sample, costs)) is None:
                return None
            failures = ((other, self._faults(other, support)) for other in samples if other != sample)
            sample, faults = next((pair for pair in failures if pair[1] is not None), (sample, None))
            if faults is None:
                return support
            costs[support] *= 0.7
            costs[faults] *= 6
        return None

    def function(self, support: Array, sample: int, rest: Rest) -> VolterraFunction | None:
        pieces = [self._pieces[1 + column] for column in support]
        if (weights := self._solved(support, sample, rest)) is None:
            return None
        values = {atom.value: row[sample] for atom, row in zip(rest.system.field.atoms, self._table, strict=True)}
        wells, descents = [], []
        for piece, weight in zip([self._anchor, *pieces], weights, strict=True):
            if piece.meaning and rest.facts.reduced(weight):
                shown = clearest(rest, weight)
                if isinstance(piece.meaning, Well):
                    wells.append(dataclasses.replace(piece.meaning, weight=written(shown, values)))
                else:
                    descents.append(dataclasses.replace(piece.meaning, coefficient=written(shown, values)))
        return VolterraFunction(tuple(wells), tuple(descents))

    def _independent_rows(self, support: Array, sample: int) -> list[Row]:
        """The sparsest that settle the weights. The others follow from them, by the equations of rest."""
        matrix = self._equations(sample)[0][:, support].toarray()
        matrix /= np.abs(matrix).max(axis=1, keepdims=True, initial=1e-300)
        basis, chosen = np.zeros((0, len(support))), []
        for index in sorted(
            range(len(matrix)), key=lambda i: (isinstance(self._keys[i], int), np.count_nonzero(matrix[i]))
        ):
            left = matrix[index] - basis.T @ (basis @ matrix[index])
            left -= basis.T @ (basis @ left)
            if (length := np.linalg.norm(left)) > 1e-9:
                basis = np.vstack([basis, left / length])
                chosen.append(self._keys[index])
        return chosen

    def _solved(self, support: Array, sample: int, rest: Rest) -> list[Ratio] | None:
        """Sparse elimination in Markowitz's order. An entry that is zero at the sample is no pivot."""
        field, table = rest.system.field, self._table[:, [sample]]
        simplest = partial(_simplest, rest)
        pieces, one = [self._anchor, *(self._pieces[1 + column] for column in support)], field.constant(1)
        pending = [
            {
                c: simplest(field.constant(e) if isinstance(e, int) else e)
                for c, p in enumerate(pieces)
                if (e := p.entries.get(key))
            }
            for key in self._independent_rows(support, sample)
        ]
        pivots = []
        for _ in support:
            uses = Counter(column for row in pending for column in row)
            order = sorted(
                ((len(r) - 1) * (uses[c] - 1), len(e.above), i, c)
                for i, r in enumerate(pending)
                for c, e in r.items()
                if c and e
            )
            if (chosen := next(((i, c) for *_, i, c in order if _values(pending[i][c], table)[0]), None)) is None:
                return None
            pivot, column = pending.pop(chosen[0]), chosen[1]
            pivots.append((column, pivot))
            for index in (index for index, row in enumerate(pending) if column in row):
                left = combined([(one, pending[index]), (-pending[index][column] / pivot[column], pivot)])
                pending[index] = {c: short for c, e in left.items() if (short := simplest(e))}
        weights = {0: one}
        for column, pivot in reversed(pivots):
            weights[column] = simplest(
                -field.sum(e * weights[c] for c, e in pivot.items() if c != column) / pivot[column]
            )
        return [weights[column] for column in range(len(pieces))]


def _simplest(rest: Rest, entry: Ratio) -> Ratio:
    """Longer formulas could not be printed, and their common divisors can take minutes."""
    entry = rest.facts.reduced(entry) if rest.system.is_numerical else entry
    if len(entry.above) + len(entry.below) > _LONGEST_ENTRY:
        raise OverBudget
    scale = entry.below.leading_coefficient()
    return Ratio(entry.field, entry.above / scale, entry.below / scale)
