"""Each unknown's prior, cut to its range, and the unbounded scale on which it is sampled."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special, stats

from wabah._base.text import format_number, say
from wabah._expressions.evaluation import evaluate
from wabah._model.study import Model
from wabah._numerics.graph import Array

_LAWS: dict[str, Callable[..., Any]] = {
    "normal": stats.norm,
    "lognormal": lambda mean, sd: stats.lognorm(sd, scale=math.exp(min(mean, 700))),
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "beta": stats.beta,
    "uniform": lambda low, high: stats.uniform(low, high - low),
}
# SciPy's own take a hundred times as long for a few hundred points.
_LOG_DENSITIES: dict[str, Callable[..., Array]] = {
    "normal": lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2,
    "lognormal": lambda x, mean, sd: -0.5 * ((np.log(x) - mean) / sd) ** 2 - np.log(x),
    "gamma": lambda x, shape, rate: special.xlogy(shape - 1, x) - rate * x,
    "exponential": lambda x, rate: -rate * x,
    "beta": lambda x, a, b: special.xlogy(a - 1, x) + special.xlog1py(b - 1, -x),
    "uniform": lambda x, low, high: 0 * x,
}
_LEAST_MASS = 1e-9


@dataclass(frozen=True)
class Belief:
    """A prior between `low` and `high`, of which the latter may be infinite."""

    name: str
    kind: str
    arguments: tuple[float, ...]
    low: float
    high: float

    @cached_property
    def _law(self) -> Any:
        return _LAWS[self.kind](*self.arguments)

    @cached_property
    def _ends(self) -> Array:
        return self._law.cdf([self.low, self.high])

    @property
    def mass(self) -> float:
        """Of the uncut prior, between the ends."""
        return float(np.ptp(self._ends))

    def quantiles(self, shares: Any) -> Array:
        return self._law.ppf(self._ends[0] + np.asarray(shares) * self.mass).clip(self.low, self.high)

    def share_below(self, values: Any) -> Array:
        return (self._law.cdf(values) - self._ends[0]) / self.mass

    def density(self, values: Array) -> Array:
        return self._law.pdf(values) / self.mass * (self.low <= values) * (values <= self.high)

    def log_density(self, values: Array) -> Array:
        """Without its constant."""
        return _LOG_DENSITIES[self.kind](values, *self.arguments)

    def __str__(self) -> str:
        return f"{self.kind}({', '.join(format_number(value, 4) for value in self.arguments)})"


def belief_of(model: Model, name: str) -> Belief:
    prior = next((prior for prior in model.priors if prior.name == name), None)
    low, high = model.ranges.get(name, (0.0, math.inf))
    line = prior.line if prior else model.quantities[name].line
    if not prior and name not in model.ranges:
        today = format_number((model.values | model.initial)[name] or 1.0)
        hint: str = say(
            "give it a range, or add to [priors] a line such as {line}", line=f"{name} ~ lognormal(log({today}), 1)"
        )
        raise model.error(
            say("'{name}' is to be estimated, but has neither a prior nor a range", name=name), line, hint
        )
    kind = prior.kind if prior else "uniform"
    arguments = tuple(float(evaluate(model.inline(e), model.values)) for e in prior.arguments) if prior else (low, high)
    least, most = {"normal": (-math.inf, math.inf), "beta": (0, 1), "uniform": arguments}.get(kind, (0, math.inf))
    belief = Belief(name, kind, arguments, max(low, least), min(high, most))
    if not belief.low < belief.high or not belief.mass > _LEAST_MASS:
        hint = say("without a range, a quantity is taken to be positive") if name not in model.ranges else ""
        raise model.error(say("the prior of '{name}' lies outside its range", name=name), line, hint)
    return belief


class Scales:
    """A point is log(x − low), less log(high − x) where that is finite. Arrays have one column an unknown."""

    def __init__(self, beliefs: Sequence[Belief]) -> None:
        self.beliefs = beliefs
        self._low, high = np.array([(belief.low, belief.high) for belief in beliefs]).T
        self._is_boxed = np.isfinite(high)
        self._width = np.where(self._is_boxed, high - self._low, 1.0)
        spread = self.points(np.column_stack([b.quantiles((np.arange(400) + 0.5) / 400) for b in beliefs]))
        self.centre, self.sd = spread.mean(axis=0), spread.std(axis=0)
        """Of the priors' points."""

    def values(self, points: Array) -> Array:
        return self._low + self._width * np.where(self._is_boxed, special.expit(points), np.exp(points))

    def points(self, values: Array) -> Array:
        shares = np.maximum((values - self._low) / self._width, 1e-100)
        return np.log(shares) - np.log1p(-np.minimum(shares * self._is_boxed, 1 - 1e-15))

    def log_stretch(self, points: Array) -> Array:
        """Of each value by its point."""
        return np.log(self._width) + points - 2 * self._is_boxed * np.logaddexp(0, points)

    def log_priors(self, points: Array) -> Array:
        """The densities of the points, Jacobians included."""
        columns = [belief.log_density(x) for belief, x in zip(self.beliefs, self.values(points).T, strict=True)]
        return np.column_stack(columns) + self.log_stretch(points)

    def drawn(self, count: int, generator: np.random.Generator) -> Array:
        return self.points(np.column_stack([belief.quantiles(generator.random(count)) for belief in self.beliefs]))
