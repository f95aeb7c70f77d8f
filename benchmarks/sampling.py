"""`sample` on the boarding school: against emcee with a vectorised NumPy solver; from a cold cache; and calibration."""

import os
import subprocess
import sys
import tempfile
import time

import emcee
import numpy as np
import pandas as pd
from scipy import stats

import wabah

STUDY = "boarding-school"
PRIORS = stats.truncnorm(-2, np.inf, 2, 1), stats.truncnorm(-0.8, np.inf, 0.4, 0.5), stats.expon(scale=0.2)
DATA_SETS = 200


def ill(beta, gamma, steps=4):
    """By RK4, on each of 14 days."""

    def rates(x):
        new = beta * x[0] * x[1] / 763
        return np.array([-new, new - gamma * x[1]])

    state, found, h = np.array([762 + 0 * beta, 1 + 0 * beta]), [], 1 / steps
    for step in range(14 * steps):
        k1 = rates(state)
        k2 = rates(state + h / 2 * k1)
        k3 = rates(state + h / 2 * k2)
        state = state + h / 6 * (k1 + 2 * k2 + 2 * k3 + rates(state + h * k3))
        found += [state[1]] * (step % steps == steps - 1)
    return np.array(found).T


def by_emcee(seen):
    """Seconds of CPU for an effective sample."""

    def log_density(points):
        beta, gamma, phi = np.exp(points.T)
        k = 1 / phi[:, None]
        likelihood = stats.nbinom.logpmf(seen, k, k / (k + ill(beta, gamma))).sum(axis=1)
        prior = -((beta - 2) ** 2) / 2 - 2 * (gamma - 0.4) ** 2 - 5 * phi + points.sum(axis=1)
        return np.nan_to_num(likelihood + prior, nan=-np.inf)

    start = np.log([1.7, 0.54, 0.13]) + 0.02 * np.random.default_rng(0).standard_normal((128, 3))
    sampler, began = emcee.EnsembleSampler(128, 3, log_density, vectorize=True), time.process_time()
    sampler.run_mcmc(start, 2500)
    seconds = time.process_time() - began
    return seconds * sampler.get_autocorr_time(discard=200, quiet=True).max() / (128 * 2300)


def by_wabah():
    """The same for the whole function, with its fit, warm-up and forecast."""
    began = time.process_time()
    found = wabah.sample(STUDY, jobs=1)
    return (time.process_time() - began) / min(own.ess for own in found.posterior.values())


def whole(command):
    with tempfile.TemporaryDirectory() as cache:
        began = time.perf_counter()
        arguments = [sys.executable, "-m", "wabah", command, STUDY]
        subprocess.run(arguments, env=os.environ | {"WABAH_CACHE": cache}, check=True, capture_output=True)
        return time.perf_counter() - began


def calibration(count):
    """Simulation-based: the ranks of true values drawn from the priors, among the posterior's draws."""
    generator, ranks, unconverged = np.random.default_rng(1), [], 0
    study = wabah.load(STUDY)
    for seed in range(count):
        beta, gamma, phi = truth = np.array([prior.rvs(random_state=generator) for prior in PRIORS])
        means = ill(beta[None], gamma[None], 50)[0]
        table = pd.DataFrame(
            {
                "date": pd.date_range("1978-01-22", periods=14),
                "in_bed": generator.poisson(generator.gamma(1 / phi, means * phi)),
            }
        )
        found = wabah.sample(study, table, seed=seed)
        ranks.append((found.to_frame().iloc[:, :3] < truth).mean())
        unconverged += not found.converged
    ranks = np.array(ranks)
    return [stats.kstest(own, "uniform").pvalue for own in ranks.T], (np.abs(ranks - 0.5) < 0.475).mean(), unconverged


if __name__ == "__main__":
    ours, peer = min(by_wabah() for _ in range(3)), by_emcee(wabah.data(STUDY).series["in_bed"].values)
    print(f"an effective sample: {1e6 * ours:.0f} µs; emcee {1e6 * peer:.0f}: {peer / ours:.1f} times (at least 20)")
    ratio = np.median([whole("sample") / whole("analyze") for _ in range(3)])
    print(f"the whole command from a cold cache: {ratio:.1f} times analyze (at most 5)")
    levels, covered, unconverged = calibration(int(sys.argv[1]) if sys.argv[1:] else DATA_SETS)
    print(f"calibration: p = {np.round(levels, 2)}; 95% intervals hold {100 * covered:.1f}%; unconverged {unconverged}")
