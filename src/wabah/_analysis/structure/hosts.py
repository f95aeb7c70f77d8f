"""Which of the populations that catch the infection are its hosts, and not its vectors."""

from collections.abc import Sequence

from wabah._analysis.structure.infection import death_rate
from wabah._analysis.structure.processes import Process
from wabah._model.study import Model

Population = tuple[str, ...]
_FAR_LONGER = 5
_ALIKE = 2


def hosts_of(
    model: Model, processes: Sequence[Process], new_infections: Sequence[Process], populations: Sequence[Population]
) -> list[Population]:
    """The first that is declared, unless another lives far longer; and those that are like it, as the other sex is."""
    entering = {group: [p for p in new_infections if p.target in group] for group in populations}
    catching = [group for group in populations if entering[group]]
    if len(catching) < 2:
        return catching
    deaths = {
        g: min((death_rate(model, processes, p.source) for p in entering[g] if p.source), default=0) for g in catching
    }
    host = catching[0]
    longest = min((group for group in catching if deaths[group]), key=deaths.__getitem__, default=host)
    host = longest if _FAR_LONGER * deaths[longest] < deaths[host] else host

    def infects_itself(group: Population) -> bool:
        return any(not set(group).isdisjoint(process.drivers) for process in entering[group])

    def is_like_host(group: Population) -> bool:
        if deaths[group] and deaths[host]:
            return deaths[host] / _ALIKE <= deaths[group] <= deaths[host] * _ALIKE
        return deaths[group] == deaths[host] and infects_itself(group) and infects_itself(host)

    return [group for group in catching if group == host or is_like_host(group)]
