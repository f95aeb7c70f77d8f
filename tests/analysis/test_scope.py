"""What is called proved holds for all the values that it claims, and not by a coincidence of today's."""

import itertools
import re

import numpy as np
import pytest
from analysis.known_r0 import KNOWN
from analysis.reference import analysed, load, reference, value_of
from pytest import approx

import wabah
from wabah._analysis.stability.routh_hurwitz import general_jacobian, linearise


def study(compartments, parameters, equations, more=""):
    text = f"[compartments];{compartments};[parameters];{parameters};[equations];{equations};{more}"
    return wabah.parse(text.replace(";", "\n"))


def values_within(name, conditions, count):
    """Random parameters, far from the study's too, that meet the conditions."""
    model, generator = reference(name), np.random.default_rng(3)
    free = [key for key, value in model.declared.items() if not value.free_symbols]
    for spread in itertools.islice(itertools.cycle((30, 3)), 40 * count):
        values = model.values_with({k: (model.values[k] or 0.1) * spread ** generator.uniform(-1, 1) for k in free})
        if all(value_of(re.sub(r" = ", " == ", str(condition)), values) for condition in conditions):
            yield values
            if not (count := count - 1):
                return


def state_in(region, model, values, generator, on_face=None):
    """A random state within the inequalities, with some compartments empty; None if it falls outside."""
    x = dict(zip(model.states, model.start.max() * 10 ** generator.uniform(-4, 1, len(model.states)), strict=True))
    x = {state: level * (generator.random() < 0.7) + 1e-300 for state, level in x.items()}
    for total, whole in [*region[::-1], *region, *filter(None, [on_face])]:
        factor = value_of(whole, values | x) / value_of(total, values | x)
        if factor < 1 or (total, whole) == on_face:
            x |= {state: x[state] * factor for state in re.findall(r"[A-Za-z]\w*", total) if state in x}
    is_inside = all(value_of(a, values | x) <= (1 + 1e-12) * value_of(b, values | x) for a, b in region)
    return x if is_inside and max(x.values()) > 1e-200 else None


@pytest.mark.parametrize("name", [name for name in [*KNOWN, "cholera", "hopf"] if name != "cassava-mosaic"])
def test_no_solution_leaves_a_proved_region_at_other_parameters(name):
    model, found, generator = reference(name), analysed(name).to_dict()["boundedness"], np.random.default_rng(4)
    assert found["status"] == "proved" and found["scope"]["parameters"] != "these values"
    region, tried = [tuple(inequality.split(" <= ")) for inequality in found["region"]], 0
    for values in values_within(name, found["scope"]["conditions"], 12):
        for face in [*region, *model.states] * 3:
            x = state_in(region, model, values, generator, None if face in model.states else face)
            if x is None or any(face == whole for _, whole in region):
                continue
            x |= {face: 0.0} if face in model.states else {}
            with np.errstate(all="ignore"):
                rates = model.rate(model.vector(x), values)
                turnover = np.abs(np.nan_to_num(model.jacobian(model.vector(x), values))) @ model.vector(x)
            change = values | dict(zip(model.states, rates, strict=True))
            if face in model.states:
                inward = change[face]
            else:
                inward = (change[face[1]] if face[1] in model.states else 0) - value_of(face[0], change)
            tried += 1
            assert not inward < -1e-9 * turnover.sum() - 1e-200, (face, values, x)
    assert tried > 20


@pytest.mark.parametrize("name", [name for name in KNOWN if len(reference(name).states) <= 4])
def test_proved_stability_holds_at_other_parameters(name):
    result = analysed(name)
    dynamics = result._reproduction.dynamics
    general, claims = general_jacobian(dynamics), []
    for equilibrium in result.equilibria:
        found = linearise(dynamics, general, equilibrium._point, equilibrium._form, result._reproduction.formula)
        proofs = {proof for factor in found.factors for proof in factor.proofs or [None]}
        if None not in proofs and not found.scope.at_values:
            claims.append((equilibrium.kind, [bool(level) for level in equilibrium._point], proofs, found.scope))
    for kind, held, proofs, scope in claims:
        for values in values_within(name, scope.conditions, 4):
            free = {key: values[key] for key, value in reference(name).declared.items() if not value.free_symbols}
            try:
                other = wabah.analyze(load(name).with_values(free))
            except wabah.StudyError:  # An initial value turns negative.
                continue
            side = other.r0.value is not None and ("below 1" if other.r0.value < 1 else "above 1")
            for equilibrium in other.equilibria if proofs <= {"always", side} else ():
                if (equilibrium.kind, [bool(level) for level in equilibrium._point]) == (kind, held):
                    assert equilibrium.stability == "stable", values


@pytest.mark.parametrize("name", ["ari-seird", "host-vector", "funerals", "sidarthe", "tb-treatment", "reinfection"])
def test_no_verdict_changes_when_two_parameters_are_made_equal(name):
    own, formula = load(name).parameters, analysed(name).r0.formula
    pairs = [(a, b) for a, b in itertools.permutations(own, 2) if f"{a}" in re.findall(r"\w+", formula)]
    pairs = [(a, b) for a, b in pairs if 0 < own[a] < 1 and 0 < own[b] < 1]
    for first, second in [pairs[index] for index in np.random.default_rng(5).permutation(len(pairs))[:3]]:
        wrong = re.sub(rf"\b{first}\b", second, formula)
        head = load(name).text.partition("[claims]")[0]
        changed = wabah.parse(f"{head}\n[claims]\nR0 = {formula}\nR0 = {wrong}").with_values({first: own[second]})
        assert [(c.verdict, c.basis) for c in wabah.audit(changed).claims] == [("holds", "proved"), ("fails", None)]
        assert wabah.analyze(changed).infected == analysed(name).infected


def test_a_proof_names_the_conditions_that_it_needs():
    text = "[compartments]\nS = 99\nI = 1\nR = 0\n[parameters]\nb = 0.01\ng = 0.25\nd = 0.1\n"
    found = wabah.analyze(wabah.parse(text + "[flows]\nS -> I : b*S*I\nI -> R : (g - d)*I\nI -> : d*I"))
    assert found.to_dict()["positivity"]["scope"] == {
        "parameters": "conditions",
        "conditions": ["g >= d"],
        "provisos": [],
    }
    assert "for positive parameters with g >= d" in found.positivity.explanation


def test_births_that_only_happen_to_equal_deaths_are_a_stated_condition():
    balanced = study(
        "S = 990; I = 10; R = 0",
        "b = 0.02; m = 0.02; beta = 0.5; g = 0.1",
        "S' = b*(S + I + R) - beta*S*I/(S + I + R) - m*S; I' = beta*S*I/(S + I + R) - (g + m)*I; R' = g*I - m*R",
        "[claims]; R0 = beta/(g + b); R0 = beta/(g + g)",
    )
    assert any("b = m" in note for note in wabah.analyze(balanced).notes)
    right, wrong = wabah.audit(balanced).claims
    assert (right.basis, wrong.verdict) == ("proved", "fails") and "with m = b" in right.explanation


def test_a_total_weighted_by_todays_values_stays_out_of_the_report(tmp_path):
    deadly = study(
        "S = 990; I = 10; R = 0",
        "beta = 0.5; gamma = 0.13978; d = 0.015",
        "S' = -beta*S*I/(S + I + R); I' = beta*S*I/(S + I + R) - (gamma + d)*I; R' = gamma*I",
    )
    dynamics = wabah.analyze(deadly)._reproduction.dynamics
    values = {**deadly.parameters, "S": 5.0, "I": 3.0, "R": 2.0, "k1": 0.15478}
    assert [value_of(entry, values) for entry in general_jacobian(dynamics)[0][:2]] == approx([-0.075, -0.175])
    page = wabah.run(deadly, tmp_path, jobs=1).path.read_text(encoding="utf-8")
    assert "conserved total" not in page and "<mn>6989</mn>" not in page


def test_initial_totals_have_names_and_stay_whole():
    two = study(
        "S = 11600; I = 100; X = 6000; Y = 600",
        "a = 0.4; b = 0.3; g = 0.3; n = 0.03",
        "S' = g*I - a*S*Y/N; I' = a*S*Y/N - g*I; X' = n*Y - b*X*I/N; Y' = b*X*I/N - n*Y",
        "[definitions]; N = S + I; M = X + Y",
    )
    result = wabah.analyze(two)
    assert sorted(re.findall(r"\d+", result.r0.formula)) == ["11700", "6600"]
    assert value_of(result.r0.formula, two.parameters) == approx((0.12 * 6600 / 11700 / 0.009) ** 0.5)
    assert "N0 = 11700 is the initial value of S + I" in repr(result) and "M0 = 6600" in repr(result)


def test_a_total_of_many_digits_is_one_number():
    ugly = study("S = 0.9999966666666633; I = 0.00000335123456789", "b = 0.5; g = 0.2", "S' = -b*S*I; I' = b*S*I - g*I")
    assert wabah.analyze(ugly).r0.formula == "b*1.00000001790123/g"


def test_the_region_holds_every_limit_that_positivity_needs():
    mixed = study(
        "N = 1000; i = 0; r = 0; y = 0.001",
        "C = 1000; m = 0.001; d = 0.1; a = 0.4; b = 0.2; g = 0.25; n = 0.05",
        "N' = m*(C - N) - d*i*N; i' = a*y*(1 - i - r) - (g + d + m*C/N)*i + d*i^2; r' = g*i - m*C/N*r + d*i*r;"
        "y' = b*i*(1 - y) - n*y",
    )
    assert set(wabah.analyze(mixed).to_dict()["boundedness"]["region"]) == {"N <= C", "i + r <= 1", "y <= 1"}


def test_shares_are_proved_to_stay_below_one():
    named = study(
        "s = 0.999; e = 0.001; i = 0; y = 0",
        "m = 0.00005; a = 0.7; b = 0.2; k = 0.17; g = 0.33; n = 0.25; k1 = k + m; k2 = g + m",
        "s' = m*(1 - s) - a*s*y; e' = a*s*y - k1*e; i' = k*e - k2*i; y' = b*(1 - y)*i - n*y",
    )
    for result, region in (
        (wabah.analyze(named), {"s + e + i <= 1", "y <= 1"}),
        (analysed("seir-proportions"), {"s + e + i + r <= 1"}),
    ):
        found = result.to_dict()["boundedness"]
        assert (found["status"], found["scope"]["parameters"], set(found["region"])) == ("proved", "all", region)


@pytest.mark.parametrize(
    ("equations", "formula", "condition"),
    [
        ("S' = 10 - b*S*B - m*S; I' = b*S*B - g*I; B' = r*B - d*B + I", "10*b/(m*g*(d - r))", "d > r"),
        ("S' = d*S*(1 - S/10) - r*S - b*S*B; I' = b*S*B - g*I; B' = I - m*B", "10*b*(1 - r/d)/(g*m)", "d > r"),
    ],
)
def test_a_formula_for_r0_is_proved_only_where_r0_is_that_formula(equations, formula, condition):
    claims = f"[claims]; R0 = {formula}; disease_free stable if {formula} < 1"
    found = study("S = 9; I = 1; B = 0", "b = 0.0001; m = 0.1; g = 0.2; r = 0.1; d = 0.3", equations, claims)
    assert all(c.basis == "proved" and f"with {condition}" in c.explanation for c in wabah.audit(found).claims)


def test_a_total_that_is_a_compartment_bounds_its_parts():
    waning = study(
        "S = 990; I = 10; N = 1000",
        "b = 0.5; g = 0.1; m = 0.01; d = 0.02; w = 0.05",
        "S' = 10 - b*S*I/N - m*S + w*(N - S - I); I' = b*S*I/N - (g + m + d)*I; N' = 10 - m*N - d*I",
    )
    found = wabah.analyze(waning).to_dict()
    assert found["positivity"]["status"] == "proved" and "S + I <= N" in found["boundedness"]["region"]
