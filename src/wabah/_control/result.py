"""The result of `control`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from textwrap import shorten
from typing import TYPE_CHECKING, Any

from wabah._base.result import Listing, Named, Record, Result
from wabah._base.text import Symbol, Text, format_number, say
from wabah._control.priority import priority_in_words, turns_of
from wabah._control.problem.existence import Existence, existence_of
from wabah._control.problem.standard_form import Problem
from wabah._model.groups import family_totals
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels
from wabah._simulation.charts import MOST_PANELS, labelled, time_label

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class ConstraintEvidence(Record):
    text: str
    violation: float
    """By how much it is broken at worst, in its own units; 0 if it is met."""
    multiplier: float
    """What one unit of slack would gain in the objective; for a limit at all times, slack at all times."""


@dataclass(frozen=True)
class Evidence(Record):
    """What `converged` rests on."""

    method: str
    hamiltonian_gap: Mapping[str, float]
    """For each control, the share of the Hamiltonian's range over that control which it forgoes, averaged in time."""
    refinement_change: float | None
    """Of the objective, when every interval of the grid was halved."""
    constraints: tuple[ConstraintEvidence, ...]
    starts: tuple[float | None, ...]
    """The objective from each start, on the first grid; None where the optimiser failed."""
    intervals: int
    sweeps: int | None = None


@dataclass(frozen=True)
class Effect(Record):
    """One compartment with the optimal control, and with the baselines. The changes are in per cent."""

    final: float
    baseline_final: float
    final_change: float | None
    peak: float
    baseline_peak: float
    peak_change: float | None


def effect_of(controlled: Array, baseline: Array) -> Effect:
    def compared(new: float, old: float) -> tuple[float, float, float | None]:
        return new, old, 100 * (new - old) / abs(old) if old else None

    return Effect(
        *compared(float(controlled[-1]), float(baseline[-1])), *compared(float(controlled.max()), float(baseline.max()))
    )


@dataclass(frozen=True, repr=False, eq=False)
class OptimalControl(Result):
    """A local optimum, if `converged`. A control is the straight line between its points; a jump is two at one `t`."""

    converged: bool
    feasible: bool
    """Whether the plan meets the constraints."""
    objective: float
    """From an integration of the returned controls, independent of the optimiser."""
    baseline_objective: float
    t: Array
    controls: Mapping[str, Array]
    states: Mapping[str, Array]
    costates: Mapping[str, Array]
    baseline_states: Mapping[str, Array]
    plan: Mapping[str, str]
    """Each optimised control in words."""
    effects: Mapping[str, Effect]
    evidence: Evidence
    warnings: tuple[str, ...]
    _model: Model = field(kw_only=True)

    def to_frame(self) -> "pd.DataFrame":
        """One row a time: the controls, the compartments, and the costates as `costate(X)`."""
        import pandas as pd

        costates = {f"costate({state})": values for state, values in self.costates.items()}
        return pd.DataFrame({**self.controls, **self.states, **costates}, index=pd.Index(self.t, name="t"))

    def plot(self) -> "Figure":
        """The controls, and each compartment with and without them."""
        from wabah._plots.drawing import draw

        return draw(Panels([*self._control_chart().panels, *self._state_chart().panels]))

    @cached_property
    def existence(self) -> Existence:
        """Whether the usual conditions for an optimal control to exist are met."""
        return existence_of(Problem(self._model, tuple(self.plan)), self.feasible)

    @property
    def priority(self) -> Mapping[str, tuple[str, ...]]:
        """For each control with groups, the members that get any: the earliest first, then those that get most."""
        turns = turns_of(self._model, self.t, self._optimised)
        return Named((family, tuple(turn.control for turn in own)) for family, own in turns.items())

    @property
    def _optimised(self) -> dict[str, Array]:
        return {name: self.controls[name] for name in self.plan}

    @property
    def _about_priority(self) -> list[Text]:
        return list(priority_in_words(self._model, self.t, self._optimised))

    def _fields(self) -> Mapping[str, Any]:
        return {**super()._fields(), "existence": self.existence, "priority": self.priority}

    @property
    def _about_baselines(self) -> list[Text]:
        values = {control.name: self._model.values[control.name] for control in self._model.controls}
        held = [say("{name} = {value}", name=Symbol(key), value=value) for key, value in values.items() if value]
        return [say("“Without control” means at the baselines, with {values}.", values=held)] if held else []

    @property
    def _total_effects(self) -> dict[str, Effect]:
        """Of each family as a whole."""
        states, baseline = family_totals(self.states), family_totals(self.baseline_states)
        return {key: self.effects.get(key) or effect_of(states[key], baseline[key]) for key in states}

    def _control_chart(self) -> Panels:
        panels = []
        for name in list(self.plan)[: 2 * MOST_PANELS]:
            (low, high), values = self._model.ranges[name], self.controls[name]
            is_used = 0 < high - low <= 4 * (values.max() - low) or values.max() <= low < high
            limits = (low - 0.05 * (high - low), high + 0.05 * (high - low)) if is_used else None
            curve = Curve(self.t, values, style=0)
            panels.append(
                Panel([curve], labelled(self._model, name), time_label(self._model), Symbol(name), y_range=limits)
            )
        return Panels(panels)

    def _state_chart(self) -> Panels:
        states, baseline = family_totals(self.states), family_totals(self.baseline_states)

        def panel(name: str) -> Panel:
            curves = [
                Curve(self.t, states[name], say("with control"), 0, "solid"),
                Curve(self.t, baseline[name], say("without control"), 1, "dashed"),
            ]
            return Panel(curves, labelled(self._model, name), time_label(self._model), Symbol(name))

        return Panels([panel(name) for name in list(states)[:MOST_PANELS]])

    def _summary(self) -> Sequence[str | Listing]:
        evidence, quantities = self.evidence, self._model.quantities
        verdict = "A local optimum" if self.converged else "NOT CONVERGED. The best plan found"
        objective, baseline = (format_number(value, 9) for value in (self.objective, self.baseline_objective))
        parts: list[str | Listing] = [f"{verdict}: objective {objective}, against {baseline} without control."]
        parts += [*self._about_baselines, *self._about_priority]
        for name, words in self.plan.items():
            parts.append(f"  {name}{f' ({quantities[name].label})' if quantities[name].label else ''}: {words}.")
        header = ("compartment", "final", "without", "change %", "peak", "without", "change %")
        parts += ["", Listing(header, [[name, *vars(effect).values()] for name, effect in self._total_effects.items()])]
        if evidence.constraints:
            parts.append(
                Listing(
                    ("constraint", "violation", "multiplier"),
                    [[shorten(c.text, 90), c.violation, c.multiplier] for c in evidence.constraints],
                )
            )
        gap = format_number(max(evidence.hamiltonian_gap.values(), default=0.0), 2)
        line = f"Evidence ({evidence.method}, {evidence.intervals} intervals): largest Hamiltonian gap {gap}"
        if evidence.refinement_change is not None:
            line += f"; halving the grid changed the objective by {format_number(evidence.refinement_change, 2)}"
        return [*parts, line + "."]
