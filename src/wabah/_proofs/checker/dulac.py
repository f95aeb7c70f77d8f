"""In a plane: no cycle, by Dulac's criterion, and every endemic equilibrium is a sink. So one of them attracts all."""

from collections.abc import Set
from dataclasses import dataclass

from wabah._expressions.expression import multiply
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import DulacFunction
from wabah._proofs.checker.region import Region
from wabah._symbolic.ratios import Ratio


@dataclass(frozen=True)
class Planar:
    function: DulacFunction
    rates: tuple[Ratio, ...]
    divergence: Ratio
    determinant: Ratio
    """Of the Jacobian at an endemic equilibrium."""


def without_cycles(region: Region, function: DulacFunction, positive: Set[str]) -> tuple[Region, Planar]:
    rest, system, coordinates = region.rest, region.rest.system, function.coordinates
    plane = region.about(rest, set(coordinates))
    rates = [plane.on(system.rates[key]) for key in coordinates]
    multiplier = system.of(multiply(*(form**power for form, power in function.multiplier.items())))
    held = {key for ratio in (*rates, multiplier) for key in system.members(ratio)}
    if len(set(coordinates) & set(plane.free) & positive) < 2 or not held <= set(coordinates):
        raise Rejected("not a plane")
    # The interior of the plane's region is where these are positive, so solutions must not stay on its edge.
    edges = [key for key in system.variables if set() < set(system.members(plane.on(system.total([key])))) <= held]
    if not positive >= set(edges) or not set(edges).issuperset(system.transmitting):
        raise Rejected("solutions may stay on the edge")
    empty = system.places - {system.index[key] for key in edges}
    places = [system.index[key] for key in coordinates]
    divergence = system.field.sum((multiplier * rate).slope(place) for rate, place in zip(rates, places, strict=True))
    if not rest.facts.is_positive(multiplier) or not plane.is_positive(-divergence, empty):
        raise Rejected("the divergence has no sign")
    (a, b), (c, d) = ([rest.at(rate.slope(place)) for place in places] for rate in rates)
    if not rest.facts.is_positive(determinant := a * d - b * c):
        raise Rejected("an equilibrium may be a saddle")
    for total in (system.total([key]) for key in coordinates):
        region = region.with_total(total, rest.at(total))
    return region, Planar(function, tuple(rates), divergence, determinant)
