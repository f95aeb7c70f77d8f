"""The `compare` command."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from wabah._base.result import Listing, Record, Result
from wabah._base.text import Text, say
from wabah._control.control import chosen_controls, searched
from wabah._control.evidence.outcome import VIOLATION_TOLERANCE
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import follow
from wabah._control.solvers.search import Search
from wabah._control.strategies.frontier import Dominance, standings
from wabah._control.strategies.measures import Measures, measures
from wabah._control.warnings import cautions, objections
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._numerics.workers import Workers
from wabah._plots.charts import Curve, Panel, Panels, Point

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_CONTROLS_IN_FULL = 6


@dataclass(frozen=True)
class Strategy(Record):
    """A set of controls, optimised together while the others stay at their baselines."""

    controls: tuple[str, ...]
    converged: bool
    feasible: bool
    objective: float
    cost: float
    burden: float
    averted: float | None = None
    """The burden of doing nothing, less this strategy's."""
    acer: float | None = None
    """The added cost for each unit averted, against doing nothing."""
    icer: float | None = None
    """The same against the next cheaper strategy on the frontier; None off the frontier, and for its cheapest."""
    dominated: bool = True
    """False only on the frontier."""
    dominance: Dominance | None = None
    """Why it is off the frontier; None there too if it is unconverged or infeasible, and so was not ranked."""
    _plan: Plan | None = field(default=None, repr=False, compare=False)
    _objections: tuple[Text, ...] = field(default=(), repr=False, compare=False)
    _cautions: tuple[Text, ...] = field(default=(), repr=False, compare=False)

    @property
    def _label(self) -> str:
        names = by_family(self.controls) if len(self.controls) > MOST_CONTROLS_IN_FULL else self.controls
        return " + ".join(names) or say("nothing")


@dataclass(frozen=True, repr=False, eq=False)
class Comparison(Result):
    """The strategies, cheapest first. `cost` and `burden` say what was measured."""

    strategies: tuple[Strategy, ...]
    cost: str
    burden: str
    converged: bool
    """Whether every strategy that can meet the constraints has a verified optimum."""
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _measures: Measures = field(kw_only=True)

    def to_frame(self) -> "pd.DataFrame":
        """One row a strategy."""
        import pandas as pd

        return pd.DataFrame([strategy._fields() for strategy in self.strategies])

    def plot(self) -> "Figure":
        """The cost-effectiveness plane, with the frontier."""
        from wabah._plots.drawing import draw

        return draw(self._chart())

    def _chart(self) -> Panels:
        ranked = [s for s in self.strategies if s.converged and s.averted is not None]
        frontier, others = ([s for s in ranked if s.dominated == side] for side in (False, True))
        curves = [
            Curve([s.averted for s in group], [s.cost for s in group], label, style, "points" if style else "solid")
            for group, label, style in ((frontier, say("efficiency frontier"), 0), (others, say("dominated"), 1))
            if group
        ]
        points = [Point((s.averted or 0.0, s.cost), str(self.strategies.index(s) + 1)) for s in frontier]
        x_label = say("Infections averted") if self._measures.counts_infections else say("Burden averted")
        return Panels([Panel(curves, x_label=x_label, y_label=say("Cost"), points=points)])

    def _summary(self) -> Sequence[str | Listing]:
        rows = [[s._label, s.objective, s.cost, s.averted, s.acer, s.icer, standing_of(s)] for s in self.strategies]
        burden = "all new infections" if self._measures.counts_infections else self.burden
        header = ("controls", "objective", "cost", "averted", "ACER", "ICER", "standing")
        return [f"Cost: {self.cost}", f"Burden: {burden}", "", Listing(header, rows), *self.notes]


def standing_of(strategy: Strategy) -> Text:
    if not strategy.converged:
        return say("not converged") if strategy.feasible else say("infeasible")
    return {
        None: say("on the frontier"),
        "strict": say("dominated"),
        "extended": say("dominated by a mix"),
        "tie": say("same as a simpler one"),
    }[strategy.dominance]


def compare(model: Model, *, jobs: int | None = None, cluster: str | None = None) -> Comparison:
    """Optimise every subset of the controls, and rank them by cost and burden."""
    workers, tasks = Workers(jobs, cluster), [(subset, ()) for subset in subsets_of(model)]
    optimise = partial(strategy_of, model, measures(model))
    return ranking(
        model, list(workers.map(optimise, tasks, say("Optimising each strategy"), cheap=len(tasks) <= 4)), workers
    )


def subsets_of(model: Model) -> list[tuple[str, ...]]:
    """Of the controls, from none to all."""
    units = _units(model)
    sizes = range(len(units) + 1) if len(units) <= MOST_CONTROLS_IN_FULL else (0, 1, len(units) - 1, len(units))
    return [tuple(itertools.chain(*subset)) for size in sizes for subset in itertools.combinations(units, size)]


def _units(model: Model) -> list[list[str]]:
    """Of many controls, the members of a family go together."""
    names = chosen_controls(model)
    return [[name] for name in names] if len(names) <= MOST_CONTROLS_IN_FULL else list(by_family(names).values())


def ranking(model: Model, found: list[Strategy], workers: Workers) -> Comparison:
    """`found` has a strategy for each of `subsets_of`, in that order."""
    measured = measures(model)
    optimise = partial(strategy_of, model, measured)
    # More controls can do no worse than fewer. Where they did, the better plan is one more start.
    again = {
        index: (s.controls, better) for index, s in enumerate(found) if (better := _better_subsets(model, s, found))
    }
    for index, strategy in zip(
        again, workers.map(optimise, list(again.values()), say("Trying better starts")), strict=True
    ):
        found[index] = strategy if strategy.converged or not found[index].converged else found[index]
    notes = list(measured.notes)
    if len(_units(model)) < len(model.controls):
        notes.append(say("With more than six controls, the members of a family are used together, or not at all."))
    if len(_units(model)) > MOST_CONTROLS_IN_FULL:
        notes.append(say("With more than six controls, only each alone, all but one, all and none are compared."))
    ranked = sorted(_ranked(found), key=lambda strategy: np.nan_to_num(strategy.cost, nan=np.inf))
    return Comparison(
        tuple(ranked),
        str(measured.cost),
        str(measured.burden),
        any(s.converged for s in found) and all(s.converged or not s._objections for s in found),
        tuple(notes),
        (*model.warnings, *measured.warnings, *_warnings(ranked, measured)),
        _measures=measured,
    )


def strategy_of(model: Model, measured: Measures, task: tuple[tuple[str, ...], tuple[Strategy, ...]]) -> Strategy:
    controls, better = task
    if better:
        scaling = Scaling(Problem(model, controls))
        outcome = Search(scaling, [_widened(model, strategy, controls) for strategy in better]).run()
    else:
        scaling, outcome = searched(model, controls, 0)
    problem, plan = scaling.problem, outcome.best.solution.plan
    accounts = Problem(model, controls, [measured.cost, measured.burden])
    trajectory = follow(accounts, plan.with_breaks(accounts.breaks), scaling.amplified)
    cost, burden = trajectory.totals.tolist() if trajectory else (math.nan, math.nan)
    return Strategy(
        controls,
        outcome.is_verified and trajectory is not None,
        outcome.best.violation <= VIOLATION_TOLERANCE,
        problem.sign * outcome.best.objective,
        cost,
        burden,
        _plan=plan,
        _objections=() if outcome.infeasible else tuple(objections(problem, outcome)),
        _cautions=tuple(cautions(problem, outcome)),
    )


def _widened(model: Model, strategy: Strategy, controls: Sequence[str]) -> Plan:
    assert strategy._plan
    own = dict(zip(strategy.controls, strategy._plan.u.T, strict=True))
    resting = np.ones(len(strategy._plan.t))
    columns = [own.get(name, resting * np.clip(model.values[name], *model.ranges[name])) for name in controls]
    return Plan(strategy._plan.t, np.column_stack(columns))


def _better_subsets(model: Model, strategy: Strategy, found: Sequence[Strategy]) -> tuple[Strategy, ...]:
    assert model.objective
    sign = -1 if model.objective.maximize else 1
    subsets = [s for s in found if s.converged and set(s.controls) < set(strategy.controls)]
    best = min(subsets, key=lambda s: sign * s.objective, default=None)
    is_better = best and (
        not strategy.converged or sign * (strategy.objective - best.objective) > 1e-6 * abs(best.objective)
    )
    return (best,) if best and is_better else ()


def _ranked(found: list[Strategy]) -> Iterator[Strategy]:
    nothing, usable = found[0], [strategy for strategy in found if strategy.converged]
    places = iter(standings([s.cost for s in usable], [s.burden for s in usable]))
    for strategy in found:
        averted = nothing.burden - strategy.burden
        acer = (strategy.cost - nothing.cost) / averted if averted > 1e-9 * abs(nothing.burden) else None
        strategy = replace(strategy, averted=averted if math.isfinite(averted) else None, acer=acer)
        if strategy.converged:
            place = next(places)
            strategy = replace(strategy, icer=place.icer, dominated=bool(place.dominance), dominance=place.dominance)
        yield strategy


def _warnings(found: list[Strategy], measured: Measures) -> Iterator[Text]:
    for strategy in found:
        if strategy._objections:
            yield say(
                "The strategy {name} is not ranked. {reason}", name=strategy._label, reason=strategy._objections[0]
            )
        for caution in strategy._cautions:
            yield say("Strategy {name}: {remark}", name=strategy._label, remark=caution)
    if measured.counts_infections and any(s.converged and (s.averted or 0) < -1e-3 * abs(s.burden) for s in found):
        yield say(
            "Some strategies add new infections, as when those who are cured can be infected again. If the objective "
            "aims at something else, rank by that: add a line such as burden = integral(…) to [objective]."
        )
    if not any(strategy.feasible for strategy in found):
        yield say("No strategy meets the constraints.")
