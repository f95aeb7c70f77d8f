"""Whether solutions stay bounded, and the region that they cannot leave. What the search proposes is proved here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from wabah._analysis.bounds.invariance import Invariant, invariant, rooms_of, shares_of_one
from wabah._analysis.bounds.limits import Limit, Prover
from wabah._analysis.bounds.positivity import Positivity, Status, positivity_of
from wabah._analysis.bounds.sampling import leaking_limit
from wabah._analysis.bounds.search import Bound, BoundSearch
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._analysis.structure.scope import AT_VALUES, Scope, narrowest
from wabah._base.text import Text, joined, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, ZERO, Expr
from wabah._model.study import Model
from wabah._simulation.solver import solve
from wabah._simulation.system import System


@dataclass(frozen=True)
class Boundedness:
    """Whether the compartments, counters aside, stay bounded; why; and for which parameters."""

    status: Status
    explanation: str
    scope: Scope = AT_VALUES
    _bounds: tuple[Bound, ...] = field(default=(), repr=False)
    _values: tuple[float, ...] = field(default=(), repr=False)
    """Of each bound's limit."""
    _region: tuple[Limit, ...] = field(default=(), repr=False)
    """With no compartment negative, no solution leaves it."""
    _formulas: Mapping[Expr, Expr] = field(default_factory=dict, repr=False)
    """Each limit and inequality, with numbers for the initial totals."""
    _rooms: tuple[Limit, ...] = field(default=(), repr=False)
    """The part of the region outside which nothing was proved."""

    def _fields(self) -> Mapping[str, Any]:
        pairs = ((b, value) for b, value in zip(self._bounds, self._values, strict=True) if b.kind != "growing")
        return {
            "status": self.status,
            "explanation": self.explanation,
            "scope": self.scope,
            "bounds": [{"total": b.total, "formula": self._formulas[b.limit], "value": value} for b, value in pairs],
            "region": [self._formulas[limit.inequality] for limit in self._region],
        }


def boundedness_of(model: Model) -> Boundedness:
    return model.once(_boundedness_of)


def _boundedness_of(model: Model) -> Boundedness:
    structure, positivity = structure_of(model), positivity_of(model)
    if model.is_large:
        return Boundedness("undecided", positivity.explanation)
    if positivity.status in ("refuted", "undecided"):
        return Boundedness("undecided", say("A bound on a total says nothing while a part of it can be negative."))
    prover, totals = Prover(structure), structure.initial_totals
    rooms, bounds = _proposed(structure, prover, positivity)
    stated = [b for b in bounds if b.kind != "growing" and not set(b.members) <= set(structure.counters)]
    needed = rooms.needed_by([*positivity._limits, *(bound.room for bound in stated if bound.room)])
    limits = [*needed, *(bound.as_limit for bound in stated if not bound.room)]
    region = list({limit.inequality.digest: limit for limit in limits}.values())
    scope = positivity.scope & rooms.scope_of(needed) & _verified(structure, prover, stated, needed)
    if growing := next((bound for bound in bounds if bound.kind == "growing"), None):
        status: Status = "refuted"
        explanation: str = say("The total of {names} grows without bound.", names=symbols(growing.members))
    elif leaking_limit(structure, region):
        return Boundedness("undecided", say("A proof was found, but a numerical check of it failed."))
    elif left := [state for state in structure.active if not any(state in bound.members for bound in stated)]:
        status, explanation = _observed(structure, left)
    else:
        status, explanation = positivity.status, say("Each total has an upper bound.")
        explanation = joined([explanation, scope.proved()]) if status == "proved" else explanation
    values = tuple(evaluate(bound.limit, structure.model.values | totals.values) for bound in bounds)
    exprs = (*(bound.limit for bound in bounds), *(limit.inequality for limit in region))
    formulas = {expr: totals.written_out(expr) for expr in exprs}
    scope = scope if status == "proved" else AT_VALUES
    return Boundedness(status, explanation, scope, tuple(bounds), values, tuple(region), formulas, tuple(needed))


def _proposed(structure: Structure, prover: Prover, positivity: Positivity) -> tuple[Invariant, list[Bound]]:
    """A population in shares is bounded by 1, unless something as good follows from its own inequality."""
    rooms, values = positivity._rooms, structure.model.values

    def search(rooms: Invariant) -> list[Bound]:
        ceilings = [limit for limit in rooms.proofs if limit.whole is ONE or limit.inequality in own]
        return list(BoundSearch(structure, ceilings, positivity._covers_controls).bounds())

    own = {limit.inequality for limit in rooms_of(structure)}
    bounds = search(rooms)
    values = values | structure.initial_totals.values
    small = {
        state for b in bounds if b.kind != "growing" and evaluate(b.limit, values) <= 1 + 1e-9 for state in b.members
    }
    if not (shares := [limit for limit in shares_of_one(structure) if not small.issuperset(limit.weights)]):
        return rooms, bounds
    found = invariant(structure, prover, [*rooms.proofs, *shares])
    return (found, search(found)) if len(found.proofs) > len(rooms.proofs) else (rooms, bounds)


def _verified(structure: Structure, prover: Prover, bounds: Sequence[Bound], rooms: Sequence[Limit]) -> Scope:
    """Each inequality is proved again, exactly and for other parameters, within the limits that came before it."""
    limits, scopes = list(rooms), []
    for bound in (bound for bound in bounds if not bound.room):
        change = bound.as_limit.slack_rate(structure.summed_rates)
        proof = prover.non_negative(bound.greatest_rate + change - bound.squares, limits)
        scopes.append(proof.scope if proof else AT_VALUES)
        if bound.kind == "conserved":
            scopes.append(proof.scope if (proof := prover.non_negative(-change, limits)) else AT_VALUES)
        if bound.loss is not ZERO:
            scopes += [structure.signs.of_all([bound.gain]), structure.signs.of_all([bound.loss]).strictly()]
        limits.append(bound.as_limit)
    return narrowest(scopes)


def _observed(structure: Structure, names: list[str]) -> tuple[Status, Text]:
    model = structure.model
    start, end = model.time
    times = np.linspace(start, start + 20 * (end - start), 400)
    values = np.abs(solve(System(model), times, tolerance=1e-6).values[:, [model.states.index(n) for n in names]])
    if (values[200:].max(axis=0) <= 1.001 * values[:200].max(axis=0)).all():
        return "checked", say(
            "No bound was proved for {names}. The solution from the initial values stops growing before t = {time}.",
            names=symbols(names),
            time=float(times[200]),
        )
    return "undecided", say(
        "No bound was proved for {names}, and the solution has not stopped growing by t = {time}.",
        names=symbols(names),
        time=float(times[-1]),
    )
