"""A script keeps its parameters fixed, so one that an event sets goes among the states, with a rate of zero."""

import dataclasses

from wabah._expressions.expression import Expr, substitute
from wabah._model.parts import Quantity
from wabah._model.study import Model, written_out


def with_latches(model: Model) -> Model:
    if not model.set_by_events:
        return model
    moving = {key: model.quantities[key] for key in (*model.set_by_events, *model.moved_by_events)}
    first = written_out(list(moving.values()))

    def at_first(expr: Expr | None) -> Expr | None:
        return expr and substitute(model.inline(expr), first)

    def started(quantity: Quantity) -> Quantity:
        return Quantity(quantity.name, substitute(quantity.expr, first), quantity.label)

    return dataclasses.replace(
        model,
        compartments=tuple(map(started, (*model.compartments, *(moving[key] for key in model.set_by_events)))),
        parameters=tuple(parameter for parameter in model.parameters if parameter.name not in moving),
        controls=tuple(control for control in model.controls if control.name not in moving),
        definitions=(*model.definitions, *(moving[key] for key in model.moved_by_events)),
        events=tuple(
            dataclasses.replace(e, at=at_first(e.at), every=at_first(e.every), until=at_first(e.until))
            for e in model.events
        ),
    )
