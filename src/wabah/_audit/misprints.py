"""The hunt for one misprinted parameter that would account for the numbers that fail."""

import contextlib
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import partial
from itertools import pairwise

from wabah._analysis.structure.shares import shares
from wabah._audit.numbers import ONLY_NOTED
from wabah._audit.result import Judgement, Suggestion
from wabah._audit.truth import Truth, Undecided, coincidence, is_within
from wabah._base.errors import WabahError
from wabah._base.text import Symbol, Text, say
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import number
from wabah._model.study import Model
from wabah._numerics.workers import Workers

BUDGET_SECONDS = 120
_MOST_SUGGESTIONS = 3
_MOST_BY_CHANCE = 0.5
_STIFF = 2000
_WORTH_A_PROCESS = 400
_COSTS = {"r0": 0, "sensitivity": 0, "disease_free": 0, "state": 1, "endemic": 2, "objective": 3}


@dataclass(frozen=True)
class _Change:
    parameter: str
    value: float
    how: Text


Found = tuple[_Change, list[int]]
"""A change, and the claims that it mends."""


def hunt(model: Model, judgements: Sequence[Judgement], workers: Workers) -> tuple[list[Suggestion], list[Text]]:
    """The suggestions, best first; and what was tried."""
    numerical = [i for i, claim in enumerate(model.claims) if claim.last_digit is not None and claim.kind in _COSTS]
    numerical.sort(key=lambda i: (model.claims[i].optimal, _COSTS[model.claims[i].kind]))
    held, failed = ([i for i in numerical if judgements[i].verdict == verdict] for verdict in ("holds", "fails"))
    unexplained = {i for i in failed if set(judgements[i].slips) <= set(ONLY_NOTED)}
    if not unexplained:
        return [], []
    rounds, found, tried = _changes(model), list[Found](), 0
    if any(model.claims[i].optimal for i in numerical):
        # The budget is looked at between changes, and one stiff control problem could take all of it.
        fastest = max(_STIFF, 10 * _pace(model, {}))
        rounds = [[c for c in changes if not _pace(model, {c.parameter: c.value}) > fastest] for changes in rounds]
    total, deadline = sum(map(len, rounds)), time.monotonic() + BUDGET_SECONDS
    if not total:
        return [], []
    if _chance(model, failed) * total >= _MOST_BY_CHANCE:
        return [], [say("The numbers that fail have too few digits to point to a misprinted parameter.")]
    is_cheap = total < _WORTH_A_PROCESS and not any(model.claims[i].optimal for i in numerical)
    order = [i for i in numerical if i in held or i in failed]
    for changes in rounds:
        outcomes = workers.map(
            partial(_mended, model, order, held), changes, say("Looking for a misprint"), cheap=is_cheap
        )
        with contextlib.closing(outcomes):
            for change, mended in zip(changes, outcomes, strict=True):
                tried += 1
                found += [(change, mended)] if unexplained & set(mended) else []
                if time.monotonic() > deadline:
                    break
        if time.monotonic() > deadline or (not is_cheap and _telling(model, found, total)):
            break
    if telling := _telling(model, found, total):
        as_good = sum(len(mended) == len(telling[0][1]) for _, mended in telling[_MOST_SUGGESTIONS:])
        notes = [say("Other changes that do as well: {count}.", count=as_good)] if as_good else []
        return [_suggestion(model, *each) for each in telling[:_MOST_SUGGESTIONS]], notes
    if tried < total:
        return [], [
            say("The search for a misprint ran out of time after {tried} of {total} changes.", tried=tried, total=total)
        ]
    return [], [
        say(
            "No single misprint of a parameter clearly accounts for the numbers that fail; {total} were tried.",
            total=total,
        )
    ]


def _chance(model: Model, claims: Iterable[int]) -> float:
    return math.prod(coincidence(model.claims[index]) for index in claims)


def _telling(model: Model, found: Sequence[Found], total: int) -> list[Found]:
    """Best first. Among so many changes, some fit a claim with few digits by chance.

    A claim that two values of one parameter both mend, as a control at its bound is, points to no value.
    """
    counts = Counter((change.parameter, *mended) for change, mended in found)
    flat = {tuple(mended) for (_, *mended), count in counts.items() if count > 1}
    kept = [(c, m) for c, m in found if tuple(m) not in flat and _chance(model, m) * total < _MOST_BY_CHANCE]
    return sorted(kept, key=lambda each: (-len(each[1]), _chance(model, each[1])))


def _changes(model: Model) -> list[list[_Change]]:
    """The likeliest first."""
    rounds: list[list[_Change]] = [[], [], []]
    fractions = shares(model)
    for key in (p.name for p in model.parameters if not p.expr.names and model.values[p.name]):
        seen = {model.values[key]}
        for place, value, how in _misreadings(model.values[key]):
            if value not in seen and (value <= 1 or key not in fractions):
                seen.add(value)
                rounds[place].append(_Change(key, value, how))
    return rounds


def _pace(model: Model, changes: Mapping[str, float]) -> float:
    """The fastest relative rate at the start, times the study's span."""
    with contextlib.suppress(WabahError):
        model = model.with_values(changes)
    scope = model.values | model.initial | {"t": model.time[0]}
    rates = (abs(evaluate(derivative(rate, state), scope)) for state, rate in model.rates.items())
    return float(max(rates)) * (model.time[1] - model.time[0])


def _misreadings(value: float) -> Iterator[tuple[int, float, Text]]:
    decimal, moved = Decimal(f"{value:.12g}"), say("its decimal point moved")
    for places in (1, -1, 2, -2, 3, -3):
        yield abs(places) - 1, float(decimal.scaleb(places)), moved
    digits = f"{decimal:f}"
    spots = [index for index, sign in enumerate(digits) if sign.isdigit()]
    for first, second in pairwise(spots) if len(decimal.normalize().as_tuple().digits) <= 8 else ():
        swapped = list(digits)
        swapped[first], swapped[second] = digits[second], digits[first]
        yield 1, float("".join(swapped)), say("two digits swapped")
    yield 1, float(f"{1 / value:.12g}"), say("its reciprocal")


def _mended(model: Model, order: Sequence[int], held: Sequence[int], change: _Change) -> list[int]:
    """The claims that come to hold; none if the change breaks one."""
    mended = []
    try:
        truth = Truth(model.with_values({change.parameter: change.value}))
    except WabahError:
        return []
    for index in order:
        claim, holds = model.claims[index], False
        with contextlib.suppress(Undecided):
            holds = any(is_within(claim, fact.value) for fact in truth.facts(claim))
        if index in held and not holds:
            return []
        mended += [index] if holds and index not in held else []
    return sorted(mended)


def _suggestion(model: Model, change: _Change, mended: Sequence[int]) -> Suggestion:
    written, numbers = model.values[change.parameter], [index + 1 for index in mended]
    explanation = say(
        "Possibly a misprint: with {name} = {value} in place of {written} ({how}), no claim would break, and "
        "these would hold too: {numbers}.",
        name=Symbol(change.parameter),
        value=number(change.value),
        written=number(float(f"{written:.12g}")),
        how=change.how,
        numbers=numbers,
    )
    return Suggestion(change.parameter, change.value, written, tuple(numbers), explanation)
