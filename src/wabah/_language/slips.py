"""What looks like a slip in a study that can be read all the same."""

import re
from collections.abc import Iterator
from dataclasses import replace

from wabah._base.text import Symbol, say
from wabah._expressions.expression import Expr, summands
from wabah._model.study import Model, in_dependency_order


def doubts(model: Model, used: set[str]) -> Iterator[str]:
    yield from _idle_or_out_of_range(model, used)
    yield from _thousands(model)
    yield from _unbalanced_transfers(model)


def _idle_or_out_of_range(model: Model, used: set[str]) -> Iterator[str]:
    needed = set(used)
    for quantity in reversed(in_dependency_order((*model.parameters, *model.definitions))):
        if quantity.name in needed:
            needed |= quantity.expr.names
    for quantity in (*model.parameters, *model.controls):
        if quantity.name not in needed:
            yield say("{name} (line {line}) is never used.", name=Symbol(quantity.name), line=quantity.line)
    for parameter in model.parameters:
        low, high = model.ranges.get(parameter.name, (-float("inf"), float("inf")))
        if not low <= model.values[parameter.name] <= high:
            yield say("{name} (line {line}) lies outside its range.", name=Symbol(parameter.name), line=parameter.line)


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
    if not model.equations or (model.data and model.data.drivers):  # A column has no values yet.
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
