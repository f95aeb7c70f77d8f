"""Conditions on time alone, held fixed over a step so that a step ending on a switch never sees its far side."""

from collections.abc import Iterable, Sequence

from wabah._expressions.expression import COMPARISONS, Expr, find, name, replace, substitute

HELD_TIME = "held t"
"""A time strictly between the switches on either side of the step."""


def with_held_switches(exprs: Sequence[Expr], constants: Iterable[str]) -> list[Expr]:
    known = {*constants, "t"}
    timed = (node for node in find(exprs, *COMPARISONS) if "t" in node.names and node.names <= known)
    held = {node: substitute(node, {"t": name(HELD_TIME)}) for node in timed}
    return [replace(expr, held) for expr in exprs] if held else list(exprs)


def moving_switches(exprs: Iterable[Expr], moving: Iterable[str]) -> list[Expr]:
    """The conditions that depend on any of these names."""
    names = frozenset(moving)
    return [node for node in find(exprs, *COMPARISONS) if not names.isdisjoint(node.names)]
