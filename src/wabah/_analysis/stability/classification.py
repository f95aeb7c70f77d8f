"""The list of equilibria, each with its stability and, where there are any, its formulas."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Literal

from wabah._analysis.equilibria.closed_forms import ClosedForm, disease_free_form
from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.eigenvalues import Stability, judge
from wabah._analysis.equilibria.endemic import endemic_forms, values_at
from wabah._analysis.equilibria.solving import rest_points
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.frozen import frozen
from wabah._base.result import Named, Record
from wabah._base.text import Text, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO, find
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._symbolic.exact import with_numbers

_MOST_FORMS = 4


@dataclass(frozen=True, eq=False)
class Equilibrium(Record):
    """A state at rest. A counter is in `state` only if it never moves."""

    kind: Literal["disease-free", "endemic"]
    state: Mapping[str, float]
    stability: Stability
    eigenvalues: tuple[complex, ...]
    """Of the Jacobian without counters and conserved totals, largest real part first."""
    formulas: Mapping[str, str] | None
    """Each compartment in closed form, of parameters and controls; None where none was found."""
    r0: float | None
    """Of a disease-free state that the population can settle to without infection; else None."""
    _point: Array = field(repr=False)
    _form: ClosedForm | None = field(repr=False)


@dataclass(frozen=True)
class Equilibria:
    listed: tuple[Equilibrium, ...]
    is_complete: bool
    endemic_forms: tuple[ClosedForm, ...]
    """Those too that give no possible state at today's values."""
    notes: tuple[Text, ...]


def equilibria_of(model: Model) -> Equilibria:
    return model.once(_equilibria_of)


def _equilibria_of(model: Model) -> Equilibria:
    reproduction = reproduction_of(model)
    dynamics, free = reproduction.dynamics, reproduction.disease_free
    listed = []
    for index, point in enumerate(free.points):
        is_main = index == 0 and not free.reason
        form = reproduction.form if is_main else disease_free_form(dynamics, point) if index < _MOST_FORMS else None
        can_settle = is_main or any(point is rival for rival in free.rivals)
        listed.append(_described(dynamics, point, form, reproduction.value_at(point) if can_settle else None))
    is_complete, are_isolated, forms = free.is_complete, True, []
    assumed = reproduction.form.zeros if reproduction.form else ()
    if dynamics.infected and not model.is_large:
        endemic = rest_points(dynamics.whole, dynamics.values, dynamics.shorthand, dynamics.infected)
        is_complete, are_isolated = is_complete and endemic.is_complete, endemic.are_isolated
        forms = endemic_forms(dynamics, endemic.points, assumed)
        for point in endemic.points:
            values = values_at(dynamics, point) if forms else {}
            listed.append(_described(dynamics, point, next((form for form in forms if form.gives(values)), None)))
    notes = list(_notes(dynamics, listed))
    if model.is_large:
        notes.append(
            say("Endemic equilibria, formulas and thresholds were not sought: {reason}.", reason=model.too_large)
        )
    if not are_isolated:
        notes.append(say("The endemic equilibria seem to form a continuum. One point of it is listed."))
    if zeros := [zero for zero in forms[0].zeros if zero not in assumed] if forms else []:
        notes.append(say("The endemic formulas are for the present case, with {names} at zero.", names=symbols(zeros)))
    if forms and forms[0].balance.conditions and not (reproduction.form and reproduction.form.balance.conditions):
        notes.append(say("The endemic formulas hold {scope}.", scope=forms[0].balance.in_words()))
    return Equilibria(tuple(listed), is_complete, tuple(forms), tuple(notes))


def _described(dynamics: Dynamics, point: Array, form: ClosedForm | None, r0: float | None = None) -> Equilibrium:
    model, structure = dynamics.model, dynamics.structure
    is_endemic = bool(point[dynamics.infected_places].any())
    stability, values = judge(dynamics.whole, point, dynamics.whole.constants, 0 if is_endemic else dynamics.neutral)
    state = dynamics.named(point)
    for counter in structure.counters:
        rate = frozen(model, structure.rates[counter])
        if with_numbers(rate if is_endemic else dynamics.without_infection(rate), dynamics.values) is ZERO:
            start = model.quantities[counter].expr if is_endemic else structure.everyone_susceptible[counter]
            state[counter] = float(evaluate(start, model.values))
    formulas: Named[str] | None = None
    if form and not form.unknown:
        formulas = Named({name: str(dynamics.shorthand.in_constants(form.formulas[name])) for name in dynamics.states})
    return Equilibrium(
        "endemic" if is_endemic else "disease-free",
        Named((name, state[name]) for name in model.states if name in state),
        stability,
        tuple(values.tolist()),
        formulas,
        r0,
        point,
        form,
    )


def _notes(dynamics: Dynamics, listed: list[Equilibrium]) -> Iterator[Text]:
    if counters := dynamics.structure.counters:
        yield say(
            "Set aside, because no rate depends on them: {names}.",
            names=symbols(dynamics.model.groups.shortened(counters)),
        )
    if listed and not dynamics.infected:
        yield say("No infected compartment was found, so every equilibrium is listed as disease-free.")
    conditions = [node.args[0] for node in find(dynamics.rates.values(), "if")]
    if any(not condition.names.isdisjoint(dynamics.states) for condition in conditions):
        yield say(
            "A rate switches with the state. A solution can also be held on such a switch, pushed back from both "
            "sides; those states are not listed."
        )
    if dynamics.neutral and any(equilibrium.kind == "disease-free" for equilibrium in listed):
        yield say(
            "The disease-free state is one of a continuum of them, which gives it a zero eigenvalue. It is called "
            "stable if a small infection dies out."
        )
    if any(equilibrium.stability == "undecided" for equilibrium in listed):
        yield say("Stability is undecided where the leading eigenvalue cannot be told from zero, or does not exist.")
