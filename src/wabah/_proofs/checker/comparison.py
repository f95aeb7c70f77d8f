"""The infection dies out: a linear function of the infected falls (Shuai and van den Driessche, 2013)."""

from collections.abc import Sequence
from dataclasses import dataclass

from wabah._base.networks import blocks
from wabah._expressions.expression import name
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import Block, LinearFunction
from wabah._proofs.checker.ground import Ground, Matrix
from wabah._proofs.checker.region import Region
from wabah._symbolic.matrices import determinant
from wabah._symbolic.ratios import Ratio


@dataclass(frozen=True)
class Ceiling:
    forms: Block
    attracts: bool
    """If not, the total only never rises, and the theorem is for solutions that start below it."""
    rates: tuple[Ratio, ...]


@dataclass(frozen=True)
class Comparison:
    function: LinearFunction
    ceilings: tuple[Ceiling, ...]
    margins: tuple[tuple[tuple[str, ...], Ratio], ...]
    are_weighted: bool
    """Whether only the weighted sum of the shortfalls was shown not to be negative."""
    covers_threshold: bool


def compared(ground: Ground, region: Region, function: LinearFunction, lasting: Sequence[Sequence[str]]) -> Comparison:
    system, field = ground.system, ground.system.field
    ceilings = []
    for forms in function.ceilings:
        region, ceiling = below_ceiling(region, forms)
        ceilings.append(ceiling)
    cycles = margins(ground)
    _check_weights(ground, function, cycles)
    shortfalls = ground.shortfalls
    are_weighted = any(region.plain(shortfall) is None for shortfall in shortfalls.values())
    if are_weighted:
        # Where the function is level, the equations are then not the linear ones, so their links must be real.
        if not any(
            region.rest.facts.is_positive(system.of(function.losses[key]))
            for key in ground.positive_with_infection(lasting) & function.losses.keys()
        ):
            raise Rejected("an infection may avoid every loss")
        with field.allowing(400_000):
            plain = [_weighted_shortfall(ground, region, function, shortfalls)]
    else:
        plain = [region.require(shortfall) for shortfall in shortfalls.values()]
    covers = ground.is_irreducible and _falls_strictly(ground, region, plain, lasting)
    return Comparison(function, tuple(ceilings), cycles, are_weighted, covers)


def _weighted_shortfall(
    ground: Ground, region: Region, function: LinearFunction, shortfalls: dict[str, Ratio]
) -> Ratio:
    system = ground.system
    weights = {key: system.dynamics.shorthand.written_out(weight) for key, weight in function.weights.items()}
    return region.require(system.field.sum(system.of(weights[key]) * own for key, own in shortfalls.items()))


def below_ceiling(region: Region, forms: Block) -> tuple[Region, Ceiling]:
    """On a limit set, let the largest of total/ceiling be 1 + e. Where it is reached its rate is zero; so e <= 0."""
    rest, system = region.rest, region.rest.system
    totals = [system.of(form) for form in forms]
    limits, rates = [rest.at(total) for total in totals], tuple(map(system.change, totals))
    first = 1 + sum(not total.members <= system.places for total in region.totals)
    gaps = [system.spare(first + number) for number in range(len(forms))]
    if not all(map(rest.facts.is_positive, limits)):
        raise Rejected("a ceiling is zero")
    above, after = region, region
    for total, limit, gap in zip(totals, limits, gaps, strict=True):
        above = above.with_ceiling(total, limit + limit * system.spare(0), gap)
        after = after.with_ceiling(total, limit, gap)
    places = [min(gap.variables) for gap in gaps]
    unreached: set[int] = set()
    for _ in forms:
        left = [(place, rate) for place, rate in zip(places, rates, strict=True) if place not in unreached]
        if not (more := {p for p, rate in left if above.is_positive(-rate, above.variables - unreached, [p])}):
            break
        unreached |= more
    if len(unreached) < len(forms) and (len(forms) > 1 or region.plain(-rates[0]) is None):
        raise Rejected("the ceiling does not hold")
    return after, Ceiling(forms, len(unreached) == len(forms), rates)


def shortened(ground: Ground) -> tuple[Matrix, Matrix]:
    """V and V - F, with the names of the exit rates."""
    system = ground.system
    named = [(system.of(name(label)), system.of(rate)) for label, rate in system.dynamics.shorthand.exit_rates.items()]
    transitions = [list(row) for row in ground.transitions]
    for i, row in enumerate(transitions):
        row[i] = next((label for label, rate in named if not rate - row[i] and len(rate.above) > 1), row[i])
    net = [[v - f for v, f in zip(*rows, strict=True)] for rows in zip(transitions, ground.new, strict=True)]
    return transitions, net


def margins(ground: Ground) -> tuple[tuple[tuple[str, ...], Ratio], ...]:
    """det(I - F V⁻¹) for each cycle of infection. It is positive if R0 < 1."""
    field, found = ground.system.field, []
    for block in blocks([[bool(entry) for entry in row] for row in ground.linearised]):
        below, above = (determinant(field, [[m[i][j] for j in block] for i in block]) for m in shortened(ground))
        found.append((tuple(ground.infected[i] for i in block), above / below))
    return tuple(found)


def _check_weights(ground: Ground, function: LinearFunction, cycles: Sequence[tuple[tuple[str, ...], Ratio]]) -> None:
    """They are then not negative, as the inverse of V - F is not; and a loss that each leads to makes it positive."""
    system, facts, net = ground.system, ground.disease_free.facts, shortened(ground)[1]
    weights = [system.of(function.weights[key]) for key in ground.infected]
    losses = {key: system.of(function.losses[key]) for key in ground.infected}
    if any(system.members(ratio) for ratio in (*weights, *losses.values())):
        raise Rejected("a weight is not constant")
    for members, margin in cycles:
        for key in members:
            column = (row[ground.infected.index(key)] for row in net)
            balance = system.field.sum(w * entry for w, entry in zip(weights, column, strict=True))
            if balance - margin * losses[key] or not facts.is_non_negative(losses[key]):
                raise Rejected("the weights do not balance")
    links = [[facts.is_positive(entry) for entry in row] for row in ground.linearised]
    leading = {i for i, key in enumerate(ground.infected) if facts.is_positive(losses[key])}
    for _ in ground.infected:
        leading |= {j for i in leading for j, is_linked in enumerate(links[i]) if is_linked}
    if len(leading) < len(ground.infected):
        raise Rejected("a weight may be zero")


def _falls_strictly(ground: Ground, region: Region, plain: Sequence[Ratio], lasting: Sequence[Sequence[str]]) -> bool:
    """Whether a shortfall is positive along every complete solution with infection, so that R0 = 1 is covered."""
    system = ground.system
    empty = region.variables - {system.index[key] for key in ground.positive_with_infection(lasting)}
    for total in (total for total in region.totals if not total.members <= system.places):
        (gap,) = total.members - system.places
        if region.is_positive(-system.change(total.form), empty, [gap]):
            empty -= {gap}
    return any(region.rest.facts.is_positive(shortfall, empty) for shortfall in plain)
