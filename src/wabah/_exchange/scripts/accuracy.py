"""The solver settings that a script needs for this model, learnt from Wabah's own solution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wabah._base.text import Text, say
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, constant_value, number, substitute
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.held import moving_switches
from wabah._numerics.switches import is_linear_in_time, longest_safe_step, switch_times, timed_gaps
from wabah._simulation.deterministic import path_warnings
from wabah._simulation.solver import solve
from wabah._simulation.system import System


@dataclass(frozen=True)
class Accuracy:
    switches: Sequence[Expr]
    absolute_tolerance: float
    longest_step: float
    warnings: Sequence[Text]


def accuracy_for(model: Model) -> Accuracy:
    start, end = model.time
    rates = [*model.rates.values(), *(event.when for event in model.happenings if event.when)]
    switches = _switches(model, rates)
    longest = min(longest_safe_step(rates, model.values, start, end), (end - start) / 10)
    if moving_switches(rates, model.states):
        longest = min(longest, (end - start) / 1000)
    path = solve(System(model), np.linspace(start, end, 2001))
    warnings = list(path_warnings(model, path))
    if path.has_slid:
        warnings.append(say("The script's solver has no such rule, and may stall or stop there."))
    return Accuracy(switches, _absolute_tolerance(path.values), float(f"{longest:.2g}"), warnings)


def _switches(model: Model, rates: list[Expr]) -> list[Expr]:
    """As formulas where that is possible, so that they follow a parameter that is edited in the script."""
    times = switch_times(rates, model.values, *model.time)
    parameters = {parameter.name for parameter in model.parameters}
    formulas = [
        -substitute(gap, {"t": 0}) / slope
        for gap in timed_gaps(rates, parameters)
        if constant_value(slope := derivative(gap, "t")) and is_linear_in_time(gap)
    ]
    values = {evaluate(formula, model.values) for formula in formulas}
    if sum(model.time[0] < value < model.time[1] for value in values) == len(times):
        return list(dict.fromkeys(formulas))
    return [number(time) for time in times]


def _absolute_tolerance(values: Array) -> float:
    """Far below each compartment's peak, and below any trough or seed from which one grows."""
    sizes = np.abs(np.nan_to_num(values, posinf=0, neginf=0))
    before, after = np.maximum.accumulate(sizes), np.maximum.accumulate(sizes[::-1])[::-1]
    troughs = sizes[(after > 10 * sizes) & (before > 10 * sizes)]
    levels = np.concatenate([sizes[0], 1e-3 * before[-1], troughs])
    least = levels[levels > 0].min(initial=1.0)
    return float(f"1e{max(math.floor(math.log10(least)) - 10, -280)}")
