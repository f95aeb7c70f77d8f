"""Flows cut into single processes, each with the compartments that drive it."""

import math
import random
from collections.abc import Iterable, Sequence, Set
from dataclasses import dataclass

from wabah._base.networks import components
from wabah._expressions.evaluation import FLOATS, evaluate
from wabah._expressions.expression import Expr
from wabah._expressions.terms import Term, is_room, physical_terms
from wabah._model.parts import Flow
from wabah._model.study import Model

# A process that is switched off just now is a process all the same.
_BOTH_BRANCHES = {**FLOATS, "if": lambda condition, yes, no: abs(yes) + abs(no)}


@dataclass(frozen=True, eq=False)
class Process:
    source: str | None
    target: str | None
    term: Term
    """Of compartments, parameters, controls and `t`."""
    drivers: tuple[str, ...]
    """The compartments, other than the source, without which it stops."""
    flow: Flow

    @property
    def rate(self) -> Expr:
        return self.term.expr

    def has_room(self, states: Set[str]) -> bool:
        """Whether it slows as a total fills up, like beta*I*(N - I)."""
        return any(f.op == "+" and e > 0 and is_room(f, self.term, states) for f, e in self.term.factors.items())


def generic_values(names: Iterable[str], salt: str = "") -> dict[str, float]:
    """Values with no special relation to one another. A name gets the same one every time."""
    return {name: random.Random(name + salt).uniform(0.2, 0.8) for name in names}


def processes_of(model: Model) -> list[Process]:
    states = frozenset(model.states)
    probe = generic_values([*model.constants, "t"])
    probe |= {name: value / len(states) for name, value in generic_values(states).items()}
    found = []
    for flow in model.flows:
        for term in physical_terms(model.inline(flow.rate), states):
            source, target = flow.source, flow.target
            if term.coefficient < 0:
                source, target, term = target, source, -term
            drivers = _drivers(term, source, states, probe)
            found.append(Process(source, target, term, tuple(sorted(drivers)), flow))
    return found


def transfers_of(processes: Iterable[Process]) -> list[tuple[str, str]]:
    return list(dict.fromkeys((p.source, p.target) for p in processes if p.source and p.target))


def populations_of(model: Model, processes: Iterable[Process]) -> list[list[str]]:
    """The compartments that exchange members, in the order in which they were declared."""
    transfers = transfers_of(processes)
    populations = components(model.states, [*transfers, *((b, a) for a, b in transfers)])
    return sorted(populations, key=lambda population: model.states.index(population[0]))


def population_index(populations: Sequence[Sequence[str]]) -> dict[str, int]:
    return {name: index for index, population in enumerate(populations) for name in population}


def _drivers(term: Term, source: str | None, states: Set[str], probe: dict[str, float]) -> set[str]:
    drivers = set()
    for factor, exponent in term.factors.items():
        others = set(factor.names & states) - {source}
        if exponent > 0 and others:
            drivers |= others if factor.op == "name" else _needed(factor, others, probe)
    return drivers


def _needed(factor: Expr, others: set[str], probe: dict[str, float]) -> set[str]:
    def without(names: Iterable[str]) -> float:
        return evaluate(factor, probe | dict.fromkeys(names, 0.0), _BOTH_BRANCHES)

    if not without(()):
        return set()
    if singly := {name for name in others if without([name]) == 0}:
        return singly
    # In 1 - exp(-beta*(I + A)) either will do.
    alone = {name: value for name in others if (value := without(others - {name})) and math.isfinite(value)}
    # In N - I - R, those that are taken away drive nothing.
    enough = {name for name, value in alone.items() if value > 0} or set(alone)
    return enough if without(enough) == 0 else set()
