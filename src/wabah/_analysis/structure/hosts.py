"""Which of the populations that catch the infection are its hosts, and not its vectors."""

from collections import defaultdict
from collections.abc import Sequence

from wabah._analysis.structure.infection import death_rate
from wabah._analysis.structure.processes import Process, population_index
from wabah._base.networks import network, steps_from
from wabah._model.groups import by_family, family_of
from wabah._model.study import Model

Population = tuple[str, ...]
_FAR_LONGER = 5
_ALIKE = 2


def hosts_of(
    model: Model, processes: Sequence[Process], new_infections: Sequence[Process], populations: Sequence[Population]
) -> list[Population]:
    """The first that is declared, unless another lives far longer; and those that are like it, as the other sex is."""
    place, entering, leaving = population_index(populations), defaultdict(list), defaultdict(list)
    for process in new_infections:
        entering[place[process.target or ""]].append(process)
    for process in processes:
        leaving[process.source].append(process)
    if len(catching := sorted(entering)) < 2:
        return [populations[index] for index in catching]
    deaths = {
        index: min((death_rate(model, leaving[p.source], p.source) for p in entering[index] if p.source), default=0)
        for index in catching
    }
    longest = min((index for index in catching if deaths[index]), key=deaths.__getitem__, default=catching[0])
    host = longest if _FAR_LONGER * deaths[longest] < deaths[catching[0]] else catching[0]
    sources = {index: {place[driver] for p in entering[index] for driver in p.drivers} for index in catching}
    contacts = [(index, source) for index in catching for source in sources[index]]
    steps = steps_from(network([*contacts, *((b, a) for a, b in contacts)]), [host])
    # Through a vector, infection goes back and forth between two sides.
    has_sides = all((steps[a] - steps[b]) % 2 for a, b in contacts if a in steps)

    def exits(index: int) -> frozenset[str]:
        rates = (p.rate.names for own in entering[index] for p in leaving[own.target])
        return frozenset(map(family_of, frozenset().union(*rates) & model.values.keys()))

    def is_like_host(index: int) -> bool:
        is_beside = (index in sources[index] and host in sources[host]) or (has_sides and steps.get(index, 1) % 2 == 0)
        low, high = sorted((deaths[index], deaths[host]))
        if not by_family(populations[index]).keys().isdisjoint(by_family(populations[host])):
            return is_beside or high <= _FAR_LONGER * low
        return high <= _ALIKE * low and (high > 0 or is_beside or not exits(index).isdisjoint(exits(host)))

    return [populations[index] for index in catching if index == host or is_like_host(index)]
