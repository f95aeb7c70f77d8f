"""A model, and the questions asked of it."""

import dataclasses
import datetime
import graphlib
import math
import numbers
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from wabah._base.errors import Place, Problem, Source, StudyError, TooCostly, did_you_mean
from wabah._base.spelling import latin_name, member_name
from wabah._base.text import Text, format_number, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, add, number, substitute
from wabah._model.data_request import DataRequest
from wabah._model.events import Event, Scenario
from wabah._model.groups import Groups, by_family, family_of
from wabah._model.parts import Claim, Equation, Flow, Objective, Prior, Quantity

if TYPE_CHECKING:
    from wabah._model.flows.recovery import Recovery
    from wabah._model.flows.shapes import Shapes

T = TypeVar("T")
MOST_FIRINGS = 20_000
MOST_FULLY_ANALYSED = 500
_MOST_OPERATIONS_ANALYSED = 150_000


def in_dependency_order(quantities: Sequence[Quantity]) -> list[Quantity]:
    """Each quantity after those of them that it uses. Raises graphlib.CycleError."""
    by_name = {quantity.name: quantity for quantity in quantities}
    uses = {q.name: sorted(name for name in q.expr.names if name in by_name) for q in quantities}
    return [by_name[name] for name in graphlib.TopologicalSorter(uses).static_order()]


def written_out(quantities: Sequence[Quantity]) -> dict[str, Expr]:
    """Each quantity's expression, with none of these quantities left in it."""
    result: dict[str, Expr] = {}
    for quantity in in_dependency_order(quantities):
        result[quantity.name] = substitute(quantity.expr, {n: result[n] for n in quantity.expr.names if n in result})
    return result


@dataclass(frozen=True, repr=False)
class Model:
    """Everything that a study file says. The public `Study` is a narrow view of this."""

    source: Source
    compartments: tuple[Quantity, ...]
    parameters: tuple[Quantity, ...] = ()
    controls: tuple[Quantity, ...] = ()
    definitions: tuple[Quantity, ...] = ()
    declared_flows: tuple[Flow, ...] = ()
    equations: tuple[Equation, ...] = ()
    title: str = ""
    citation: str = ""
    time: tuple[float, float] = (0.0, 100.0)
    unit: str | None = None
    start: datetime.date | None = None
    infected: tuple[str, ...] = ()
    new_infections: tuple[Expr, ...] = ()
    objective: Objective | None = None
    data: DataRequest | None = None
    claims: tuple[Claim, ...] = ()
    events: tuple[Event, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    priors: tuple[Prior, ...] = ()
    groups: Groups = dataclasses.field(default_factory=Groups)
    folder: Path = Path()
    """Where a data file is looked for."""
    setting_lines: tuple[tuple[str, int], ...] = ()
    changed: tuple[tuple[str, float], ...] = ()
    """Values set after the text was read."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def _derived(self) -> dict[Any, Any]:
        return {}

    def once(self, derive: Callable[..., T], *arguments: Hashable) -> T:
        """What a higher layer derives from this model, kept for as long as the model is."""
        if (key := (derive, *arguments)) not in self._derived:
            self._derived[key] = derive(self, *arguments)
        return self._derived[key]

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def name(self) -> str:
        """The title, or the file's name where there is none."""
        return self.title or Path(self.source.name).stem

    @property
    def files(self) -> list[str]:
        """The tables that it names."""
        return list(
            dict.fromkeys(
                filter(None, [self.data.file if self.data else None, *(file for file, _ in self.groups.tables)])
            )
        )

    @cached_property
    def states(self) -> tuple[str, ...]:
        return tuple(compartment.name for compartment in self.compartments)

    @cached_property
    def constants(self) -> tuple[str, ...]:
        """Parameters, then controls."""
        return tuple(quantity.name for quantity in (*self.parameters, *self.controls))

    @cached_property
    def unknowns(self) -> tuple[str, ...]:
        """What is to be fitted, and whatever else has a prior."""
        return tuple(dict.fromkeys([*(self.data.fit if self.data else ()), *(prior.name for prior in self.priors)]))

    @property
    def has_priors_alone(self) -> bool:
        """With no observations to update them."""
        return bool(self.priors) and not (self.data and self.data.observations)

    @cached_property
    def quantities(self) -> dict[str, Quantity]:
        return {q.name: q for q in (*self.compartments, *self.parameters, *self.controls, *self.definitions)}

    def label_of(self, key: str) -> str:
        """Of a quantity; or of a family, by its bare name or with letters for indices."""
        if key in self.quantities:
            return self.quantities[key].label
        return next((q.label for q in self.groups.written(Quantity) if family_of(q.name) == family_of(key)), "")

    @cached_property
    def values(self) -> dict[str, float]:
        """The value of each parameter, and each control's baseline."""
        values: dict[str, float] = {}
        for quantity in in_dependency_order((*self.parameters, *self.controls)):
            values[quantity.name] = float(evaluate(quantity.expr, values))
        return {name: values[name] for name in self.constants}

    @cached_property
    def initial(self) -> dict[str, float]:
        return {c.name: float(evaluate(c.expr, self.values)) for c in self.compartments}

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {
            q.name: (float(evaluate(q.bounds[0], self.values)), float(evaluate(q.bounds[1], self.values)))
            for q in self.quantities.values()
            if q.bounds
        }

    @cached_property
    def _definitions(self) -> dict[str, Expr]:
        return written_out(self.definitions)

    @cached_property
    def _inlined(self) -> dict[Expr, Expr]:
        return {}

    def inline(self, expr: Expr) -> Expr:
        """The expression with its definitions written out."""
        return substitute(expr, self._definitions, self._inlined)

    @cached_property
    def following(self) -> list[Quantity]:
        """The parameters and controls whose values use others, each after those that it uses."""
        return in_dependency_order([q for q in (*self.parameters, *self.controls) if q.expr.names])

    @cached_property
    def followers(self) -> dict[str, Expr]:
        """The parameters whose values follow others, in terms of those that do not."""
        return written_out([parameter for parameter in self.parameters if parameter.expr.names])

    @cached_property
    def written_rates(self) -> dict[str, Expr]:
        """Each compartment's right-hand side, with definitions by name."""
        gains: dict[str | None, list[Expr]] = {name: [] for name in (*self.states, None)}
        losses: dict[str | None, list[Expr]] = {name: [] for name in gains}
        for flow in self.declared_flows:
            gains[flow.target].append(flow.rate)
            losses[flow.source].append(-flow.rate)
        for equation in self.equations:
            gains[equation.compartment].append(equation.rate)
        return {name: add(*gains[name], *losses[name]) for name in self.states}

    @cached_property
    def rates(self) -> dict[str, Expr]:
        """Each compartment's right-hand side, of compartments, parameters, controls and `t` alone."""
        return {name: self.inline(rate) for name, rate in self.written_rates.items()}

    @cached_property
    def shapes(self) -> "Shapes":
        from wabah._model.flows.shapes import Shapes

        leaders = {name: value for name, value in self.values.items() if name not in self.followers}
        return Shapes(self.states, leaders, self.followers, self.time, self.is_large and not self.equations)

    @cached_property
    def recovery(self) -> "Recovery":
        from wabah._model.flows.recovery import Recovery

        return Recovery(self.equations, self.shapes, self.initial, self._definitions, self.inline)

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """The flows as declared, and those recovered from equations as their author would draw them."""
        return (*self.declared_flows, *(self.recovery.drawn if self.equations else ()))

    @cached_property
    def net_flows(self) -> tuple[Flow, ...]:
        """Like `flows`, but with nothing settled by spelling. Every result is computed from these."""
        return (*self.declared_flows, *(self.recovery.net if self.equations else ()))

    @cached_property
    def names_in_rates(self) -> frozenset[str]:
        return frozenset().union(*(rate.names for rate in self.rates.values()))

    @property
    def switched_off(self) -> tuple[str, ...]:
        """The parameters and controls that a rate uses, and that are zero."""
        return tuple(name for name, value in self.values.items() if not value and name in self.names_in_rates)

    @cached_property
    def is_large(self) -> bool:
        """Such a model gets its solutions and R0, but nothing that needs algebra or a search."""
        if len(self.states) > MOST_FULLY_ANALYSED:
            return True
        return bool(self.groups) and sum(rate.size for rate in self.rates.values()) > _MOST_OPERATIONS_ANALYSED

    @property
    def too_large(self) -> Text:
        return say("that would take too long for a model of this size ({count} compartments)", count=len(self.states))

    @property
    def is_time_varying(self) -> bool:
        return "t" in self.names_in_rates

    @property
    def is_autonomous(self) -> bool:
        """Whether its equations of rest describe the whole of it."""
        return not self.is_time_varying and not self.events

    @cached_property
    def happenings(self) -> tuple[Event, ...]:
        """The events, with their definitions written out."""
        return tuple(event.rewritten(self.inline) for event in self.events)

    @cached_property
    def set_by_events(self) -> tuple[str, ...]:
        """The parameters and controls that an event sets. They follow no others after the start."""
        targets = {setting.target for event in self.events for setting in event.settings}
        return tuple(key for key in self.constants if key in targets)

    @cached_property
    def still_following(self) -> dict[str, Expr]:
        """The parameters and controls that follow others throughout, in terms of those that do not."""
        return written_out([quantity for quantity in self.following if quantity.name not in self.set_by_events])

    @cached_property
    def moved_by_events(self) -> dict[str, Expr]:
        """Those of them that change when an event sets what they follow."""
        return {key: e for key, e in self.still_following.items() if not e.names.isdisjoint(self.set_by_events)}

    def error(self, message: str, line: int = 0, hint: str = "") -> StudyError:
        return self.source.error(Problem(message, Place(line) if line else None, hint))

    def refuse_if_large(self, work: Text) -> None:
        if self.is_large:
            error = TooCostly(say("error: {work} is left out: {reason}", work=work, reason=self.too_large))
            error.in_a_report = say("Here {work} is left out: {reason}.", work=work, reason=self.too_large)
            raise error

    def refuse_events(self, reason: str) -> None:
        for event in self.events:
            message = say("{reason}, and cannot honour the event {event}", reason=reason, event=str(event))
            raise self.error(message, event.line, say("write its effect as a flow, or with if(…)"))

    def with_values(self, values: Mapping[str, Any]) -> "Model":
        settable = (*self.states, *self.constants)
        known, changes = {name: [name] for name in settable} | by_family(settable), dict[str, float]()
        known |= {member_name(key, own): known[key] for key, own in self.groups.families.items() if key in known}
        for given, value in values.items():
            if not (names := known.get(latin_name(given))):
                raise self.error(
                    say("cannot set '{given}': it is not a parameter, a compartment or a control", given=given),
                    hint=did_you_mean(latin_name(given), settable),
                )
            if not isinstance(value, numbers.Real) or not math.isfinite(value):
                raise self.error(
                    say("cannot set '{given}' to {value}: it needs a finite number", given=given, value=repr(value))
                )
            changes |= dict.fromkeys(names, float(value))

        model = self.with_expressions({name: number(value) for name, value in changes.items()})
        model = dataclasses.replace(model, changed=tuple((dict(self.changed) | changes).items()))
        if problems := model.value_problems():
            given = ", ".join(f"{name} = {format_number(value)}" for name, value in values.items())
            raise self.source.error(*(dataclasses.replace(p, hint=say("with {given}", given=given)) for p in problems))
        return model

    def with_warnings(self, warnings: Sequence[str]) -> "Model":
        """Nothing that has been derived depends on them, so it is kept."""
        model = dataclasses.replace(self, warnings=tuple(warnings))
        vars(model).update({key: value for key, value in vars(self).items() if key not in ("warnings", "_derived")})
        return model

    def with_expressions(self, exprs: Mapping[str, Expr]) -> "Model":
        """Like `with_values`, with no checks."""

        def updated(quantities: tuple[Quantity, ...]) -> tuple[Quantity, ...]:
            return tuple(dataclasses.replace(q, expr=exprs[q.name]) if q.name in exprs else q for q in quantities)

        return dataclasses.replace(
            self,
            compartments=updated(self.compartments),
            parameters=updated(self.parameters),
            controls=updated(self.controls),
        )

    def value_problems(self) -> list[Problem]:
        """Values that overflow or are undefined, negative initial values and backwards ranges."""
        problems = []
        values = self.values | self.initial
        for name, value in values.items():
            quantity = self.quantities[name]
            place = Place(quantity.line)
            if not math.isfinite(value):
                if all(math.isfinite(values[used]) for used in quantity.expr.names):
                    cause = say("is too large (overflow)") if math.isinf(value) else say("is not a real number")
                    hint = "" if math.isinf(value) else say("a division by zero, or a root or logarithm of a negative?")
                    problems.append(Problem(say("the value of '{name}' {cause}", name=name, cause=cause), place, hint))
            elif value < 0 and name in self.initial:
                problems.append(
                    Problem(
                        say(
                            "the initial value of '{name}' is negative ({value})", name=name, value=format_number(value)
                        ),
                        place,
                    )
                )
            if name in self.ranges:
                low, high = self.ranges[name]
                if not math.isfinite(high - low):
                    problems.append(Problem(say("the range of '{name}' is not finite", name=name), place))
                elif low > high:
                    problems.append(
                        Problem(say("the range of '{name}' runs backwards", name=name), place, say("write [LOW, HIGH]"))
                    )
        return [*problems, *self._timing_problems()]

    def _timing_problems(self) -> Iterator[Problem]:
        for event in (event for event in self.happenings if event.at):
            if not all(expr.names <= self.values.keys() for expr in event.timing.values()):
                yield Problem(say("the time of an event may use only parameters"), Place(event.line))
            elif not all(math.isfinite(evaluate(expr, self.values)) for expr in event.timing.values()):
                yield Problem(say("the time of this event is not a finite number"), Place(event.line))
            elif event.every and not evaluate(event.every, self.values) * MOST_FIRINGS > self.time[1] - self.time[0]:
                hint = say("an event may happen {most} times; for more, write a flow", most=format(MOST_FIRINGS, ","))
                yield Problem(
                    say("the interval after 'every' is not positive, or is too short"), Place(event.line), hint
                )
