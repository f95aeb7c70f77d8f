"""What a reader must know before trusting a fit."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from scipy import special

from wabah._analysis.structure.roles import structure_of
from wabah._base.text import Text, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import find
from wabah._fitting.noise import SMALLEST_SPREAD
from wabah._fitting.result import Estimate, FittedSeries
from wabah._fitting.uncertainty import Uncertainty
from wabah._model.data_request import Observation
from wabah._model.study import Model
from wabah._numerics.graph import Array

_POINTS_FOR_EACH = 3
_WIDE = 10
_ABSURD_R0 = 100
_SPARE_FOR_A_SPREAD = 5


def about_estimates(uncertainty: Uncertainty, estimates: Mapping[str, Estimate]) -> Iterator[Text]:
    names, size = list(estimates), uncertainty.likelihood.size
    if size < _POINTS_FOR_EACH * len(names):
        yield say(
            "Too few observations: {size} for {count} unknowns. A close fit says little.", size=size, count=len(names)
        )
    loose = [name for name, estimate in estimates.items() if not estimate.identifiable]
    if len(loose) == len(names) > 2:
        yield say("None of the unknowns is identifiable: the data leave every interval open.")
    elif loose:
        yield say("Not identifiable, as the data leave the interval open: {names}.", names=symbols(loose))
    if wide := [name for name, e in estimates.items() if e.lower and e.upper and 0 < _WIDE * e.lower < e.upper]:
        yield say("Poorly determined, as the interval spans more than a factor of ten: {names}.", names=symbols(wide))
    if idle := [name for index, name in enumerate(names) if uncertainty.is_idle(index)]:
        yield say("The observations do not depend on {names}.", names=symbols(idle))
    twins = _groups(names, {name: [names[other] for other in uncertainty.twins(names.index(name))] for name in loose})
    for group in twins:
        yield say("The data cannot tell {names} apart.", names=symbols(group))
    for group in _groups(names, {name: estimates[name].trades_off_with for name in loose}):
        if group not in twins:
            yield say("These trade off against each other: {names}.", names=symbols(group))
    yield from _about_bounds(uncertainty, estimates)
    if split := [name for index, name in enumerate(names) if uncertainty.is_split(index)]:
        yield say(
            "Separate ranges of {names} fit about equally well. The interval spans them all, with the poorer values "
            "between them. A range in [parameters] can choose one.",
            names=symbols(split),
        )
    pairs = zip([*names, "R0"], uncertainty.sides, strict=False)
    if lost := [name for name, pair in pairs if any(side.ending == "lost" for side in pair)]:
        yield say(
            "The profile of {names} could not be followed to an end, so a side is left open.", names=symbols(lost)
        )


def _groups(names: Sequence[str], links: Mapping[str, Sequence[str]]) -> list[list[str]]:
    """The sets of two or more names that are linked, directly or through others."""
    groups: list[set[str]] = []
    for name, others in links.items():
        joined = {name, *others}
        groups = [*(g for g in groups if not g & joined), joined.union(*(g for g in groups if g & joined))]
    return [[name for name in names if name in group] for group in groups if len(group) > 1]


def _about_bounds(uncertainty: Uncertainty, estimates: Mapping[str, Estimate]) -> Iterator[Text]:
    unknowns = uncertainty.unknowns
    pairs = zip(estimates.items(), unknowns.is_free, strict=True)
    vanishing = [name for (name, estimate), is_free in pairs if is_free and estimate.at_bound == "lower"]
    if bounded := [name for name, estimate in estimates.items() if estimate.at_bound and name not in vanishing]:
        yield say("On a bound, so set by the range and not by the data: {names}.", names=symbols(bounded))
    if vanishing:
        yield say(
            "The best value of {names} is as good as zero. A quantity without a range is kept positive: if it may be "
            "negative, give it a range that says so.",
            names=symbols(vanishing),
        )


def about_series(model: Model, observation: Observation, series: FittedSeries, unknowns: int) -> Iterator[Text]:
    column, is_exact = observation.column, observation.estimates_spread and _is_exact(series)
    freedom = len(series.t) - unknowns
    if is_exact:
        yield say(
            "The model passes through every value of {column}, so the noise cannot be estimated. The intervals and "
            "the likelihood reflect only the solver's accuracy.",
            column=column,
        )
    yield from about_errors(
        model, observation, series.t, series.observed, series.fitted, series.residuals * (not is_exact), freedom
    )
    has_others = model.data is not None and len(model.data.observations) > 1
    if has_others and observation.estimates_spread and observation.noise != "negbin" and freedom < _SPARE_FOR_A_SPREAD:
        yield say(
            "{column} has too few values to show its own noise, so it may be given too much weight, and the "
            "intervals may be too narrow.",
            column=column,
        )


def about_errors(
    model: Model, observation: Observation, times: Array, observed: Array, fitted: Array, residuals: Array, freedom: int
) -> Iterator[Text]:
    """Whether they are as the noise assumes."""
    column, squares = observation.column, float(residuals @ residuals)
    is_impossible = (fitted < 1e-30) & (observed > 0)
    if observation.noise != "normal" and is_impossible.any():
        yield say(
            "The model gives zero for {column} at t = {time}, where more was observed. This noise does not allow that, "
            "so the fit cannot be trusted. Check the initial values, or begin the study earlier.",
            column=column,
            time=float(times[is_impossible][0]),
        )
    if squares and _is_running_total(model, observation, observed):
        yield say(
            "{column} is a running total, so its errors are not independent, and the intervals are too narrow. Fit "
            "its rises, with new({column}) and per_period(…).",
            column=column,
        )
    elif squares and residuals[1:] @ residuals[:-1] / squares > max(0.4, 3 / np.sqrt(len(residuals))):
        yield say(
            "The residuals of {column} stay on one side for long stretches: the model misses a pattern in the data, "
            "and the intervals are too narrow.",
            column=column,
        )
    is_scattered = freedom > 0 and squares > max(1.5 * freedom, special.chdtri(freedom, 1e-3))
    if observation.noise == "poisson" and is_scattered:
        yield say(
            "{column} varies {ratio} times as much as Poisson noise allows, so the intervals are too narrow. Try "
            "negbin.",
            column=column,
            ratio=float(f"{squares / freedom:.2g}"),
        )
    elif is_scattered and not observation.estimates_spread:
        yield say(
            "{column} varies {ratio} times as much as its noise allows, so the intervals are too narrow.",
            column=column,
            ratio=float(f"{squares / freedom:.2g}"),
        )


def about_r0(model: Model, r0: float | None) -> Iterator[Text]:
    """Without its /N, a rate of infection is N times too large, and so is R0."""
    population = sum(model.initial.values())
    if not r0 or r0 < _ABSURD_R0 or population < _ABSURD_R0 or r0 < population / 100:
        return
    incidence, today = structure_of(model).incidence, model.values | model.initial | {"t": model.time[0]}
    if not any(evaluate(quotient.args[1], today) > population / 100 for quotient in find([incidence], "/")):
        yield say(
            "R0 = {r0} is implausibly large, and of the order of the population, {population}. Should the rate of "
            "infection, {rate}, be divided by the population?",
            r0=r0,
            population=population,
            rate=incidence,
        )


def _is_exact(series: FittedSeries) -> bool:
    size = {"normal": float(np.abs(series.observed).max()) or 1.0, "lognormal": 1.0}.get(series.noise, 0.0)
    return series.spread is not None and series.spread < 2 * SMALLEST_SPREAD * size


def _is_running_total(model: Model, observation: Observation, observed: Array) -> bool:
    mean = model.inline(observation.mean)
    if find([mean], "integral", "per_period"):
        return not find([mean], "per_period")
    # A real total falls now and then, when it is corrected; a level measured afresh falls often.
    if not observed[-1] > observed[0] or (np.diff(observed) < 0).mean() > 0.1:
        return False
    held = mean.names.intersection(model.states)
    only_rise, only_fall = (held.isdisjoint(getattr(flow, end) for flow in model.flows) for end in ("source", "target"))
    return bool(held) and (only_rise or (only_fall and mean.op == "+"))
