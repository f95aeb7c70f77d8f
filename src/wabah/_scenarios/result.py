"""The result of `scenarios`."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wabah._analysis.structure.roles import structure_of
from wabah._base.result import Listing, Record, Result
from wabah._base.text import Symbol, Text, say
from wabah._language.sections.events import BASELINE
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels
from wabah._simulation.charts import time_label
from wabah._simulation.course import Peak, thinned

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

MOST_CURVES = 8


@dataclass(frozen=True, eq=False)
class Course:
    """In enough detail to be drawn."""

    times: Array
    infected: Array
    infections: Array
    """So far."""

    def thinned(self) -> "Course":
        rows = thinned(self.times, np.column_stack([self.infected, self.infections]))
        return Course(self.times[rows], self.infected[rows], self.infections[rows])


@dataclass(frozen=True, eq=False)
class Outcome(Record):
    """`peak` is of the hosts' infected compartments together, and `infections` are the hosts' new ones."""

    name: str
    r0: float | None
    """With the changes that last throughout."""
    r0_is_periodic: bool
    peak: Peak | None
    infections: float | None
    averted: float | None
    objective: float | None
    t: Array
    states: Mapping[str, Array]
    changes: tuple[str, ...]
    converged: bool
    _course: Course = field(repr=False)

    @property
    def title(self) -> str:
        return say("baseline") if self.name == BASELINE else self.name

    def against(self, baseline: "Outcome") -> "Outcome":
        if self.infections is None or baseline.infections is None:
            return self
        return dataclasses.replace(self, averted=baseline.infections - self.infections)


@dataclass(frozen=True, repr=False, eq=False)
class Scenarios(Result):
    """The first is the study as written."""

    scenarios: tuple[Outcome, ...]
    converged: bool
    warnings: tuple[str, ...]
    _model: Model = field(kw_only=True)

    def to_frame(self) -> "pd.DataFrame":
        """One row a scenario."""
        import pandas as pd

        columns = ["r0", "peak", "peak_time", "infections", "averted", "objective"]
        return pd.DataFrame([*map(figures_of, self.scenarios)], [s.name for s in self.scenarios], columns, float)

    def plot(self) -> "Figure":
        """The infected, and the infections so far, in each scenario."""
        from wabah._plots.drawing import draw

        return draw(chart_of(self._model, self.scenarios))

    def _summary(self) -> Sequence[str | Listing]:
        r0 = "periodic R0" if self.scenarios[0].r0_is_periodic else "R0"
        count = 7 if self._model.objective else 6
        header = ("scenario", r0, "peak", "at t", "infections", "averted", "objective")[:count]
        rows = [[outcome.name, *figures_of(outcome)][:count] for outcome in self.scenarios]
        return [Listing(header, rows), "", *verdict(self.scenarios), *structure_of(self._model).about_hosts]


def figures_of(outcome: Outcome) -> list[float | None]:
    peak = (outcome.peak.value, outcome.peak.time) if outcome.peak else (None, None)
    return [outcome.r0, *peak, outcome.infections, outcome.averted, outcome.objective]


def chart_of(model: Model, outcomes: Sequence[Outcome]) -> Panels:
    """Of many, the baseline and some that span the range are labelled."""
    ranked = sorted(outcomes[1:], key=lambda outcome: outcome.infections or 0)
    named = {
        outcomes[0],
        *(ranked[place] for place in np.linspace(0, len(ranked) - 1, MOST_CURVES - 1).round().astype(int)),
    }
    styles = {outcome: style for style, outcome in enumerate(o for o in outcomes if o in named)}
    structure = structure_of(model)

    def panel(part: str, label: str) -> Panel:
        curves = [
            Curve(o._course.times, getattr(o._course, part), o.title, styles[o])
            if o in named
            else Curve(o._course.times, getattr(o._course, part), kind="faint")
            for o in outcomes
        ]
        return Panel(curves, "", time_label(model), label)

    if not structure.cases:
        return Panels([panel("infected", Symbol(structure.active[-1]))])
    return Panels([panel("infected", say("Infected hosts")), panel("infections", say("Infections so far"))])


def verdict(outcomes: Sequence[Outcome]) -> list[Text]:
    """Which does most."""
    baseline, others = outcomes[0], [o for o in outcomes[1:] if o.averted is not None and o.peak]
    if not others or not baseline.infections or not baseline.peak:
        return []
    best, lowest = max(others, key=lambda o: o.averted or 0), min(others, key=lambda o: o.peak.value if o.peak else 0)
    if (averted := best.averted or 0) <= 1e-6 * baseline.infections:
        return [say("No scenario averts any infections.")]
    sentences = [
        say(
            "“{name}” averts the most infections: {averted} of {total} ({percent}%).",
            name=best.title,
            averted=float(f"{averted:.4g}"),
            total=float(f"{baseline.infections:.4g}"),
            percent=float(f"{100 * averted / baseline.infections:.3g}"),
        )
    ]
    if equals := [f"“{o.title}”" for o in others if o is not best and (o.averted or 0) >= (1 - 1e-4) * averted]:
        sentences.append(say("Just as many are averted by {names}.", names=equals[:MOST_CURVES]))
    if lowest is not best and lowest.peak and best.peak and lowest.peak.value < 0.99 * best.peak.value:
        sentences.append(
            say("“{name}” has the lowest peak, {peak}.", name=lowest.title, peak=float(f"{lowest.peak.value:.4g}"))
        )
    course = best._course
    if course.infected[-1] > max(0.05 * course.infected.max(), 1.5 * baseline._course.infected[-1]):
        sentences.append(
            say("Its outbreak is not over at the last time, so some of those infections are only delayed.")
        )
    return sentences
