"""Other numbers that papers call R0: its root or square, those from other splits into F and V, one strain's."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from wabah._analysis.reproduction.effective import number_at_start
from wabah._analysis.reproduction.next_generation import spectral_radius
from wabah._analysis.reproduction.number import Reproduction
from wabah._audit.edits import Slip
from wabah._base.text import Symbol, Text, say, symbols
from wabah._numerics.graph import Array

Matches = Callable[[Sequence[float]], bool]
"""Takes a number's value at each of some sets of parameters."""
_MOST_MOVES = 12


def other_r0(reproductions: Sequence[Reproduction], matches: Matches) -> Iterator[Slip]:
    values = [reproduction.value or math.nan for reproduction in reproductions]
    found = []
    if matches([math.sqrt(value) for value in values]):
        found.append(Slip("square root", say("The claim is the square root of the true R0.")))
    elif matches([value**2 for value in values]):
        found.append(Slip("square", say("The claim is the square of the true R0.")))
    pairs = [r.generation.matrices(r.point, r.constants) for r in reproductions]
    for moves in _moves(*pairs[0]):
        if matches([_radius(*pair, moves) for pair in pairs]):
            names = reproductions[0].dynamics.infected
            found.append(
                Slip("other split", say("It comes from counting {moves}.", moves=[_named(m, names) for m in moves]))
            )
            break
    yield from found
    if found:
        yield Slip("", say("The threshold is the same: that number is above 1 exactly when R0 is."))
    else:
        yield from islice(_other_numbers(reproductions, matches), 1)


def _other_numbers(reproductions: Sequence[Reproduction], matches: Matches) -> Iterator[Slip]:
    strains = [dict(reproduction.strains) for reproduction in reproductions]
    if len(strains[0]) > 1:
        for names in strains[0]:
            if matches([each.get(names, math.nan) for each in strains]):
                sentence = say(
                    "The claim is the number of {names} alone; R0 is the largest of all the strains' numbers.",
                    names=symbols(names),
                )
                yield Slip("one strain", sentence)
        if matches([sum(each.values()) for each in strains]):
            yield Slip("sum of strains", say("The claim is the sum of the strains' numbers; R0 is the largest."))
    if matches([number_at_start(each.dynamics.structure) for each in reproductions]):
        sentence = say("The claim is the reproduction number at the initial values, not at the disease-free state.")
        yield Slip("initial state", sentence)


def other_index(matches: Callable[[float], bool], reproduction: Reproduction) -> Iterator[Slip]:
    """`matches` takes a multiple of the true sensitivity index."""
    if matches(-1):
        yield Slip("sign", say("The claim has the wrong sign."))
    elif reproduction.steps_in_cycle == 2 and matches(2):
        yield Slip("square", say("The claim is the index of the square of R0."))
    elif len(reproduction.dynamics.infected) > 1 and matches(0.5):
        yield Slip("square root", say("The claim is the index of the square root of R0."))


Move = tuple[bool, int, int]
"""Whether it makes a transition a new infection, or the reverse; and the row and column."""


def _moves(new: Array, transitions: Array) -> Iterator[Sequence[Move]]:
    promoted = [(True, int(i), int(j)) for i, j in np.argwhere(transitions < 0)]
    demoted = [(False, int(i), int(j)) for i, j in np.argwhere(new > 0)]
    single = [*promoted, *demoted][:_MOST_MOVES]
    for size in (1, 2, 3):
        yield from combinations(single, size)
    yield promoted


def _radius(new: Array, transitions: Array, moves: Sequence[Move]) -> float:
    moved = np.zeros_like(new)
    for is_promoted, row, column in moves:
        moved[row, column] += -transitions[row, column] if is_promoted else -new[row, column]
    # A split is allowed only if the infection dies out without its new infections.
    if not np.isfinite(transitions + moved).all() or np.linalg.eigvals(transitions + moved).real.min() <= 0:
        return math.nan
    with np.errstate(all="ignore"):
        return spectral_radius(new + moved, transitions + moved) or math.nan


def _named(move: Move, names: Sequence[str]) -> Text:
    is_promoted, target, source = move[0], Symbol(names[move[1]]), Symbol(names[move[2]])
    if is_promoted:
        return say("{source} → {target} as a new infection", source=source, target=target)
    return say("the infections that {source} causes in {target} as a transition", source=source, target=target)
