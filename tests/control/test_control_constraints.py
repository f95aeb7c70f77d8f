"""Budgets, caps, mixed limits and final conditions."""

import numpy as np
import pytest
from control.solving import TOWN, at, followed_again, load, solved, town
from pytest import approx

import wabah
from wabah._control.problem.plan import Plan
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import follow


@pytest.mark.parametrize(
    ("name", "written", "looser", "step"),
    [
        ("lockdown-budget", "<= 10", "<= 10.05", 0.05),
        ("final-condition", "<= 1\n", "<= 1.005\n", 0.005),
        ("shared-effort", "<= 0.8", "<= 0.801", 0.001),
        ("late-vaccine", "0, 0.05)", "0, 0.05) + 1e-5", 1e-5),
    ],
)
def test_multiplier_is_the_slope_of_the_optimum(name, written, looser, step):
    result = solved(name)
    gain = result.objective - solved(name, (written, looser)).objective
    assert result.evidence.constraints[0].multiplier == approx(gain / step, rel=0.01)


def test_final_conditions_hold_when_the_plan_is_followed_again():
    result = solved("final-condition")
    s, i, cost = followed_again(town(lambda t, s, i, u, v: u**2 + 500 * v**2), TOWN, result)[-1]
    assert (s, i) == approx((4000, 1), rel=1e-5)
    assert cost == approx(result.objective, rel=1e-8)


def test_riding_a_cap_keeps_the_effective_reproduction_number_at_one():
    result, days = solved("flatten-the-curve"), [13, 16, 20]
    assert result.states["I"].max() == approx(0.1, rel=1e-5)
    assert (1 - at(result, "u", days)) * 2 * np.interp(days, result.t, result.states["S"]) == approx(1, abs=1e-3)


def test_mixed_limit_is_met_and_used():
    result = solved("mixed-limit")
    doses = result.controls["u"] * result.states["S"]
    assert doses.max() == approx(125, rel=1e-5)
    assert doses[result.t < 15].min() > 124.9


def test_a_slack_constraint_changes_nothing():
    result = solved("riccati", ("3*final(x^2)", "3*final(x^2)\nsubject to x <= 5"))
    assert result.objective == approx(solved("riccati").objective, rel=1e-5)
    assert result.evidence.constraints[0].multiplier == 0


def test_a_negative_compartment_is_pointed_out_and_can_be_forbidden():
    assert "subject to S >= 0" in solved("doses", ("subject to S >= 0", "")).warnings[0]
    assert solved("doses").states["S"].min() > -0.1


def test_a_late_start_is_kept_to():
    result = solved("late-vaccine")
    assert result.plan["v"].startswith("none until day 30, then full effort") and not result.warnings


@pytest.mark.parametrize(
    ("name", "changes", "words"),
    [
        ("impossible-cap", [], "The constraint I <= 100 (line 21) cannot be met"),
        ("conflicting", [], "integral(u + 10*v) <= 2 (line 22) and I <= 50 (line 21) cannot be met together"),
        ("conflicting", [("I <= 50", "I <= 5")], "I <= 5 (line 21) cannot be met: the initial values"),
        ("singular", [("^2)", "^2)\nsubject to final(x) >= 7")], "closest plan found misses it by 2."),
    ],
)
def test_an_infeasible_problem_names_its_constraint(name, changes, words):
    result = wabah.control(load(name, *changes))
    assert not result.converged and not result.feasible
    (warning,) = result.warnings
    assert words in warning


def test_a_huge_total_that_leaves_zero_at_a_kink_can_be_followed():
    problem = Problem(load("too-few-doses")._model, ["u1"])
    plan = Plan(np.array([0, 1, 6.4, 8.7, 365]), np.array([[0], [0], [0], [0.05], [0.05]]))
    assert follow(problem, plan, [1, 2]).totals[0] == approx(100 * 0.05**2 * (2.3 / 3 + 356.3))
