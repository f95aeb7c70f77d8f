"""The efficiency frontier: the strategies that are best at some price for a unit of burden."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Dominance = Literal["strict", "extended", "tie"]
_SAME = 1e-6
"""Numbers that agree to this share of their size are equal: the optimiser cannot tell them apart."""


@dataclass(frozen=True)
class Standing:
    dominance: Dominance | None = None
    icer: float | None = None
    """Against the next cheaper strategy on the frontier."""


def standings(costs: Sequence[float], burdens: Sequence[float]) -> list[Standing]:
    """Of strategies that tie, the earliest stands for them all."""

    def is_same(values: Sequence[float], a: int, b: int) -> bool:
        return math.isclose(values[a], values[b], rel_tol=_SAME, abs_tol=1e-12 * max(map(abs, values)))

    def is_no_worse(a: int, b: int) -> bool:
        return all(values[a] < values[b] or is_same(values, a, b) for values in (costs, burdens))

    def icer(cheaper: int, dearer: int) -> float:
        return (costs[dearer] - costs[cheaper]) / (burdens[cheaper] - burdens[dearer])

    everyone = range(len(costs))
    result = [Standing() for _ in everyone]
    for index in everyone:
        if any(is_no_worse(other, index) and not is_no_worse(index, other) for other in everyone):
            result[index] = Standing("strict")
        elif any(is_no_worse(other, index) and not result[other].dominance for other in range(index)):
            result[index] = Standing("tie")
    hull: list[int] = []
    for index in sorted((index for index in everyone if not result[index].dominance), key=costs.__getitem__):
        while len(hull) > 1 and icer(hull[-2], hull[-1]) > (1 + _SAME) * icer(hull[-1], index):
            result[hull.pop()] = Standing("extended")
        hull.append(index)
    for cheaper, dearer in itertools.pairwise(hull):
        result[dearer] = Standing(icer=icer(cheaper, dearer))
    return result
