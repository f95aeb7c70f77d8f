"""The `bifurcate` command."""

import math
import numbers
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from wabah._analysis.bifurcation.branches import BifurcationPoint, Branch, Sample, Survey
from wabah._analysis.bifurcation.chart import bifurcation_chart
from wabah._analysis.bifurcation.continuation import Axis
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.reproduction.number import Reproduction
from wabah._base.errors import StudyError, did_you_mean
from wabah._base.result import Listing, Named, Result, read_only
from wabah._base.spelling import latin_name
from wabah._base.text import Symbol, Text, format_number, say
from wabah._expressions.expression import number
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._plots.charts import Panels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False)
class Bifurcation(Result):
    """The equilibria as one parameter varies. `complete` is false where a search was needed or a branch was lost."""

    parameter: str
    range: tuple[float, float]
    points: tuple[BifurcationPoint, ...]
    branches: tuple[Branch, ...]
    complete: bool
    warnings: tuple[str, ...]
    _shown: tuple[str, ...] = field(kw_only=True)

    def to_frame(self) -> "pd.DataFrame":
        """One row a computed equilibrium, with its branch's number."""
        import pandas as pd

        columns = (
            {"branch": index, "kind": b.kind, "value": b.values, "stable": b.stable, **b.states}
            for index, b in enumerate(self.branches)
        )
        return pd.concat([pd.DataFrame(), *map(pd.DataFrame, columns)], ignore_index=True)

    def plot(self) -> "Figure":
        """The infected against the parameter: solid where stable, dashed where not."""
        from wabah._plots.drawing import draw

        return draw(self._chart(Symbol(self.parameter)))

    def _chart(self, x_label: str, x_of: Callable[[Array], Array] = lambda values: values) -> Panels:
        is_wide = 0 < 200 * self.range[0] < self.range[1]
        return bifurcation_chart(self.branches, self.points, self._shown, is_wide, x_label, x_of)

    def _summary(self) -> Sequence[str | Listing]:
        def stability(branch: Branch) -> str:
            return "stable" if branch.stable.all() else "partly stable" if branch.stable.any() else "unstable"

        rows = [(b.kind, float(b.values.min()), float(b.values.max()), stability(b)) for b in self.branches]
        points = [(p.kind, p.value, p.direction, p.a, p.b) for p in self.points]
        low, high = map(format_number, self.range)
        return [
            f"Equilibria for {self.parameter} from {low} to {high}",
            Listing(("branch", "from", "to", "stability"), rows) if rows else "None was found.",
            Listing(("point", self.parameter, "direction", "a", "b"), points)
            if points
            else "No bifurcation was found.",
        ]


def bifurcate(model: Model, parameter: str, range: Sequence[float] | None = None) -> Bifurcation:
    """Every branch of equilibria as a parameter or a control varies over `range`, or else over its own range."""
    model.refuse_if_large(say("the bifurcation diagram"))
    parameter = latin_name(parameter)
    axis = _axis(model, parameter, range)
    # Which totals are conserved must not rest on today's value of the parameter.
    dynamics = Dynamics(model.with_expressions({parameter: number(axis.value(0.6180339887))}))
    survey = Survey(dynamics, parameter, axis)
    branches = [_branch(dynamics, survey.is_endemic(curve), samples) for curve, samples in survey.branches]
    points = tuple(sorted(survey.points, key=lambda point: point.value))
    return Bifurcation(
        parameter,
        (axis.low, axis.high),
        points,
        tuple(sorted(branches, key=lambda branch: branch.kind)),
        survey.is_complete,
        (*model.warnings, *_warnings(dynamics, parameter, survey, branches)),
        _shown=dynamics.structure.cases or dynamics.states[:1],
    )


def _axis(model: Model, parameter: str, limits: Sequence[float] | None) -> Axis:
    if parameter not in model.constants:
        members = by_family(model.constants).get(parameter)
        hint = did_you_mean(members[0] if members else parameter, model.constants)
        raise model.error(say("'{parameter}' is not a parameter or a control", parameter=parameter), hint=hint)
    limits = model.ranges.get(parameter) if limits is None else limits
    if limits is None:
        raise model.error(
            say("'{parameter}' has no range", parameter=parameter), hint=say("give one, as in --range 0.1 2")
        )
    are_numbers = len(limits) == 2 and all(isinstance(x, numbers.Real) and math.isfinite(x) for x in limits)
    if not are_numbers or not 0 < limits[1] - limits[0] < math.inf:
        raise StudyError(say("error: the range must be two finite numbers, the smaller first"))
    return Axis(float(limits[0]), float(limits[1]))


def _branch(dynamics: Dynamics, is_endemic: bool, samples: list[Sample]) -> Branch:
    states = np.array([sample.state for sample in samples]).T.copy()
    return Branch(
        "endemic" if is_endemic else "disease-free",
        read_only(np.array([sample.value for sample in samples])),
        Named(zip(dynamics.states, states, strict=True)),
        read_only(np.array([not sample.unstable for sample in samples])),
    )


def _warnings(dynamics: Dynamics, parameter: str, survey: Survey, branches: list[Branch]) -> Iterator[Text]:
    if dynamics.model.is_time_varying:
        yield say("The rates change with time, and are frozen here at t = {time}.", time=dynamics.model.time[0])
    if dynamics.model.events:
        yield say("This is of the model without its events.")
    if not survey.is_complete:
        yield say("Not every branch could be followed or ruled out, so the diagram may be incomplete.")
    for value in survey.crossings:
        yield say(
            "Outbreaks become possible at {name} = {value}, but no endemic equilibrium branches off there.",
            name=Symbol(parameter),
            value=value,
        )
    persisting = [float(v) for b in branches if b.kind == "endemic" for v in b.values[b.stable]]
    if persisting and (reproduction := Reproduction(dynamics)).value is not None:
        numbers = np.nan_to_num(reproduction.function({parameter: np.array(persisting)}), nan=np.inf)
        if numbers.min() < 1 - 1e-6:
            yield say(
                "R0 < 1 is not enough for elimination: a stable endemic equilibrium exists down to R0 = {least}, at "
                "{name} = {value}.",
                least=float(numbers.min()),
                name=Symbol(parameter),
                value=persisting[int(numbers.argmin())],
            )
