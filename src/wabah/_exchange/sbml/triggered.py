"""SBML events as lines of [events], where those mean the same.

A study's events of one instant act together, and SBML's one after another. So a trial run must show that no events
which affect each other coincide.
"""

import itertools
from collections.abc import Iterator, Mapping, Sequence, Set

import numpy as np

from wabah._base.text import format_number
from wabah._exchange.sbml import events as sbml
from wabah._exchange.sbml.document import Inexpressible
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, TIME, ZERO, find
from wabah._model.events import Event, Setting
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._simulation.solver import solve
from wabah._simulation.system import System

_NEARLY = 1e-7


def as_events(
    given: Sequence[sbml.Event], start: Mapping[str, float], steady: Set[str], states: Set[str]
) -> list[Event]:
    """`start` holds every value at time 0, and `steady` the names that never change."""
    found, faults = [], []
    for event in given:
        try:
            found += [_as_event(event, start, steady, states)] if event.assignments else []
        except Inexpressible as error:
            faults.append(f"{event.title} {error}")
    if faults:
        raise Inexpressible(*faults)
    return found


def _as_event(event: sbml.Event, start: Mapping[str, float], steady: Set[str], states: Set[str]) -> Event:
    trigger, settings = event.trigger, tuple(Setting(key, expr) for key, expr in event.assignments.items())
    if event.was_true_before_start and evaluate(trigger, start):
        raise Inexpressible("has a trigger that is true from before the start")
    pairs = [frozenset(node.args) for node in find([trigger], *COMPARISONS) if not node.names.isdisjoint(states)]
    if len(set(pairs)) < len(pairs):
        raise Inexpressible("is triggered by an equality, which holds for no time")
    is_timed = trigger.op in (">", ">=") and trigger.args[0] is TIME and trigger.args[1].names <= steady
    is_timed = is_timed and evaluate(trigger.args[1], start) >= 0
    if event.delay is not ZERO:
        is_known = not event.uses_trigger_values or all(setting.expr.names <= steady for setting in settings)
        if not (is_timed and is_known and event.delay.names <= steady and evaluate(event.delay, start) >= 0):
            raise Inexpressible("has a delay, and its time or its values are not known beforehand")
        if not event.is_persistent and not evaluate(event.delay, start):
            raise Inexpressible("is not persistent, and has a delay of zero")
        return Event(settings, at=trigger.args[1] + event.delay, label=event.title)
    if is_timed and trigger.op == ">=":
        return Event(settings, at=trigger.args[1], label=event.title)
    return Event(settings, when=trigger, label=event.title)


def refuse_coincidences(model: Model) -> None:
    system, (start, end) = System(model), model.time
    path = solve(system, np.array([end]))
    if path.failure and len(path.firings) > 20:
        raise Inexpressible(f"its events cannot be followed: {path.failure}")
    for time, indices in _instants(model, system, [(firing.time, firing.events) for firing in path.firings]):
        for one, other in itertools.combinations((model.happenings[index] for index in sorted(indices)), 2):
            if _interact(one, other, model.happenings):
                raise Inexpressible(
                    f"{one.label} and {other.label} both act at time {format_number(time - start)}, "
                    "and the result depends on their order"
                )


def _instants(
    model: Model, system: System, firings: list[tuple[float, tuple[int, ...]]]
) -> Iterator[tuple[float, set[int]]]:
    """The events that meet at one time; also one whose threshold is all but reached. A plain chain has no rivals."""
    (start, end), moments = model.time, np.unique([time for time, _ in firings])
    if not firings:
        return
    before = solve(system, np.maximum(moments - 1e-10 * (end - start), start)).scope(model)
    is_near = np.zeros((len(model.events), len(moments)), bool)
    for index, event in enumerate(model.happenings):
        for node in (
            node
            for node in find(filter(None, [event.when]), *COMPARISONS)
            if not node.names.isdisjoint(("t", *model.states))
        ):
            left, right = (evaluate_arrays(side, before) for side in node.args)
            is_at_edge = np.abs(left - right) <= _NEARLY * (np.abs(left) + np.abs(right) + 1e-3)
            has_fired = np.isin(moments, [time for time, events in firings if index in events])
            is_near[index] |= is_at_edge & (has_fired | (not node.names.isdisjoint(model.states)))
    for place, moment in enumerate(moments.tolist()):
        rounds = [events for time, events in firings if abs(time - moment) <= _NEARLY * (end - start)]
        first = {*rounds[0], *np.flatnonzero(is_near[:, place]).tolist()}
        if len(first) > 1 or any(len(events) > 1 for events in rounds):
            yield moment, first.union(*rounds)


def _reads(event: Event) -> frozenset[str]:
    return frozenset().union(*(expr.names for expr in event.exprs))


def _interact(one: Event, other: Event, events: Sequence[Event]) -> bool:
    first, second = ({setting.target for setting in event.settings} for event in (one, other))
    share_a_trigger = any(e.when and e.when.names & first and e.when.names & second for e in events)
    return bool(first & {*second, *_reads(other)} or second & _reads(one) or share_a_trigger)
