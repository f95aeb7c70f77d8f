"""The `simulate` command."""

from collections.abc import Sequence

from wabah._base.errors import StudyError
from wabah._base.options import DEFAULT_SEED, checked_seed, choice, whole_number
from wabah._base.text import say
from wabah._model.study import Model
from wabah._numerics.workers import Workers
from wabah._results.solution import Solution
from wabah._simulation.deterministic import Simulation, deterministic_run, output_times

DEFAULT_RUNS = 1000


def simulate(
    model: Model,
    *,
    at: Sequence[float] | None = None,
    method: str = "adaptive",
    steps: int | None = None,
    stochastic: str | None = None,
    runs: int | None = None,
    seed: int = DEFAULT_SEED,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Simulation:
    """Solve the model, with controls at their baselines. `at` lists the times wanted.

    `method` is "adaptive", or "rk4" with `steps` even steps (1000 if not given).
    `stochastic` is "ssa", "tau" or "sde". It makes `runs` runs (1000 if not given), and the result has their quantiles.
    """
    if stochastic is None:
        if runs is not None:
            raise StudyError(say("error: a number of runs goes with a stochastic method: ssa, tau or sde"))
        return Solution(**vars(deterministic_run(model, at, method, steps)))
    from wabah._stochastic.runs import METHODS, MOST_RUNS, stochastic_runs

    choice("stochastic", stochastic, METHODS)
    model.refuse_if_large(say("a stochastic run"))
    if method != "adaptive" or (steps is not None and stochastic == "ssa"):
        raise StudyError(say("error: a stochastic run takes no other method, and only tau and sde take steps"))
    count = whole_number("runs", DEFAULT_RUNS if runs is None else runs, 1, MOST_RUNS)
    times, workers = output_times(model, at), Workers(jobs, cluster)
    return stochastic_runs(model, times, stochastic, count, steps, checked_seed(seed), workers)
