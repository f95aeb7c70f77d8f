"""How hard the solver tries. Most of a search's trial points are far from any good fit, and some are very stiff."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass

from wabah._expressions.expression import Expr
from wabah._model.study import Model
from wabah._simulation.ensemble import Ensemble

_ROUGH_TOLERANCE = 1e-5


@dataclass(frozen=True)
class Effort:
    tolerance: float = _ROUGH_TOLERANCE
    most_steps: int | None = 2500
    """At the rough tolerance. A point that needs more is rejected; with None, it is handed to a stiff solver."""

    @property
    def is_patient(self) -> bool:
        return self.most_steps is None

    def with_tolerance(self, tolerance: float) -> "Effort":
        return dataclasses.replace(self, tolerance=min(tolerance, self.tolerance))

    def with_steps_times(self, factor: float) -> "Effort":
        return dataclasses.replace(self, most_steps=self.most_steps and int(self.most_steps * factor))

    def ensemble(
        self,
        model: Model,
        varied: Sequence[str],
        outputs: Sequence[Expr],
        has_tangents: bool = False,
        tighter: float = 1.0,
    ) -> Ensemble:
        tolerance = self.tolerance / tighter
        steps = self.most_steps and int(self.most_steps * (_ROUGH_TOLERANCE / tolerance) ** 0.2)
        # A trough is looked for once, at the estimates.
        return Ensemble(
            model,
            varied,
            outputs,
            has_tangents=has_tangents,
            tolerance=tolerance,
            most_steps=steps,
            checks_troughs=False,
        )
