"""Strategies, and the efficiency frontier against brute-force net benefit."""

from fractions import Fraction
from itertools import combinations, pairwise

import numpy as np
import pytest
from control.solving import load, solved
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wabah
from wabah._control.strategies.frontier import standings


@settings(max_examples=200, derandomize=True, deadline=None, database=None)
@given(
    st.lists(st.tuples(st.integers(0, 8), st.integers(0, 8)), min_size=1, max_size=9), st.sampled_from([1e-9, 0.1, 1e9])
)
def test_the_frontier_holds_what_is_best_at_some_price(points, unit):
    prices = {Fraction(c - d, b - a) for (c, a), (d, b) in combinations(points, 2) if (c - d) * (b - a) > 0}
    best = set()
    for price in prices | {Fraction(1, 100), 100}:
        losses = [cost + price * burden for cost, burden in points]
        best |= {points.index(point) for point, loss in zip(points, losses, strict=True) if loss == min(losses)}
    found = standings([unit * cost for cost, _ in points], [float(burden) for _, burden in points])
    assert {index for index, standing in enumerate(found) if standing.dominance is None} == best
    frontier = sorted(best, key=points.__getitem__)
    assert found[frontier[0]].icer is None
    for cheaper, dearer in pairwise(frontier):
        (c, a), (d, b) = points[cheaper], points[dearer]
        assert found[dearer].icer == approx(unit * (d - c) / (a - b), rel=1e-9, abs=0)
    for index, (cost, burden) in enumerate(points):
        is_beaten = any(c <= cost and b <= burden and (c, b) != (cost, burden) for c, b in points)
        assert (found[index].dominance == "strict") == is_beaten


def test_kinds_of_dominance():
    found = standings([0, 6, 10, 10 + 1e-8, 12], [10, 8, 0, 0, 1])
    assert [standing.dominance for standing in found] == [None, "extended", None, "tie", "strict"]


def test_cholera():
    result = wabah.compare(load("cholera"), jobs=1)
    by_controls = {frozenset(strategy.controls): strategy for strategy in result.strategies}
    assert result.converged and len(by_controls) == 16 and not result.warnings
    assert result.strategies[-1].objective == approx(2.39908362e10, rel=1e-7)
    for fewer, more in combinations(sorted(by_controls, key=len), 2):
        assert not fewer < more or by_controls[more].objective <= by_controls[fewer].objective
    # Alone, chlorination is at full effort for the hundred days: C7/2 a day.
    assert by_controls[frozenset(["u4"])].cost == approx(25, rel=1e-4)
    assert len(result.to_frame()) == 16 and len(result.plot().axes) == 1


def test_above_six_controls_each_alone_and_all_but_one():
    # With x' = -sum(k*u), the optimum of final(x) + integral(sum(u^2)) is u = k/2, which averts k^2/2 for k^2/4.
    ks = range(1, 8)
    lines = ["[study]", "time = 0 to 1", "[compartments]", "x = 100", "[controls]", *(f"u{k} in [0, 5]" for k in ks)]
    lines += ["[equations]", "x' = " + " ".join(f"- {k}*u{k}" for k in ks), "[objective]", "burden = final(x)"]
    lines += [f"minimize final(x) + integral({' + '.join(f'u{k}^2' for k in ks)})"]
    result = wabah.compare(wabah.parse("\n".join(lines)), jobs=1)
    assert result.converged and "more than six controls" in result.notes[0]
    assert sorted(len(strategy.controls) for strategy in result.strategies) == [0] + 7 * [1] + 7 * [6] + [7]
    for strategy in result.strategies:
        power = sum(int(name[1:]) ** 2 for name in strategy.controls)
        assert (strategy.cost, strategy.averted) == approx((power / 4, power / 2), rel=1e-5)
        assert not strategy.dominated


def test_burden_is_new_infections_and_cost_falls_back_on_effort():
    result = wabah.compare(load("lockdown-budget"), jobs=1)
    nothing, lockdown = result.strategies
    optimum = solved("lockdown-budget")
    assert (nothing.burden, lockdown.burden) == approx((optimum.baseline_objective, optimum.objective))
    assert lockdown.cost == approx(10, rel=1e-5) and "total effort" in result.notes[0]
    assert lockdown.icer == lockdown.acer == approx(10 / (nothing.burden - lockdown.burden), rel=1e-5)


def test_an_infeasible_strategy_is_not_ranked():
    result = wabah.compare(load("lockdown-budget", ("<= 10", "= 10")), jobs=1)
    nothing, lockdown = result.strategies
    assert not nothing.feasible and nothing.dominated and nothing.dominance is None
    assert result.converged and not lockdown.dominated and lockdown.icer is None
    assert np.isfinite(lockdown.averted)


def test_a_model_without_infections_needs_a_burden():
    with pytest.raises(wabah.StudyError, match="burden = "):
        wabah.compare(load("singular"), jobs=1)


def test_a_burden_that_counts_vectors_says_how_to_leave_them_out():
    text = wabah.load("host-vector").text.replace("gamma*I_H", "(gamma + u)*I_H")
    text += "[controls]\nu in [0, 0.1]\n[objective]\nminimize integral(I_H + 1e4*u^2)\n"
    both = wabah.compare(wabah.parse(text))
    (warning,) = both.warnings
    hosts = wabah.compare(wabah.parse(text + warning.partition("[objective]: ")[2]))
    assert "I_V count too" in warning and hosts.warnings == ()
    assert 0 < hosts.strategies[0].burden < both.strategies[0].burden
