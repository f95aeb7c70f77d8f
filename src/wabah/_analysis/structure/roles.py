"""Which compartments are infected, susceptible or mere counters, from the shape of the flows alone.

A contact is a process that another compartment drives, as I drives S -> E. The infected compartments are those on a
closed chain of cause and effect that holds a contact: I drives S -> E, and E becomes I.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice

from wabah._analysis.structure.feeding import feeding_apart
from wabah._analysis.structure.processes import Process, population_index, populations_of, processes_of, transfers_of
from wabah._base.networks import components, network, reached
from wabah._expressions.expression import ZERO, Expr, add
from wabah._expressions.terms import Term, physical_terms
from wabah._model.study import Model


@dataclass(frozen=True)
class Structure:
    model: Model
    processes: tuple[Process, ...]
    populations: tuple[tuple[str, ...], ...]
    """Compartments that exchange members."""
    infected: tuple[str, ...]
    susceptible: tuple[str, ...]
    """Where those are who have never been infected, and can be."""
    new_infections: tuple[Process, ...]
    feeders: tuple[str, ...] = ()
    """They grow by what they take from another population, as predators do, and are not infected."""

    @cached_property
    def counters(self) -> tuple[str, ...]:
        """Compartments on which no rate depends, but for those of other counters."""
        rates, aside = self.model.rates, set[str]()
        while True:
            used = set(self.infected).union(*(rate.names for name, rate in rates.items() if name not in aside))
            if not (unused := rates.keys() - used - aside):
                return tuple(name for name in rates if name in aside) if len(aside) < len(rates) else ()
            aside |= unused

    @cached_property
    def active(self) -> tuple[str, ...]:
        return tuple(name for name in self.model.states if name not in self.counters)

    @cached_property
    def cases(self) -> tuple[str, ...]:
        """The infected compartments of the first population that catches the infection: no vectors, no bacteria."""
        entered = {process.target for process in self.new_infections}
        hosts = next((population for population in self.populations if not entered.isdisjoint(population)), ())
        return tuple(name for name in self.infected if name in hosts)

    @cached_property
    def incidence(self) -> Expr:
        """All new infections in a unit of time."""
        return add(*(process.rate for process in self.new_infections))

    @cached_property
    def everyone_susceptible(self) -> dict[str, Expr]:
        """The initial values, with the infected and the once infected put back where they came from."""
        start = {compartment.name: compartment.expr for compartment in self.model.compartments}
        moved, susceptible = dict(start), set(self.susceptible)
        transfers = transfers_of(self.processes)
        later = reached(network(transfers), self.infected, susceptible)
        upstream = network(((a, b) for a, b in transfers if b not in susceptible), backwards=True)
        for name in (name for name in start if name in later and start[name] is not ZERO):
            sources = reached(upstream, [name])
            origins = [origin for origin in self.susceptible if origin in sources]
            origins = [origin for origin in origins if self.model.initial[origin]] or origins[:1]
            for origin in origins:
                share = start[origin] / add(*(start[o] for o in origins)) if len(origins) > 1 else 1
                moved[origin] += start[name] * share
            moved[name] = ZERO
        return moved


def structure_of(model: Model) -> Structure:
    processes = processes_of(model)
    others, growth = feeding_apart(model, processes)
    # Where feeding is the only contact there is, it is an infection that some do not survive.
    if growth and (structure := _structure(model, others, growth)).new_infections:
        return structure
    return _structure(model, processes, [])


def _structure(model: Model, others: Sequence[Process], growth: Sequence[Process]) -> Structure:
    processes = [*others, *growth]
    populations = populations_of(model, processes)
    population_of = population_index(populations)
    named = _named_infections(model, processes)
    for contacts in islice(_candidate_contacts(model, others, population_of), 1 if growth else None):
        susceptible = _susceptible(model, processes, contacts.values(), population_of)
        infected = set(model.infected) or _infected(model, processes, contacts, named, susceptible, population_of)
        new = named or [
            p for p in processes if p.target in infected and (p.source not in infected if p.source else p in contacts)
        ]
        if new:
            break
    if stray := next((process for process in named if process.target not in infected), None):
        line = dict(model.setting_lines).get("new_infections", 0)
        raise model.error(f"the new infections {stray.rate} enter '{stray.target}', which is not infected", line)
    return Structure(
        model,
        tuple(processes),
        tuple(map(tuple, populations)),
        tuple(name for name in model.states if name in infected),
        tuple(name for name in model.states if name in susceptible - infected),
        tuple(new),
        tuple(name for name in model.states if name not in infected and any(p.target == name for p in growth)),
    )


def _candidate_contacts(
    model: Model, processes: Sequence[Process], population_of: Mapping[str, int]
) -> Iterable[dict[Process, Process]]:
    """Ever wider readings of what a contact is. Each maps a process to itself with its true source filled in."""
    states = frozenset(model.states)
    contacts = {p: p for p in processes if p.source and p.target and p.drivers}
    explicit = {population_of[p.target] for p in contacts if p.target}
    inflows = [p for p in processes if not p.source and p.drivers and population_of[p.target or ""] not in explicit]
    losses = {(p.source, p.term.split(states)[1].key) for p in processes if not p.target and p.drivers}

    def taken_from(process: Process, source: str) -> Process:
        return replace(process, source=source, drivers=tuple(d for d in process.drivers if d != source))

    # The shares p1 and p2 of one incidence need not be written so that they visibly add up to it.
    caught = losses & {(p.source, p.term.split(states)[1].key) for p in contacts if losses}
    for share in (p for p in processes if caught and not p.source and p.drivers):
        shape = share.term.split(states)[1].key
        if source := next((d for d in share.drivers if d != share.target and (d, shape) in caught), None):
            contacts[share] = taken_from(share, source)
    for inflow in (p for p in inflows if p not in contacts):
        own = population_of[inflow.target or ""]
        shape = inflow.term.split(states)[1].key
        if source := next((d for d in inflow.drivers if d != inflow.target and (d, shape) in losses), None):
            contacts[inflow] = taken_from(inflow, source)
        elif inflow.has_room(states) and (not explicit or any(population_of[d] != own for d in inflow.drivers)):
            contacts[inflow] = inflow
    yield dict(contacts)
    for inflow in inflows:
        if len(inflow.drivers) > 1:
            contacts.setdefault(inflow, taken_from(inflow, max(inflow.drivers, key=model.initial.__getitem__)))
    yield dict(contacts)
    yield {inflow: inflow for inflow in inflows} | contacts


def _susceptible(
    model: Model, processes: Sequence[Process], contacts: Iterable[Process], population_of: Mapping[str, int]
) -> set[str]:
    pairs = [(contact.source, contact.target) for contact in contacts if contact.source and contact.target]
    targets = {target for _, target in pairs}
    sources = {source for source, _ in pairs} - targets
    spontaneous = network(transfers_of(p for p in processes if not p.drivers))
    recruits = [p.target for p in processes if p.target and not p.source]
    found = reached(spontaneous, recruits, targets) & sources

    # With no recruits to go by, take the largest class at the head of each chain.
    recruited = {population_of[name] for name in found}
    transfers = [*transfers_of(processes), *pairs]
    upstream, downstream = network(transfers, backwards=True), network(transfers)
    closed = [name for name in model.states if name in sources and population_of[name] not in recruited]
    heads = [name for name in closed if reached(upstream, [name]) & sources <= reached(downstream, [name])]
    after_infection = reached(spontaneous, targets)
    found |= set(heads) - after_infection
    for target in targets:
        if feeders := [name for name in heads if (name, target) in pairs]:
            found.add(max(feeders, key=model.initial.__getitem__))
    return reached(spontaneous, found, targets) & (sources - after_infection) | found


def _infected(
    model: Model,
    processes: Sequence[Process],
    contacts: Mapping[Process, Process],
    named: Sequence[Process],
    susceptible: set[str],
    population_of: Mapping[str, int],
) -> set[str]:
    def causes(process: Process) -> list[tuple[str, str]]:
        process = contacts.get(process, process)
        origins = process.drivers or ([process.source] if process.source else [])
        return [(origin, process.target) for origin in origins if process.target and origin not in susceptible]

    edges = [edge for process in processes for edge in causes(process)]
    cycle_of = {name: index for index, cycle in enumerate(components(model.states, edges)) for name in cycle}

    def sustained_by(infecting: list[tuple[str, str]]) -> set[str]:
        core = {target for driver, target in infecting if cycle_of[driver] == cycle_of[target]}
        return reached(network(edges), core) & reached(network(edges, backwards=True), core)

    widest = sustained_by([edge for process in (*contacts, *named) for edge in causes(process)])
    # A class that recruits only among the infected, as those do who talk others out of a habit, is no infection.
    first_contacts = [process for process, contact in contacts.items() if contact.source not in widest]
    infecting = [edge for process in (*first_contacts, *named) for edge in causes(process)]
    infected = sustained_by(infecting) or widest
    # Dead-end hosts catch the infection and do not pass it on.
    carrying = {population_of[name] for name in infected}
    return infected | {b for a, b in infecting if a in infected and population_of[b] not in carrying}


def _named_infections(model: Model, processes: Sequence[Process]) -> list[Process]:
    """The processes that are one of the terms of `new_infections`, or a share of one."""
    states = frozenset(model.states)

    def is_share(process: Process, term: Term) -> bool:
        coefficient, shape = (process.term * term**-1).split(states)
        return bool(process.target) and not shape.factors and term.factors.keys().isdisjoint(coefficient.factors)

    found = []
    for expr in model.new_infections:
        for term in physical_terms(model.inline(expr), states):
            shares = [process for process in processes if is_share(process, term)]
            if not shares:
                line = dict(model.setting_lines).get("new_infections", 0)
                raise model.error(f"no compartment gains {term.expr}", line, "write each term as it is in the rates")
            found += [process for process in shares if process.target in model.names_in_rates] or shares
    return list(dict.fromkeys(found))
