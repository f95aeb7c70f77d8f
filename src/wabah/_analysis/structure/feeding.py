"""Tells feeding from infection. Both take from one compartment on contact, and add to another.

An infected host is the same individual as before. What a predator or a killer cell takes is lost, and a different
amount is added to the population of the one who took it.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from wabah._analysis.structure.processes import Process, generic_values, population_index, populations_of
from wabah._expressions.evaluation import evaluate
from wabah._expressions.terms import Key
from wabah._model.study import Model


def feeding_apart(model: Model, processes: Sequence[Process]) -> tuple[list[Process], list[Process]]:
    """The processes that are not the growth of a feeder, with all that is eaten as a loss; and those that are."""
    converted = _conversions(model, processes)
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
