"""One optimal plan, tried on the draws."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wabah._base.result import Listing, Record, Result
from wabah._control.result import OptimalControl
from wabah._expressions.expression import TIME, Expr, find, replace
from wabah._expressions.stairs import Stairs
from wabah._model.parts import Constraint, Quantity
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._sampling.drawn import Drawn, Interval, interval_of
from wabah._sampling.result import Posterior

_STEPS = 200
_MARGIN = 1e-3
"""A constraint counts as kept within this share of its size."""


@dataclass(frozen=True)
class TriedConstraint(Record):
    text: str
    kept: float
    """The share of the draws."""
    left: Interval
    """Its left side; of a limit at all times, where that is at its worst."""


@dataclass(frozen=True, repr=False, eq=False)
class PlanOnDraws(Result):
    """The plan is fixed in time, and does not react to what happens."""

    objective: Interval
    improves: float
    """The share of the draws in which it does better than the baselines."""
    kept: float
    """The share in which it keeps all its constraints."""
    constraints: tuple[TriedConstraint, ...]
    draws: int
    warnings: tuple[str, ...] = ()

    def _summary(self) -> Sequence[str | Listing]:
        return [Listing(("constraint", "share of draws that keep it"), [(c.text, c.kept) for c in self.constraints])]


def plan_on_draws(model: Model, plan: OptimalControl, posterior: Posterior) -> PlanOnDraws:
    """The first row is that of the model's own values. What the stairs alone break there is allowed in all."""
    assert model.objective
    today, constraints = model.values | model.initial, model.objective.constraints
    drawn = Drawn(model, {key: np.append(today[key], values) for key, values in posterior._carried_on.items()})
    goal, times = _at_the_end(model.objective.expr), np.linspace(*model.time, _STEPS + 1)
    sides = [_at_the_end(side) for constraint in constraints for side in constraint.comparison.args]
    planned = drawn.run(_following(drawn.model, plan, times), [goal, *sides], times).outputs
    resting = drawn.run(drawn.model, [goal], times[-1:]).outputs[:, 0, 0]
    is_solved = np.isfinite(planned[:, -1]).all(axis=1) & np.isfinite(resting) | (np.arange(len(resting)) == 0)
    planned, resting = planned[is_solved], resting[is_solved]
    tried = [_tried(own, planned[..., 1 + 2 * i], planned[..., 2 + 2 * i]) for i, own in enumerate(constraints)]
    gains = (resting - planned[:, -1, 0])[1:] * (-1 if model.objective.maximize else 1)
    return PlanOnDraws(
        interval_of(planned[1:, -1, 0]),
        float(np.mean(gains > 0)),
        float(np.all([np.ones(len(gains), bool), *(is_kept for is_kept, _ in tried)], axis=0).mean()),
        tuple(own for _, own in tried),
        len(gains),
    )


def _at_the_end(expr: Expr) -> Expr:
    return replace(expr, {node: node.args[0] for node in find([expr], "final")})


def _following(model: Model, plan: OptimalControl, times: Array) -> Model:
    """Each control becomes stairs of its means between the times."""
    definitions = []
    fine = np.linspace(times[0], times[-1], 64 * _STEPS + 1)
    for key, values in plan.controls.items():
        levels = np.interp((fine[1:] + fine[:-1]) / 2, plan.t, values).reshape(_STEPS, -1).mean(axis=1)
        changes = np.flatnonzero(np.diff(levels)) + 1
        stairs = Stairs(key, tuple(times[changes].tolist()), tuple(levels[np.append(0, changes)].tolist()))
        definitions.append(Quantity(key, Expr("column", (TIME,), stairs)))
    return dataclasses.replace(model, controls=(), definitions=(*model.definitions, *definitions))


def _tried(constraint: Constraint, left: Array, right: Array) -> tuple[Array, TriedConstraint]:
    """The arrays go by draw and time."""
    if find([constraint.comparison], "integral", "final"):
        left, right = left[:, -1:], right[:, -1:]
    excess = {"<=": left - right, ">=": right - left, "=": np.abs(left - right)}[constraint.comparison.op]
    size = np.abs(right[0]).max() or np.abs(left[0]).max()
    is_kept = (excess.max(axis=1) <= max(excess[0].max(), 0) + _MARGIN * size)[1:]
    worst = np.take_along_axis(left, excess.argmax(axis=1)[:, None], 1)[1:, 0]
    return is_kept, TriedConstraint(str(constraint.comparison), float(is_kept.mean()), interval_of(worst))
