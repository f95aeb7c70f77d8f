"""The results that a report draws on. Each is computed once, when a section first needs it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import wabah
from wabah._analysis.analyze import Analysis
from wabah._base.result import Result
from wabah._model.study import Model, Study
from wabah._numerics.workers import Workers

if TYPE_CHECKING:
    from wabah._analysis.bifurcation.bifurcate import Bifurcation
    from wabah._audit.result import Audit
    from wabah._control.result import OptimalControl
    from wabah._control.strategies.compare import Comparison
    from wabah._data.series import DataResult
    from wabah._fitting.result import Fit
    from wabah._sensitivity.result import Sensitivity
    from wabah._simulation.deterministic import Simulation

R = TypeVar("R", bound=Result)


@dataclass
class Work:
    written: Study
    seed: int
    workers: Workers
    results: dict[str, Any] = field(default_factory=dict)
    """By command; that of `sensitivity` under the command and the quantity."""
    _errors: dict[str, Exception] = field(default_factory=dict)

    def _once(self, key: str, compute: Callable[[], R]) -> R:
        if key not in self.results and key not in self._errors:
            try:
                self.results[key] = compute()
            except Exception as error:
                self._errors[key] = error
        if key in self._errors:
            raise self._errors[key]
        return self.results[key]

    @property
    def study(self) -> Study:
        """With the estimates, once there are any."""
        return self.results["fit"].study if "fit" in self.results else self.written

    @property
    def model(self) -> Model:
        return self.study._model

    def data(self) -> "DataResult":
        return self._once("data", lambda: wabah.data(self.written))

    def fit(self) -> "Fit":
        return self._once("fit", lambda: wabah.fit(self.written, seed=self.seed, **vars(self.workers)))

    def analysis(self) -> Analysis:
        return self._once("analyze", lambda: wabah.analyze(self.study))

    def simulation(self) -> "Simulation":
        return self._once("simulate", lambda: wabah.simulate(self.study))

    def bifurcation(self, parameter: str, limits: tuple[float, float]) -> "Bifurcation":
        return self._once("bifurcate", lambda: wabah.bifurcate(self.study, parameter, limits))

    def sensitivity(self, of: str) -> "Sensitivity":
        options = {"of": of, "seed": self.seed, **vars(self.workers)}
        return self._once(f"sensitivity {of}", lambda: wabah.sensitivity(self.study, **options))

    def control(self) -> "OptimalControl":
        return self._once("control", lambda: wabah.control(self.study))

    def comparison(self) -> "Comparison":
        return self._once("compare", lambda: wabah.compare(self.study, **vars(self.workers)))

    def audit(self) -> "Audit":
        """Claims are about the values as they were written."""
        return self._once("audit", lambda: wabah.audit(self.written, seed=self.seed, **vars(self.workers)))
