"""Posteriors against quadrature, closed forms, and the ranks of known truths."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy import integrate, stats

import wabah
from wabah._sampling.sampler.diagnostics import drift, r_hat_and_ess

DECAY = """
[study]
time = 0 to {end}
{study}
[compartments]
X = 100
[parameters]
k = 0.2 {range}
idle = 1
[flows]
X -> : {rate}*X
[data]
time = t0
y ~ {noise}
fit = {fit}
[priors]
{priors}
"""
TIMES = np.arange(1.0, 7)
SEEN = np.array([78.0, 52, 43, 27, 25, 14])


def decay(priors, noise="poisson(X)", seen=SEEN, times=TIMES, options=None, **changes):
    text = DECAY.format(
        **{"end": 10, "study": "", "range": "", "rate": "k", "fit": "k", **changes}, noise=noise, priors=priors
    )
    return wabah.sample(wabah.parse(text), pd.DataFrame({"t0": times, "y": seen}), **(options or {}))


def assert_agrees(summary, grid, density):
    density = density / np.trapezoid(density, grid)
    mean, below = np.trapezoid(grid * density, grid), integrate.cumulative_trapezoid(density, grid, initial=0)
    sd = np.sqrt(np.trapezoid((grid - mean) ** 2 * density, grid))
    assert summary.mean == approx(mean, abs=4 * sd / np.sqrt(summary.ess))
    assert summary.sd == approx(sd, rel=0.05)
    assert [summary.lower, summary.upper] == approx(np.interp([0.025, 0.975], below, grid), abs=0.15 * sd)


@pytest.mark.parametrize(
    ("prior", "limits", "law"),
    [
        ("k ~ normal(0.1, 0.3)", "", stats.norm(0.1, 0.3)),
        ("k ~ lognormal(log(0.2), 0.5)", "in [0.1, 0.4]", stats.lognorm(0.5, scale=0.2)),
        ("k ~ gamma(2, 10)", "", stats.gamma(2, scale=0.1)),
        ("k ~ exponential(8)", "", stats.expon(scale=1 / 8)),
        ("k ~ beta(2, 5)", "", stats.beta(2, 5)),
        ("k ~ uniform(0.25, 0.7)", "", stats.uniform(0.25, 0.45)),
        ("", "in [0, 0.5]", stats.uniform(0, 0.5)),
    ],
)
def test_each_prior_by_quadrature(prior, limits, law):
    found = decay(prior, "normal(X, 30)", range=limits)
    grid = np.linspace(*(json.loads(limits[3:]) if limits else (0, 4)), 40_001)
    likelihood = stats.norm.pdf(SEEN, 100 * np.exp(-grid[:, None] * TIMES), 30).prod(axis=1)
    assert found.converged
    assert_agrees(found.posterior["k"], grid, law.pdf(grid) * likelihood)


@pytest.mark.parametrize("noise", ["normal", "lognormal", "negbin"])
def test_a_spread_that_is_not_given_by_quadrature(noise):
    found = decay("k ~ lognormal(log(0.2), 1)", f"{noise}(X)")
    k, spread = np.linspace(0.02, 1.5, 1500), np.geomspace(1e-3, 5, 400) * (SEEN.std() if noise == "normal" else 1)
    means, s = 100 * np.exp(-k[:, None, None] * TIMES), spread[:, None]
    laws = {"normal": stats.norm(means, s), "lognormal": stats.lognorm(s, scale=means)}
    densities = laws[noise].pdf(SEEN) if noise in laws else stats.nbinom.pmf(SEEN, s**-2, 1 / (1 + means * s**2))
    joint = densities.prod(axis=2) * stats.norm.pdf(spread, 0, spread[-1] / 5)
    marginal = np.trapezoid(joint, spread, axis=1) * stats.lognorm.pdf(k, 1, scale=0.2)
    assert found.posterior["k"].mean == approx(np.trapezoid(k * marginal, k) / np.trapezoid(marginal, k), abs=0.002)
    assert list(found.spreads) == ["y"]


def test_the_boarding_school_has_its_posterior_by_quadrature():
    found = wabah.sample("boarding-school")
    assert [own.mean for own in found.posterior.values()] == approx([1.73493, 0.54197, 0.13749], abs=0.003)
    assert (found.r0.lower, found.r0.upper) == approx((2.737, 3.827), abs=0.03)
    forecast = found.forecast["in_bed"]
    assert (forecast.t[-1], forecast.dates[0], forecast.dates[-1]) == (20, "1978-01-22", "1978-02-10")
    frame = found.to_frame()
    assert frame.index.names == ["chain", "draw"]
    assert frame["R0"].to_numpy() == approx((frame["beta"] / frame["gamma"]).to_numpy())
    assert frame["beta"].mean() == approx(found.posterior["beta"].mean)
    json.dumps(found.to_dict(), allow_nan=False)
    assert found.plot().axes
    assert len(found.plot_pairs().axes) == 3


def test_two_modes_are_reported_with_their_weights():
    found = decay("k ~ normal(0.3, 1)", rate="k^2", range="in [-3, 3]")
    odds = stats.norm.pdf(0.56, 0.3) / stats.norm.pdf(-0.56, 0.3)
    assert found.converged
    assert [mode.share for mode in found.modes] == approx([odds / (1 + odds), 1 / (1 + odds)], abs=0.015)
    assert [mode.medians["k"] for mode in found.modes] == approx([0.56, -0.56], abs=0.01)
    assert "2 separate modes" in found.warnings[-1]
    assert found.study.parameters["k"] == approx(0.56, abs=0.01)


def test_what_the_data_did_to_each_prior():
    found = decay("k ~ normal(0.1, 0.01)\nidle ~ gamma(3, 1)")
    assert (found.conflicts, found.uninformed) == (("k",), ("idle",))
    assert any("do not" in warning or "does not describe" in warning for warning in found.warnings)
    assert decay("", range="in [0, 0.2]").conflicts == ("k",)
    assert not decay("", range="in [0, 1000]").conflicts


def test_the_ranks_of_true_values_are_uniform():
    """Simulation-based calibration (Talts and others, 2018). The long version is in benchmarks/."""
    generator, ranks = np.random.default_rng(0), []
    for seed in range(24):
        truth = generator.lognormal(np.log(0.2), 0.5)
        seen = generator.poisson(100 * np.exp(-truth * TIMES))
        ranks.append(
            (decay("k ~ lognormal(log(0.2), 0.5)", seen=seen, options={"seed": seed}).to_frame()["k"] < truth).mean()
        )
    assert stats.kstest(ranks, "uniform").pvalue > 0.05


def test_a_forecast_of_monthly_counts_keeps_to_the_calendar():
    months = ["2023-10", "2023-11", "2023-12"]
    study = "unit = day\nstart = 2023-10-01"
    found = decay("k ~ normal(0.01, 1e-7)", "poisson(per_period(k*X))", [27, 19, 14], months, study=study, end=160)
    forecast = found.forecast["y"]
    assert forecast.dates[2:] == ("2023-12-31", "2024-01-31", "2024-02-29", "2024-03-08")
    assert forecast.t.tolist() == [31, 61, 92, 123, 152, 160]
    february = 100 * (np.exp(-1.23) - np.exp(-1.52))
    assert [forecast.lower[4], forecast.median[4], forecast.upper[4]] == approx(
        stats.poisson.ppf([0.025, 0.5, 0.975], february), abs=1
    )


def test_one_seed_gives_one_result_with_any_workers():
    first, second, other = (
        decay("k ~ gamma(2, 10)", options=o).to_dict() for o in ({"jobs": 1}, {"jobs": 2}, {"seed": 2})
    )
    assert first == second != other


def test_draws_sets_how_many_are_kept():
    assert len(decay("k ~ gamma(2, 10)", options={"draws": 400}).to_frame()) == 400


def test_an_unconverged_result_is_marked(monkeypatch):
    monkeypatch.setattr("wabah._sampling.sampler.rounds.MOST_R_HAT", 1.0)
    monkeypatch.setattr("wabah._sampling.sampler.rounds._MOST_STEPS", (64, 64))
    found = decay("k ~ gamma(2, 10)")
    assert not found.converged
    assert not found._is_trustworthy
    assert "NOT CONVERGED" in str(found)


def test_failed_solves_are_counted():
    found = decay("k ~ normal(0.3, 0.1)", rate="(0.3 + 0.001*sqrt(k - 0.3))")
    assert found.failed > 0
    assert found.to_frame()["k"].min() >= 0.3


def test_the_diagnostics_on_chains_with_a_known_answer():
    noise = np.random.default_rng(0).standard_normal((4, 64, 400))
    chains = noise.copy()
    for step in range(1, 400):
        chains[..., step] = 0.8 * chains[..., step - 1] + 0.6 * noise[..., step]
    r_hat, ess = r_hat_and_ess(chains)
    assert r_hat < 1.003
    assert ess == approx(chains.size / 9, rel=0.12)
    assert r_hat_and_ess(chains + 0.5 * (np.arange(4) == 0)[:, None, None])[0] > 1.01
    assert r_hat_and_ess(noise[..., :1].repeat(400, axis=2))[1] < 300


@pytest.mark.parametrize(
    ("priors", "words"),
    [
        ("", "neither a prior nor a range"),
        ("k ~ normel(0, 1)", "did you mean 'normal'"),
        ("k ~ normal(1)", r"normal\(mean, sd\)"),
        ("k ~ normal(1, -1)", "sd cannot be -1"),
        ("k ~ normal(-50, 1)", "outside its range"),
        ("k ~ normal(k, 1)", "'k' is not one"),
        ("k ~ normal(0, 1)\nk ~ beta(1, 1)", "given twice"),
    ],
)
def test_a_faulty_prior_is_named(priors, words):
    with pytest.raises(wabah.StudyError, match=words):
        decay(priors)


def test_fit_says_that_it_ignores_the_priors():
    assert "ignores the priors" in wabah.fit("boarding-school", starts=2).warnings[0]


def test_a_long_bent_tail_is_filled():
    """Both are fixed only near one point, and along a thin curve that leads away from it."""
    study = wabah.parse("""
        [compartments]
        X = 1
        [parameters]
        x = 0 in [-1, 40]
        y = 0 in [-60, 60]
        [flows]
        X -> : X
        [data]
        time = t0
        a ~ normal(log(1 + (x/0.05)^2) + 0*X, 1.9)
        b ~ normal(y - sin(x/2), 0.02)
        fit = x, y
    """)
    found = wabah.sample(study, pd.DataFrame({"t0": [1.0], "a": 0.0, "b": 0.0}))
    grid = np.linspace(-1, 40, 400_001)
    density = stats.norm.pdf(np.log1p((grid / 0.05) ** 2), 0, 1.9)
    assert found.converged
    assert (found.to_frame()["x"] > 0.5).mean() == approx(density[grid > 0.5].sum() / density.sum(), rel=0.15)


def test_a_tail_that_is_still_filling_is_noticed():
    draws = np.random.default_rng(0).standard_normal((4, 256, 60))
    assert drift(draws) < 3
    draws[:, :6, 40:] += 6
    assert drift(draws) > 4


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"priors": "k ~ normal(-0.5, 0.2)"}, "kept positive"),
        (
            {"priors": "k ~ normal(0.7, 1)\nidle ~ normal(0.9, 0.3)", "rate": "(k + 1e-9*(1 - idle))"},
            "looks like a share",
        ),
        ({"priors": "k ~ gamma(2, 10)", "noise": "poisson(integral(k*X))", "seen": 100 - SEEN}, "running total"),
    ],
)
def test_what_would_mislead_gets_a_warning(changes, words):
    assert any(words in warning for warning in decay(**changes).warnings)


def test_a_vague_prior_is_no_conflict():
    assert not decay("k ~ gamma(0.001, 0.001)").conflicts


def test_the_periodic_r0_of_a_seasonal_model_is_that_of_its_mean_rate():
    text = "[compartments]\nS = 999\nI = 1\n[parameters]\nb = 0.4\na = 0.3 in [0, 1]\n[flows]\nI -> S : I/5\n"
    text += "S -> I : b*(1 + a*cos(t))*S*I/1000\n[priors]\nb ~ normal(0.4, 0.02)\na ~ beta(20, 40)"
    periodic = wabah.sample(wabah.parse(text)).periodic_r0
    assert [periodic.lower, periodic.upper] == approx(stats.norm.ppf([0.025, 0.975], 2, 0.1), abs=0.015)
