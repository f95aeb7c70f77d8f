"""Other numbers that papers call R0: its root or square, those from other splits into F and V, one strain's."""

import contextlib
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import combinations, islice

import numpy as np

from wabah._analysis.reproduction.effective import number_at_start
from wabah._analysis.reproduction.next_generation import spectral_radius
from wabah._analysis.reproduction.number import Reproduction
from wabah._audit.algebra import Formula
from wabah._audit.edits import Slip
from wabah._base.networks import blocks
from wabah._base.text import Symbol, Text, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr
from wabah._numerics.graph import Array

Matches = Callable[[Sequence[float]], bool]
"""Takes a number's value at each of some sets of parameters."""
_MOST_MOVES = 12
_MOST_CROSSINGS = 20
_FEWEST_CROSSINGS = 5


def other_r0(reproductions: Sequence[Reproduction], matches: Matches) -> Iterator[Slip]:
    values = [reproduction.value or math.nan for reproduction in reproductions]
    found, names = [], reproductions[0].dynamics.infected
    if matches([math.sqrt(value) for value in values]):
        found.append(Slip("square root", say("The claim is the square root of the true R0.")))
    elif matches([value**2 for value in values]):
        found.append(Slip("square", say("The claim is the square of the true R0.")))
    pairs = [r.generation.matrices(r.point, r.constants) for r in reproductions]
    alike = (moves for moves in _moves(*pairs[0]) if matches([_radius(*pair, moves) for pair in pairs]))
    split = next(alike, ())
    cycle = [] if found else _cycle_left_in_v(pairs[0][1], split)
    if split and not cycle:
        sentence = say("It comes from counting {moves}.", moves=[_named(move, names) for move in split])
        found.append(Slip("other split", sentence))
    if found:
        yield from found
        yield Slip("", say("The threshold is the same: that number is above 1 exactly when R0 is."))
        return
    others = list(islice(_other_numbers(reproductions, matches), 1))
    yield from others
    if cycle and not others:
        yield Slip("other split", say("It comes from counting {moves}.", moves=[_named(move, names) for move in split]))
    if cycle:
        sentence = say(
            "That number decides nothing where the cycle through {names} keeps up the infection by itself.",
            names=symbols(names[index] for index in cycle),
        )
        yield Slip("", sentence)


def _cycle_left_in_v(transitions: Array, moves: Sequence["Move"]) -> list[int]:
    """Infections that are counted as transitions may close a loop. V is then no M-matrix for some parameters."""
    links, demoted = transitions != 0, [(row, column) for is_promoted, row, column in moves if not is_promoted]
    for is_promoted, row, column in moves:
        links[row, column] = not is_promoted or (row, column) in demoted
    return next((block for block in blocks(links) if any({row, column} <= set(block) for row, column in demoted)), [])


def crossings_in_common(formula: Formula, points: Sequence[Mapping[str, float]]) -> int:
    """At how many points both the true and the claimed number are 1; zero if they ever lie on different sides of 1."""
    from scipy.optimize import brentq

    # Another split has no number at all where its own V is no M-matrix.
    usable = [point for point in points if formula.applies(point) and evaluate(formula.claimed, point) > 0]
    excesses = [(evaluate(formula.true, point) - 1, evaluate(formula.claimed, point) - 1) for point in usable]
    if not all(true * claimed > 0 for true, claimed in excesses if abs(true) > 1e-9):
        return 0
    above, below = ([p for p, (true, _) in zip(usable, excesses, strict=True) if sign * true > 0] for sign in (1, -1))
    count = 0
    for first, second in islice(zip(above, below, strict=False), _MOST_CROSSINGS):

        def excess(share: float, expr: Expr, a: Mapping[str, float] = first, b: Mapping[str, float] = second) -> float:
            return evaluate(expr, {key: a[key] + share * (b[key] - a[key]) for key in a}) - 1

        with contextlib.suppress(ValueError):  # R0 does not exist somewhere between the two
            share = brentq(excess, 0, 1, args=(formula.true,), xtol=1e-15, disp=False)
            if abs(excess(share, formula.true)) < 1e-10:
                if not abs(excess(share, formula.claimed)) < 1e-7:
                    return 0
                count += 1
    return count if count >= _FEWEST_CROSSINGS else 0


def _other_numbers(reproductions: Sequence[Reproduction], matches: Matches) -> Iterator[Slip]:
    strains = [dict(reproduction.strains) for reproduction in reproductions]
    if len(strains[0]) > 1:
        for names in strains[0]:
            if matches([each.get(names, math.nan) for each in strains]):
                sentence = say(
                    "The claim is the number of {names} alone; R0 is the largest over all cycles of infection.",
                    names=symbols(names),
                )
                yield Slip("one strain", sentence)
        if matches([sum(each.values()) for each in strains]):
            yield Slip(
                "sum of strains",
                say("The claim is the sum of the numbers of the cycles of infection; R0 is the largest."),
            )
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
