"""The scenarios on the draws. Each is run on the same draws as the baseline, so that their differences are paired."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from wabah._analysis.structure.roles import structure_of
from wabah._base.progress import task
from wabah._base.result import Record, read_only
from wabah._base.text import say
from wabah._expressions.expression import Expr, add, name
from wabah._language.sections.events import BASELINE
from wabah._model.events import Scenario
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._sampling.drawn import Drawn, Interval, interval_of
from wabah._sampling.forecast import LEVELS
from wabah._scenarios.changing import with_later_changes
from wabah._simulation.ensemble import Runs

MOST_SCENARIOS = 24
_TIMES = 161
_TIE = 1e-5
"""Totals that are closer than this may differ only by the solver's error."""


@dataclass(frozen=True, eq=False)
class UncertainOutcome(Record):
    """`median`, `lower` and `upper` are of the infected hosts at the times `t`."""

    name: str
    peak: Interval
    infections: Interval
    averted: Interval
    best: float
    """The share of the draws in which no other has fewer infections."""
    t: Array
    median: Array
    lower: Array
    upper: Array
    failed: int

    @property
    def title(self) -> str:
        return say("baseline") if self.name == BASELINE else self.name


def scenarios_on(model: Model, draws: Mapping[str, Array]) -> tuple[UncertainOutcome, ...]:
    """`model` has typical values of the unknowns."""
    if not model.scenarios or not structure_of(model).new_infections:
        return ()
    times, chosen, runs = np.linspace(*model.time, _TIMES), (Scenario(BASELINE), *model.scenarios[:MOST_SCENARIOS]), []
    with task(say("Running the scenarios"), len(chosen)) as advance:
        for scenario in chosen:
            runs.append(_run(model, scenario, draws, times))
            advance(1)
    totals = np.array([run.outputs[:, -1, 1] for run in runs])
    is_solved = np.isfinite(totals).all(axis=0)
    totals, found = totals[:, is_solved], []
    for scenario, run, own in zip(chosen, runs, totals, strict=True):
        levels = run.outputs[is_solved, :, 0] if is_solved.any() else np.nan * times[None]
        median, lower, upper = read_only(np.quantile(levels, LEVELS, axis=0))
        found.append(
            UncertainOutcome(
                scenario.name,
                interval_of(run.peaks[is_solved]),
                interval_of(own),
                interval_of(totals[0] - own),
                float(np.sum(own <= (1 + _TIE) * totals.min(axis=0)) / max(len(own), 1)),
                read_only(times),
                median,
                lower,
                upper,
                int((~is_solved).sum()),
            )
        )
    return tuple(found)


def _run(model: Model, scenario: Scenario, draws: Mapping[str, Array], times: Array) -> Runs:
    drawn, structure = Drawn(model, draws), structure_of(model)
    written = drawn.scope(drawn.model)

    def value_of(expr: Expr) -> Expr:
        return drawn.input(evaluate_arrays(model.inline(expr), written))

    lasting = drawn.model.with_expressions({c.target: value_of(c.expr) for c in scenario.changes if not c.start})
    before = drawn.scope(lasting)
    whole = with_later_changes(lasting, scenario, value_of, lambda key: drawn.input(before[key]))
    infected = add(*map(name, structure.cases))
    return drawn.run(whole, [infected, Expr("integral", (structure.host_incidence,))], times, infected)
