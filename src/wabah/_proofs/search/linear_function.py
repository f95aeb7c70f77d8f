"""Ceilings on the uninfected, and the weights of a linear function of the infected."""

import contextlib
from collections.abc import Iterable, Iterator

from wabah._base.networks import blocks, network, reached
from wabah._expressions.expression import ZERO, Expr, add, name
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import Block
from wabah._proofs.checker.comparison import below_ceiling, margins, shortened
from wabah._proofs.checker.ground import Ground
from wabah._proofs.checker.region import Region
from wabah._proofs.search.reduction import totals_of
from wabah._symbolic.matrices import row_over
from wabah._symbolic.ratios import OverBudget, Ratio
from wabah._symbolic.tidying import written

_MOST_CEILINGS = 5


def ceilings_of(ground: Ground, region: Region, must_attract: bool) -> list[Block]:
    """On what the infection depends on, until no rate can exceed its linear part."""
    system, found = ground.system, list[Block]()

    def unsettled(within: Region, among: Iterable[Ratio]) -> list[Ratio]:
        return [shortfall for shortfall in among if within.plain(shortfall) is None]

    left = unsettled(region, ground.shortfalls.values())
    for forms in dict.fromkeys(_candidates(region, {key for ratio in left for key in system.members(ratio)})):
        is_needed = any(key in form.names for ratio in left for key in system.members(ratio) for form in forms)
        if is_needed and not set(forms) <= set().union(*found) and len(found) < _MOST_CEILINGS:
            with contextlib.suppress(Rejected, OverBudget), system.field.allowing(250_000):
                after, ceiling = below_ceiling(region, forms)
                if ceiling.attracts or not must_attract:
                    region = after
                    found.append(forms)
                    left = unsettled(region, left)
    return found


def _candidates(region: Region, needed: set[str]) -> Iterator[Block]:
    system = region.rest.system
    needed = needed - set(system.transmitting)
    totals = [total for total in totals_of(system) if total.names & needed]
    yield from ((total,) for total in totals if system.members(region.on(system.of(total))))
    occupied = [key for key in region.rest.symbols if key not in system.rooms]
    feeding = network((key, other) for key in occupied for other in system.members(system.rates[key]))
    for key in (key for key in occupied if key in needed and system.members(region.on(system.total([key])))):
        yield (name(key),)
        sources = reached(feeding, [key])
        group = [name(other) for other in occupied if other in sources]
        yield tuple(group)
        for population in (p for p in system.dynamics.structure.populations if key in p):
            yield (add(*(name(other) for other in population if other == key or other in system.transmitting)),)


def weights_of(ground: Ground) -> tuple[dict[str, Expr], dict[str, Expr]]:
    """In each cycle of infection, the loss is the first row of F. With one type of infection the weights are then
    that row times V⁻¹.
    """
    system, field, count = ground.system, ground.system.field, len(ground.infected)
    losses, wanted = [field.constant(0)] * count, [field.constant(0)] * count
    for members, margin in margins(ground):
        places = [ground.infected.index(key) for key in members]
        rows = [[ground.new[i][j] for j in places] for i in places]
        is_lasting = [any(map(ground.disease_free.facts.is_positive, row)) for row in rows]
        row = rows[is_lasting.index(True)] if any(is_lasting) else [field.constant(1)] * len(places)
        if sum(map(any, rows)) > 1 and all(_is_multiple(other, row) for other in rows):
            row = [field.sum(column) for column in zip(*rows, strict=True)]
        for place, entry in zip(places, row, strict=True):
            losses[place], wanted[place] = entry, margin * entry
    transitions, net = shortened(ground)
    is_one_type = ground.is_irreducible and all(_is_multiple(row, losses) for row in ground.new)
    values = system.dynamics.shorthand.values
    shown = [written(loss, values) for loss in losses]
    if is_one_type and len(order := blocks([[bool(entry) for entry in row] for row in transitions])) == count:
        weights = _stage_by_stage(shown, [[written(entry, values) for entry in row] for row in transitions], order)
    else:
        ratios = row_over(losses, transitions) if is_one_type else row_over(wanted, net)
        weights = [written(ratio, values) for ratio in ratios]
    return dict(zip(ground.infected, weights, strict=True)), dict(zip(ground.infected, shown, strict=True))


def _stage_by_stage(losses: list[Expr], transitions: list[list[Expr]], order: list[list[int]]) -> list[Expr]:
    """From the last stage back, with no bracket opened."""
    weights = [ZERO] * len(losses)
    for (j,) in reversed(order):
        later = (-row[j] * weight for row, weight in zip(transitions, weights, strict=True))
        weights[j] = add(losses[j], *later) / transitions[j][j]
    return weights


def _is_multiple(row: list[Ratio], of: list[Ratio]) -> bool:
    pivot = next(place for place, entry in enumerate(of) if entry)
    return not any(entry * of[pivot] - row[pivot] * other for entry, other in zip(row, of, strict=True))
