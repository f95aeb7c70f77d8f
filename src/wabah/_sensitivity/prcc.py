"""Partial rank correlation coefficients over a Latin hypercube (Marino and others, 2008)."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from wabah._base.text import say
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._sensitivity.result import Index

_ROWS_AT_ONCE = 20_000
_BINS = 8
_JACKKNIFE_ROWS = 4000
_GROUPS = 30
_Z = float(special.ndtri(0.975))


def strata(samples: int, count: int, seed: int, jobs: int | None = 1) -> Any:
    """For each sample and parameter, which of the equal slices of the range it is in. That is also its rank."""
    table = np.empty((count, samples), np.int32)

    def shuffle(row: int) -> None:
        table[row] = np.arange(samples, dtype=np.int32)
        np.random.default_rng([seed, 0, row]).shuffle(table[row])

    workers = Workers(jobs if samples > _ROWS_AT_ONCE else 1)
    list(workers.map(shuffle, range(count), say("Drawing the samples"), threads=True))
    return table.T


def ranks(values: Array) -> Array:
    """Centred. Equal values share the mean of their ranks."""
    order, ranked = np.argsort(values), np.arange(0.5, len(values)) - len(values) / 2
    if not (steps := np.diff(np.sort(values)) != 0).all():
        counts = np.diff(np.flatnonzero(np.concatenate([[True], steps, [True]])))
        ranked = np.repeat(np.cumsum(counts) - (counts + len(values)) / 2, counts)
    found = np.empty(len(values))
    found[order] = ranked
    return found


def _regression(inputs: Any, outputs: Array) -> tuple[Array, Array, Array]:
    """Of ranks on ranks: the slopes, what is left of each output's sum of squares, and each slope's variance factor."""
    count, middle = inputs.shape[1], inputs.mean(axis=0)
    gram = np.zeros((count + outputs.shape[1],) * 2)
    for start in range(0, len(inputs), _ROWS_AT_ONCE):
        block = np.hstack([inputs[start : start + _ROWS_AT_ONCE] - middle, outputs[start : start + _ROWS_AT_ONCE]])
        gram += block.T @ block
    inverse, squares = np.linalg.inv(gram[:count, :count]), np.diag(gram)[count:]
    slopes = inverse @ gram[:count, count:]
    return slopes, np.maximum(squares - (slopes * gram[:count, count:]).sum(axis=0), 1e-13 * squares), np.diag(inverse)


def _partial(inputs: Any, ranked: Array) -> Array:
    slopes, left, factors = _regression(inputs, ranked)
    with np.errstate(all="ignore"):
        return (slopes / np.sqrt(slopes**2 + left * factors[:, None])).clip(1e-15 - 1, 1 - 1e-15)


def coefficients(inputs: Any, outputs: Array) -> Array:
    """By parameter and column of `outputs`; NaN for a column that does not vary."""
    found = _partial(inputs, np.column_stack([ranks(column) for column in outputs.T]))
    return np.where(varies(outputs), found, np.nan)


def varies(outputs: Array) -> Any:
    """By more than the solver's error."""
    return np.ptp(outputs, axis=0) > 1e-7 * np.abs(outputs).max(axis=0)


def indices(inputs: Any, output: Array, jobs: int | None = 1) -> list[Index]:
    """The p-value is by Student's t, and the interval by Fisher's transformation.

    Fisher's standard error is right near zero. For a strong correlation of ranks it can be half the true one, so
    there the jackknife's is taken if it is larger.
    """
    freedom = len(output) - inputs.shape[1] - 1
    parts: list[Callable[[], Any]] = [
        lambda: coefficients(inputs, output[:, None])[:, 0].tolist(),
        lambda: _turns(inputs[:_ROWS_AT_ONCE], output[:_ROWS_AT_ONCE]),
        lambda: _jackknife(inputs, output),
    ]
    workers = Workers(jobs if len(output) > _ROWS_AT_ONCE else 1)
    found = []
    for value, turns, error in zip(*workers.map(operator.call, parts, "Ranking", threads=True), strict=True):
        middle = math.atanh(value)
        p_value = 2 * float(special.stdtr(freedom, -abs(math.sinh(middle)) * math.sqrt(freedom)))
        half = _Z * max(1 / math.sqrt(freedom - 1), error if p_value < 1e-3 else 0)
        found.append(Index(value, math.tanh(middle - half), math.tanh(middle + half), p_value, not turns))
    return found


def _jackknife(inputs: Any, output: Array) -> Array:
    """Standard errors on Fisher's scale, from the first rows with each group of them left out in turn."""
    count = inputs.shape[1]
    rows = min(len(output), max(_JACKKNIFE_ROWS, 4 * count))
    if rows < 2 * count + 4:
        return np.zeros(count)
    codes = np.array([np.unique(column[:rows], return_inverse=True)[1] for column in (*inputs.T, output)])
    codes += rows * np.arange(count + 1)[:, None]  # So that one pass ranks every column.
    groups, estimates = np.arange(rows) % _GROUPS, []
    for group in range(min(_GROUPS, rows)):
        kept = codes[:, groups != group]
        counts = np.bincount(kept.ravel())
        ranked = (np.cumsum(counts) - counts / 2)[kept]
        ranked -= ranked.mean(axis=1, keepdims=True)
        estimates.append(np.arctanh(_partial(ranked[:-1].T, ranked[-1:].T)[:, 0]))
    return np.sqrt(np.nan_to_num(np.var(estimates, axis=0)) * (len(estimates) - 1) * rows / len(output))


def _turns(inputs: Any, output: Array) -> list[bool]:
    """Whether, the others allowed for, the mean rank both clearly rises and clearly falls along each parameter."""
    ranked, centred = ranks(output), inputs - inputs.mean(axis=0)
    slopes = _regression(inputs, ranked[:, None])[0][:, 0]
    residuals, turns = ranked - centred @ slopes, []
    for column, slope in zip(centred.T, slopes, strict=True):
        groups = np.array_split((residuals + slope * column)[np.argsort(column)], min(_BINS, len(column) // 4))
        means, errors = np.array([(group.mean(), group.var(ddof=1) / len(group)) for group in groups]).T
        changes = np.triu(means - means[:, None])
        is_clear = np.abs(changes) > np.maximum(4.5 * np.sqrt(errors + errors[:, None]), 0.02 * len(column))
        turns.append(bool((changes[is_clear] > 0).any() and (changes[is_clear] < 0).any()))
    return turns
