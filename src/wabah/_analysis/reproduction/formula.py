"""R0 in closed form. V is never inverted whole, and proportional rows of F count as one type of infection."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

import numpy as np

from wabah._analysis.equilibria.closed_forms import ClosedForm, with_zeros
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.reproduction.next_generation import NextGeneration
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.networks import blocks, components
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate, generic_values
from wabah._expressions.expression import ONE, ZERO, Expr, add, apply, find, in_place, name, substitute, summands
from wabah._expressions.terms import Term, as_term, collect, expand, sum_of
from wabah._numerics.graph import Array
from wabah._symbolic.matrices import inverse
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.tidying import cancelled, tidy, written

R0 = name("ℛ")
"""Stands for R0 in formulas. No study can declare this name, as it is read as R."""

Matrix = list[list[Expr]]
_MOST_INFECTED = 60
_MOST_TYPES = 8
_LONGEST_SHOWN = 130
_LONGEST_WRITTEN_OUT = 20_000


@dataclass(frozen=True)
class R0Formula:
    """The formulas may hold exit rates and `durations` by name, and compartments for their disease-free values."""

    new: Matrix
    transitions: Matrix
    types: tuple[tuple[str, ...], ...]
    """For each type of infection, the compartments that it begins in."""
    generation: Matrix
    """The next-generation matrix, by types."""
    durations: Mapping[str, Expr]
    """The times spent in each compartment, named only where the formula would be too long without."""
    strains: tuple[tuple[tuple[str, ...], Expr], ...]
    routes: Mapping[str, Expr]
    """Where R0 is a sum: what each infectious compartment adds to it."""
    expr: Expr | None
    written_out: Expr | None
    """Of parameters, controls and initial totals alone."""
    rational: Expr | None
    """R0 to the power `root`, of parameters, controls, exit rates and initial totals."""
    root: int
    has_bare_numbers: bool
    """Whether `written_out` holds disease-free values that are plain numbers."""

    def values_at(self, dynamics: Dynamics, point: Array) -> dict[str, float]:
        """Of every name in the formulas."""
        values = dynamics.shorthand.values | dynamics.named(point)
        for label, duration in self.durations.items():
            values[label] = evaluate(duration, values)
        return values


def r0_formula(generation: NextGeneration, point: Array, form: ClosedForm | None, value: float) -> R0Formula | None:
    """None if the algebra is too long, or does not give `value` at today's parameters."""
    dynamics = generation.dynamics
    new, transitions = generation.matrices(point, dynamics.whole.constants)
    if len(new) > _MOST_INFECTED or np.linalg.matrix_rank(new) > _MOST_TYPES:
        return None
    try:
        formula = _Derivation(generation, point, form).formula()
    except (OverBudget, ZeroDivisionError):
        return None
    values = formula.values_at(dynamics, point)
    if formula.expr:
        agrees = math.isclose(evaluate(formula.expr, values), value, rel_tol=1e-7)
    else:
        agrees = np.allclose([[evaluate(entry, values) for entry in row] for row in formula.transitions], transitions)
    return formula if agrees else None


class _Derivation:
    def __init__(self, generation: NextGeneration, point: Array, form: ClosedForm | None) -> None:
        self._dynamics = dynamics = generation.dynamics
        self._names, self._values = dynamics.infected, dynamics.shorthand.values
        self._zeros = form.zeros if form else ()
        self._at_rest = (
            form.formulas if form else {s: ZERO for s, x in zip(dynamics.states, point, strict=True) if not x}
        )
        # A population of 1000 keeps its symbol until the end, so that no 1000/20000 turns into a 20.
        self._numbers = {s: e for s, e in self._at_rest.items() if e.op == "number" and e.value not in (0, 1)}
        self._at_rest = {s: e for s, e in self._at_rest.items() if s not in self._numbers}
        rates = dynamics.shorthand.rates()
        new = generation.new_infections
        self.new = [self._slopes(new[state]) for state in self._names]
        self.transitions = [self._slopes(_without(rates[state], new[state]), -1) for state in self._names]
        self._durations: dict[str, Expr] = {}

    def _slopes(self, rate: Expr, sign: int = 1) -> list[Expr]:
        vanishing = {state: ZERO for state, formula in self._at_rest.items() if formula is ZERO}
        slopes = []
        for state in self._names:
            slope = substitute(derivative(sign * rate, state), vanishing)
            slope = with_zeros(self._dynamics.model, slope, self._zeros)
            kept, filled = self._tidy(slope), self._tidy(substitute(slope, self._at_rest))
            slopes.append(filled if filled.size <= kept.size + 12 else kept)
        return slopes

    def _tidy(self, expr: Expr) -> Expr:
        short = self._dynamics.shorthand.shortened
        return min(short(expr), short(tidy(expr, self._values)), key=lambda e: (len(e.names), e.size))

    def formula(self) -> R0Formula:
        types = self._types()
        if len(types) > _MOST_TYPES:
            raise OverBudget
        routes = self._routes(types, naming=False)
        if max((route.size for row in routes for cell in row for route in cell.values()), default=0) > _LONGEST_SHOWN:
            routes = self._routes(types, naming=True)
        matrix = [[add(*cell.values()) for cell in row] for row in routes]
        groups = sorted(blocks([[entry is not ZERO for entry in row] for row in matrix]))
        radii = [_radius([[matrix[i][j] for j in group] for i in group]) for group in groups]
        entered = tuple(tuple(self._names[i] for i in weights) for _, weights in types)
        strains = tuple(
            (tuple(state for i in group for state in entered[i]), _root(*radius))
            for group, radius in zip(groups, radii, strict=True)
            if radius and radius[0] is not ZERO
        )
        expr = written_out = rational = None
        if all(radii):
            expr = reduce(lambda a, b: apply("max", a, b), [number for _, number in strains] or [ZERO])
            written_out = self._written_out(expr)
        power, root = (len(radii) == 1 and radii[0]) or (None, 1)
        if power and power.size <= 2 * _LONGEST_SHOWN and not self._durations:
            rational = substitute(power, {**self._at_rest, **self._numbers})
            rational = rational if rational.names.isdisjoint(self._dynamics.states) else None
        sum_of_routes = routes[0][0] if len(types) == 1 and len(routes[0][0]) > 1 else {}
        parts = self.new, self.transitions, entered, matrix, self._durations, strains, sum_of_routes
        return R0Formula(*parts, expr, written_out, rational, root, bool(expr and expr.names & self._numbers.keys()))

    def _written_out(self, expr: Expr) -> Expr | None:
        known = dict(self._at_rest)
        for label, duration in self._durations.items():
            known[label] = substitute(duration, known)
        expr = self._dynamics.shorthand.written_out(substitute(expr, known))
        is_closed = (expr.names - self._numbers.keys()).isdisjoint(self._dynamics.states)
        is_defined = all(power.args[0] is not ZERO for power in find([expr], "^"))
        is_shown = is_closed and is_defined and expr.size <= _LONGEST_WRITTEN_OUT
        return in_place(cancelled(expr), self._numbers) if is_shown else None

    def _types(self) -> list[tuple[list[Expr], dict[int, Expr]]]:
        """F as a sum of products: for each type, how infectious each compartment is, and where the infected go."""
        probe = generic_values(frozenset().union(*(entry.names for row in self.new for entry in row)))
        groups: list[tuple[Array, list[int]]] = []
        for index, row in enumerate(self.new):
            sample = np.array([evaluate(entry, probe) for entry in row], float)
            if any(entry is not ZERO for entry in row) and self._names[index] in self._dynamics.structure.transmitting:
                sample /= np.abs(sample).sum() or np.nan
                group = next((g for other, g in groups if np.allclose(sample, other, rtol=1e-10, atol=0)), None)
                if group is None:
                    groups.append((sample, group := []))
                group.append(index)
        types = []
        for _, rows in groups:
            column = next(j for j, entry in enumerate(self.new[rows[0]]) if entry is not ZERO)
            terms = [as_term(self.new[i][column]) for i in rows]
            shared = {f: e for f, e in terms[0].factors.items() if all(t.factors.get(f) == e for t in terms)}
            weights = [(term * Term(Fraction(1), shared) ** -1).expr for term in terms] if len(rows) > 1 else [ONE]
            infectiousness = [self._tidy(entry / weights[0]) for entry in self.new[rows[0]]]
            types.append((infectiousness, dict(zip(rows, weights, strict=True))))
        return types

    def _routes(self, types: Sequence[tuple[list[Expr], dict[int, Expr]]], naming: bool) -> list[list[dict[str, Expr]]]:
        """For each two types, what one infection of the second causes of the first, by infectious compartment."""
        stem = unused_stem(self._dynamics.model, "T", "tau", "D", "W") if naming else ""
        stems = [stem and f"{stem}{index + 1 if len(types) > 1 else ''}" for index in range(len(types))]
        times = [self._times(weights, label) for (_, weights), label in zip(types, stems, strict=True)]

        def products(infectiousness: list[Expr], spent: list[Expr]) -> dict[str, Expr]:
            pairs = zip(self._names, infectiousness, spent, strict=True)
            routes = {state: rate * time for state, rate, time in pairs if rate * time is not ZERO}
            return {
                state: self._tidy(route) if route.size <= _LONGEST_SHOWN else route for state, route in routes.items()
            }

        return [[products(infectiousness, spent) for spent in times] for infectiousness, _ in types]

    def _times(self, entering: Mapping[int, Expr], stem: str) -> list[Expr]:
        """Solves V·times = entering, one block of V after another."""
        matrix, count = self.transitions, len(self._names)
        times = [ZERO] * count
        edges = [(j, i) for i in range(count) for j in range(count) if matrix[i][j] is not ZERO]
        for block in components(range(count), edges):
            inflows = [add(entering.get(i, 0), *(-matrix[i][j] * times[j] for j in range(count))) for i in block]
            for i, time in zip(block, self._solved(block, inflows), strict=True):
                times[i] = time
                if stem and time is not ZERO:
                    self._durations[label := f"{stem}_{self._names[i]}"] = time
                    times[i] = name(label)
        return times

    def _solved(self, block: list[int], inflows: list[Expr]) -> list[Expr]:
        if len(block) == 1:
            return [inflows[0] / self.transitions[block[0]][block[0]]]
        entries = [[self.transitions[i][j] for j in block] for i in block]
        field = Field([entry for row in entries for entry in row], budget=500_000)
        rows = inverse(field, [[field.of(entry) for entry in row] for row in entries])
        pairs = (zip(row, inflows, strict=True) for row in rows)
        return [add(*(written(a, self._values) * b for a, b in pair if b is not ZERO)) for pair in pairs]


def _without(rate: Expr, part: Expr) -> Expr:
    """The rate less some of its own terms."""
    terms = list(summands(rate))
    if all(term in terms for term in summands(part)):
        for term in summands(part):
            terms.remove(term)
        return add(*terms)
    return sum_of(collect(expand(rate - part)))


def _root(power: Expr, root: int) -> Expr:
    return apply("sqrt", power) if root == 2 else power ** (ONE / root)


def _radius(matrix: Matrix) -> tuple[Expr, int] | None:
    """A power of the spectral radius of an irreducible matrix, and which; None where no short formula exists."""
    size = len(matrix)
    entries = {(i, j): entry for i, row in enumerate(matrix) for j, entry in enumerate(row) if entry is not ZERO}
    if size == 1:
        return matrix[0][0], 1
    if len(entries) == size:
        return tidy(reduce(Expr.__mul__, entries.values())), size
    for hub in range(size):
        if all(hub in place for place in entries):
            own = matrix[hub][hub]
            loops = add(*(tidy(matrix[hub][i] * matrix[i][hub]) for i in range(size) if i != hub))
            return (loops, 2) if own is ZERO else ((own + apply("sqrt", own**2 + 4 * loops)) / 2, 1)
    probe = generic_values(frozenset().union(*(entry.names for entry in entries.values())))
    sample = np.array([[evaluate(entry, probe) for entry in row] for row in matrix], float)
    if np.isfinite(sample).all() and np.allclose(sample * sample[0, 0], np.outer(sample[:, 0], sample[0]), 1e-10, 0):
        return add(*(matrix[i][i] for i in range(size))), 1
    if size == 2:
        (a, b), (c, d) = matrix
        return (a + d + apply("sqrt", (a - d) ** 2 + 4 * tidy(b * c))) / 2, 1
    return None
