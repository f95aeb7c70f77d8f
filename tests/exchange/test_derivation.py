"""The written conditions of Pontryagin, against CasADi's derivatives of the same problem."""

from pathlib import Path

import casadi as ca
import numpy as np
import pytest
from pytest import approx

import wabah
from wabah._control.problem.pontryagin import Derivation
from wabah._control.problem.standard_form import Problem
from wabah._expressions.evaluation import evaluate

TESTS = Path(__file__).parent.parent
MODEL = """
[compartments]
S = 0.9
I = 0.1
R = 0
[parameters]
beta = 0.5
gamma = 0.2
[controls]
u in [0, 1]
[definitions]
N = S + I + R
[equations]
S' = -beta*S*I/N - {effect}*S
I' = beta*S*I/N - gamma*I
R' = gamma*I + {effect}*S
[objective]
{goal}
"""
SHAPES = {
    "late start": ("if(t < 10, 0, u)", "minimize integral(I + u^2)", "formula"),
    "cost by head": ("u", "minimize integral(I + (1 + S)*u^2 + u*I) + final(t*I^2/N)", "formula"),
    "maximum": ("u", "maximize integral(R - 3*(u - 0.2)^2) - final(I)", "formula"),
    "constrained maximum": (
        "u",
        "maximize final(R) - integral(u^2)\nsubject to I <= 0.2\nsubject to final(S) >= 0.1",
        "formula",
    ),
    "squared total": ("u", "minimize integral(I)^2 + integral(u^2)", "formula"),
    "concave": ("u", "minimize integral(I - u^2)", "implicit"),
    "convex maximum": ("u", "maximize integral(R + u^2)", "implicit"),
    "saturating": ("u/(1 + u)", "minimize integral(I + u^2)", "implicit"),
    "curved by a costate": ("u^2", "minimize integral(I + u^2)", "implicit"),
    "threshold on the control": ("if(u < 0.5, 0, u)", "minimize integral(I + u^2)", "implicit"),
    "capped": ("min(u, 0.3)", "minimize integral(I + u^2)", "implicit"),
    "linear": ("u", "minimize integral(I + u)", "switching"),
}
STUDIES = [
    "ari-malang",
    "cholera",
    "lockdown-budget",
    TESTS / "studies" / "tb-two-strain.wabah",
    TESTS / "studies" / "flatten-the-curve.wabah",
    *sorted((TESTS / "control" / "problems").glob("*.wabah")),
]


def derived(study):
    model = study._model
    return Derivation(Problem(model, [control.name for control in model.controls]))


def check_against_casadi(derivation):
    problem, random = derivation.problem, np.random.default_rng(1)
    clock, state, control = problem.symbols
    rates, running, excesses = problem.parts(*problem.symbols)
    for _ in range(4):
        time = random.uniform(*problem.model.time)
        x = random.uniform(0.2, 1, len(problem.states)) * (problem.initial + 0.1 * problem.initial.max())
        u = problem.low + random.uniform(0.1, 0.9, len(problem.low)) * (problem.high - problem.low)
        costates, multipliers = random.normal(size=len(x)), random.uniform(size=len(problem.constraints))
        weights = problem.sign * np.append(1, multipliers)
        hamiltonian = ca.dot(ca.DM(weights), ca.vertcat(running, excesses)) + ca.dot(ca.DM(costates), rates)
        final = ca.dot(ca.DM(weights[: len(problem.totals)]), problem.finals(state))
        slopes = [-ca.gradient(hamiltonian, state), ca.gradient(hamiltonian, control), ca.gradient(final, state)]
        reference = ca.Function("reference", [clock, state, control], [hamiltonian, *slopes])
        value, falls, by_control, ends = (part.full().ravel() for part in reference([time, time], x, u))

        symbols = [*derivation.costates.values(), *derivation.multipliers]
        names = [*problem.states, *problem.controls, *(symbol.value for symbol in symbols)]
        scope = problem.constants | {"t": time} | dict(zip(names, [*x, *u, *costates, *multipliers], strict=True))
        last = scope | {"t": problem.model.time[1]}
        assert evaluate(problem.model.inline(derivation.hamiltonian), scope) == approx(value[0], rel=1e-9)
        assert [evaluate(e, scope) for e in derivation.costate_rates().values()] == approx(falls, rel=1e-9)
        assert [evaluate(e, last) for e in derivation.final_costates().values()] == approx(ends, rel=1e-9)
        for column, law in enumerate(derivation.laws().values()):
            assert evaluate(law.slope, scope) == approx(by_control[column], rel=1e-9)

            def slope_at(level, column=column, time=time, x=x, u=u, reference=reference):
                return float(reference([time, time], x, np.where(np.arange(len(u)) == column, level, u))[2][column])

            if law.kind == "formula":
                root = evaluate(law.unclipped, scope)
                beyond = slope_at(root + 1 + abs(root))
                assert problem.sign * beyond > 0
                assert abs(slope_at(root)) < 1e-9 * abs(beyond)
            elif law.kind == "switching":
                assert slope_at(problem.low[column]) == approx(slope_at(problem.high[column]))


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: Path(study).stem)
def test_conditions_of_whole_studies(study):
    check_against_casadi(derived(wabah.load(study)))


@pytest.mark.parametrize(("effect", "goal", "kind"), SHAPES.values(), ids=SHAPES)
def test_kind_of_law(effect, goal, kind):
    derivation = derived(wabah.parse(MODEL.format(effect=effect, goal=goal)))
    assert derivation.laws()["u"].kind == kind
    check_against_casadi(derivation)


def test_laws_read_as_in_a_paper():
    derivation = derived(wabah.load("ari-malang"))
    assert str(derivation.laws()["u2"].unclipped) == "I*(lambda_I - lambda_R)/(2*B)"
    assert str(derivation.costate_rates()["R"]) == "1 + mu*lambda_R"


def test_costates_avoid_the_names_of_the_study():
    study = wabah.load("cholera")
    assert not any(costate.value.startswith("lambda") for costate in derived(study).costates.values())
