"""The equilibria without infection, and the one at which R0 is taken."""

from dataclasses import dataclass

import numpy as np

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.equilibria.eigenvalues import judge
from wabah._analysis.equilibria.solving import rest_points, settled
from wabah._base.text import Symbol, Text, say
from wabah._expressions.evaluation import evaluate
from wabah._numerics.graph import Array


@dataclass(frozen=True)
class DiseaseFree:
    points: tuple[Array, ...]
    """The one at which R0 is taken comes first, if `reason` is None."""
    is_complete: bool
    reason: Text | None = None
    """Why none of them will do for R0."""
    attracts: bool = True
    """Whether the first is stable as long as there is no infection."""
    rivals: tuple[Array, ...] = ()
    """The others that are stable as long as there is no infection."""


def disease_free(dynamics: Dynamics) -> DiseaseFree:
    steady, constants = dynamics.uninfected, dynamics.uninfected.constants
    points, is_complete = dynamics.disease_free_points(dynamics.values)
    parts = [point[dynamics.uninfected_places] for point in points]
    stable = [index for index, part in enumerate(parts) if judge(steady, part, constants)[0] == "stable"]
    populated = [index for index, part in enumerate(parts) if part.any()]
    if not stable and not populated:
        return DiseaseFree(tuple(points), is_complete, _why_none(dynamics, is_complete))
    main = (stable or populated)[0]
    if len(parts) > 1 and (end := settled(steady, steady.starting_point, constants)) is not None:
        nearest = min(range(len(parts)), key=lambda index: np.abs(parts[index] - end).sum())
        main = nearest if nearest in (*stable, *populated) else main
    rivals = tuple(points[index] for index in stable if index != main)
    points.insert(0, points.pop(main))
    return DiseaseFree(tuple(points), is_complete, attracts=main in stable, rivals=rivals)


def _why_none(dynamics: Dynamics, is_complete: bool) -> Text:
    model, steady = dynamics.model, dynamics.uninfected
    # The state in which the uninfected end up may be empty, so one with some of each is tried too.
    for point in (
        *rest_points(steady, dynamics.values).points,
        steady.starting_point + 1e-3 * steady.starting_point.max(initial=0),
    ):
        values = {**model.values, **dict.fromkeys(model.states, 0.0), "t": model.time[0]}
        values |= dict(zip(steady.states, point.tolist(), strict=True))
        for process in dynamics.structure.processes:
            if process.target in dynamics.infected and evaluate(process.rate, values) > 0:
                return say(
                    "there is no disease-free equilibrium: the flow {rate} (line {line}) fills {name} even when no "
                    "one is infected",
                    rate=process.rate,
                    line=process.flow.line,
                    name=Symbol(process.target),
                )
    if not is_complete:
        return say("no disease-free equilibrium was found")
    return say("there is no disease-free equilibrium: without infection the population does not come to rest")
