"""Which compartments are susceptible and which infected, from the shape of the processes alone.

A contact is a process that another compartment drives, as I drives S -> E. The infected compartments are those on a
closed chain of cause and effect that holds a contact: I drives S -> E, and E becomes I.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import replace

from wabah._analysis.structure.processes import Process, population_index, transfers_of
from wabah._base.networks import components, network, reached
from wabah._expressions.expression import name
from wabah._model.study import Model


def candidate_contacts(
    model: Model, processes: Sequence[Process], population_of: Mapping[str, int]
) -> Iterable[dict[Process, Process]]:
    """Ever wider readings of what a contact is. Each maps a process to itself with its true source filled in."""
    states = frozenset(model.states)
    contacts = {p: p for p in processes if p.source and p.target and p.drivers}
    explicit = {population_of[p.target] for p in contacts if p.target}
    wholes = wholes_of(model, processes)
    inflows = [p for p in processes if not p.source and p.drivers and population_of[p.target or ""] not in explicit]
    inflows = [inflow for inflow in inflows if inflow.target not in wholes]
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
        shape = inflow.term.split(states)[1].key
        if source := next((d for d in inflow.drivers if d != inflow.target and (d, shape) in losses), None):
            contacts[inflow] = taken_from(inflow, source)
        elif inflow.rooms and (not explicit or _comes_from_outside(inflow, population_of)):
            contacts[inflow] = inflow
    yield dict(contacts)
    for inflow in inflows:
        if len(inflow.drivers) > 1:
            contacts.setdefault(inflow, taken_from(inflow, max(inflow.drivers, key=model.initial.__getitem__)))
    yield dict(contacts)
    yield {inflow: inflow for inflow in inflows} | contacts


def _comes_from_outside(inflow: Process, population_of: Mapping[str, int]) -> bool:
    """Imitation, as in k·x·(1 - x)·I, needs some who are there already. Catching an infection does not."""
    own = population_of[inflow.target or ""]
    return inflow.target not in inflow.drivers and any(population_of[driver] != own for driver in inflow.drivers)


def wholes_of(model: Model, processes: Iterable[Process]) -> set[str]:
    """Compartments that count everyone, as N does in b·I·(N - I). They stand in for the susceptible."""
    return {whole for process in processes if process.drivers and (whole := process.whole(model.shapes))}


def susceptible_of(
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
    closed = [name for name in model.states if name in sources and population_of[name] not in recruited]
    heads = _heads(closed, sources, model.states, transfers)
    after_infection = reached(spontaneous, targets)
    found |= set(heads) - after_infection
    place, feeding = {name: index for index, name in enumerate(heads)}, network(dict.fromkeys(pairs), backwards=True)
    for target in targets:
        if feeders := sorted((name for name in feeding[target] if name in place), key=place.__getitem__):
            found.add(max(feeders, key=model.initial.__getitem__))
    return reached(spontaneous, found, targets) & (sources - after_infection) | found | wholes_of(model, processes)


def _heads(among: Sequence[str], sources: Set[str], states: Sequence[str], links: list[tuple[str, str]]) -> list[str]:
    """Those that no other source leads to, unless they lead back to it."""
    cycle_of = population_index(components(states, links))
    behind = reached(network(links), sources)
    later = reached(network(links), (b for a, b in links if a in behind and cycle_of[a] != cycle_of[b]))
    return [name for name in among if name not in later]


def causal_links(processes: Iterable[Process], susceptible: Set[str] = frozenset()) -> list[tuple[str, str]]:
    """From what drives each process, or else its source, to its target."""
    return [
        (origin, process.target)
        for process in processes
        for origin in process.drivers or filter(None, [process.source])
        if process.target and origin not in susceptible
    ]


def infected_of(
    model: Model,
    processes: Sequence[Process],
    contacts: Mapping[Process, Process],
    named: Sequence[Process],
    susceptible: set[str],
    population_of: Mapping[str, int],
) -> set[str]:
    def causes(chosen: Iterable[Process]) -> list[tuple[str, str]]:
        return causal_links((contacts.get(process, process) for process in chosen), susceptible)

    edges = causes(processes)
    cycle_of = {name: index for index, cycle in enumerate(components(model.states, edges)) for name in cycle}

    def sustained_by(infecting: list[tuple[str, str]]) -> set[str]:
        core = {target for driver, target in infecting if cycle_of[driver] == cycle_of[target]}
        return reached(network(edges), core) & reached(network(edges, backwards=True), core)

    widest = sustained_by(causes([*contacts, *named]))
    # A class that recruits only among the infected, as those do who talk others out of a habit, is no infection.
    first_contacts = [process for process, contact in contacts.items() if contact.source not in widest]
    infecting = causes([*first_contacts, *named])
    infected = sustained_by(infecting) or widest
    carrying = {population_of[name] for name in infected}
    caught = {b for a, b in infecting if a in infected and population_of[b] not in carrying}
    caught = {state for state in caught if not _is_response(state, processes, infected, population_of)}
    return infected | caught | still_ill(model, processes, caught, susceptible)


def _is_response(
    state: str, processes: Sequence[Process], infected: Set[str], population_of: Mapping[str, int]
) -> bool:
    """Killer cells arise on contact too. But they act against the infection, or there are none without it."""
    inflows = [p for p in processes if not p.source and population_of[p.target or ""] == population_of[state]]
    is_raised = bool(inflows) and all(not infected.isdisjoint(inflow.drivers) for inflow in inflows)
    return is_raised or any(p.source in infected and state in p.drivers for p in processes)


def still_ill(model: Model, processes: Sequence[Process], caught: Set[str], susceptible: Set[str]) -> set[str]:
    """The stages after these that lead on to another, or that raise the deaths above those of the susceptible."""
    onward = network(transfers_of(p for p in processes if not p.drivers and p.target not in susceptible))
    healthy = [p.source for p in processes if p.source in susceptible and p.target in caught]
    natural = max((death_rate(model, processes, state) for state in healthy if state), default=0.0)
    later = reached(onward, caught) - caught
    return {s for s in later if onward.get(s) or death_rate(model, processes, s) > natural * (1 + 1e-8)}


def death_rate(model: Model, processes: Iterable[Process], state: str) -> float:
    """For each head, leaving out what depends on crowding or on others."""
    exits = (p.term.split(model.shapes.states) for p in processes if p.source == state and not p.target)
    return model.shapes.value([coefficient for coefficient, shape in exits if shape.expr is name(state)])
