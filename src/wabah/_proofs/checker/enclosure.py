"""Balls that are certain to hold an equilibrium, by Krawczyk's test (Moore, Kearfott and Cloud, 2009, section 8.2)."""

import contextlib
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import flint
import numpy as np

from wabah._analysis.equilibria.steady import Steady
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import OPERATORS, Arithmetic, evaluate
from wabah._expressions.expression import ZERO, Expr
from wabah._numerics.graph import Array
from wabah._symbolic.exact import Values, with_numbers
from wabah._symbolic.ratios import rational

Ball = Any
"""A flint.arb. A comparison of balls is true only if it is true of all their points."""


BITS = 400
_NEWTON_STEPS = 4
_WIDTH = 1e-70


def ball(value: Fraction) -> Ball:
    return flint.arb(rational(value))


_BALLS: Arithmetic = {**OPERATORS, "number": ball}


def ball_value(expr: Expr, balls: Mapping[str, Ball]) -> Ball:
    return evaluate(expr, balls, _BALLS)


def enclosed(steady: Steady, values: Values, point: Array) -> dict[str, Ball] | None:
    """The exact equilibrium near this point, with the same zeros. The rates must be rational."""
    held = np.flatnonzero(point)
    names = [steady.states[index] for index in held]
    zeros = {state: Fraction(0) for state in steady.states if state not in names}
    known = {**values, **zeros}
    if any(with_numbers(steady.rates[state], known) is not ZERO for state in zeros):
        return None
    equations = [with_numbers(steady.equations[steady.states[row]], known) for row in steady.rows_for(held)]
    slopes = [[derivative(equation, state) for state in names] for equation in equations]
    if not names:
        return dict.fromkeys(zeros, flint.arb(0))

    def linearised(at: Mapping[str, Ball]) -> tuple[Any, Any]:
        values = flint.arb_mat([[ball_value(equation, at)] for equation in equations])
        return values, flint.arb_mat([[ball_value(slope, at) for slope in row] for row in slopes])

    with flint.ctx.workprec(BITS), contextlib.suppress(ZeroDivisionError):
        centre = {state: flint.arb(float(point[index])) for state, index in zip(names, held, strict=True)}
        for _ in range(_NEWTON_STEPS):
            residual, jacobian = linearised(centre)
            step = (inverse := jacobian.mid().inv().mid()) * residual
            centre = {state: (centre[state] - step[i, 0]).mid() for i, state in enumerate(names)}
        box = {state: flint.arb(value, abs(value) * _WIDTH) for state, value in centre.items()}
        offsets = flint.arb_mat([[box[state] - centre[state]] for state in names])
        shrinking = flint.arb_mat(np.eye(len(names)).tolist()) - inverse * linearised(box)[1]
        moved = shrinking * offsets - inverse * linearised(centre)[0]
        if all(box[s].contains_interior(centre[s] + moved[i, 0]) and box[s] > 0 for i, s in enumerate(names)):
            return box | dict.fromkeys(zeros, flint.arb(0))
    return None
