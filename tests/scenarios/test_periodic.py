"""The periodic R0, against closed forms and a second method."""

import numpy as np
import pytest
from proofs.known import model
from pytest import approx
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import wabah


def periodic(text):
    return wabah.analyze(wabah.parse(text)).r0.periodic


def sis(rate, *more):
    return model("I = 0.01", "b = 0.3; g = 0.2", f"I' = {rate}*I*(1 - I) - g*I", *more)


@pytest.mark.parametrize(
    ("rate", "more", "value", "period"),
    [
        ("b*(1 + 0.8*cos(2*pi*t/365))", "", 1.5, 365),
        ("b*cos(pi*t/10)^2", "", 0.75, 10),
        ("b*(2 + sin(2*pi*t/4) + sin(2*pi*t/6))", "", 3, 12),
        ("if(mod(t, 7) < 5, b, 0)", "", 1.5 * 5 / 7, 7),
        ("b", "[events]\nI -> : 0.5*I at 3 every 10", 3 / (2 + np.log(2)), 10),
        ("b", "[events]\nb = 0.1 at 4 every 10\nb = 0.3 at 10 every 10", 0.9, 10),
    ],
)
def test_with_one_infected_compartment_it_is_a_ratio_of_means(rate, more, value, period):
    found = periodic(sis(rate, more))
    assert [found.value, found.averaged, found.period] == approx([value, value, period], rel=1e-6)


@pytest.mark.parametrize(
    ("rate", "more", "reason"),
    [
        ("b*(2 + sin(t) + sin(sqrt(2)*t))", "", "no short common multiple"),
        ("b*(2 + sin(t))*exp(-t)", "", "does not repeat"),
        ("b*(2 + sin(t))", "[events]\nb = 0 when I > 0.1", "not at even intervals"),
        ("b", "[events]\nb = 0.9*b at 0 every 5", "do not repeat"),
        ("b", "[events]\n-> I : 0.01 at 0 every 5", "brought in from outside"),
    ],
)
def test_where_there_is_none(rate, more, reason):
    found = wabah.analyze(wabah.parse(sis(rate, more)))
    assert found.r0.periodic is None and reason in " ".join(found.notes)


def test_the_longest_interval_between_vaccinations():
    """Shulgin, Stone and Agur (1998): the mean of S between pulses must stay below (m + g)/b."""

    def excess(interval, m=0.02, p=0.5):
        mean = quad(lambda t: 1 - p * np.exp(-m * t) / (1 - (1 - p) * np.exp(-m * interval)), 0, interval)[0] / interval
        return 1800 * mean / 100.02 - 1

    equations = "S' = m - b*S*I - m*S; I' = b*S*I - (m + g)*I; R' = g*I - m*R"
    text = model(
        "S = 0.05; I = 1e-4; R = 0.9499",
        "m = 0.02; b = 1800; g = 100",
        equations,
        "[events]\nS -> R : 0.5*S at 0 every 1",
    )
    assert periodic(text).longest_interval == approx(brentq(excess, 0.5, 5), rel=1e-5)


def test_the_example_against_plain_integration():
    def rates(t, x, divisor):
        mosquitoes, infected = x[0], x[1:].reshape(2, 2)
        matrix = np.array([[-1 / 7, 0.12 / divisor], [0.12 * mosquitoes / 5e4 / divisor, -0.1]])
        return [1e4 * (1 + 0.7 * np.cos(2 * np.pi * t / 365)) - 0.1 * mosquitoes, *(matrix @ infected).ravel()]

    def growth(divisor):
        mosquitoes = 1e5
        for _ in range(2):
            x = np.array([mosquitoes, 1, 0, 0, 1])
            for k in range(6):
                x = solve_ivp(
                    rates,
                    (k * 365 / 6, (k + 1) * 365 / 6),
                    x * [0.4, 1, 1, 0.4, 0.4],
                    args=(divisor,),
                    rtol=1e-10,
                    atol=1e-30,
                    first_step=1e-3,
                ).y[:, -1]
            mosquitoes = x[0]
        return np.abs(np.linalg.eigvals(x[1:].reshape(2, 2))).max() - 1

    assert wabah.analyze("seasonal-vector").r0.periodic.value == approx(brentq(growth, 1.1, 1.3, xtol=1e-8), rel=1e-6)


def test_mosquitoes_that_would_die_out_in_the_first_season():
    equations = "M' = r*(1 - 0.9*cos(t))*M - M^2 - M; I' = b*M*I*(1 - I) - g*I"
    assert periodic(model("M = 1; I = 0.01", "r = 3; b = 0.3; g = 0.2", equations)).value == approx(
        1.5 * (3 - 1), rel=1e-5
    )


VECTORS = model(
    "x = 0.01; y = 0",
    "a = 0.103; g = 0.1",
    "x' = a*(1 + 0.9*cos(2*pi*t/365))*y*(1 - x) - g*x; y' = a*(1 - 0.9*cos(2*pi*t/365))*x*(1 - y) - 0.1*y",
)


@pytest.mark.parametrize(
    ("text", "claim", "verdict", "words"),
    [
        (VECTORS, "R0 = 0.771", "holds", "periodic"),
        (VECTORS, "R0 = 1.03", "fails", "wrong side"),
        (VECTORS, "R0 = a/sqrt(0.1*g)", "fails", "averaged"),
        (VECTORS, "disease_free stable if R0 < 1", "holds", "periodic"),
        (sis("b*(1 + cos(t))"), "R0 = b/g", "holds", "nearby"),
        (sis("b*(1 + cos(t))"), "R0 = 5*b", "fails", "--set g="),
        (sis("b*(1 + cos(t))"), "disease_free stable if b < 2*g", "fails", "condition is met"),
    ],
    ids=lambda value: value if len(value) < 40 else "",
)
def test_the_audit_uses_it(text, claim, verdict, words):
    (found,) = wabah.audit(wabah.parse(f"{text}\n[claims]\n{claim}"), jobs=1).claims
    assert found.verdict == verdict and words in found.explanation
