"""Verdicts against the literature, and each function and counterexample against a second method."""

import pickle
import re

import numpy as np
import pytest
import sympy as sp
from analysis.reference import Reference, symbol
from analysis.respelling import respellings
from proofs.known import LEAKY_VACCINE, PROVED, SEIR, THREE_IMMUNE_STAGES, model, theorems

import wabah


@pytest.mark.parametrize("name", PROVED)
def test_published_theorems_are_proved(name):
    found = theorems(PROVED[name])
    assert [(t.status, t.here) for t in found.values()] == [("proved", None), ("proved", "proved")]
    assert found["disease-free"].covers_threshold


def test_no_spelling_changes_a_verdict():
    for how, text in respellings(SEIR):
        assert [theorem.status for theorem in theorems(text).values()] == ["proved", "proved"], how


@pytest.mark.parametrize("name", ["SEIR", "stages", "virus", "saturated"])
def test_sympy_finds_that_the_printed_function_falls_everywhere(name):
    reference, study = Reference(PROVED[name]), wabah.parse(PROVED[name])
    (rest,) = (e.state for e in wabah.analyze(study).equilibria if e.kind == "endemic")
    text = re.sub(r"endemic\((\w+)\)", lambda m: repr(rest[m[1]]), theorems(PROVED[name])["endemic"].lyapunov)
    names = {key: symbol(key) for key in (*study.compartments, *study.parameters)}
    function, states = sp.sympify(text.replace("^", "**"), names), [*map(symbol, reference.states)]
    change = sum(function.diff(state) * rate for state, rate in zip(states, reference.rates, strict=True))
    values = {symbol(key): value for key, value in study.parameters.items()}
    points = np.array([*rest.values()]) * 10 ** np.random.default_rng(1).uniform(-2, 2, (2000, len(states)))
    level, slope = sp.lambdify(states, [function.subs(values), change.subs(values)])(*points.T)
    assert level.min() > 0 > slope.max()


def test_a_backward_bifurcation_elsewhere_refutes_the_theorem():
    found = theorems(LEAKY_VACCINE)["disease-free"]
    assert found.status == "refuted" and found.here != "refuted"
    analysis = wabah.analyze(wabah.parse(LEAKY_VACCINE).with_values(found.counterexample))
    free, *endemic = (equilibrium.state for equilibrium in analysis.equilibria)
    assert analysis.r0.value < 1 and len(endemic) == 2
    assert "bounds the flow b*S*I" in found.explanation and all(state["S"] > free["S"] for state in endemic)


def test_a_cycle_elsewhere_refutes_the_theorem():
    found = theorems(THREE_IMMUNE_STAGES)["endemic"]
    assert found.status == "refuted"
    values = dict(wabah.parse(THREE_IMMUNE_STAGES).with_values(found.counterexample).parameters)
    b, g, e = (values[key] for key in "bge")
    force = b * (1 - g / b) / (1 + 3 * g / e)
    jacobian = [[-force] * 4, [g, -e, 0, 0], [0, e, -e, 0], [0, 0, e, -e]]
    assert b > g and np.linalg.eigvals(jacobian).real.max() > 0


def test_a_proof_at_the_values_alone_says_so():
    endemic = wabah.prove(wabah.load("ari-seird")).theorems[1]
    assert (endemic.status, endemic.here) == ("checked", "proved") and endemic.scope != theorems(SEIR)["endemic"].scope


def test_in_a_closed_population_only_the_infection_dies_out():
    found = wabah.prove(wabah.load("sir")).theorems[0]
    assert found.status == "refuted" and "continuum" in found.explanation and "dies out" in found.explanation


@pytest.mark.parametrize(
    ("rate", "status", "reason"),
    [("b*(1 + sin(t))*S*I", "undecided", "change with time"), ("b*exp(-I/99)*S*I", "checked", "rational")],
)
def test_what_is_out_of_reach_gets_its_reason(rate, status, reason):
    text = model("S = 400; I = 5", "L = 10; b = 0.002; mu = 0.02", f"S' = L - {rate} - mu*S; I' = {rate} - 6*mu*I")
    found = theorems(text)["endemic"]
    assert found.status == status and reason in found.explanation and found.lyapunov is None


def test_the_result_can_be_pickled_and_framed():
    result = wabah.prove(wabah.parse(SEIR))
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()
    assert list(result.to_frame()["status"]) == ["proved", "proved"]


@pytest.mark.parametrize(
    ("text", "claim", "verdict"),
    [
        (SEIR, "disease_free globally stable if R0 < 1", "holds"),
        (SEIR, "disease_free globally stable if R0 <= 1", "holds"),
        (SEIR, "disease_free globally stable if b*L*k < mu*(k + mu)*(g + mu)", "holds"),
        (SEIR, "disease_free globally stable if R0 < 0.5", "holds"),
        (SEIR, "disease_free globally stable if R0 < 2", "fails"),
        (SEIR, "endemic globally stable if R0 > 1", "holds"),
        (SEIR, "endemic stable if R0 > 1", "holds"),
        (SEIR, "endemic globally stable if b*L > mu*(g + mu)", "fails"),
        (SEIR, "endemic globally stable if R0 < 1", "fails"),
        (LEAKY_VACCINE, "disease_free globally stable if R0 < 1", "fails"),
        (THREE_IMMUNE_STAGES, "endemic stable if R0 > 1", "fails"),
    ],
    ids=lambda value: value if len(value) < 80 else "",
)
def test_claims(text, claim, verdict):
    assert wabah.audit(wabah.parse(f"{text}\n[claims]\n{claim}"), jobs=1).claims[0].verdict == verdict


def test_the_report_writes_proofs_and_claims_out(tmp_path):
    claims = [
        f"{state} {how}stable if R0 {sign} 1"
        for state, sign in (("disease_free", "<"), ("endemic", ">"))
        for how in ("", "globally ")
    ]
    report = wabah.run(wabah.parse("\n".join([SEIR, "[claims]", *claims])), tmp_path, lang="id", jobs=1)
    assert report.converged and [claim.verdict for claim in report.results["audit"].claims] == ["holds"] * 4
    assert report.path.read_text(encoding="utf-8").count("Dengan demikian bukti selesai.") == 2
