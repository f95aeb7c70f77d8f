"""Tells feeding from infection. Both take from one compartment on contact, and add to another.

An infected host is the same individual as before. What a predator or a killer cell takes is lost, and a different
amount is added to the population of the one who took it.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from wabah._analysis.structure.processes import Process, population_index, populations_of
from wabah._expressions.evaluation import evaluate, generic_values
from wabah._expressions.expression import add
from wabah._expressions.terms import Key
from wabah._model.flows.shapes import Coefficient
from wabah._model.flows.transfers import contains
from wabah._model.study import Model

_MOST_CONTACTS = 40


def feeding_apart(
    model: Model, processes: Sequence[Process], named: Sequence[Process]
) -> tuple[list[Process], list[Process]]:
    """The processes that are not the growth of a feeder, with all that is eaten as a loss; and those that are."""
    converted = _conversions(model, processes) | _grazing(model, processes)
    converted = {process: food for process, food in converted.items() if process not in named}
    strict = population_index(populations_of(model, (p for p in processes if p not in converted)))
    self_serving = {
        process: food
        for process, food in converted.items()
        if any(driver != food and strict[driver] == strict[process.target or ""] for driver in process.drivers)
    }
    wide = population_index(populations_of(model, (p for p in processes if p not in self_serving)))
    others, growth = [], []
    for process in processes:
        food = self_serving.get(process)
        if food is None or wide[food] == wide[process.target or ""] or process.target in model.infected:
            others.append(process)
        else:
            others += [replace(process, target=None)] if process.source else []
            growth.append(replace(process, source=None, drivers=tuple(sorted({*process.drivers, food}))))
    return others, growth


def _conversions(model: Model, processes: Sequence[Process]) -> dict[Process, str]:
    """The gains on contact that differ from the loss behind them, each with the compartment that loses."""
    states = frozenset(model.states)
    losses: dict[Key, list[Process]] = defaultdict(list)
    for process in processes:
        if process.drivers and not process.target:
            losses[process.term.split(states)[1].key].append(process)
    gains: dict[Key, list[Process]] = defaultdict(list)
    for process in (process for process in processes if losses and process.drivers and process.target):
        gains[process.term.split(states)[1].key].append(process)
    found = {}
    for shape, alike in gains.items():
        if len(alike) > 1 and _are_shares(model, alike, losses[shape]):
            continue
        for gain, loss in itertools.product(alike, losses[shape]):
            if gain.source:  # The share e*a moves over, and the rest (1 - e)*a is lost.
                is_behind = loss.source == gain.source and gain.rate.names <= loss.rate.names
            else:
                is_equal = (loss.term.key, loss.term.coefficient) == (gain.term.key, gain.term.coefficient)
                is_behind = loss.source in gain.drivers and loss.source != gain.target and not is_equal
            if is_behind and loss.source:
                found[gain] = loss.source
    return found


def _are_shares(model: Model, gains: Sequence[Process], losses: Sequence[Process]) -> bool:
    """Whether the gains that come from nowhere make up for the losses, at the present values."""
    values = model.values | generic_values(model.states) | {"t": model.time[0]}
    gained = sum(evaluate(gain.rate, values) for gain in gains if not gain.source)
    return gained > 0 and math.isclose(gained, sum(evaluate(loss.rate, values) for loss in losses))


def _grazing(model: Model, processes: Sequence[Process]) -> dict[Process, str]:
    """Feeding with nothing wasted: on what grows only from itself, by a population that has a contact of its own.

    Two strains, of which one takes over the other's hosts, look the same but for their deaths: those of the two
    strains are also the deaths of the uninfected.
    """
    shapes, found = model.shapes, dict[Process, str]()

    def deaths(state: str | None) -> Coefficient:
        exits = (p.term.split(shapes.states) for p in processes if p.source == state and not p.target)
        return shapes.resolved(
            shapes.canonical.terms(add(*(c.expr for c, shape in exits if shape.expr.value == state)))
        )

    contacts = [p for p in processes if p.source and p.target and p.target in p.drivers]
    for eating, inner in itertools.product(contacts, contacts) if len(contacts) < _MOST_CONTACTS else ():
        if eating.source and inner.source == eating.target and inner.target != eating.source:
            inflows = [process for process in processes if process.target == eating.source]
            is_resource = bool(inflows) and all(not p.source and p.drivers == (eating.source,) for p in inflows)
            natural = deaths(inner.source)
            is_one_kind = bool(natural) and contains(deaths(inner.target), natural)
            if is_resource and is_one_kind and not contains(deaths(eating.source), natural):
                found |= {
                    p: eating.source
                    for p in contacts
                    if p.source == eating.source and p.target in (inner.source, inner.target)
                }
    return found
