"""Everything that can be computed for a study. Each result is computed once, when it is first asked for."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, TypeVar, cast

from wabah._analysis.analyze import Analysis, analyze
from wabah._analysis.bifurcation.bifurcate import Bifurcation, bifurcate
from wabah._analysis.reproduction.number import Reproduction, reproduction_of
from wabah._analysis.stability.classification import Equilibria, equilibria_of
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._base.options import DEFAULT_SEED
from wabah._base.progress import task
from wabah._base.result import Named, Result
from wabah._base.text import say
from wabah._model.study import Model
from wabah._numerics.background import Background, Job
from wabah._numerics.workers import Workers
from wabah._results.simulate import simulate
from wabah._results.solution import Solution
from wabah._scenarios.compare import scenarios
from wabah._scenarios.result import Scenarios
from wabah._sensitivity.result import Sensitivity
from wabah._sensitivity.sensitivity import sensitivity

if TYPE_CHECKING:
    from wabah._audit.result import Audit
    from wabah._control.result import OptimalControl
    from wabah._control.strategies.compare import Comparison, Strategy
    from wabah._data.series import DataResult
    from wabah._fitting.result import Fit
    from wabah._proofs.result import GlobalStability
    from wabah._sampling.plan import PlanOnDraws
    from wabah._sampling.result import Posterior
    from wabah._stochastic.result import StochasticSimulation

R = TypeVar("R", bound=Result)


class Results:
    """With `from_estimates`, all but the fit and the audit are of the fitted model, where the study asks for a fit.

    A computation that failed raises the same error each time that it is asked for.
    """

    def __init__(
        self,
        written: Model,
        seed: int = DEFAULT_SEED,
        workers: Workers | None = None,
        background: Background | None = None,
        from_estimates: bool = True,
        controls: tuple[str, ...] | None = None,
    ) -> None:
        self.written, self.seed, self.workers = written, seed, workers or Workers(1)
        self.controls = controls
        """Those to optimise, if not all."""
        self._background = background or Background()
        self._is_fitted = from_estimates and bool(written.unknowns)
        self._options: dict[str, Any] = {"jobs": self.workers.jobs, "cluster": self.workers.cluster}
        self._found: dict[tuple[Callable[..., Result], tuple[Any, ...]], Result | Exception] = {}
        self._strategies: list[Job[Strategy]] = []

    def _once(self, command: Callable[..., R], model: Model, *arguments: Any, **options: Any) -> R:
        key = command, (*arguments, *options.items())
        if key not in self._found:
            try:
                self._found[key] = command(model, *arguments, **options)
            except Exception as error:
                self._found[key] = error
        if isinstance(found := self._found[key], Exception):
            raise found
        return found  # type: ignore[return-value]  # It is what `command` returned.

    @property
    def estimates(self) -> "Fit | Posterior | None":
        """What `model` comes from: with priors, the posterior. One that failed is reported by its own section."""
        try:
            return None if not self._is_fitted else self.posterior if self.written.priors else self.fit
        except Exception:
            return None

    @property
    def model(self) -> Model:
        return fitted._model if (fitted := self.estimates) else self.written

    @property
    def structure(self) -> Structure:
        return structure_of(self.model)

    @property
    def reproduction(self) -> Reproduction:
        return reproduction_of(self.model)

    @property
    def equilibria(self) -> Equilibria:
        return equilibria_of(self.model)

    @property
    def data(self) -> "DataResult":
        from wabah._data.series import data

        return self._once(data, self.written)

    @property
    def fit(self) -> "Fit":
        from wabah._fitting.fit import fit

        return self._once(fit, self.written, seed=self.seed, **self._options)

    @property
    def posterior(self) -> "Posterior":
        from wabah._sampling.sample import sample

        return self._once(sample, self.written, seed=self.seed, **self._options)

    @property
    def plan_on_draws(self) -> "PlanOnDraws":
        from wabah._sampling.plan import plan_on_draws

        return self._once(plan_on_draws, self.model, self.control, self.posterior)

    @property
    def analysis(self) -> Analysis:
        return self._once(analyze, self.model)

    @property
    def global_stability(self) -> "GlobalStability":
        from wabah._proofs.prove import prove

        return self._once(prove, self.model)

    @property
    def simulation(self) -> Solution:
        return cast(Solution, self._once(simulate, self.model))

    @property
    def scenarios(self) -> Scenarios:
        return self._once(scenarios, self.model)

    def random_runs(self, method: str, count: int | None) -> "StochasticSimulation":
        options = {"stochastic": method, "runs": count, "seed": self.seed, **self._options}
        return cast("StochasticSimulation", self._once(simulate, self.model, **options))

    def bifurcation(self, parameter: str, limits: tuple[float, float]) -> Bifurcation:
        return self._once(bifurcate, self.model, parameter, limits)

    def sensitivity(self, of: str, method: str = "prcc", samples: int | None = None) -> Sensitivity:
        options = {"of": of, "method": method, "samples": samples, "seed": self.seed, **self._options}
        model = self.posterior._ranged if self.written.priors and self.estimates else self.model
        return self._once(sensitivity, model, together=True, **options)

    @property
    def control(self) -> "OptimalControl":
        from wabah._control.control import control

        return self._once(control, self.model, only=self.controls)

    def begin_strategies(self) -> None:
        """Sets the helpers to work on them. That of all the controls is left to `control`."""
        from wabah._control.strategies.compare import strategy_of, subsets_of
        from wabah._control.strategies.measures import measures

        model, measured = self.model, measures(self.model)
        subsets = subsets_of(model)[:-1] if not self.workers.cluster and not self._strategies else []
        self._strategies += [self._background.submit(strategy_of, model, measured, (s, ())) for s in subsets]

    @property
    def comparison(self) -> "Comparison":
        return self._once(self.compare, self.model)

    def compare(self, model: Model) -> "Comparison":
        from wabah._control.strategies import compare
        from wabah._control.strategies.measures import measures

        if not self._strategies:
            return compare.compare(model, **self._options)
        found = []
        with task(say("Optimising each strategy"), len(self._strategies) + 1) as advance:
            whole = compare.strategy_of(model, measures(model), (compare.subsets_of(model)[-1], ()))
            for job in reversed(self._strategies):
                found.append(job.result())
                advance(1)
        return compare.ranking(model, [*reversed(found), whole], Workers(1))

    @property
    def audit(self) -> "Audit":
        """Claims are about the values as they were written."""
        from wabah._audit.audit import audit

        return self._once(audit, self.written, seed=self.seed, **self._options)

    def computed(self) -> list[Result]:
        return [found for found in self._found.values() if isinstance(found, Result)]

    def by_command(self) -> dict[str, Result | Mapping[str, Sensitivity]]:
        """Those computed so far. That of `sensitivity` is a mapping, by quantity."""
        found = {command.__name__: result for (command, _), result in self._found.items() if isinstance(result, Result)}
        indices = Named[Sensitivity](
            (result.of, result) for result in self.computed() if isinstance(result, Sensitivity)
        )
        return {**found, **({"sensitivity": indices} if indices else {})}
