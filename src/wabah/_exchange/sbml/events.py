"""Events that set parameters at known times, as step functions of time."""

import itertools
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from wabah._base.text import format_number
from wabah._exchange.naming import Names
from wabah._exchange.sbml.document import Inexpressible
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, TIME, ZERO, Expr, apply, find, name, replace, substitute
from wabah._model.parts import Quantity

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}
_LONGEST_CHAIN = 12


@dataclass(frozen=True)
class Event:
    """Its formulas have their assignment rules written out."""

    title: str
    trigger: Expr
    delay: Expr
    assignments: Mapping[str, Expr]
    priority: Expr | None
    was_true_before_start: bool
    is_persistent: bool
    uses_trigger_values: bool


@dataclass(frozen=True)
class _Firing:
    event: Event
    triggered: Expr
    executed: Expr
    trigger_time: float
    time: float
    priority: float | None


class Schedule:
    """`stages` holds a new parameter for each value that an event gives. `values` are those of the constants."""

    def __init__(
        self, events: Sequence[Event], first: Mapping[str, str], values: Mapping[str, float], names: Names
    ) -> None:
        """`first` names the constant that holds each changing parameter's value before any event."""
        self._values, self._first = values, first
        self._history: dict[str, list[tuple[_Firing, str]]] = {target: [] for target in first}
        self.stages: list[Quantity] = []
        self._events = events
        firings: list[_Firing] = []
        faults = []
        for event in events:
            try:
                firings += self._firings(event)
            except Inexpressible as error:
                faults.append(f"{event.title} {error}")
        if faults:
            raise Inexpressible(*faults)
        self._firings_in_order = sorted(firings, key=lambda firing: (firing.time, -(firing.priority or 0)))
        self._refuse_ties()
        for firing in self._firings_in_order:
            self._execute(firing, names.fresh)

    @property
    def last_time(self) -> float:
        return max((firing.time for firing in self._firings_in_order), default=0.0)

    @property
    def rests_on_values(self) -> bool:
        """Whether other values of the constants could change which events fire, or their order."""
        for event in self._events:
            if (event.trigger.names | event.delay.names | (event.priority or TIME).names) - {"t"}:
                count = sum(firing.event is event for firing in self._firings_in_order)
                others = (other for other in self._events if other is not event)
                if count != 1 or event.trigger.op not in COMPARISONS or any(_interact(event, o) for o in others):
                    return True
        return False

    def course(self, target: str) -> Expr:
        history = self._history[target]
        levels = [name(self._first[target]), *(name(stage) for _, stage in history)]
        return _steps(levels, [firing.executed for firing, _ in history])

    def _constant(self, expr: Expr, what: str) -> float:
        if moving := sorted(expr.names - self._values.keys()):
            raise Inexpressible(f"has a {what} that depends on '{moving[0]}', which is not constant")
        if not math.isfinite(value := evaluate(expr, self._values)):
            raise Inexpressible(f"has a {what} that is not a finite number")
        return value

    def _firings(self, event: Event) -> Iterator[_Firing]:
        if moving := sorted(event.trigger.names - self._values.keys() - {"t"}):
            raise Inexpressible(f"is triggered by '{moving[0]}'; only events at known times can be imported")
        for expr in event.assignments.values():
            if moving := sorted(expr.names - self._values.keys() - self._first.keys() - {"t"}):
                raise Inexpressible(f"takes a value from '{moving[0]}', which is not known beforehand")
        delay = self._constant(event.delay, "delay")
        if delay < 0:
            raise Inexpressible("has a negative delay")
        priority = None if event.priority is None else self._constant(event.priority, "priority")
        solved = {node: self._solved(node) for node in find([event.trigger], *COMPARISONS) if "t" in node.names}
        trigger = replace(event.trigger, solved)
        moments = {self._constant(node.args[1], "time"): node.args[1] for node in solved.values()}
        moments = {0.0: ZERO} | {time: moment for time, moment in sorted(moments.items()) if time >= 0}
        times = list(moments)
        stretches = itertools.pairwise([*times, 2 * times[-1] + 1])
        probes = [(time, at) for time, after in stretches for at in (time, (time + after) / 2)]
        truths = [bool(evaluate(trigger, {**self._values, "t": at})) for _, at in probes]
        for index, (before, now) in enumerate(itertools.pairwise([event.was_true_before_start, *truths])):
            if now and not before:
                time = probes[index][0]
                if not event.is_persistent and not all(truths[index:]):
                    raise Inexpressible("is not persistent, and its trigger turns false again")
                yield _Firing(event, moments[time], moments[time] + event.delay, time, time + delay, priority)

    def _solved(self, comparison: Expr) -> Expr:
        """As a comparison of `t` with a constant."""
        gap = comparison.args[0] - comparison.args[1]
        slope = derivative(gap, "t")
        is_straight = "t" not in slope.names and not any("t" in node.names for node in find([gap], "if"))
        if not is_straight or not (rate := evaluate(slope, self._values)):
            raise Inexpressible(f"has the trigger {comparison}, which does not compare the time with a constant")
        op = comparison.op if rate > 0 else _MIRRORED[comparison.op]
        return apply(op, TIME, -substitute(gap, {"t": 0}) / slope)

    def _refuse_ties(self) -> None:
        for _, group in itertools.groupby(self._firings_in_order, lambda firing: firing.time):
            for one, other in itertools.combinations(group, 2):
                is_ordered = None not in (one.priority, other.priority) and one.priority != other.priority
                if not is_ordered and (_is_affected(one, other) or _is_affected(other, one)):
                    raise Inexpressible(
                        f"{one.event.title} and {other.event.title} both act at time {format_number(one.time)}, "
                        "and the result depends on an order that the file leaves open"
                    )

    def _execute(self, firing: _Firing, fresh: Callable[[str], str]) -> None:
        early = firing.event.uses_trigger_values
        present = {"t": firing.triggered if early else firing.executed}
        for target, history in self._history.items():
            earlier = [stage for past, stage in history if not early or past.time < firing.trigger_time]
            present[target] = name(earlier[-1] if earlier else self._first[target])
        for target, expr in firing.event.assignments.items():
            stage = fresh(f"{target}_{len(self._history[target]) + 1}")
            self.stages.append(Quantity(stage, substitute(expr, present), f"{target} from time {firing.executed}"))
            self._history[target].append((firing, stage))


def _reads(event: Event) -> set[str]:
    return {used for expr in event.assignments.values() for used in expr.names}


def _interact(one: Event, other: Event) -> bool:
    return bool(one.assignments.keys() & {*other.assignments, *_reads(other)} or other.assignments.keys() & _reads(one))


def _is_affected(firing: _Firing, by: _Firing) -> bool:
    reads = set() if firing.event.uses_trigger_values else _reads(firing.event)
    return not by.event.assignments.keys().isdisjoint({*firing.event.assignments, *reads})


def _steps(levels: Sequence[Expr], times: Sequence[Expr]) -> Expr:
    """A long chain is halved, to stay within a study's limit on nesting."""
    if not times:
        return levels[0]
    cut = len(times) // 2 if len(times) > _LONGEST_CHAIN else 0
    before, after = _steps(levels[: cut + 1], times[:cut]), _steps(levels[cut + 1 :], times[cut + 1 :])
    return apply("if", apply("<", TIME, times[cut]), before, after)
