"""A model written as equations has the flows that its author would draw."""

from collections import defaultdict
from pathlib import Path

import numpy as np
import pytest

import wabah
from wabah._expressions.evaluation import evaluate
from wabah._language.library import example_paths

STUDIES = sorted([*example_paths().values(), *(Path(__file__).parents[1] / "studies").glob("*.wabah")])
HEAD = """[compartments]
S = 5
I = 3
R = 2
[parameters]
beta = 0.7
gamma = 0.3
mu = 0.11
p = 0.4
[definitions]
N = S + I + R
force = beta*I/N
"""


def arrows(model, values):
    totals = defaultdict(float)
    for flow in model.flows:
        totals[flow.source, flow.target] += evaluate(model.inline(flow.rate), values)
    return dict(totals)


@pytest.mark.parametrize(
    ("rates", "flows"),
    [
        (("-beta*S*I", "I*(beta*S - gamma)", "gamma*I"), "S -> I : beta*S*I; I -> R : gamma*I"),
        (("-force*S", "beta*S*I/(R + I + S) - gamma*I", "I*gamma"), "S -> I : force*S; I -> R : gamma*I"),
        (
            ("mu*N - (force + mu)*S", "force*S - (gamma + mu)*I", "gamma*I - mu*R"),
            "-> S : mu*N; S -> I : force*S; I -> R : gamma*I; S -> : mu*S; I -> : mu*I; R -> : mu*R",
        ),
        (("-beta*S*I", "p*beta*S*I", "(1 - p)*beta*S*I"), "S -> I : p*beta*S*I; S -> R : (1 - p)*beta*S*I"),
        (("0.25*gamma*I", "-gamma*I", "0.75*gamma*I"), "I -> S : gamma*I/4; I -> R : 3*gamma*I/4"),
        (("-mu*S", "-gamma*I", "p*I - mu*R"), "S -> : mu*S; I -> : gamma*I; -> R : p*I; R -> : mu*R"),
    ],
)
def test_flows_of_textbook_equations(rates, flows):
    equations = "".join(f"d{name}/dt = {rate}\n" for name, rate in zip("SIR", rates, strict=True))
    recovered = wabah.parse(f"{HEAD}[equations]\n{equations}")._model
    drawn = wabah.parse(f"{HEAD}[flows]\n" + flows.replace(";", "\n"))._model
    values = drawn.values | drawn.initial
    assert arrows(recovered, values) == pytest.approx(arrows(drawn, values))


def assert_flows_add_up(model):
    chance = np.random.default_rng(1)
    values = {name: chance.uniform(0.1, 0.9) for name in (*model.states, *model.constants, "t")}
    values |= {name: evaluate(expr, values) for name, expr in model.followers.items()}
    totals = arrows(model, values)
    for name, rate in model.rates.items():
        net = sum(size * ((target == name) - (source == name)) for (source, target), size in totals.items())
        assert net == pytest.approx(evaluate(rate, values), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("path", STUDIES, ids=lambda path: path.stem)
def test_recovered_flows_add_up_to_the_equations(path):
    model = wabah.load(path)._model
    lines = ["[groups]", *(f"{group} = {', '.join(members)}" for group, members in model.groups.members.items())]
    for section in ("compartments", "parameters", "definitions"):
        lines += [f"[{section}]", *(f"{q.name} = {q.expr}" for q in getattr(model, section))]
    lines += ["[controls]", *(f"{control.name} in [0, 1]" for control in model.controls)]
    lines += ["[equations]", *(f"{name}' = {rate}" for name, rate in model.written_rates.items())]
    assert_flows_add_up(wabah.parse("\n".join(lines))._model)


@pytest.mark.parametrize(
    "rate", ["*".join(f"(S + I/{k})" for k in range(1, 200)), "(1e30*S)^64*(1e30*I)^64*(1e30*S*I)^63"]
)
def test_terms_too_large_to_multiply_out_are_matched_whole(rate):
    flows = wabah.parse(f"{HEAD}[equations]\nS' = -{rate}\nI' = {rate}\nR' = 0").to_dict()["flows"]
    assert [(flow["from"], flow["to"]) for flow in flows] == [("S", "I")]
