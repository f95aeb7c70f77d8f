"""Expressions as CasADi graphs, which give exact derivatives and fast evaluation with no generated source."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import NDArray

from wabah._expressions.evaluation import OPERATORS, Arithmetic, chained, evaluate
from wabah._expressions.expression import Expr

Array = NDArray[Any]
"""Of floats."""
_MOST_AT_ONCE = 512
Graph = Any
"""A casadi.SX."""

GRAPHS: Arithmetic = {
    **OPERATORS,
    **{op: getattr(ca, op) for op in ("exp", "log", "sqrt", "sin", "cos", "tanh", "floor")},
    "mod": lambda a, b: a - b * ca.floor(a / b),
    "column": lambda stairs, time: stairs.chosen(
        lambda limit, below, above: ca.if_else(time < limit, below, above), ca.SX
    ),
    "number": lambda value: ca.SX(OPERATORS["number"](value)),
    "pi": lambda: ca.SX(np.pi),
    "abs": ca.fabs,
    # Not fmin and fmax, which pass over an undefined side in silence.
    "min": lambda a, b: ca.if_else(a <= b, a, ca.if_else(b < a, b, a + b)),
    "max": lambda a, b: ca.if_else(a >= b, a, ca.if_else(b > a, b, a + b)),
    "if": ca.if_else,
    "and": chained(ca.logic_and),
    "or": chained(ca.logic_or),
}


def variables(names: Sequence[str]) -> tuple[Graph, dict[str, Graph]]:
    """A vector of unknowns, and its entries by name."""
    vector = ca.SX.sym("v", len(names))
    return vector, dict(zip(names, vector.elements(), strict=True))


def column(items: Iterable[Any]) -> Graph:
    return ca.vertcat(ca.SX(0, 1), *items)


def graph(exprs: Iterable[Expr], scope: Mapping[str, Any], given: Mapping[Expr, Any] | None = None) -> Graph:
    """A column of these expressions. `given` stands in for whole subexpressions."""
    memo = dict(given or {})
    return column(evaluate(expr, scope, GRAPHS, memo) for expr in exprs)


class Compiled:
    """A function of vectors with one vector or matrix as its value. Not for use from two threads."""

    def __init__(self, inputs: Sequence[Graph], output: Graph, matrix: bool = False) -> None:
        self.function = ca.Function("f", list(inputs), [ca.densify(output)])
        self._inputs = [np.zeros(item.numel()) for item in inputs]
        self._mapped: dict[int, Any] = {}
        self._flat = np.zeros(output.numel())
        self._value = self._flat.reshape(output.shape, order="F") if matrix else self._flat
        # A call through a buffer takes a microsecond, and a plain CasADi call about fifty.
        self._buffer, self._run = self.function.buffer()
        for index, array in enumerate(self._inputs):
            self._buffer.set_arg(index, array.data)
        self._buffer.set_res(0, self._flat.data)

    def __call__(self, *arguments: Any) -> Array:
        """Inputs left out at the end keep the values of the last call."""
        for array, argument in zip(self._inputs, arguments, strict=False):
            array[:] = argument
        self._run()
        return self._value.copy()

    def over(self, count: int, *arguments: Any) -> Array:
        """The values at `count` points, one a row. An argument has one row a point, or is the same for all."""
        shaped = []
        for slot, argument in zip(self._inputs, arguments, strict=True):
            array = np.asarray(argument, float)
            shaped.append(array[:, None] if array.ndim == 1 and slot.size == 1 else array)
        rows = [np.broadcast_to(array, (count, slot.size)) for array, slot in zip(shaped, self._inputs, strict=True)]
        flat = np.empty((count, self._flat.size))
        done = 0
        while done < count:
            # To map a function costs as much as to run it, so a few sizes are made once and used again.
            size = min(1 << (count - done).bit_length() - 1, _MOST_AT_ONCE)
            if size not in self._mapped:
                self._mapped[size] = self.function.map(size)
            (values,) = call_buffered(self._mapped[size], *(row[done : done + size] for row in rows))
            flat[done : done + size] = values.reshape(size, -1)
            done += size
        return flat.reshape(count, *self._value.shape[::-1]).transpose(0, *range(self._value.ndim, 0, -1))


def call_buffered(function: Any, *arguments: Any) -> list[Array]:
    """Call a CasADi function without copying through its own matrix type. Rows here are its columns."""
    buffer, run = function.buffer()
    inputs = [np.array(argument, float, order="C").ravel() for argument in arguments]
    outputs = [np.empty(function.nnz_out(index)) for index in range(function.n_out())]
    for index, array in enumerate(inputs):
        buffer.set_arg(index, array.data)
    for index, array in enumerate(outputs):
        buffer.set_res(index, array.data)
    run()
    return outputs
