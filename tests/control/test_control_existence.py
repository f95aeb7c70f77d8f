"""Each condition of Fleming and Rishel's theorem, met and broken."""

import pytest

import wabah
from wabah._control.problem.existence import existence_of
from wabah._control.problem.standard_form import Problem

STUDY = """
[compartments]
S = 990
I = 10
[parameters]
b = 0.0004
g = 0.1
[controls]
u in [0, 0.9]
v in [0, 0.5]
[flows]
-> S : {births}
S -> I : {infection}
I -> : (g + v)*I
[objective]
{goal}
"""
USUAL = {"births": "5", "infection": "(1 - u)*b*S*I", "goal": "minimize integral(I + u^2 + v^2)"}


@pytest.mark.parametrize(
    ("change", "unmet"),
    [
        ({}, {}),
        ({"births": "0.01*S"}, {}),
        ({"goal": "minimize integral(I + u*I + v)"}, {}),
        ({"goal": "minimize integral(I + u^2 + u*v + v^2)"}, {}),
        ({"goal": "maximize integral(S - u^2 - exp(v))"}, {}),
        ({"goal": "minimize integral(I + u^2 + 3*u*v + v^2)"}, {"convex": "refuted"}),
        ({"goal": "minimize integral(I + sqrt(u + 1) + v^2)"}, {"convex": "refuted"}),
        ({"goal": "maximize integral(S + u^2)"}, {"convex": "refuted"}),
        ({"goal": "minimize integral(I + min(u, 0.3) + v^2)"}, {"convex": "refuted"}),
        ({"goal": "minimize integral(I + max(u, v))"}, {"convex": "checked"}),
        ({"infection": "(1 - u)*(1 - v)*b*S*I"}, {"affine": "refuted"}),
        ({"infection": "(1 - u)*b*S*I*if(I > 50, 0.5, 1)"}, {"continuous": "undecided"}),
        ({"births": "0.001*S^2"}, {"bounded": "undecided"}),
        ({"goal": USUAL["goal"] + "\nsubject to integral(u^2) <= 3"}, {"feasible": "checked"}),
        ({"goal": USUAL["goal"] + "\nsubject to integral(u^2) >= 3"}, {"constraint": "refuted", "feasible": "checked"}),
    ],
)
def test_the_condition_that_fails_is_named(change, unmet):
    found = existence_of(Problem(wabah.parse(STUDY.format(**USUAL | change))._model, ("u", "v")), True)
    assert {c.name: c.status for c in found.conditions if c.status != "proved"} == unmet
    assert (found.status == "proved") == (not unmet)


def test_the_result_of_control_holds_it():
    assert wabah.control(wabah.parse(STUDY.format(**USUAL))).to_dict()["existence"]["status"] == "proved"
