"""What the data did to each prior."""

from typing import Literal

import numpy as np

from wabah._numerics.graph import Array
from wabah._sampling.priors import Belief

Lesson = Literal["learned", "nothing", "conflict"]
_UNMOVED = 0.1
"""The largest gap between the prior's distribution function and the posterior's."""
_UNLIKELY = 0.01
_LEVELS = (np.arange(500) + 0.5) / 500


def lesson_of(belief: Belief, draws: Array) -> Lesson:
    quantiles = np.quantile(draws, _LEVELS)
    if np.abs(belief.share_below(quantiles) - _LEVELS).max() < _UNMOVED:
        return "nothing"
    return "conflict" if _is_unlikely(belief, quantiles) or _is_pressed(belief, quantiles) else "learned"


def _is_unlikely(belief: Belief, quantiles: Array) -> bool:
    """Whether the prior gives the median less density than nearly all its own values, and its logarithm likewise."""
    values = np.append(belief.quantiles(_LEVELS), np.median(quantiles))
    with np.errstate(all="ignore"):
        plain = belief.log_density(values)
        scales = [plain, plain + np.log(values)] if belief.kind in ("lognormal", "gamma") else [plain]
        return all(np.mean(~(densities[:-1] > densities[-1])) < _UNLIKELY for densities in scales)


def _is_pressed(belief: Belief, quantiles: Array) -> bool:
    """Whether the draws pile up against an end of the range, other than a natural 0 or 1."""
    lower, middle, upper = np.quantile(quantiles, [0.1, 0.5, 0.9])
    share = float(belief.share_below(middle))
    at_low = belief.low != 0 and share < 0.05 and lower - belief.low < 0.25 * (middle - belief.low)
    return bool(at_low or (belief.high != 1 and share > 0.95 and belief.high - upper < 0.25 * (belief.high - middle)))
