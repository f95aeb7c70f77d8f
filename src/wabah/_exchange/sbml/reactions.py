"""Reactions as flows."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from fractions import Fraction

from wabah._expressions.expression import ONE, ZERO, Expr, add, constant_value, summands
from wabah._model.parts import Flow
from wabah._symbolic.tidying import cancelled


@dataclass(frozen=True)
class Reaction:
    rate: Expr
    changes: Mapping[str, Expr]
    """The net stoichiometry of each compartment."""
    is_reversible: bool


def flows_of(reactions: Sequence[Reaction], scales: Mapping[str, Expr], active: Set[str]) -> list[Flow]:
    """`scales` turns a reaction's extent into each compartment's unit. `active` ones appear in some rate."""
    flows = []
    for reaction in reactions:
        for source, target, count in _transfers(reaction.changes, scales, active):
            scale = scales[source or target or ""]
            rate = count * reaction.rate if scale is ONE else cancelled(count * reaction.rate * scale)
            forward = add(*(term for term in summands(rate) if term.op != "neg"))
            backward = add(*(-term for term in summands(rate) if term.op == "neg"))
            if reaction.is_reversible and ZERO not in (forward, backward):
                flows += [Flow(source, target, forward), Flow(target, source, backward)]
            else:
                flows.append(Flow(source, target, rate))
    return flows


def _transfers(
    changes: Mapping[str, Expr], scales: Mapping[str, Expr], active: Set[str]
) -> Iterator[tuple[str | None, str | None, Expr | Fraction]]:
    """Pair what is lost with what is gained in the same unit. A mere tally, which no rate uses, is paired last."""
    left: dict[str, Fraction] = {}
    for state in sorted(changes, key=lambda state: state not in active):
        if (count := constant_value(change := changes[state])) is not None:
            left[state] = count
        else:
            yield (state, None, -change) if change.op == "neg" else (None, state, change)
    for source in left:
        for target in left:
            if left[source] < 0 < left[target] and scales[source] is scales[target]:
                moved = min(-left[source], left[target])
                left[source] += moved
                left[target] -= moved
                yield source, target, moved
    for state, rest in left.items():
        if rest:
            yield (state, None, -rest) if rest < 0 else (None, state, rest)
