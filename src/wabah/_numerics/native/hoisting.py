"""The parts of a model's rates that stay the same throughout a run, worked out once at its start."""

from collections.abc import Mapping, Sequence

from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, Expr, fold
from wabah._numerics.native.lanes import Code, Lanes, Rows


class Hoisted:
    def __init__(self, exprs: Sequence[Expr], inputs: Sequence[str]) -> None:
        self._inputs, known = inputs, frozenset(inputs)
        found: dict[Expr, None] = {}

        def note(node: Expr) -> bool | None:
            if node.op != "number" and node.names <= known and node.op not in (*COMPARISONS, "and", "or"):
                found[node] = None
                return True
            return None

        seen: dict[Expr, bool] = {}
        for expr in exprs:
            fold(expr, lambda node, _: True, seen, note)
        self.parts = list(found)

    def store(self, code: Code, inputs: Rows, place: Rows) -> None:
        scope, memo = {name: inputs[row] for row, name in enumerate(self._inputs)}, dict[Expr, Lanes]()
        for row, part in enumerate(self.parts):
            place[row] = evaluate(part, scope, code.arithmetic, memo)

    def values(self, code: Code, exprs: Sequence[Expr], place: Rows, scope: Mapping[str, Lanes]) -> list[Lanes]:
        memo, arithmetic = {part: place[row] for row, part in enumerate(self.parts)}, code.arithmetic
        return [evaluate(expr, scope, arithmetic, memo) for expr in exprs]
