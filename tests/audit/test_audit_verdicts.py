"""Claims as papers print them, on models of many shapes. The expected verdicts were worked out from the equations."""

import json

import pytest
from audit.claiming import SIGNS, audited, judgement, study_with, verdicts
from pytest import approx

import wabah

ONE, TWO = "beta1*Lambda/(mu*(gamma1 + mu))", "beta2*Lambda/(mu*(gamma2 + mu))"
LOCKED = "-(1 - u)*beta*S*(1 + costate(I) - costate(S))"
TREATED = "-1 + (1 - u)*beta*S/1e6*(costate(S) - costate(I)) + (costate(I) - costate(R))*"
THERAPY = "k*V*T*(costate(T) - costate(T_i))/2"

# Each claim with its verdict, and the slip or the words that its explanation must have.
TRIALS = {
    "ross-implicit": [
        ("R0 = sqrt(m*a^2*b*c/(r*mu))", "+", "Proved"),
        ("R0 = m*a^2*b*c/(r*mu)", "-", "square"),
        ("R0 = 18.00", "-", "square"),
        ("R0 = sqrt(m*a*b*c/(r*mu))", "-", "wrong power"),
        ("sensitivity(m) = 1.00", "-", "index of the square of R0"),
        ("sensitivity(m) = 1", "+", "write more digits"),
        ("endemic(x) = (R0^2 - 1)/(R0^2 + a*c/mu)", "+", "Proved"),
        ("endemic(x) = (R0 - 1)/(R0 + a*c/mu)", "-", "its R0 stands for the square"),
        ("disease_free stable if R0^2 < 1", "+", "local stability"),
        ("disease_free stable if R0 > 1", "-", "unstable"),
    ],
    "sir-closed": [
        ("R0 = 4/2", "+", "computed value is 2"),
        ("R0 = 1.980", "-", "initial state"),
        ("R0 = 0.99*beta/gamma", "-", "initial state"),
        ("R0 = gamma/beta", "-", "reciprocal"),
        ("R0 = 4*beta", "-", "right at the study's own values"),
        ("endemic(I) = 0.2", "-", "no endemic equilibrium"),
        ("endemic(S) = gamma/beta", "?", "endemic equilibrium was found at too few"),
        ("S(-1) = 1", "?", "outside"),
        ("optimal I(10) = 0.1", "?", "no control problem"),
        ("R0 = costate(I)", "?", "only in a control law"),
    ],
    "sir-births": [
        ("endemic(I) = mu*N*(R0 - 1)/beta", "+", "Proved"),
        ("endemic(S) = 0.333", "-", "share"),
        ("R0 = 4.500", "-", "missing term"),
        ("R0 = 30.00", "-", "decimal point"),
        ("R0 = beta*N/(gamma + mu)", "-", "extra factor"),
        ("disease_free stable if beta < gamma", "+", "stricter"),
        ("disease_free stable if beta < gamma + 2*mu", "-", "extra factor"),
        ("disease_free stable if beta < 0.3", "+", "other parameters at the study's own values"),
        ("disease_free stable if beta < 0.31", "-", "--set beta=0.309,"),
        ("disease_free stable if gamma > 0.8", "+", "values of gamma"),
    ],
    "two-strains": [
        (f"R0 = max({ONE}, {TWO})", "+", "Proved"),
        (f"R0 = {TWO}", "-", "one strain"),
        (f"R0 = {ONE} + {TWO}", "-", "sum of strains"),
        ("R0 = 2.50", "-", "one strain"),
        ("endemic(S) = (gamma1 + mu)/beta1", "+", "Proved"),
        ("endemic(S) = 250.0", "+", "250 and 400"),
        ("endemic(S) = Lambda/(mu*R0^2)", "-", "right formula is (gamma2 + mu)/beta2"),
        (f"disease_free stable if {TWO} < 1", "-", "unstable"),
        (f"disease_free stable if {ONE} < 1 and {TWO} < 1", "+", "Checked"),
    ],
    "vaccination-backward": [
        ("R0 = beta*(S + sigma*V)/(gamma + d)", "+", "Proved"),
        ("endemic(I) = 0.0249", "+", "2 such equilibria"),
        ("endemic(I) = 0.1915", "+", "2 such equilibria"),
        ("endemic(I) = 0.11", "-", "2 such equilibria"),
    ],
    "prey-predator": [
        ("disease_free(S) = d/(e*a)", "+", "Proved"),
        ("disease_free(S) = K", "+", "Checked"),
        ("disease_free(S) = r/a", "-", ""),
        ("disease_free stable if R0 < 1", "+", ""),
    ],
    "seasonal": [
        ("R0 = beta/(gamma + mu)", "+", "periodic R0 is 9.996"),
        ("R0 = 11.995", "?", "frozen"),
        ("disease_free stable if R0 < 1", "+", "periodic disease-free solution"),
    ],
    "immigration": [("R0 = 2.00", "?", "does not exist"), ("disease_free stable if R0 < 1", "?", "does not exist")],
    "chemotherapy": [
        (f"optimal u = {THERAPY}", "+", "Proved"),
        (f"optimal u = max(0, {THERAPY})", "+", ""),
        (f"optimal u = max(0, min(1, {THERAPY}))", "+", ""),
        (f"optimal u = max(0, min(0.5, {THERAPY}))", "-", ""),
        (f"optimal u = -{THERAPY}", "-", "other convention"),
        ("costate(T_i)' = r*T/T_max*costate(T) - N*m2*costate(T) + m2*costate(T_i)", "-", "wrong name"),
    ],
    "singular": [
        ("optimal objective = 1/3", "+", ""),
        ("optimal u(0.5) = -1.000", "+", ""),
        ("optimal u(0.5) = 1.0", "-", ""),
        ("optimal u(1) = -1.00", "?", "own error"),
        ("optimal u = if(costate(x) > 0, -1, 1)", "+", "Singular arcs"),
        ("optimal u = if(costate(x) > 0, 1, -1)", "-", ""),
        ("optimal u = costate(x)", "?", "linear in u"),
        ("disease_free(x) = 0", "?", "No infected compartment"),
    ],
    "lockdown-budget": [
        ("R0 = (1 - u)*beta/gamma", "+", "only at their baselines: u"),
        (f"costate(I)' = {LOCKED} + gamma*costate(I)", "+", "zero throughout: costate(R)"),
        (f"costate(I)' = {LOCKED} - gamma*costate(R)", "-", ""),
        ("costate(R)' = costate(R)", "-", ""),
    ],
    "late-vaccine": [("optimal v = S*(costate(S) - costate(R))/2e6", "?", "only while no constraint binds")],
    "limited-treatment": [
        (f"costate(I)' = {TREATED}(gamma + if(I < 10000, 0.1, 0))", "+", ""),
        (f"costate(I)' = {TREATED}(gamma + 0.1)", "-", ""),
    ],
    "impossible-cap": [("optimal objective = 12.00", "?", "not converge"), ("optimal I(50) = 9", "?", "not converge")],
    "tb-two-strain": [
        ("optimal objective = 5152.07", "+", ""),
        ("optimal objective = 5152.0731", "+", ""),
        ("optimal objective = 5152.07348", "?", "own error"),
    ],
}


@pytest.mark.parametrize("name", TRIALS)
def test_a_referees_claims(name):
    result = audited(name, *(claim for claim, _, _ in TRIALS[name]))
    wrong = [
        (found.text, found.verdict, found.explanation)
        for found, (_, sign, words) in zip(result.claims, TRIALS[name], strict=True)
        if SIGNS[found.verdict] != sign or not (words in found.slips or words in found.explanation)
    ]
    assert not wrong
    json.dumps(result.to_dict(), allow_nan=False)


def test_a_number_is_judged_to_its_last_printed_digit():
    numbers = {"333": "+", "334": "+", "332": "-", "333.4": "+", "333.5": "-", "333.00": "-", "333,33": "+"}
    numbers |= {"3.3e2": "+", "3.30e2": "-", "3.33*10^2": "+", "1000/3": "+", "1001/3": "-"}
    assert verdicts(audited("sir-births", *(f"endemic(S) = {number}" for number in numbers))) == "".join(
        numbers.values()
    )


def test_exactly_one_unit_away_holds():
    assert verdicts(audited("sir-births", "R0 = 2.9", "R0 = 3.1", "R0 = 2.899", "R0 = 3.002")) == "++--"


@pytest.mark.parametrize(
    ("name", "formula", "values"),
    [
        ("two-strains", TWO, {}),
        ("sir-closed", "4*beta", {}),
        ("sir-births", "beta/gamma", {"mu": 1e-12}),
        ("reinfection", "beta*k/((mu + k)*(mu + r))", {"d": 0}),
    ],
)
def test_a_formula_right_only_today_fails_at_its_counterexample(name, formula, values):
    found = judgement(name, f"R0 = {formula}", **values)
    assert found.verdict == "fails"
    assert found.counterexample
    assert all(f"--set {key}=" in found.explanation for key in found.counterexample)
    # The claim is evaluated as the initial value of a study of its own.
    there = study_with(name, **values).with_values(found.counterexample)
    parameters = "\n".join(f"{key} = {value!r}" for key, value in there.parameters.items())
    claimed = wabah.parse(f"[compartments]\nX = {formula}\n[parameters]\n{parameters}\n[equations]\nX' = 0")
    assert claimed.compartments["X"] != approx(wabah.analyze(there).r0.value, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "condition", "is_met"),
    [
        ("sir-births", "beta < gamma + 2*mu", lambda p: p["beta"] < p["gamma"] + 2 * p["mu"]),
        ("sir-births", "beta < 1.01*(gamma + mu)", lambda p: p["beta"] < 1.01 * (p["gamma"] + p["mu"])),
        ("sir-births", "beta < 0.31", lambda p: p["beta"] < 0.31),
        ("ross-implicit", "m*a*b*c < r*mu", lambda p: p["m"] * p["a"] * p["b"] * p["c"] < p["r"] * p["mu"]),
    ],
)
def test_a_wrong_condition_is_met_at_its_counterexample_yet_the_state_is_unstable(name, condition, is_met):
    there = study_with(name).with_values(judgement(name, f"disease_free stable if {condition}").counterexample)
    assert is_met(there.parameters)
    assert [each.stability for each in wabah.analyze(there).equilibria if each.kind == "disease-free"] == ["unstable"]


def test_a_solution_that_blows_up_decides_nothing():
    study = wabah.parse("[compartments]\nx = 1\n[equations]\nx' = x^2\n[claims]\nx(0.5) = 2.000\nx(2) = 5.000")
    assert verdicts(wabah.audit(study, jobs=1)) == "+?"


def test_a_parameter_that_must_be_zero_is_not_varied_and_is_named():
    result = audited("quarantine", "disease_free(S) = Pi/mu")
    assert verdicts(result) == "+"
    assert result.notes[0].endswith("disease-free state: p.")


def test_a_study_without_claims_is_bad_input():
    with pytest.raises(wabah.StudyError, match=r"no \[claims\]"):
        wabah.audit(study_with("sir"))


def test_no_slip_is_invented_where_a_side_is_zero():
    assert judgement("sir-births", "disease_free stable if gamma + mu - beta < 0").slips == ()
    assert judgement("hopf", "R0 = a*N0").slips == ()
