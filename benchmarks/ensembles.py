"""Many runs against libRoadRunner, SciPy and rebop; two cores; memory; and a whole report.

One-core figures are CPU time. Each peer gets the tightest tolerance at which it is still less accurate than Wabah.
"""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import rebop
import roadrunner
from scipy.integrate import solve_ivp

import wabah
from wabah._expressions.expression import name
from wabah._simulation.ensemble import Ensemble

REPEATS = 3
STUDY = str(Path(__file__).parents[1] / "tests" / "studies" / "cholera-baseline.wabah")
PARAMETERS = ("Lambda", "mu", "beta", "kappa", "p", "alpha2", "delta", "mu_S", "nu", "eta", "d")
STATES = ("S", "I_A", "I_S", "R", "B")
TOLERANCES = 10 ** -np.arange(4, 12.1, 0.25)
SIR = """
[study]
time = 0 to 250
[compartments]
S = 99900
I = 100
R = 0
[flows]
S -> I : 5e-6*S*I
I -> R : 0.2*I
"""
_MILLION_RUNS = """
import re, sys, wabah
wabah.sensitivity(wabah.load(sys.argv[1]), of="peak(I_S)", samples=1_000_000)
with open("/proc/self/status") as status:
    print(re.search(r"VmHWM:\\s*(\\d+)", status.read())[1])
"""

Rows = list[tuple[str, str]]


def by_scipy(rows: Any, tolerance: float, method: str = "LSODA") -> Any:
    """The compartments on the last day, for each row of parameters."""

    def rates(_: float, x: Any, *values: float) -> list[float]:
        (s, ia, i, r, b), (births, mu, beta, kappa, p, alpha2, delta, mu_s, nu, eta, d) = x.tolist(), values
        new = beta * s * b / (kappa + b)
        return [
            births + nu * r - mu * s - new,
            p * new - (mu + alpha2) * ia,
            (1 - p) * new - (mu + mu_s + delta) * i,
            alpha2 * ia - (mu + nu) * r,
            eta * (ia + i) - d * b,
        ]

    solve = partial(solve_ivp, rates, (0, 100), [5750, 1000, 700, 0, 275000], method, rtol=tolerance, atol=tolerance)
    return np.array([solve(args=row).y[:, -1] for row in rows.tolist()])


def by_roadrunner(runner: Any, is_stiff: bool, rows: Any, tolerance: float) -> Any:
    """Through its array interface, which costs less than setting parameters by name."""
    model, integrator, finals = runner.model, runner.integrator, []
    integrator.stiff, integrator.relative_tolerance, integrator.absolute_tolerance = is_stiff, tolerance, tolerance
    places = np.array([model.getGlobalParameterIds().index(key) for key in PARAMETERS], np.int32)
    runner.timeCourseSelections = list(STATES)
    for row in rows:
        model.reset()
        model.setGlobalParameterValues(places, row)
        finals.append(np.array(runner.simulate(0, 100, 2))[-1])
    return np.array(finals)


def _least(work: Callable[[], Any], clock: Callable[[], float] = time.process_time, repeats: int = REPEATS) -> float:
    seconds = []
    for _ in range(repeats):
        start = clock()
        work()
        seconds.append(clock() - start)
    return min(seconds)


def _verdict(is_met: bool, target: str) -> str:
    return f"{target}: {'met' if is_met else 'missed'}"


def _speed(ratio: float, least: float) -> str:
    return f"{ratio:.{3 if ratio < 1000 else 4}g} times as fast ({_verdict(ratio >= least, f'at least {least}')})"


def _one_core(study: wabah.Study) -> Rows:
    today = np.array([study._model.values[key] for key in PARAMETERS])
    rows = today * np.random.default_rng(0).uniform(0.75, 1.25, (40_960, len(today)))
    exact = by_scipy(rows[:32], 1e-13, "DOP853")
    ensemble = Ensemble(study._model, PARAMETERS, [name(state) for state in STATES])

    def ours(rows: Any) -> Any:
        return ensemble.run(rows, np.array([100.0])).outputs[:, 0]

    def error(solve: Callable[..., Any], *settings: float) -> float:
        return float(np.abs(solve(rows[: len(exact)], *settings) / exact - 1).max())

    def matched(solve: Callable[[Any, float], Any], count: int) -> tuple[float, float]:
        tolerance = min(tolerance for tolerance in TOLERANCES if error(solve, tolerance) >= own_error)
        return _least(lambda: solve(rows[:count], tolerance)) / count, error(solve, tolerance)

    def each(seconds: float, error: float) -> str:
        return f"{1e6 * seconds:.1f} µs a run; relative error {error:.1e}"

    def added_sample(of: str) -> tuple[str, str]:
        few, many = (_least(partial(wabah.sensitivity, study, of=of, samples=n, jobs=1)) for n in (20_000, 120_000))
        seconds = (many - few) / 100_000
        return f"  an added sample of PRCC, {of}", f"{1e6 * seconds:.1f} µs; {_speed(peer[0] / seconds, 10)}"

    own_error, own = error(ours), _least(lambda: [*map(ours, np.split(rows, 10))]) / len(rows)
    with tempfile.TemporaryDirectory() as folder:
        wabah.export(study, "sbml", f"{folder}/model.xml")
        runner = roadrunner.RoadRunner(f"{folder}/model.xml")
    peer = min(matched(partial(by_roadrunner, runner, is_stiff), 1000) for is_stiff in (False, True))
    lsoda = matched(by_scipy, 200)
    return [
        ("ensemble of cholera-baseline", each(own, own_error)),
        ("  libRoadRunner, better of Adams and BDF", each(*peer)),
        ("  against libRoadRunner", _speed(peer[0] / own, 10)),
        added_sample("final(B)"),
        added_sample("peak(I_S)"),
        ("  solve_ivp with LSODA", each(*lsoda)),
        ("  against solve_ivp", _speed(lsoda[0] / own, 100)),
    ]


def _gillespie() -> Rows:
    """Both record 101 times. What rebop spends on a run without events is not counted against it."""
    peer, study = rebop.Gillespie(), wabah.parse(SIR)
    peer.add_reaction(5e-6, ["S", "I"], ["I", "I"])
    peer.add_reaction(0.2, ["I"], ["R"])

    def events(states: Any) -> float:
        return 99_900 - float(states["S"][-1]) + float(states["R"][-1])

    def ours() -> Any:
        return wabah.simulate(study, at=np.linspace(0, 250, 101), stochastic="ssa", runs=1024, jobs=1).states

    def theirs(infected: int) -> list[Any]:
        return [peer.run({"S": 99_900, "I": infected}, 250, 100, rng=seed) for seed in range(128)]

    own = 1024 * events(ours()) / _least(ours)
    other = sum(map(events, theirs(100))) / (_least(lambda: theirs(100)) - _least(lambda: theirs(0)))
    return [
        ("Gillespie on an SIR of 100,000", f"{own / 1e6:.0f} million events a second"),
        ("  against rebop", f"{other / 1e6:.0f} million; {_speed(own / other, 1)}"),
    ]


def _timed_events(study: wabah.Study) -> Rows:
    campaigns = "".join(f"S -> R : 0.05*S at {day}\n" for day in range(5, 100, 10))
    plain, pulsed = (
        _least(partial(wabah.sensitivity, each, of="final(B)", samples=40_000, jobs=1))
        for each in (study, wabah.parse(f"{study.text}\n[events]\n{campaigns}"))
    )
    verdict = _verdict(pulsed <= 2 * plain, "at most 2")
    return [("ensemble with ten timed events", f"{pulsed / plain:.2f} times as long as without ({verdict})")]


def _two_cores(study: wabah.Study) -> Rows:
    work = {
        "PRCC of a million runs": partial(wabah.sensitivity, study, of="peak(I_S)", samples=1_000_000),
        "Sobol of 851,968 runs": partial(wabah.sensitivity, study, method="sobol", of="peak(I_S)", samples=65_536),
        "4096 Gillespie runs": partial(wabah.simulate, wabah.parse(SIR), stochastic="ssa", runs=4096),
    }
    rows = []
    for what, run in work.items():
        # In turns, so that a slow spell of the machine does not fall on one side.
        turns = [[_least(partial(run, jobs=jobs), time.perf_counter, 1) for jobs in (1, 2)] for _ in range(9)]
        one, two = np.array(turns).T
        rows.append((f"two cores, {what}", f"{np.median(two):.2f} s; {_speed(np.median(one / two), 1.7)}"))
    return rows


def _python(*arguments: str, **environment: str) -> bytes:
    command = [sys.executable, *arguments]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, check=True).stdout


def _memory() -> Rows:
    if sys.platform != "linux":
        return []
    peak = int(_python("-c", _MILLION_RUNS, STUDY)) / 1e3
    return [("peak memory, PRCC of a million runs", f"{peak:.0f} MB ({_verdict(peak < 500, 'under 500')})")]


def measure() -> Rows:
    """Rows of what was measured, and the result."""
    study = wabah.load(STUDY)
    return [*_one_core(study), *_timed_events(study), *_gillespie(), *_two_cores(study), *_memory()]


if __name__ == "__main__":
    for what, result in measure():
        print(f"{what:<44}{result}")
