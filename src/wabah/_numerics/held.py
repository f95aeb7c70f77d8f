"""What jumps with time alone, held fixed over a step so that a step ending on a jump never sees its far side."""

from collections.abc import Iterable, Sequence

from wabah._expressions.expression import COMPARISONS, Expr, apply, find, fold, name, rebuilt, replace, substitute
from wabah._expressions.stairs import STEPWISE

HELD_TIME = "held t"
"""A time strictly between the switches on either side of the step."""


def with_floors(exprs: Iterable[Expr]) -> list[Expr]:
    """Each remainder as a smooth part, less one that jumps."""

    def opened(node: Expr, args: list[Expr]) -> Expr:
        return args[0] - args[1] * apply("floor", args[0] / args[1]) if node.op == "mod" else rebuilt(node, args)

    memo: dict[Expr, Expr] = {}
    return [fold(expr, opened, memo, lambda node: None if "t" in node.names else node) for expr in exprs]


def timed(exprs: Iterable[Expr], constants: Iterable[str], *ops: str) -> list[Expr]:
    """The parts with these operators that depend on time alone, innermost first."""
    known = {*constants, "t"}
    varying = (expr for expr in exprs if "t" in expr.names)
    return [node for node in find(with_floors(varying), *ops) if "t" in node.names and node.names <= known]


def with_held_switches(exprs: Sequence[Expr], constants: Iterable[str]) -> list[Expr]:
    held = {node: substitute(node, {"t": name(HELD_TIME)}) for node in timed(exprs, constants, *COMPARISONS, *STEPWISE)}
    return [replace(expr, held) for expr in with_floors(exprs)] if held else list(exprs)


def moving_switches(exprs: Iterable[Expr], moving: Iterable[str]) -> list[Expr]:
    """The conditions and remainders that depend on any of these names."""
    names = frozenset(moving)
    return [node for node in find(exprs, *COMPARISONS, "mod") if not names.isdisjoint(node.names)]
