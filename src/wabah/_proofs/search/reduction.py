"""Which totals and compartments come to rest by themselves, and in what order."""

import contextlib
from collections.abc import Iterator

from wabah._analysis.structure.processes import transfers_of
from wabah._analysis.structure.totals import weighted
from wabah._base.networks import components, network, reached
from wabah._expressions.expression import Expr, add, name
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import Block
from wabah._proofs.checker.region import Region
from wabah._proofs.checker.settling import Settling, settled
from wabah._proofs.checker.system import System


def totals_of(system: System) -> list[Expr]:
    """Of each population, of all who stem from a susceptible compartment, and of what shares a room."""
    structure = system.dynamics.structure
    later = network(transfers_of(structure.processes))
    groups = [*structure.populations, *(reached(later, [state]) for state in structure.susceptible)]
    sums = [add(*(name(key) for key in system.variables if key in group)) for group in groups]
    sums += [system.in_variables(room.total) for room in system.rooms.values()]
    names = {state: name(state) for state in system.dynamics.states}
    sums += [weighted(w, names) for w in system.dynamics.whole.totals.values() if min(w.values()) > 0]
    return [total for total in dict.fromkeys([*system.wholes.values(), *sums]) if total.op == "+"]


def settling_blocks(region: Region, infection_too: bool = True) -> tuple[Region, list[Settling]]:
    """As many as can be, one after another."""
    found: list[Settling] = []
    while region.free:
        for forms in _candidates(region, infection_too):
            count = len(region.rest.conditions)
            with contextlib.suppress(Rejected):
                after, settling = settled(region, forms)
                if infection_too or len(region.rest.conditions) == count:
                    region = after
                    found.append(settling)
                    break
            del region.rest.conditions[count:]
        else:
            break
    return region, found


def _candidates(region: Region, infection_too: bool) -> Iterator[Block]:
    system, free = region.rest.system, region.free
    barred = set() if infection_too else set(system.transmitting)
    totals = [total for total in totals_of(system) if not total.names <= barred]
    totals = [total for total in totals if system.members(region.on(system.of(total)))]
    needs = {key: set(system.members(region.on(system.rates[key]))) for key in free}
    groups = components(free, [(other, key) for key in free for other in needs[key]])
    closed = [g for g in groups if barred.isdisjoint(g) and all(needs[key] <= set(g) for key in g)]
    singles = [tuple(map(name, group)) for group in closed]
    yield from ((total,) for total in totals if not infection_too)
    yield from singles
    yield from ((total,) for total in totals if infection_too)
    for total in totals:
        held = set(system.members(system.change(system.of(total)))) - total.names
        others = (*totals, *(name(key) for key in free if key not in barred))
        yield from ((other, total) for other in others if other.names == held)
