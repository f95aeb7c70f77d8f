"""Where an axis of numbers starts and ends, and which of its values are written."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import Formatter, Locator, MaxNLocator, NullLocator
from numpy.typing import NDArray

from wabah._base.language import Language
from wabah._plots.labels import localised, number, power_of_ten, times_power_of_ten, width_of
from wabah._plots.style import SMALL_SIZE

Array = NDArray[np.float64]
Ticks = dict[float, str]
Ticker = Callable[[float, float, int, Language], Ticks]
"""From the ends of an axis and the most intervals wanted."""

# Beyond these, Matplotlib's own arithmetic overflows.
_LARGEST = 1e200
_SMALLEST = 1e-200
_ROUNDING_NOISE = 1e-7
_GROUP_SEPARATOR = "\u00a0"


def drawable(values: Any, log: bool = False) -> Array:
    """With NaN for whatever has no place on the axis."""
    array = np.atleast_1d(np.asarray(values, dtype=float))
    return np.where((np.abs(array) < _LARGEST) & ((array > _SMALLEST) | (not log)), array, np.nan)


def limits(series: Iterable[Any], margin: float, log: bool = False) -> tuple[float, float]:
    values = np.concatenate([np.empty(0), *(drawable(values, log).ravel() for values in series)])
    values = values[~np.isnan(values)]
    if not values.size:
        return (1, 10) if log else (0, 1)
    low, high = float(values.min()), float(values.max())
    size = max(abs(low), abs(high))
    if size < _SMALLEST:
        return -margin, 1
    if high - low <= _ROUNDING_NOISE * size:
        return (low / 2, high * 2) if log else (low - size / 10, high + size / 10)
    if log:
        factor = 10 ** (margin * (math.log10(high) - math.log10(low)))
        return low / factor, high * factor
    if margin and 0 < low < 0.2 * high:
        low = 0
    return low - margin * (high - low), high + margin * (high - low)


def linear_ticks(low: float, high: float, most: int, language: Language) -> Ticks:
    values = MaxNLocator(most, steps=[1, 2, 2.5, 5, 10] if most < 5 else [1, 2, 5, 10]).tick_values(low, high)
    slack = 1e-9 * (high - low)
    inside = [float(value) for value in values if low - slack <= value <= high + slack]
    return dict(zip(inside, evenly_spaced_labels(inside, language), strict=True))


def evenly_spaced_labels(values: Sequence[float], language: Language) -> list[str]:
    """All to the same precision."""
    size = max(map(abs, values), default=0)
    exponent = 0 if not size or 1e-3 <= size < 1e7 else math.floor(math.log10(size) + 1e-9)
    scaled = [value / 10.0**exponent for value in values]
    step = abs(scaled[1] - scaled[0]) if len(scaled) > 1 else size / 10.0**exponent
    decimals = next((d for d in range(15) if all(abs(round(x, d) - x) <= step * 1e-3 for x in scaled)), 15)
    if exponent:
        return [_scientific(round(value, decimals), exponent, language) for value in scaled]
    return [_written_out(x, decimals, size >= 1e4, language) if round(x, decimals) else "0" for x in scaled]


def _scientific(multiple: float, exponent: int, language: Language) -> str:
    mantissa, _, shift = f"{multiple:.12e}".partition("e")
    digits = localised(mantissa.rstrip("0").rstrip("."), language)
    return times_power_of_ten(digits, exponent + int(shift)) if multiple else "0"


def _written_out(value: float, decimals: int, grouped: bool, language: Language) -> str:
    # Spaces between the thousands, since a comma or a point is the decimal mark to some reader.
    return localised(f"{value:_.{decimals}f}".replace("_", _GROUP_SEPARATOR if grouped else ""), language)


def log_ticks(low: float, high: float, most: int, language: Language) -> Ticks:
    first, last = math.log10(low) - 1e-9, math.log10(high) + 1e-9
    if last - first < 1:
        return linear_ticks(low, high, max(2, most - 2), language)
    stride = math.ceil((last - first) / most - 1e-6)
    multiples = (1, 2, 5) if last - first <= most / 3 else (1, 3) if last - first < 2 else (1,)
    places = [
        (multiple, exponent)
        for exponent in range(math.floor(first), math.ceil(last) + 1)
        for multiple in multiples
        if exponent % stride == 0 and first <= exponent + math.log10(multiple) <= last
    ]
    if all(-3 <= exponent <= 4 for _, exponent in places):
        return {m * 10.0**e: _written_out(m * 10.0**e, max(0, -e), e >= 4, language) for m, e in places}
    return {m * 10.0**e: power_of_ten(e) if m == 1 else times_power_of_ten(str(m), e) for m, e in places}


class Scale(Locator):
    """As many ticks as have room along an axis of the given length. It follows later changes of the limits."""

    def __init__(self, ticker: Ticker, language: Language, length: float, horizontal: bool) -> None:
        self._ticker, self.language, self._length, self._horizontal = ticker, language, length, horizontal
        self._known: dict[tuple[float, float], Ticks] = {}

    def __call__(self) -> Sequence[float]:
        return list(self.ticks())

    def ticks(self) -> Ticks:
        assert self.axis is not None
        low, high = sorted(map(float, self.axis.get_view_interval()))
        if (low, high) not in self._known:
            self._known = {(low, high): self._choose(low, high)}
        return self._known[low, high]

    def _choose(self, low: float, high: float) -> Ticks:
        wanted = min(10, max(4, round(self._length / (34 if self._horizontal else 16))))
        for most in range(wanted, 0, -1):
            ticks = self._ticker(low, high, most, self.language)
            if not self._horizontal or self._have_room(ticks, low, high):
                break
        return ticks

    def _have_room(self, ticks: Ticks, low: float, high: float) -> bool:
        ends_and_ticks = np.array([low, high, *ticks])
        start, end, *places = np.log(ends_and_ticks) if self._ticker is log_ticks else ends_and_ticks
        widths = np.array([width_of(label, SMALL_SIZE) for label in ticks.values()])
        return bool(np.all(np.diff(places) / (end - start) * self._length >= (widths[1:] + widths[:-1]) / 2 + 7))


class _ScaleLabels(Formatter):
    def __init__(self, scale: Scale) -> None:
        self._scale = scale

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._scale.ticks().get(x) or number(float(x), self._scale.language)


def set_scale(axis: Axis, ticker: Ticker, language: Language, length: float, horizontal: bool) -> Ticks:
    scale = Scale(ticker, language, length, horizontal)
    axis.set_major_locator(scale)
    axis.set_major_formatter(_ScaleLabels(scale))
    axis.set_minor_locator(NullLocator())
    return scale.ticks()
