"""Faults that only the study as a whole shows."""

import dataclasses
import graphlib
import math
from collections.abc import Iterable, Iterator, Sequence

from wabah._base.errors import Place, Problem
from wabah._base.text import say, separated
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, Expr, find, fold, replace, substitute
from wabah._language.expressions import MOST_DEPTH
from wabah._model.parts import PRIOR_ARGUMENTS, Equation, Flow, Quantity
from wabah._model.study import Model, in_dependency_order

MOST_OPERATIONS = 1_000_000


def cycles(quantities: Sequence[Quantity]) -> Iterator[Problem]:
    remaining = {quantity.name: quantity for quantity in quantities}
    while True:
        try:
            in_dependency_order(list(remaining.values()))
            return
        except graphlib.CycleError as error:
            cycle = error.args[1][::-1]
            path = separated(say(" needs "), cycle if len(cycle) < 10 else [*cycle[:4], "…", *cycle[-2:]])
            yield Problem(
                say("'{cycle}' is defined in terms of itself", cycle=cycle[0]), Place(remaining[cycle[0]].line), path
            )
            remaining = {name: quantity for name, quantity in remaining.items() if name not in set(cycle)}


def oversized(quantities: Sequence[Quantity], expressions: Iterable[tuple[Expr, int]]) -> Iterator[Problem]:
    """Definitions that use each other can double an expression's length with every line."""
    measures: dict[str, tuple[int, int]] = {}
    memo: dict[Expr, tuple[int, int]] = {}

    def measure(node: Expr, parts: list[tuple[int, int]]) -> tuple[int, int]:
        if not parts:
            return measures.get(node.value, (1, 1))
        return 1 + sum(size for size, _ in parts), 1 + max(depth for _, depth in parts)

    for name, expr, line in [
        *((quantity.name, quantity.expr, quantity.line) for quantity in in_dependency_order(quantities)),
        *(("", expr, line) for expr, line in expressions),
    ]:
        size, depth = measures[name] = fold(expr, measure, memo)
        if size > MOST_OPERATIONS or depth > MOST_DEPTH:
            hint = say(
                "the limits are {most_operations} operations, nested {most_depth} deep",
                most_operations=format(MOST_OPERATIONS, ","),
                most_depth=MOST_DEPTH,
            )
            yield Problem(say("with the names in it written out, this expression is too large"), Place(line), hint)
            return


def missing_or_double_rates(model: Model, all_were_read: bool) -> Iterator[Problem]:
    flowing = {end: flow.line for flow in model.declared_flows for end in (flow.source, flow.target)}
    equated: dict[str, int] = {}
    changed = {end for event in model.events for move in event.moves for end in (move.source, move.target)}
    changed |= {setting.target for event in model.events for setting in event.settings}
    for equation in model.equations:
        name, place = equation.compartment, Place(equation.line)
        if name in equated:
            yield Problem(
                say("'{name}' has two equations", name=name),
                place,
                say("the other is on line {equated}", equated=equated[name]),
            )
        elif name in flowing:
            hint = say("use one or the other; see line {flowing}", flowing=flowing[name])
            yield Problem(say("'{name}' has both an equation and flows", name=name), place, hint)
        equated[name] = equation.line
    changed |= {*flowing, *equated}
    for compartment in model.compartments if all_were_read else ():
        if compartment.name not in changed:
            hint = say("give it a flow or an equation; if it never changes, it belongs in [parameters]")
            yield Problem(
                say("the compartment '{name}' has no rate", name=compartment.name), Place(compartment.line), hint
            )


def with_constant_values(model: Model, problems: list[Problem]) -> Model:
    """Write out the definitions that values and ranges use, which must not change with time."""
    parameters = {parameter.name for parameter in model.parameters}

    def constant(quantity: Quantity) -> Quantity:
        expr, *bounds = (model.inline(part) for part in (quantity.expr, *(quantity.bounds or ())))
        if varying := sorted(frozenset().union(expr.names, *(bound.names for bound in bounds)) - parameters):
            message = say(
                "'{name}' must be constant, but through a definition it depends on '{varying}'",
                name=quantity.name,
                varying=varying[0],
            )
            problems.append(Problem(message, Place(quantity.line), say("only parameters can be used here")))
        return dataclasses.replace(quantity, expr=expr, bounds=(bounds[0], bounds[1]) if bounds else None)

    return dataclasses.replace(
        model,
        compartments=tuple(map(constant, model.compartments)),
        parameters=tuple(map(constant, model.parameters)),
        controls=tuple(map(constant, model.controls)),
    )


def objective_faults(model: Model) -> Iterator[Problem]:
    objective = model.objective
    if objective is None:
        return
    parameters = {parameter.name for parameter in model.parameters}
    controls = {control.name for control in model.controls}
    totals = [(expr, objective.line) for expr in (objective.expr, objective.cost, objective.burden) if expr]
    for constraint in objective.constraints:
        if find([constraint.excess], "integral", "final"):
            totals.append((constraint.excess, constraint.line))
        elif constraint.comparison.op == "=" and controls.isdisjoint(model.inline(constraint.excess).names):
            hint = say("for a condition at the end, write final(X) = VALUE")
            yield Problem(
                say("an equality that holds at all times must involve a control"), Place(constraint.line), hint
            )
    for expr, line in totals:
        outside = replace(expr, {part: Expr("final", (ONE,)) for part in find([expr], "integral", "final")})
        if varying := sorted(model.inline(outside).names - parameters):
            hint = say("put it inside integral(…) or final(…)")
            yield Problem(
                say("'{varying}' changes with time, but this line needs one number", varying=varying[0]),
                Place(line),
                hint,
            )
        if any(not controls.isdisjoint(model.inline(part).names) for part in find([expr], "final")):
            yield Problem(
                say("final(…) cannot hold a control"), Place(line), say("one instant of a control has no effect")
            )


def stepwise_faults(model: Model) -> Iterator[Problem]:
    for quantity in model.definitions if not model.data else ():
        if find([quantity.expr], "column"):
            hint = say('add one, with lines such as file = "rain.csv" and time = date')
            yield Problem(say("column(…) needs a [data] section"), Place(quantity.line), hint)
    rates: list[Flow | Equation] = [*model.declared_flows, *model.equations]
    lines = [*((d.expr, d.line) for d in model.definitions), *((own.rate, own.line) for own in rates)]
    lines += [(expr, event.line) for event in model.events for expr in event.exprs]
    allowed = {"t", *(parameter.name for parameter in model.parameters)}
    for expr, line in lines:
        if any(not model.inline(node).names <= allowed for node in find([expr], "mod")):
            yield Problem(say("mod(…) may hold only the time and parameters"), Place(line))


def prior_faults(model: Model) -> Iterator[Problem]:
    for prior in model.priors:
        exprs = [model.inline(argument) for argument in prior.arguments]
        used = frozenset().union(*(expr.names | substitute(expr, model.followers).names for expr in exprs))
        if moving := sorted(used & {*model.unknowns} | used - model.values.keys()):
            message = say("a prior takes fixed numbers, and '{name}' is not one", name=moving[0])
            yield Problem(message, Place(prior.line))
            continue
        values = dict(zip(PRIOR_ARGUMENTS[prior.kind], (evaluate(expr, model.values) for expr in exprs), strict=True))
        for word, value in values.items():
            if not math.isfinite(value) or (value <= 0 and word not in ("mean", "low", "high")):
                yield Problem(
                    say("in the prior of '{name}', {word} cannot be {value}", name=prior.name, word=word, value=value),
                    Place(prior.line),
                )
        if values.get("low", 0) >= values.get("high", 1):
            yield Problem(say("the range of '{name}' runs backwards", name=prior.name), Place(prior.line))
