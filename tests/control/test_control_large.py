"""A large problem that is a small one in disguise, so that each solver is the other's check."""

import pytest

import wabah


def towns(count):
    """Identical towns, mixing as one."""
    each, infected = range(count), " + ".join(f"I{i}" for i in range(count))
    return wabah.parse(
        "[compartments]\n"
        + "".join(f"S{i} = {9990 / count}\nI{i} = {10 / count}\nR{i} = 0\n" for i in each)
        + "[flows]\n"
        + "".join(f"S{i} -> I{i} : 0.3*(1 - u)*S{i}*({infected})/1e4\nI{i} -> R{i} : 0.1*I{i}\n" for i in each)
        + f"[controls]\nu in [0, 0.8]\n[objective]\nminimize integral({infected} + 500*u^2)\n"
        + "subject to integral(u) <= 20\n"
    )


def test_a_budget_on_48_compartments():
    large, small = wabah.control(towns(16)), wabah.control(towns(1))
    assert large.converged and small.converged
    assert "sweep" in large.evidence.method and "collocation" in small.evidence.method
    assert large.objective == pytest.approx(small.objective, rel=1e-6)
    assert large.evidence.constraints[0].multiplier == pytest.approx(small.evidence.constraints[0].multiplier, rel=1e-3)
