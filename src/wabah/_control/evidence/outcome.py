"""A plan with all its evidence, and when that is enough to call it optimal."""

from collections.abc import Sequence
from dataclasses import dataclass

from wabah._base.text import Text
from wabah._control.evidence.optimality import OptimalityCheck

GAP_TOLERANCE = 1e-3
VIOLATION_TOLERANCE = 1e-5
CHANGE_TOLERANCE = 1e-5


@dataclass(frozen=True, eq=False)
class Outcome:
    best: OptimalityCheck
    method: str
    starts: tuple[float | None, ...] = ()
    """The objective reached from each start on the first grid; None where the optimiser failed."""
    optima: int = 1
    """How many different ones the starts led to."""
    change: float | None = None
    """Of the objective, when every interval was halved."""
    size: float = 1.0
    infeasible: tuple[Text, ...] = ()
    """The constraints that cannot be met."""

    @property
    def is_verified(self) -> bool:
        best = self.best
        is_steady = self.change is not None and abs(self.change) <= CHANGE_TOLERANCE * self.size
        return (
            is_steady
            and best.gap <= GAP_TOLERANCE
            and best.violation <= VIOLATION_TOLERANCE
            and not best.crosses_switch
        )


def best_of(outcomes: Sequence[Outcome | None]) -> Outcome | None:
    """A verified one, unless another that meets the constraints is clearly lower."""

    def rank(outcome: Outcome) -> tuple[float, float]:
        bonus = outcome.is_verified * 10 * CHANGE_TOLERANCE * outcome.size
        return max(outcome.best.violation, VIOLATION_TOLERANCE), outcome.best.objective - bonus

    return min(filter(None, outcomes), key=rank, default=None)
