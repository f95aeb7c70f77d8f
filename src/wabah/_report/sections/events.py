"""The events, and the threshold of a model that repeats itself."""

import dataclasses
from collections.abc import Callable
from functools import wraps

import numpy as np

from wabah._analysis.periodic.cycle import Cycle
from wabah._analysis.periodic.number import notes_on_period, periodic_of
from wabah._analysis.periodic.wording import periodic_in_words
from wabah._base.text import Symbol, Text, say
from wabah._control.plan_in_words import moment
from wabah._expressions.expression import name
from wabah._model.events import Event, Move, Setting
from wabah._model.study import Model
from wabah._report.document import Bullets, Equations, Figure, Reference, Subheading
from wabah._report.indexed.lettering import lettered
from wabah._report.notation import R0, equals, rounded, sequence
from wabah._report.references import cite
from wabah._report.sections.parts import Finding, Part, as_written, few, paragraph
from wabah._results.results import Results
from wabah._simulation.charts import solution_chart

_MOST_LISTED = 24
_MOST_DRAWN = 24


def listing(results: Results) -> Part:
    model = results.model
    if not (events := [_lettered(model, event) for event in as_written(model, Event, model.events)]):
        return
    yield paragraph(say("These events act in an instant, each on the state just before it:"))
    more = [say("{count} more", count=len(events) - _MOST_LISTED)] * (len(events) > _MOST_LISTED)
    yield Bullets([*map(_in_words, events[:_MOST_LISTED]), *more])


def _lettered(model: Model, event: Event) -> Event:
    """One index has one letter throughout the line."""
    if not model.groups:
        return event
    ends = [name(end) for action in event.actions for end in (getattr(action, "source", None), action.target) if end]
    shown = dict(zip([*ends, *event.exprs], lettered(model.groups, sequence(*ends, *event.exprs)).args, strict=True))
    names = {end.value: shown[end].value for end in ends}
    actions = tuple(
        Move(names.get(a.source), names.get(a.target), a.expr)
        if isinstance(a, Move)
        else Setting(names[a.target], a.expr)
        for a in event.actions
    )
    return dataclasses.replace(event, actions=actions).rewritten(shown.__getitem__)


def _in_words(event: Event) -> Text:
    if event.when:
        timing = say("Each time that {condition} becomes true", condition=event.when)
    elif event.every:
        timing = say("At t = {time}, and again at intervals of {interval}", time=event.at, interval=event.every)
    else:
        timing = say("At t = {time}", time=event.at)
    timing = say("{timing} up to t = {end}", timing=timing, end=event.until) if event.until else timing
    actions = [*map(_action, event.actions)]
    if event.label:
        return say("{timing}, {actions} ({label}).", timing=timing, actions=actions, label=event.label)
    return say("{timing}, {actions}.", timing=timing, actions=actions)


def _action(action: Move | Setting) -> Text:
    if isinstance(action, Setting):
        return say("{name} is set to {value}", name=Symbol(action.target), value=action.expr)
    if action.source and action.target:
        return say(
            "{amount} move from {source} to {target}",
            amount=action.expr,
            source=Symbol(action.source),
            target=Symbol(action.target),
        )
    if action.target:
        return say("{amount} enter {target}", amount=action.expr, target=Symbol(action.target))
    return say("{amount} leave {source}", amount=action.expr, source=Symbol(action.source or ""))


def firings(results: Results) -> Part:
    """When those with a condition happened."""
    model, log, sentences = results.model, results.simulation._firings, []
    for index, event in list(enumerate(model.events))[:_MOST_LISTED]:
        if event.when and (times := [moment(model, firing.time) for firing in log if index in firing.events]):
            sentences.append(say("{condition} becomes true at {times}.", condition=event.when, times=few(times)))
        elif event.when:
            sentences.append(say("{condition} never becomes true.", condition=event.when))
    yield from [paragraph(*sentences)] * bool(sentences)


def periodic_number(results: Results) -> Part:
    model = results.model
    if not (found := periodic_of(model)):
        yield from map(paragraph, notes_on_period(model))
        return
    cycle = Cycle(model, found.period)
    path = cycle.path(np.linspace(cycle.model.time[0], cycle.end, 800))
    levels = dict(zip(model.states, path.values.T, strict=True))
    levels = {key: levels[key] for key in results.structure.active if np.ptp(levels[key]) > 1e-6 * levels[key].max()}
    is_drawn = 0 < len(levels) <= _MOST_DRAWN
    yield Subheading(say("The periodic reproduction number"))
    yield paragraph(
        say("Without infection, the model settles into a periodic solution."),
        say("Figure {figure} shows one period of it.", figure=Reference("periodic-disease-free")) if is_drawn else None,
        say(
            "Along it, the matrices F of new infections and V of transitions change with time. R0 is the number by "
            "which F must be divided for a small infection to come back unchanged after one period {first}, {second}:",
            first=cite("bacaer"),
            second=cite("wang"),
        ),
    )
    yield Equations([equals(R0, rounded(found.value))])
    yield paragraph(*periodic_in_words(found), *notes_on_period(model))
    yield Finding(list(periodic_in_words(found)), 2)
    if is_drawn:
        yield Figure(
            "periodic-disease-free",
            say("The periodic disease-free solution."),
            solution_chart(model, path.times, levels),
        )
    yield Subheading(
        say("With no events, and the rates frozen at the first time")
        if model.events
        else say("With the rates frozen at the first time")
    )


def of_the_flows_alone(writer: Callable[[Results], Part]) -> Callable[[Results], Part]:
    """Says so where the study has events. What is found then, or beside a periodic R0, is no finding of the study."""

    @wraps(writer)
    def noted(results: Results) -> Part:
        made, model = list(writer(results)), results.model
        if made and model.events:
            yield paragraph(say("What follows is of the model without its events."))
        elif made and periodic_of(model):
            yield paragraph(
                say("The rates change with time: this is of the rates frozen at t = {time}.", time=model.time[0])
            )
        yield from (item for item in made if not (isinstance(item, Finding) and (model.events or periodic_of(model))))

    return noted


def unless_periodic(writer: Callable[[Results], Part]) -> Callable[[Results], Part]:
    """For what is made of the frozen R0, which would mislead beside the periodic one."""

    @wraps(writer)
    def part(results: Results) -> Part:
        if not periodic_of(results.model):
            yield from of_the_flows_alone(writer)(results)

    return part
