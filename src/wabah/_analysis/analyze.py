"""The `analyze` command."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from wabah._analysis.bounds.boundedness import Boundedness, boundedness_of
from wabah._analysis.bounds.events import with_events
from wabah._analysis.bounds.positivity import Positivity, positivity_of
from wabah._analysis.periodic.number import Periodic, notes_on_period, periodic_of
from wabah._analysis.periodic.wording import periodic_in_words
from wabah._analysis.reproduction.charts import sensitivity_chart
from wabah._analysis.reproduction.dependence import thresholds
from wabah._analysis.reproduction.effective import number_at_start
from wabah._analysis.reproduction.number import Reproduction, reproduction_of
from wabah._analysis.stability.classification import Equilibria, Equilibrium, equilibria_of
from wabah._base.result import Listing, Named, Record, Result
from wabah._base.text import Text, format_number, say
from wabah._expressions.evaluation import evaluate
from wabah._model.groups import by_family, family_totals
from wabah._model.study import Model

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_LONGEST_PRINTED = 300
_MOST_LISTED = 64


@dataclass(frozen=True)
class ReproductionNumber(Record):
    """R0. Where it does not exist, `value` is None and `reason` says why."""

    value: float | None
    formula: str | None = None
    """In the study file's syntax, of parameters and controls alone; None where no closed form was found."""
    reason: str | None = None
    routes: Mapping[str, float] = field(default_factory=Named)
    """Where R0 is a sum: what each infectious compartment adds to it."""
    strains: Mapping[str, float] = field(default_factory=Named)
    """Where R0 is the largest of several numbers, as with two strains: each, under its compartments' names."""
    host_to_host: float | None = None
    """Where infection passes through a vector: the cases in hosts that one host causes, a power of `value`."""
    periodic: Periodic | None = None
    """With seasons or repeated events: the true threshold, which `value` then is not."""
    shares: Mapping[str, Mapping[str, float]] = field(default_factory=Named)
    """For each group, the part of R0 that the new infections in each of its members stand for."""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis(Result):
    """What follows from the equations, with the controls at their baselines."""

    infected: tuple[str, ...]
    transmitting: tuple[str, ...]
    """Those of the infected from whom further infections follow. R0 depends on these alone."""
    counters: tuple[str, ...]
    """Compartments on which no rate depends. They are set aside when stability is judged."""
    r0: ReproductionNumber
    equilibria: tuple[Equilibrium, ...]
    complete: bool
    """Whether the list of equilibria is known to hold every one."""
    sensitivity: Mapping[str, float]
    family_sensitivity: Mapping[str, float]
    """The index of each parameter with groups, where all its members change by one factor."""
    thresholds: Mapping[str, float | None]
    """The value at which each parameter alone brings R0 to 1; None where there is none."""
    positivity: Positivity
    boundedness: Boundedness
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    _reproduction: Reproduction = field(kw_only=True)

    def to_frame(self) -> "pd.DataFrame":
        """One row an equilibrium."""
        import pandas as pd

        rows = [{"kind": e.kind, "stability": e.stability, **e.state} for e in self.equilibria]
        return pd.DataFrame(rows)

    def plot(self) -> "Figure":
        """The sensitivity indices of R0."""
        from wabah._plots.drawing import draw

        return draw(sensitivity_chart(self._by_factor))

    @property
    def _by_factor(self) -> dict[str, float]:
        """The sensitivity indices, with each family as one."""
        general = self._reproduction.model.groups.general
        return (
            {general(family): round(index, 12) for family, index in family_totals(self.sensitivity).items()}
            if self.family_sensitivity
            else dict(self.sensitivity)
        )

    def __reduce__(self) -> tuple[Any, ...]:
        return analyze, (self._reproduction.model,)

    def _summary(self) -> Sequence[str | Listing]:
        r0, groups = self.r0, self._reproduction.model.groups
        parts: list[str | Listing] = [
            f"Infected compartments: {', '.join(groups.shortened(self.infected)) or 'none found'}"
        ]
        if idle := [state for state in self.infected if state not in self.transmitting]:
            parts.append(f"Infected, but passing nothing on: {', '.join(groups.shortened(idle))}")
        if r0.periodic:
            parts += [*periodic_in_words(r0.periodic), "", "With no events, and the rates frozen at the first time:"]
        if r0.value is None:
            parts.append(f"R0 does not exist: {r0.reason}.")
        else:
            parts += _r0_in_words(self._reproduction, r0.value)
        if r0.host_to_host is not None:
            parts.append(f"From host to host: {format_number(r0.host_to_host, 6)}")
        for heading, shares in (("cycle of infection", r0.strains), ("route", r0.routes)):
            rows: list[Any] = [(key if len(key) < 70 else key[:60] + "…", value) for key, value in shares.items()]
            parts += [Listing((heading, "number"), rows[:_MOST_LISTED])] if shares else []
        parts += [Listing((group, "share in R0"), list(own.items())[:_MOST_LISTED]) for group, own in r0.shares.items()]
        if self.equilibria:
            names = [name for name in self._reproduction.model.states if any(name in e.state for e in self.equilibria)]
            rows = [["stability", *(e.stability for e in self.equilibria)]]
            rows += [[name, *(e.state.get(name) for e in self.equilibria)] for name in names]
            if groups and len(names) > _MOST_LISTED / 2:
                totals = [family_totals(e.state) for e in self.equilibria]
                rows[1:] = [[f"sum({name})", *(own.get(name) for own in totals)] for name in by_family(names)]
            parts.append(Listing(("equilibrium", *(e.kind for e in self.equilibria)), rows))
        else:
            parts.append("There is no equilibrium." if self.complete else "No equilibrium was found.")
        ranked = sorted(self.thresholds, key=lambda name: -abs(self.sensitivity.get(name, 0)))[:20]
        rows = [[name, self.sensitivity.get(name), self.thresholds[name]] for name in ranked]
        rows[:0] = [[f"{name}, all together", index, None] for name, index in self.family_sensitivity.items()]
        if rows := [row for row in rows if row[1] or row[2] is not None]:
            parts.append(Listing(("parameter", "sensitivity of R0", "R0 = 1 at"), rows))
        parts.append(f"Positivity: {self.positivity.status}. {self.positivity.explanation}")
        parts.append(f"Boundedness: {self.boundedness.status}. {self.boundedness.explanation}")
        return [*parts, *self.notes]


def analyze(model: Model) -> Analysis:
    """Positivity, bounds, R0, the equilibria with their stability, and the sensitivity of R0."""
    reproduction = reproduction_of(model)
    dynamics, found = reproduction.dynamics, equilibria_of(model)
    signs = positivity_of(model)
    indices = reproduction.sensitivity
    return Analysis(
        dynamics.infected,
        dynamics.structure.transmitting,
        dynamics.structure.counters,
        _reproduction_number(reproduction),
        found.listed,
        found.is_complete,
        Named(indices),
        Named(
            (family, round(total, 12) + 0.0)
            for family, total in family_totals(indices).items()
            if family not in indices
        ),
        Named(thresholds(reproduction.function, indices) if indices and not model.is_large else {}),
        *with_events(model, signs, boundedness_of(model)),
        (*reproduction.notes(), *notes_on_period(model), *found.notes),
        (*model.warnings, *_warnings(reproduction, found, signs)),
        _reproduction=reproduction,
    )


def _reproduction_number(reproduction: Reproduction) -> ReproductionNumber:
    value, formula, dynamics = reproduction.value, reproduction.formula, reproduction.dynamics
    if value is None:
        return ReproductionNumber(None, reason=reproduction.reason, periodic=periodic_of(reproduction.model))
    routes = {}
    if formula and formula.routes:
        values = formula.values_at(dynamics, reproduction.point)
        routes = {state: float(evaluate(route, values)) for state, route in formula.routes.items()}
    strains = {", ".join(names): number for names, number in reproduction.strains if not math.isnan(number)}
    steps = reproduction.steps_in_cycle
    return ReproductionNumber(
        value,
        str(dynamics.shorthand.in_constants(formula.written_out)) if formula and formula.written_out else None,
        routes=Named(routes),
        strains=Named(strains if len(strains) > 1 else {}),
        host_to_host=value**steps if steps > 1 else None,
        periodic=periodic_of(reproduction.model),
        shares=Named((group, Named(parts)) for group, parts in reproduction.shares.items()),
    )


def _r0_in_words(reproduction: Reproduction, value: float) -> Iterator[str]:
    formula, totals = (
        reproduction.formula and reproduction.formula.written_out,
        reproduction.dynamics.structure.initial_totals,
    )
    if not formula or not formula.names or len(str(formula)) > _LONGEST_PRINTED:
        yield f"R0 = {format_number(value, 6)}"
        return
    yield f"R0 = {formula} = {format_number(value, 6)}"
    for label in totals.used_in(formula):
        size = format_number(totals.values[label], 9)
        yield f"  where {label} = {size} is the initial value of {totals.meanings[label]}"


def outbreak_despite_r0(reproduction: Reproduction) -> Text | None:
    """As where vaccination has only begun: R0 is that of a population which it has long been protecting."""
    structure = reproduction.dynamics.structure
    if (
        reproduction.value is None
        or reproduction.value >= 1
        or periodic_of(reproduction.model)
        or not (start := number_at_start(structure)) > 1.001
    ):
        return None
    return say(
        "R0 is below 1, but it describes the disease-free equilibrium, and the initial values are far from that. With "
        "them, one case causes {value}, so an outbreak can still occur.",
        value=float(f"{start:.4g}"),
    )


def _warnings(reproduction: Reproduction, found: Equilibria, signs: Positivity) -> Iterator[str | Text]:
    if signs.status == "refuted":
        yield signs.explanation
    if outbreak := outbreak_despite_r0(reproduction):
        yield outbreak
    if not found.is_complete and not reproduction.model.is_large:
        yield say("The equilibria were found by a numerical search, so the list may be incomplete.")
    persists = any(e.kind == "endemic" and e.stability == "stable" for e in found.listed)
    if (
        reproduction.value is not None
        and reproduction.value < 1 - 1e-12
        and persists
        and reproduction.model.is_autonomous
    ):
        yield say(
            "R0 is below 1, yet a stable endemic equilibrium exists: R0 < 1 is not enough to eliminate the infection."
        )
