"""A model's compartments, parameters, definitions and rates as the text of a study file."""

import re
from collections.abc import Sequence

from wabah._exchange.naming import one_line
from wabah._expressions.expression import number
from wabah._model.parts import Flow, Quantity
from wabah._model.study import Model

_WIDEST_ALIGNED = 48


def study_text(model: Model, comments: Sequence[str]) -> str:
    start, end = map(number, model.time)
    settings = [
        *([f"title = {_quoted(model.title)}"] if model.title else []),
        f"time = {start} to {end}",
        *([f"unit = {model.unit}"] if model.unit else []),
    ]
    sections = {
        "study": settings,
        "compartments": _declarations(model.compartments),
        "parameters": _declarations(model.parameters),
        "definitions": _declarations(model.definitions),
        "flows": _flows(model.declared_flows),
        "equations": [f"{equation.compartment}' = {equation.rate}" for equation in model.equations],
        "events": [*map(str, model.events)],
    }
    head = "".join(f"# {one_line(comment)}\n" for comment in comments)
    return head + "".join(f"\n[{key}]\n" + "\n".join(lines) + "\n" for key, lines in sections.items() if lines)


def _quoted(text: str) -> str:
    return '"' + re.sub('["“”„«»]', "'", one_line(text)) + '"'


def _padded(cells: Sequence[str]) -> list[str]:
    width = max((len(cell) for cell in cells if len(cell) <= _WIDEST_ALIGNED), default=0)
    return [cell.ljust(width) for cell in cells]


def _declarations(quantities: Sequence[Quantity]) -> list[str]:
    names = _padded([quantity.name for quantity in quantities])
    lines = _padded([f"{name} = {quantity.expr}" for name, quantity in zip(names, quantities, strict=True)])
    return [
        f"{line}   {_quoted(q.label) if q.label else ''}".rstrip() for line, q in zip(lines, quantities, strict=True)
    ]


def _flows(flows: Sequence[Flow]) -> list[str]:
    sources, targets = _padded([flow.source or "" for flow in flows]), _padded([flow.target or "" for flow in flows])
    return [f"{a} -> {b} : {flow.rate}" for a, b, flow in zip(sources, targets, flows, strict=True)]
