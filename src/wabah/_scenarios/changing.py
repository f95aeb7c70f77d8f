"""A scenario as a model of its own."""

import dataclasses
import math

from wabah._base.errors import Place
from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, number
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
    endings, beginnings = list[Event](), list[Event]()
    for change in (change for change in scenario.changes if change.start):
        start, end = (
            max(value_of(change.start or change.expr), model.time[0]),
            value_of(change.end) if change.end else math.inf,
        )
        if end <= start:
            raise model.error(
                say("in the scenario '{name}', a change ends before it begins", name=scenario.name), scenario.line
            )
        beginnings.append(
            Event((Setting(change.target, number(value_of(change.expr))),), number(start), line=scenario.line)
        )
        if change.end:
            endings.append(
                Event((Setting(change.target, number(lasting.values[change.target])),), number(end), line=scenario.line)
            )
    # Of settings at one time the last counts, so one change may begin as another ends.
    events = (*model.events, *endings, *beginnings)
    lasting = lasting if scenario.changes else model
    return lasting, dataclasses.replace(lasting, events=events) if beginnings else lasting
