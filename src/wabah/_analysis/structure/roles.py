"""The part that each compartment and each process plays in a model."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from wabah._analysis.structure.feeding import feeding_apart
from wabah._analysis.structure.frozen import frozen
from wabah._analysis.structure.hosts import hosts_of
from wabah._analysis.structure.infection import (
    candidate_contacts,
    causal_links,
    death_rate,
    infected_of,
    still_ill,
    susceptible_of,
)
from wabah._analysis.structure.initial_totals import InitialTotals
from wabah._analysis.structure.named_infections import named_infections
from wabah._analysis.structure.processes import Process, population_index, populations_of, processes_of, transfers_of
from wabah._analysis.structure.scope import Scope, Signs
from wabah._base.networks import network, reached, steps_from
from wabah._base.text import Text, say, symbols
from wabah._expressions.expression import ZERO, Expr, add, find, name, substitute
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
    infected_births: tuple[Process, ...] = ()
    """Those of the new infections that are births to the infected."""

    @cached_property
    def rates(self) -> dict[str, Expr]:
        """Each right-hand side as the user wrote it; or as the sum of its processes, where that has less in it."""
        found = dict(self.model.rates)
        for state, spelled in self.model.rates.items():
            if (summed := self.summed_rates[state]).names < spelled.names or 2 * summed.size < spelled.size:
                found[state] = summed if spelled.names - summed.names <= self._leaders else spelled
        return found

    @cached_property
    def summed_rates(self) -> dict[str, Expr]:
        terms: dict[str | None, list[Expr]] = defaultdict(list)
        for process in self.processes:
            terms[process.target].append(process.rate)
            terms[process.source].append(-process.rate)
        return {state: add(*terms[state]) for state in self.model.states}

    @cached_property
    def _leaders(self) -> frozenset[str]:
        return frozenset(self.model.quantities) - self.model.followers.keys()

    @cached_property
    def initial_totals(self) -> InitialTotals:
        return InitialTotals(self.model)

    @cached_property
    def signs(self) -> Signs:
        return Signs(self.model, self.initial_totals.values)

    @cached_property
    def scope(self) -> Scope:
        """Where each process runs the way that it does today, so that the model is read as it is here."""
        coefficients = (process.term.split(self.model.shapes.states)[0].expr for process in self.processes)
        return self.signs.of_all(
            frozen(self.model, c) for c in coefficients if find([c], "neg") or c.names - self._leaders
        )

    @cached_property
    def transmitting(self) -> tuple[str, ...]:
        """The infected from whom further infections follow. R0 depends on these alone."""
        infected = set(self.infected)
        links = causal_links(p for p in self.processes if p.target in infected)
        causes = {driver for process in self.new_infections for driver in process.drivers or [process.source or ""]}
        leading = reached(network(((a, b) for a, b in links if a in infected), backwards=True), causes)
        return tuple(state for state in self.infected if state in leading)

    @cached_property
    def perhaps_ill(self) -> tuple[str, ...]:
        """Later stages that pass nothing on, such as hospital. Only their names could say whether they are ill."""
        found = still_ill(self.model, self.processes, set(self.infected), set(self.susceptible))
        return tuple(
            state for state in self.after_infection if state in found - {p.source for p in self.new_infections}
        )

    @cached_property
    def after_infection(self) -> tuple[str, ...]:
        """Where the infected go on to without coming back: the isolated, the recovered and the dead alike."""
        later = reached(network(transfers_of(self.processes)), self.infected, set(self.susceptible))
        return tuple(state for state in self.model.states if state in later and state not in self.infected)

    @cached_property
    def counters(self) -> tuple[str, ...]:
        """Compartments on which no rate depends, but for those of other counters."""
        rates, aside = self.rates, set[str]()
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
        """The infected compartments of the hosts: no vectors, no bacteria."""
        hosts = {
            state
            for population in hosts_of(self.model, self.processes, self.new_infections, self.populations)
            for state in population
        }
        return tuple(name for name in self.infected if name in hosts)

    @property
    def about_hosts(self) -> list[Text]:
        """Where infections are counted in some populations only."""
        shortened, cases = self.model.groups.shortened, set(self.cases)
        others = shortened(dict.fromkeys(p.target or "" for p in self.new_infections if p.target not in cases))
        note = say(
            "Infections are counted among the hosts, in {hosts}. Those in {others} are taken to be a vector's, and are "
            "not counted.",
            hosts=symbols(shortened(self.cases)[:12]),
            others=symbols(others[:12]),
        )
        return [note] * bool(others and cases)

    @cached_property
    def incidence(self) -> Expr:
        """All new infections in a unit of time."""
        return add(*(process.rate for process in self.new_infections))

    @cached_property
    def host_incidence(self) -> Expr:
        cases = set(self.cases)
        return add(*(process.rate for process in self.new_infections if process.target in cases))

    @cached_property
    def everyone_susceptible(self) -> dict[str, Expr]:
        """The initial values, with the infected and the once infected put back where they came from."""
        start, memo = {c.name: c.expr for c in self.model.compartments}, dict[Expr, Expr]()
        return {state: substitute(expr, start, memo) for state, expr in self.returned.items()}

    @cached_property
    def returned(self) -> dict[str, Expr]:
        """The same, with each compartment's name standing for its initial value."""
        model, moved = self.model, {state: [name(state)] for state in self.model.states}
        place = {state: index for index, state in enumerate(self.susceptible)}
        links = [(a, b) for a, b in transfers_of(self.processes) if b not in place]
        # Those who aged or travelled go back to the susceptible of their present group, if it has any.
        steps = steps_from(network(links), place)
        onward = ((a, b) for a, b in links if a in steps and steps[a] < steps[b])
        ways_back = network(onward, backwards=True), network(links, backwards=True)
        for state in filter({*self.infected, *self.after_infection}.__contains__, model.states):
            for upstream in ways_back:
                origins = sorted(reached(upstream, [state]) & place.keys(), key=place.__getitem__)
                if filled := [origin for origin in origins if model.initial[origin]]:
                    break
            origins = filled or origins[:1]
            for origin in origins if len(origins) == 1 or model.quantities[state].expr is not ZERO else ():
                moved[origin].append(name(state) * (name(origin) / add(*map(name, origins)) if origins[1:] else 1))
            moved[state] = []
        return {state: add(*parts) for state, parts in moved.items()}


def structure_of(model: Model) -> Structure:
    return model.once(_structure_of)


def _structure_of(model: Model) -> Structure:
    processes, named = named_infections(model, processes_of(model))
    others, growth = feeding_apart(model, processes, named)
    # Where feeding is the only contact there is, it is an infection that some do not survive.
    if growth and (structure := _structure(model, others, growth, named)).new_infections:
        return structure
    return _structure(model, processes, [], named)


def _structure(model: Model, others: Sequence[Process], growth: Sequence[Process], named: list[Process]) -> Structure:
    processes = [*others, *growth]
    populations = populations_of(model, processes)
    population_of = population_index(populations)
    for contacts in islice(candidate_contacts(model, others, population_of), 1 if growth else None):
        susceptible = susceptible_of(model, processes, contacts.values(), population_of)
        infected = set(model.infected) or infected_of(model, processes, contacts, named, susceptible, population_of)
        entering = [p for p in processes if p.target in infected and p.source not in infected]
        if new := named or [process for process in entering if process.source or process in contacts]:
            break
    if stray := next((process for process in named if process.target not in infected), None):
        line = dict(model.setting_lines).get("new_infections", 0)
        raise model.error(
            say(
                "the new infections {rate} enter '{target}', which is not infected",
                rate=stray.rate,
                target=stray.target,
            ),
            line,
        )
    # Shedding is no birth: what is shed is of another population, in which no one is susceptible.
    known = set(new)
    births = [
        process
        for process in entering
        if not named
        and process not in known
        and not _is_net_rate(model, process, processes)
        and not susceptible.isdisjoint(own := populations[population_of[process.target or ""]])
        and not infected.intersection(own).isdisjoint(process.drivers)
        and sum(process.term.factors.get(name(state), 0) for state in infected) <= 1
    ]
    return Structure(
        model,
        tuple(processes),
        tuple(map(tuple, populations)),
        tuple(state for state in model.states if state in infected),
        tuple(state for state in model.states if state in susceptible - infected),
        (*new, *births),
        tuple(state for state in model.states if state not in infected and any(p.target == state for p in growth)),
        tuple(births),
    )


def _is_net_rate(model: Model, birth: Process, processes: Sequence[Process]) -> bool:
    """Of (p - m)·I in an equation. It is a transition whichever its sign, so that R0 has one formula."""
    target = birth.target or ""
    is_per_head = birth.term.split(model.shapes.states)[1].expr is name(target)
    return is_per_head and birth.flow not in model.declared_flows and not death_rate(model, processes, target)
