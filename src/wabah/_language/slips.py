"""What looks like a slip in a study that can be read all the same."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wabah._base.text import Symbol, Text, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, Expr, find, summands
from wabah._language.groups.slips import doubts_about_groups
from wabah._model.groups import by_family, family_of
from wabah._model.parts import Equation, Flow
from wabah._model.study import Model, in_dependency_order


def doubts(model: Model, used: set[str]) -> list[str]:
    found = [
        *_idle_or_out_of_range(model, used),
        *_thousands(model),
        *_unbalanced_transfers(model),
        *_instants(model),
        *_idle_events(model),
        *(doubts_about_groups(model) if model.groups else ()),
    ]
    if not model.groups:
        return found
    # What a line does for many members is said of the first.
    firsts: dict[object, str] = {}
    for doubt in found:
        firsts.setdefault((doubt.template, doubt.arguments.get("line")) if isinstance(doubt, Text) else doubt, doubt)
    return list(firsts.values())


def _instants(model: Model) -> Iterator[str]:
    """A condition such as 20 <= t <= 20 holds at one time, and at none beside it."""
    rates: list[Flow | Equation] = [*model.declared_flows, *model.equations]
    for own in rates if model.is_time_varying else ():
        for condition in find([model.inline(own.rate)], "and"):
            if not condition.names <= {"t", *model.constants} or find([condition], "column"):
                continue
            gaps = [left - right for left, right in (node.args for node in find([condition], *COMPARISONS))]
            ends = [[evaluate(gap, model.values | {"t": time}) for time in (0.0, 1.0)] for gap in gaps]
            for time in dict.fromkeys(first / (first - second) for first, second in ends if first != second):
                near = 1e-9 * max(abs(time), 1)
                if [bool(evaluate(condition, model.values | {"t": time + k * near})) for k in (-1, 0, 1)] == [
                    False,
                    True,
                    False,
                ]:
                    yield say(
                        "The rate on line {line} acts at t = {time} alone, so for no time, and moves no one. To move "
                        "an amount at one time, use [events], as in: S -> V : 0.6*S at {time}",
                        line=own.line,
                        time=time + 0.0,
                    )


def _idle_events(model: Model) -> Iterator[str]:
    for event in (event for event in model.happenings if event.at):
        time = evaluate(event.timing["at"], model.values)
        if time > model.time[1] or (time < model.time[0] and not event.every):
            yield say("The event on line {line} lies outside the study's time.", line=event.line)


def _idle_or_out_of_range(model: Model, used: set[str]) -> Iterator[str]:
    """A family is of use if any of its members is, and is named once."""
    needed = set(used)
    for quantity in reversed(in_dependency_order((*model.parameters, *model.definitions))):
        if family_of(quantity.name) in needed:
            needed |= {*map(family_of, quantity.expr.names)}
    for family, (first, *_) in by_family(model.constants).items():
        if family not in needed:
            yield say("{name} (line {line}) is never used.", name=Symbol(family), line=model.quantities[first].line)
    strays: dict[int, str] = {}
    for parameter in model.parameters:
        low, high = model.ranges.get(parameter.name, (-float("inf"), float("inf")))
        if not low <= model.values[parameter.name] <= high:
            strays.setdefault(parameter.line, parameter.name)
    for line, key in strays.items():
        yield say("{name} (line {line}) lies outside its range.", name=Symbol(key), line=line)


def _thousands(model: Model) -> Iterator[str]:
    """In many countries 19.000 is nineteen thousand. A rate such as 8.117 is too common to doubt."""
    spans = {q.name: q.value_span or (0, 0) for q in (*model.compartments, *model.parameters)}
    texts = {key: model.source.text[start:end] for key, (start, end) in spans.items()}
    are_counts = not any(re.fullmatch(r"0?[.,]\d+|\d+[.,](\d{1,2}|\d{4,})", texts[state]) for state in model.states)
    for quantities, ending in ((model.compartments, r"\d{3}" if are_counts else "000"), (model.parameters, r"\d00")):
        for quantity in quantities:
            written = texts[quantity.name]
            if re.fullmatch(rf"[1-9]\d{{0,2}}\.{ending}", written):
                yield say(
                    "In {name} = {written} (line {line}), the dot is read as a decimal point. If it marks thousands, "
                    "write {plain}.",
                    name=Symbol(quantity.name),
                    written=written,
                    line=quantity.line,
                    plain=written.replace(".", ""),
                )


def _unbalanced_transfers(model: Model) -> Iterator[str]:
    """One equation gains p·X where X loses q·X, and p or q is the rate of a transfer elsewhere."""
    if not model.equations or model.is_large or (model.data and model.data.drivers):  # A column has no values yet.
        return

    def per_head(rate: Expr) -> tuple[str, str] | None:
        if rate.op != "*" or len(rate.args) != 2 or any(arg.op != "name" for arg in rate.args):
            return None
        constant, state = sorted((arg.value for arg in rate.args), key=lambda key: key in model.initial)
        return (constant, state) if constant in model.values and state in model.initial else None

    flows = [replace(flow, rate=term) for flow in model.flows for term in summands(flow.rate)]
    transfers = [flow for flow in flows if flow.source and flow.target]
    moving = {pair[0] for flow in transfers if (pair := per_head(flow.rate))}
    linked = {end for flow in transfers for end in (flow.source, flow.target)}
    for gain in (flow for flow in flows if not flow.source and flow.target in linked):
        if (pair := per_head(gain.rate)) and pair[1] in linked - {gain.target}:
            losses = [flow for flow in flows if flow.source == pair[1]]
            lost = frozenset().union(*(flow.rate.names for flow in losses if not flow.target))
            if not any(pair[0] in flow.rate.names for flow in losses) and not moving.isdisjoint({pair[0], *lost}):
                yield say(
                    "{target} gains {rate} (line {line}), but {source} does not lose it. If that is meant as a "
                    "transfer, check both equations.",
                    target=Symbol(gain.target),
                    rate=gain.rate,
                    line=gain.line,
                    source=Symbol(pair[1]),
                )
