"""Every equilibrium with no negative compartment: by exact elimination, or else by a search."""

import itertools
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from wabah._analysis.equilibria.steady import Steady
from wabah._analysis.structure.shorthand import Shorthand
from wabah._expressions.expression import ZERO, Expr, add, find, fold, name, rebuilt
from wabah._numerics.graph import Array
from wabah._symbolic.elimination import Elimination
from wabah._symbolic.exact import Values, with_numbers
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.roots import non_negative_points

_MOST_SWITCHES = 4
_STARTS = 40


@dataclass(frozen=True)
class RestPoints:
    points: tuple[Array, ...]
    is_complete: bool
    are_isolated: bool = True
    """False where a point stands for a whole line of them."""


def rest_points(
    steady: Steady, values: Values, shorthand: Shorthand | None = None, not_all_zero: Sequence[str] = ()
) -> RestPoints:
    """With `shorthand`, its forces of infection are the unknowns that elimination keeps to the end.

    Of a large model, only the state that the uninfected population comes to is sought.
    """
    constants = np.array([float(values[constant]) for constant in steady.model.constants])
    if steady.model.is_large:
        start = steady.starting_point
        reached = (
            None
            if not_all_zero
            else start
            if steady.is_at_rest(start, constants)
            else settled(steady, start, constants)
        )
        return RestPoints(() if reached is None else (reached,), False)
    needed = [steady.states.index(state) for state in not_all_zero]
    candidates: list[Array] = []
    on_lines: list[Array] = []
    try:
        is_complete = _eliminate(steady, values, shorthand, not_all_zero, candidates)
    except (OverBudget, ZeroDivisionError):
        is_complete = False
    points = [point for point in candidates if steady.is_at_rest(point, constants)]
    if not is_complete:
        searched = [point for point in _search(steady, constants, needed) if not needed or point[needed].any()]
        on_lines = [point for point in searched if _is_on_a_line(steady, point, constants)]
        points += [point for point in searched if not any(point is other for other in on_lines)]
        # Of each line, the point furthest from its ends.
        on_lines.sort(key=lambda point: point[point > 0].min())
        points += {(point > 0).tobytes(): point for point in on_lines}.values()
    points = distinct(point for point in points if not needed or point[needed].any())
    points.sort(key=lambda point: (point[needed].sum(), -point.sum()))
    return RestPoints(tuple(points), is_complete, are_isolated=not on_lines)


def _is_on_a_line(steady: Steady, point: Array, constants: Array) -> bool:
    held = np.flatnonzero(point)
    slopes = steady.slopes(point, constants)[steady.rows_for(held)][:, held] * point[held]
    if not held.size or not np.isfinite(slopes).all():
        return False
    slopes /= np.abs(slopes).max(axis=1, keepdims=True, initial=1e-300)
    return bool(np.linalg.svd(slopes, compute_uv=False).min() < 1e-13)


def is_same(first: Array, second: Array, tolerance: float = 1e-6) -> bool:
    return bool((np.abs(first - second) <= tolerance * np.maximum(first, second)).all())


def distinct(points: Iterable[Array]) -> list[Array]:
    found: list[Array] = []
    for point in points:
        if not any(is_same(point, other) for other in found):
            found.append(point)
    return found


def _eliminate(
    steady: Steady, values: Values, shorthand: Shorthand | None, not_all_zero: Sequence[str], found: list[Array]
) -> bool:
    """Adds to `found`, and says whether nothing can have been missed."""
    equations, forces = list(steady.equations.values()), {}
    if shorthand:
        if shorthand.has_many_forces:
            return False
        forces = dict(shorthand.forces)
        equations = [*steady.with_totals(shorthand.rates(False, True)).values()]
        equations += [name(label) - force for label, force in forces.items()]
    memo: dict[Expr, Expr] = {}
    unknowns, is_complete = [*steady.states, *forces], True
    for smooth in _smooth_pieces([with_numbers(equation, values, memo) for equation in equations]):
        field = Field(smooth, unknowns, budget=3_000_000)
        if len(field.atoms) > len(unknowns):
            return False
        ratios = [field.of(equation) for equation in smooth]
        non_zero = [ratio.below for ratio in ratios]
        non_zero += [field.of(add(*map(name, not_all_zero))).above] if not_all_zero else []
        elimination = Elimination(field, set(field.index.values()), {field.index[label] for label in forces})
        for case in elimination.cases([ratio.above for ratio in ratios], non_zero):
            if len(case) < len(unknowns):
                is_complete = False
            else:
                order = [field.index[state] for state in steady.states]
                found += [np.array(point)[order] for point in non_negative_points(field, case)]
    return is_complete


def _smooth_pieces(equations: list[Expr]) -> Iterator[list[Expr]]:
    """The equations under every choice of sides of their switches."""
    switches = find(equations, "if", "min", "max", "abs")
    if len(switches) > _MOST_SWITCHES:
        raise OverBudget
    for sides in itertools.product((0, 1), repeat=len(switches)):
        chosen = dict(zip(switches, sides, strict=True))
        yield [_on_sides(equation, chosen) for equation in equations] if chosen else equations


def _on_sides(expr: Expr, sides: Mapping[Expr, int]) -> Expr:
    def combine(node: Expr, args: list[Expr]) -> Expr:
        if node in sides:
            return (args[0], ZERO - args[0])[sides[node]] if node.op == "abs" else args[-2:][sides[node]]
        return rebuilt(node, args)

    return fold(expr, combine)


def settled(steady: Steady, start: Array, constants: Array) -> Array | None:
    """The equilibrium that the solution from `start` comes to, if it comes to one."""
    from scipy.integrate import ODEintWarning, odeint

    def whole(kept: Array) -> Array:
        return start + steady.embedding @ (kept - start[steady.kept])

    if not steady.kept:
        return start
    scale = float(start.max()) or 1.0
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", ODEintWarning)
        for horizon in (1e3, 1e6, 1e9):
            kept, report = odeint(
                lambda state, _: steady.residual(np.maximum(whole(state), 0), constants)[steady.kept],
                start[steady.kept],
                [0, horizon],
                Dfun=lambda state, _: np.nan_to_num(steady.jacobian(np.maximum(whole(state), 0), constants)),
                rtol=1e-5,
                atol=1e-14 * scale,
                mxstep=1500,
                full_output=True,
            )
            end = whole(kept[-1])
            point = steady.polish(np.where(end > 1e-11 * scale, end, 0), constants)
            if point is not None and is_same(point + 1e-6 * scale, end + 1e-6 * scale, 0.2):
                return point
            if report["tcur"][0] < horizon:
                break
    return None


def _search(steady: Steady, constants: Array, infected: Sequence[int]) -> list[Array]:
    """Newton's method from scattered starts; a compartment that it keeps shrinking is tried at zero."""
    start = steady.starting_point
    scale = float(start.max()) or 1.0
    found = [point for point in [settled(steady, start, constants)] if point is not None]
    typical = np.maximum(np.max([start, *found], axis=0), 1e-3 * scale)
    generator = np.random.default_rng(0)
    with np.errstate(all="ignore"):
        for _ in range(max(_STARTS * 10 // max(len(start), 10), 4)):
            guess = typical * 10 ** generator.uniform(-1.5, 0.5, len(start))
            guess[infected] *= 10 ** generator.uniform(-3, 1)
            for _ in range(30):
                try:
                    step = np.linalg.solve(steady.slopes(guess, constants), -steady.residual(guess, constants))
                except np.linalg.LinAlgError:
                    break
                guess = np.maximum(guess + step, 0.05 * guess)
                if not (np.abs(step) > 1e-8 * guess + 1e-14 * typical).any():
                    break
            point = steady.polish(np.where(guess > 1e-11 * typical, guess, 0), constants)
            found += [] if point is None else [point]
    return found
