"""The flow at which the usual proof fails, in a counterexample."""

from dataclasses import dataclass

import numpy as np

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.frozen import frozen
from wabah._analysis.structure.processes import Process
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._numerics.graph import Array
from wabah._proofs.evidence.counterexamples import Counterexample


@dataclass(frozen=True)
class Overshoot:
    """A flow that keeps the infection up more than its linear part at the disease-free state would."""

    process: Process
    actual: float
    linear: float


def _slopes(dynamics: Dynamics, process: Process, point: Array) -> Array:
    rate, values = frozen(dynamics.model, process.rate), dynamics.model.values | dynamics.named(point)
    return np.array([evaluate(derivative(rate, state), values) for state in dynamics.states], float)


def _acting(dynamics: Dynamics) -> list[Process]:
    return [p for p in dynamics.structure.processes if {p.source, p.target} & set(dynamics.states)]


def overshoot(example: Counterexample) -> Overshoot | None:
    reproduction, point = reproduction_of(example.model), example.witnesses[0]._point
    dynamics, found = reproduction.dynamics, []
    transmitting = dynamics.structure.transmitting
    infection = np.where(np.isin(dynamics.states, transmitting), point, 0)
    for process in (p for p in _acting(dynamics) if {p.source, p.target} & set(transmitting)):
        actual = evaluate(frozen(example.model, process.rate), example.model.values | dynamics.named(point))
        linear = float(_slopes(dynamics, process, reproduction.point) @ infection)
        excess = (actual - linear) * (1 if process.target in transmitting else -1)
        if excess > 1e-6 * (actual + linear):
            found.append((excess / (actual + linear), actual, Overshoot(process, actual, linear)))
    return max(found, key=lambda entry: entry[:2])[2] if found else None


def feedback(example: Counterexample) -> Process | None:
    """A flow without whose response the unstable state would be stable. Plain mass action is blamed last."""
    unstable = next((e for e in example.witnesses if e.stability == "unstable"), None)
    if unstable is None:
        return None
    dynamics = reproduction_of(example.model).dynamics
    structure, steady = dynamics.structure, dynamics.whole
    jacobian = steady.jacobian(unstable._point, steady.constants)

    def is_plain(process: Process) -> bool:
        powers = process.term.split(set(dynamics.states))[1].factors
        return all(factor.op == "name" and power == 1 for factor, power in powers.items())

    def suspicion(process: Process) -> tuple[bool, bool]:
        is_forward = process.target not in structure.susceptible and not process.drivers
        return is_forward and is_plain(process), process in structure.new_infections

    for process in sorted(_acting(dynamics), key=suspicion):
        change = np.array([(state == process.target) - (state == process.source) for state in dynamics.states])
        own = np.outer(change, _slopes(dynamics, process, unstable._point))[steady.kept] @ steady.embedding
        if not suspicion(process)[0] and np.isfinite(own).all() and np.linalg.eigvals(jacobian - own).real.max() < 0:
            return process
    return None
