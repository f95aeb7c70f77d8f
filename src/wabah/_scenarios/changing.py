"""A scenario as a model of its own."""

import dataclasses
import math
from collections.abc import Callable

from wabah._base.errors import Place
from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, apply, number
from wabah._model.events import Event, Scenario, Setting
from wabah._model.study import Model


def models_of(model: Model, scenario: Scenario) -> tuple[Model, Model]:
    """With the changes that last throughout; and with the others too, as events."""
    today = model.values | model.initial

    def value_of(expr: Expr) -> float:
        expr = model.inline(expr)
        if not expr.names <= today.keys() or not math.isfinite(value := evaluate(expr, today)):
            message = say("in the scenario '{name}', {expr} is not a fixed number", name=scenario.name, expr=str(expr))
            raise model.error(message, scenario.line, say("for a change in time, write from TIME to TIME"))
        return float(value)

    lasting = model.with_expressions({c.target: number(value_of(c.expr)) for c in scenario.changes if not c.start})
    if problems := lasting.value_problems():
        hint = say("in the scenario '{name}'", name=scenario.name)
        raise model.source.error(*(dataclasses.replace(p, place=Place(scenario.line), hint=hint) for p in problems))
    for change in scenario.changes:
        if change.start and change.end and value_of(change.end) <= max(value_of(change.start), model.time[0]):
            message = say("in the scenario '{name}', a change ends before it begins", name=scenario.name)
            raise model.error(message, scenario.line)
    lasting = lasting if scenario.changes else model
    return lasting, with_later_changes(
        lasting, scenario, lambda e: number(value_of(e)), lambda k: number(lasting.values[k])
    )


def with_later_changes(
    lasting: Model, scenario: Scenario, value_of: Callable[[Expr], Expr], restored: Callable[[str], Expr]
) -> Model:
    """Those with a `from`, as events. `restored` gives what a name goes back to."""
    endings, beginnings = list[Event](), list[Event]()
    for change in scenario.changes:
        if change.start:
            start = value_of(apply("max", change.start, lasting.time[0]))
            beginnings.append(Event((Setting(change.target, value_of(change.expr)),), start, line=scenario.line))
        if change.end:
            setting = Setting(change.target, restored(change.target))
            endings.append(Event((setting,), value_of(change.end), line=scenario.line))
    # Of settings at one time the last counts, so one change may begin as another ends.
    return dataclasses.replace(lasting, events=(*lasting.events, *endings, *beginnings)) if beginnings else lasting
