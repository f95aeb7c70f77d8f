"""A large nonlinear programme for IPOPT, summed from many copies of small functions.

Each small function is differentiated once. That is far quicker, to set up and to run, than differentiating the whole.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np

from wabah._numerics.graph import Array, Graph

Indices = Any


class Element:
    """Outputs that depend on a few unknowns, and on some data."""

    def __init__(self, unknowns: Graph, data: Graph, outputs: Graph) -> None:
        weights = ca.SX.sym("w", outputs.numel())
        jacobian = ca.jacobian(outputs, unknowns)
        hessian = ca.triu(ca.hessian(ca.dot(weights, outputs), unknowns)[0])
        self.jacobian_places, self.hessian_places = (matrix.sparsity().get_triplet() for matrix in (jacobian, hessian))
        inputs = [unknowns, data]
        self.value = ca.Function("value", inputs, [ca.densify(outputs)], {"cse": True})
        self.jacobian = ca.Function("jacobian", inputs, [ca.vec(jacobian.nz[:])], {"cse": True})
        self.hessian = ca.Function("hessian", [*inputs, weights], [ca.vec(hessian.nz[:])], {"cse": True})


@dataclass(frozen=True)
class Copies:
    """Each array has one row a copy. Output rows are summed: 0 is the objective, and -1 is left out."""

    element: Element
    unknowns: Indices
    data: Array
    rows: Indices


def solver_of(parts: Sequence[Copies], size: int, constraints: int, options: Mapping[str, Any]) -> ca.Function:
    x, nothing = ca.MX.sym("x", size), ca.MX.sym("p", 0)
    objective_weight, multipliers = ca.MX.sym("s"), ca.MX.sym("y", constraints)
    weights = ca.vertcat(objective_weight, multipliers, 0)
    values, slopes, bends = _Entries(), _Entries(), _Entries()
    for part in parts:
        element, count = part.element, len(part.rows)
        inputs = [_picked(x, part.unknowns), ca.DM(part.data.T)]
        values.add(element.value.map(count)(*inputs), part.rows, 0 * part.rows)
        rows, columns = element.jacobian_places
        slopes.add(element.jacobian.map(count)(*inputs), part.rows[:, rows], part.unknowns[:, columns])
        first, second = (part.unknowns[:, places] for places in element.hessian_places)
        entries = element.hessian.map(count)(*inputs, _picked(weights, part.rows % (constraints + 2)))
        bends.add(entries, np.minimum(first, second), np.maximum(first, second))
        # Where one unknown fills two of an element's places, both of their mixed entries fall on the diagonal.
        bends.add(entries, np.where((first == second) & np.not_equal(*element.hessian_places), first, -1), second)
    objective, equations = ca.densify(values.matrix(0, 1, 1)), ca.densify(values.matrix(1, constraints, 1))
    gradient, jacobian = ca.densify(slopes.matrix(0, 1, size).T), slopes.matrix(1, constraints, size)
    derivatives = {
        "grad_f": ca.Function("grad_f", [x, nothing], [objective, gradient]),
        "jac_g": ca.Function("jac_g", [x, nothing], [equations, jacobian]),
        "hess_lag": ca.Function("hess_lag", [x, nothing, objective_weight, multipliers], [bends.matrix(0, size, size)]),
    }
    quiet = {"print_time": False, "show_eval_warnings": False, "calc_lam_p": False, "no_nlp_grad": True}
    settings = {"ipopt": {"print_level": 0, "sb": "yes", "option_file_name": "", **options}, **quiet, **derivatives}
    return ca.nlpsol("solver", "ipopt", {"x": x, "p": nothing, "f": objective, "g": equations}, settings)


def _picked(vector: Graph, indices: Indices) -> Graph:
    return ca.reshape(vector[indices.ravel().tolist()], indices.shape[::-1])


class _Entries:
    def __init__(self) -> None:
        self._parts: list[tuple[Graph, Indices, Indices]] = []

    def add(self, values: Graph, rows: Indices, columns: Indices) -> None:
        self._parts.append((ca.vec(values), rows.ravel(), columns.ravel()))

    def matrix(self, top: int, height: int, width: int) -> Graph:
        """The sparse matrix of `height` rows from row `top` on, in which entries at the same place are added."""
        values, *indices = zip(*self._parts, strict=True)
        rows, columns = map(np.concatenate, indices)
        kept = np.flatnonzero((top <= rows) & (rows < top + height))
        places, targets = np.unique(columns[kept] * height + rows[kept] - top, return_inverse=True)
        starts = np.searchsorted(places, np.arange(width + 1) * height)
        pattern = ca.Sparsity(height, width, starts.tolist(), (places % max(height, 1)).tolist())
        if not len(kept):
            return ca.MX(pattern)
        adding = ca.Sparsity(len(places), len(kept), list(range(len(kept) + 1)), targets.tolist())
        return ca.MX(pattern, ca.mtimes(ca.DM(adding, 1.0), ca.vertcat(*values)[kept.tolist()]))
