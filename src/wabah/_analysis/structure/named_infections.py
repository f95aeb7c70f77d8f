"""The processes that the study's `new_infections` names."""

from collections.abc import Sequence
from dataclasses import replace

from wabah._analysis.structure.processes import Process
from wabah._base.text import say
from wabah._expressions.terms import as_term
from wabah._model.flows.shapes import Part, divides, less, lone_compartment
from wabah._model.flows.transfers import contains
from wabah._model.parts import Flow
from wabah._model.study import Model


def named_infections(model: Model, processes: Sequence[Process]) -> tuple[list[Process], list[Process]]:
    """All the processes, cut where only a part of one is named; and those that are a named term or a share of one."""
    shapes, processes, found = model.shapes, list(processes), list[Process]()
    line = dict(model.setting_lines).get("new_infections", 0)
    for part in (part for expr in model.new_infections for part in shapes.parts(model.inline(expr))):
        if shapes.value(part.coefficient) < 0:  # It brakes another part, and is in the same process.
            continue
        shares = []
        for process in [process for process in processes if process.target]:
            named, rest = _cut(model, process, part)
            shares += named
            if named and rest:
                processes[(place := processes.index(process)) : place + 1] = [*named, *rest]
        if not shares and (pair := _hidden_births(model, part, line)):
            processes += pair
            shares = pair[:1]
        if not shares:
            raise model.error(
                say("no compartment gains {value}", value=shapes.sum([part])),
                line,
                say("write each term as it is in the rates"),
            )
        found += [process for process in shares if process.target in model.names_in_rates] or shares
    return processes, list(dict.fromkeys(found))


def _cut(model: Model, process: Process, named: Part) -> tuple[list[Process], list[Process]]:
    """The share of the named term that is in the process, and the rest of the process."""
    shapes = model.shapes
    own = next((part for part in shapes.parts(process.rate) if part.shape.key == named.shape.key), None)
    if own is None:
        return [], []
    wanted, coefficient = shapes.resolved(named.coefficient), shapes.resolved(own.coefficient)
    drawn = [term for term in coefficient if any(divides(w, term) or w.key == term.key for w in wanted)]
    if shapes.value(drawn) <= 0:
        return [], []
    rest = shapes.value(less(coefficient, drawn))
    if rest < 0 and not process.source and lone_compartment(own.shape) == process.target and not process.rooms:
        births, deaths = (as_term(shapes.sum([Part(own.shape, c)])) for c in (drawn, less(drawn, own.coefficient)))
        return [replace(process, term=births)], [Process(process.target, None, deaths, (), process.flow)]
    if process.rooms or rest <= 0:
        return [process], []
    first, second = (as_term(shapes.sum([Part(own.shape, c)])) for c in (drawn, less(own.coefficient, drawn)))
    return [replace(process, term=first)], [replace(process, term=second)]


def _hidden_births(model: Model, named: Part, line: int) -> list[Process]:
    """The phi·n·y in -(1 - phi)·n·y, as births and as as many more deaths."""
    shapes, parent = model.shapes, lone_compartment(named.shape)
    own = [part for part in shapes.parts(model.rates[parent]) if part.shape.key == named.shape.key] if parent else []
    wanted = shapes.resolved(named.coefficient)
    if not parent or not own or not contains(shapes.resolved(own[0].coefficient), [t for t in wanted if t.factors]):
        return []
    term = as_term(rate := shapes.sum([named]))
    return [
        Process(None, parent, term, (parent,), Flow(None, parent, rate, line)),
        Process(parent, None, term, (), Flow(parent, None, rate, line)),
    ]
