"""Whole certificates, each handed to the checker as soon as it is made."""

import contextlib
import dataclasses
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain, islice

from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import (
    Block,
    Certificate,
    DulacFunction,
    LinearFunction,
    VolterraFunction,
)
from wabah._proofs.checker.comparison import Comparison
from wabah._proofs.checker.ground import Ground
from wabah._proofs.checker.region import Region, rooms_region
from wabah._proofs.checker.settling import Settling, all_settled
from wabah._proofs.checker.verify import Proof, endemic_region, verified, without_infection
from wabah._proofs.evidence.endemic_states import EndemicStates
from wabah._proofs.search.core import Core
from wabah._proofs.search.endemic_function import dulac_functions, volterra_functions
from wabah._proofs.search.linear_function import ceilings_of, weights_of
from wabah._proofs.search.reduction import settling_blocks
from wabah._symbolic.ratios import OverBudget


def _blocks(settlings: Sequence[Settling]) -> tuple[Block, ...]:
    return tuple(settling.forms for settling in settlings)


class Search:
    def __init__(self, ground: Ground) -> None:
        self._ground = ground

    def _region(self, upstream: Sequence[Block] = ()) -> Region:
        return all_settled(rooms_region(self._ground.disease_free.afresh()), upstream)[0]

    @cached_property
    def _upstreams(self) -> list[tuple[Block, ...]]:
        """A proof that needs no limit system is shorter, so the conserved totals are first tried alone."""
        found = settling_blocks(self._region(), infection_too=False)[1]
        return list(dict.fromkeys([_blocks([s for s in found if s.kind == "conserved"]), _blocks(found)]))

    def _proof(self, certificate: Certificate) -> Proof | None:
        with contextlib.suppress(Rejected, OverBudget, ZeroDivisionError):
            return verified(self._ground, certificate)
        return None

    def disease_free(self, comes_to_rest: bool) -> Iterator[Proof]:
        self._ground.system.field.renew()
        weights, losses = weights_of(self._ground)
        for upstream in self._upstreams:
            region = self._region(upstream)
            function = LinearFunction(tuple(ceilings_of(self._ground, region, comes_to_rest)), weights, losses)
            downstream = _blocks(settling_blocks(without_infection(self._ground, region))[1]) if comes_to_rest else None
            if proof := self._proof(Certificate(upstream, function, downstream)):
                yield self._with_fewest_ceilings(proof, function)

    def _with_fewest_ceilings(self, proof: Proof, function: LinearFunction) -> Proof:
        def merit(found: Proof) -> tuple[int, bool, bool]:
            assert isinstance(found.argument, Comparison)
            return -len(found.conditions), not found.argument.are_weighted, found.argument.covers_threshold

        for ceiling in function.ceilings:
            fewer = dataclasses.replace(function, ceilings=tuple(c for c in function.ceilings if c != ceiling))
            other = self._proof(dataclasses.replace(proof.certificate, function=fewer))
            if other and merit(other) >= merit(proof):
                proof, function = other, fewer
        return proof

    def endemic(self, states: EndemicStates, in_general: bool) -> Iterator[Proof]:
        self._ground.system.field.renew()
        if not self._ground.is_irreducible:
            return
        about, positive, _ = self._about(self._upstreams[-1])
        if positive.issuperset((core := Core(about)).variables):
            ladder: Iterator[VolterraFunction | DulacFunction] = volterra_functions(core, states, in_general)
            for function in chain(ladder, dulac_functions(core) if in_general else ()):
                yield from islice(filter(None, (self._completed(up, function) for up in self._upstreams)), 1)

    def _about(self, upstream: Sequence[Block]) -> tuple[Region, set[str], tuple[Block, ...]]:
        region = self._region(upstream)
        uninfected = settling_blocks(without_infection(self._ground, region))[1]
        return *endemic_region(self._ground, region, uninfected), _blocks(uninfected)

    def _completed(self, upstream: tuple[Block, ...], function: VolterraFunction | DulacFunction) -> Proof | None:
        with contextlib.suppress(Rejected, OverBudget, ZeroDivisionError):
            region, _, uninfected = self._about(upstream)
            for form in function.forms:
                region = region.with_total(total := self._ground.system.of(form), region.rest.at(total))
            return self._proof(Certificate(upstream, function, _blocks(settling_blocks(region)[1]), uninfected))
        return None
