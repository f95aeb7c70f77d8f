"""Totals and compartments that come to rest by equations of their own, once what they depend on has."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wabah._base.networks import blocks
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import Block
from wabah._proofs.checker.region import Region, rooms_region
from wabah._symbolic.matrices import determinant
from wabah._symbolic.ratios import Ratio


@dataclass(frozen=True)
class Settling:
    """`rates` are of the system's first spare variables, which stand for the totals."""

    forms: Block
    kind: Literal["conserved", "linear", "sublinear"]
    rates: tuple[Ratio, ...]
    limits: tuple[Ratio, ...]
    must_be_present: bool = False
    """Whether they stay at zero if they start there."""


def settled(region: Region, forms: Block) -> tuple[Region, Settling]:
    """The region in which these are at rest too. It holds the limit set of every solution."""
    rest, system = region.rest, region.rest.system
    totals = [system.of(form) for form in forms]
    changes, limits = [system.change(total) for total in totals], tuple(map(rest.at, totals))
    unknowns = [system.spare(number) for number in range(len(forms))]
    trial, after = region, region
    for total, unknown, limit in zip(totals, unknowns, limits, strict=True):
        trial, after = trial.with_total(total, unknown), after.with_total(total, limit)
    if len(forms) == 1 and not rooms_region(rest).on(changes[0]):
        return after, Settling(forms, "conserved", (), limits)
    rates = tuple(map(trial.on, changes))
    rates = tuple(rest.facts.reduced(rate) if system.members(rate) else rate for rate in rates)
    if any(system.members(rate) for rate in rates):
        raise Rejected("the equations are not closed")
    places = [min(unknown.variables) for unknown in unknowns]
    slopes = [[rate.slope(place) for place in places] for rate in rates]
    if all(slope.variables.isdisjoint(places) for row in slopes for slope in row):
        _check_stable(region, slopes)
        return after, Settling(forms, "linear", rates, limits)
    meanings = list(zip(places, totals, strict=True))
    _check_sublinear(
        region, [r.at_all(meanings) for r in rates], [[s.at_all(meanings) for s in r] for r in slopes], totals
    )
    for limit in limits:
        rest.require(limit)
    nothing = [(place, system.field.constant(0)) for place in places]
    must_be_present = not any(rest.facts.is_positive(rate.at_all(nothing)) for rate in rates)
    # Zero must repel the whole solution, and not only the limit system: so the rates must be smooth there.
    members = [key for total in totals for key in system.members(total)]
    below = (region.on(system.without(system.field.whole(change.below), members)) for change in changes)
    if must_be_present and not all(rest.facts.is_non_zero(part, system.places) for part in below):
        raise Rejected("the population may die out")
    return after, Settling(forms, "sublinear", rates, limits, must_be_present)


def all_settled(region: Region, each: Sequence[Block]) -> tuple[Region, tuple[Settling, ...]]:
    found = []
    for forms in each:
        region, settling = settled(region, forms)
        found.append(settling)
    return region, tuple(found)


def leading_minors(matrix: Sequence[Sequence[Ratio]]) -> list[Ratio]:
    """Of each diagonal block."""
    return [
        determinant(matrix[0][0].field, [[matrix[i][j] for j in block[:size]] for i in block[:size]])
        for block in blocks([[bool(entry) for entry in row] for row in matrix])
        for size in range(1, len(block) + 1)
    ]


def _check_stable(region: Region, slopes: list[list[Ratio]]) -> None:
    """The negative of the matrix is a non-singular M-matrix."""
    for i, row in enumerate(slopes):
        for entry in (*row[:i], *row[i + 1 :]):
            region.rest.require(entry, strictly=False)
    for minor in leading_minors([[-entry for entry in row] for row in slopes]):
        region.rest.require(minor)


def _check_sublinear(region: Region, rates: list[Ratio], slopes: list[list[Ratio]], totals: list[Ratio]) -> None:
    """Cooperative, irreducible and strictly sublinear (Zhao and Jing, 1996)."""
    field = region.rest.system.field
    links = [[i != j and bool(entry) for j, entry in enumerate(row)] for i, row in enumerate(slopes)]
    pairs = (zip(row, totals, strict=True) for row in slopes)
    bends = [rate - field.sum(slope * total for slope, total in pair) for rate, pair in zip(rates, pairs, strict=True)]
    is_cooperative = all(region.is_positive(s) for i, r in enumerate(slopes) for j, s in enumerate(r) if links[i][j])
    is_sublinear = all(region.plain(bend) is not None for bend in bends) and any(map(region.is_positive, bends))
    if len(blocks(links)) > 1 or not is_cooperative or not is_sublinear:
        raise Rejected("not cooperative and sublinear")
