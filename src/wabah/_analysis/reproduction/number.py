"""R0 for a study: its value, checked against the eigenvalues, or the reason why there is none."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property

import numpy as np

from wabah._analysis.equilibria.closed_forms import ClosedForm, disease_free_form
from wabah._analysis.equilibria.disease_free import DiseaseFree, disease_free
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.eigenvalues import eigenvalues, judge
from wabah._analysis.reproduction.dependence import R0Function, sensitivity_indices
from wabah._analysis.reproduction.effective import effective_numbers
from wabah._analysis.reproduction.formula import R0Formula, r0_formula
from wabah._analysis.reproduction.next_generation import NextGeneration, spectral_radius
from wabah._analysis.structure.scope import AT_VALUES, Scope
from wabah._base.text import Text, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, find, name, number, substitute
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._symbolic.matrices import leading_minors


def about_frozen_rates(model: Model) -> Iterator[Text]:
    if model.is_time_varying:
        yield say(
            "The rates change with time. R0 and the equilibria are those of the rates frozen at t = {time}; they do "
            "not tell whether the infection persists under the changing rates.",
            time=model.time[0],
        )
    if model.events:
        yield say(
            "R0, the equilibria and their stability are those of the model without its events; they do not tell "
            "whether the infection persists with them."
        )


class Reproduction:
    """Each part is worked out when first asked for. Those after `value` need it to exist."""

    def __init__(self, dynamics: Dynamics) -> None:
        self.dynamics, self.model = dynamics, dynamics.model
        self.constants = dynamics.whole.constants

    @cached_property
    def disease_free(self) -> DiseaseFree:
        return disease_free(self.dynamics)

    @property
    def point(self) -> Array:
        return self.disease_free.points[0]

    @cached_property
    def generation(self) -> NextGeneration:
        return NextGeneration(self.dynamics)

    @cached_property
    def reason(self) -> Text | None:
        """Why R0 does not exist."""
        if not self.dynamics.structure.new_infections:
            return say(
                "no compartment was found that passes an infection on. If there is one, set infected and "
                "new_infections in [study]"
            )
        return self.disease_free.reason or self.generation.fault(self.point, self.constants) or self._contradiction()

    def _contradiction(self) -> Text | None:
        radius = spectral_radius(*self.generation.matrices(self.point, self.constants))
        verdict = judge(self.dynamics.whole, self.point, self.constants, self.dynamics.neutral)[0]
        is_contradicted = verdict == ("stable" if radius > 1 else "unstable") and self.disease_free.attracts
        if is_contradicted or math.isnan(radius):
            return say(
                "with {names} as the infected compartments, the next-generation method gives {value}, which the "
                "eigenvalues at the disease-free state contradict. Set infected in [study]",
                names=symbols(self.dynamics.infected),
                value=radius,
            )
        return None

    @cached_property
    def value(self) -> float | None:
        return None if self.reason else spectral_radius(*self.generation.matrices(self.point, self.constants))

    def value_at(self, point: Array) -> float | None:
        """At any disease-free state; None where the method's assumptions fail there."""
        if self.value is not None and point is self.point:
            return self.value
        if self.value is None or self.generation.fault(point, self.constants):
            return None
        value = spectral_radius(*self.generation.matrices(point, self.constants))
        return None if math.isnan(value) else value

    @cached_property
    def form(self) -> ClosedForm | None:
        """Of the disease-free state."""
        return None if self.disease_free.reason or self.model.is_large else disease_free_form(self.dynamics, self.point)

    @cached_property
    def formula(self) -> R0Formula | None:
        return (
            None
            if self.value is None or self.model.is_large
            else r0_formula(self.generation, self.point, self.form, self.value)
        )

    @cached_property
    def state_scope(self) -> Scope:
        """Where the formulas of the disease-free state are those of the state at which R0 is taken."""
        if not self.form:
            return AT_VALUES
        steady, signs = self.dynamics.uninfected, self.dynamics.structure.signs
        scope = (
            self.form.scope & signs.of_all(e for e in self.form.formulas.values() if not find([e], "sqrt")).strictly()
        )
        if steady.is_linear:
            return scope
        return scope & Scope(provisos=(say("the population settles to this disease-free state"),))

    @cached_property
    def formula_scope(self) -> Scope:
        """Where the formula is R0: without new infections, the infection must die out."""
        if not self.form or not self.formula:
            return AT_VALUES
        rows = [
            [self.dynamics.shorthand.written_out(substitute(e, self.form.formulas)) for e in row]
            for row in self.formula.transitions
        ]
        minors = leading_minors(rows)
        if minors is None:
            return self.state_scope & Scope(provisos=(say("R0 is finite"),))
        return self.state_scope & self.dynamics.structure.signs.of_all(minors).strictly()

    @cached_property
    def function(self) -> R0Function:
        return R0Function(self.generation, self.point, self.form, self.formula)

    @cached_property
    def growth_rate(self) -> float:
        """The leading eigenvalue of F - V."""
        new, transitions = self.generation.matrices(self.point, self.constants)
        return float(eigenvalues(new - transitions)[0].real)

    @cached_property
    def strains(self) -> list[tuple[tuple[str, ...], float]]:
        return self.generation.strains(self.point, self.constants)

    @cached_property
    def steps_in_cycle(self) -> int:
        """How many infections it takes to come back to the same kind of host: 2 through a vector."""
        types, matrix = self.generation.by_type(self.point, self.constants)
        values = np.linalg.eigvals(matrix) if types else np.zeros(1)
        leading = values[np.abs(values) > (1 - 1e-9) * np.abs(values).max()]
        return max(len(set(np.round(np.cos(np.angle(leading)) + 3 * np.sin(np.angle(leading)), 5))), 1)

    @cached_property
    def shares(self) -> dict[str, dict[str, float]]:
        """By group and member. Empty where R0 is zero, or two cycles of infection share it."""
        groups, found = self.model.groups, {}
        parts = self.generation.shares(self.point, self.constants) if groups and self.value else None
        entered = [process.target or "" for process in self.dynamics.structure.new_infections]
        for group in (own for own in groups.among(parts or ()) if len(groups.by_member(entered, own)) > 1):
            sums = {m: sum(parts[s] for s in own) for m, own in groups.by_member(parts, group).items()} if parts else {}
            if (total := sum(sums.values())) > 1e-12:
                found[group] = {member: max(part / total, 0.0) for member, part in sums.items()}
        return found

    @cached_property
    def sensitivity(self) -> Mapping[str, float]:
        """Empty where R0 is zero, or two strains share it."""
        slopes = self.generation.gradient(self.point, self.constants) if self.value else None
        return sensitivity_indices(self.model, slopes, self.value) if slopes and self.value else {}

    @cached_property
    def at_start(self) -> float | None:
        """The reproduction number of the initial population with everyone susceptible, at rest or not."""
        structure = self.dynamics.structure
        if not structure.new_infections or self.model.is_large:
            return None
        start = {state: evaluate(expr, self.model.values) for state, expr in structure.everyone_susceptible.items()}
        # The number means something only if it is the same for any small amount of infection.
        few = min(filter(None, start.values()), default=1.0) * np.array([1e-11, 1e-9])
        states = {state: few if state in structure.infected else np.full(2, value) for state, value in start.items()}
        value, other = effective_numbers(structure, np.full(2, self.model.time[0]), states).tolist()
        return value if math.isclose(value, other, rel_tol=1e-3) else None

    def notes(self) -> Iterator[Text]:
        """What a reader must know to read R0 rightly."""
        yield from about_frozen_rates(self.model)
        if self.value is not None:
            yield from self._notes_on_value()
        if feeders := self.dynamics.structure.feeders:
            yield say(
                "Read as feeding on another population, and not as infected: {names}. If that is wrong, set infected "
                "in [study].",
                names=symbols(feeders),
            )
        start = self.at_start if not self.value or self.dynamics.neutral else None
        if start and not math.isclose(start, self.value or 0, rel_tol=1e-6, abs_tol=1e-6):
            yield say(
                "In the initial population with everyone susceptible, which is not at rest, one case causes {value}.",
                value=start,
            )

    def _notes_on_value(self) -> Iterator[Text]:
        if self.dynamics.uninfected.totals:
            yield say(
                "The equations leave the disease-free state open, so it is taken from the initial population with "
                "everyone susceptible."
            )
        if not self.disease_free.attracts:
            yield say(
                "The disease-free state is not asymptotically stable even without infection, so R0 does not decide "
                "what happens."
            )
        if len(self.disease_free.points) > 1 and self.disease_free.attracts:
            yield say(
                "There are {count} disease-free equilibria. R0 is taken at the one that the population settles to "
                "without infection.",
                count=len(self.disease_free.points),
            )
        for point in self.disease_free.rivals:
            if (value := self.value_at(point)) is not None:
                state = {key: level for key, level in self.dynamics.named(point).items() if level}
                levels = [Expr("=", (name(key), number(float(f"{level:.6g}")))) for key, level in state.items()]
                yield say(
                    "From other initial values and without infection, the outcome is {state}. There R0 = {value}.",
                    state=levels[:8] or say("extinction"),
                    value=value,
                )
        if self.form and self.form.zeros:
            yield say("The formulas are for the present case, with {names} at zero.", names=symbols(self.form.zeros))
        if self.form and self.form.balance.conditions:
            yield say(
                "The formulas and indices hold only for values that keep the total constant, as today's do: {balance}.",
                balance=list(self.form.balance.conditions),
            )
        if (
            self.model.equations
            and not self.model.new_infections
            and (netted := [s for s in self.model.recovery.netted if s in self.dynamics.structure.cases])
        ):
            yield say(
                "In the equation of {names}, births are netted with the exits, and so count as transitions. To count "
                "them as new infections, set new_infections in [study].",
                names=symbols(netted),
            )
        if births := self.dynamics.structure.infected_births:
            yield say(
                "Births to the infected count as new infections here: {births}. Some papers count them as transitions, "
                "which gives another number. To choose, set new_infections in [study].",
                births=[process.rate for process in births[:4]],
            )


def reproduction_of(model: Model) -> Reproduction:
    return model.once(_reproduction_of)


def _reproduction_of(model: Model) -> Reproduction:
    return Reproduction(Dynamics(model))
