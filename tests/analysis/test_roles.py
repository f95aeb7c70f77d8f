"""Who is infected, and at which state R0 is taken."""

import pytest
from analysis.reference import analysed, load, of_kind
from analysis.test_scope import study
from analysis.test_spelling import assert_same_in_every_spelling
from pytest import approx

import wabah
from wabah._analysis.structure.roles import structure_of

KILLER_CELLS = (
    "x = 10; y = 0.1; w = 0.001; z = 0",
    "s = 1; d = 0.1; a = 0.2; b = 0.01; h = 0.1; k = 1.5; q = 0.5; c = 0.1; B = c*(s - d*q) - b*k",
    "x' = s - d*x - k*x*y; y' = k*x*y - a*y - y*z; w' = c*x*y*w - c*q*y*w - b*w; z' = c*q*y*w - h*z",
)


def test_a_total_that_cancels_makes_no_one_infectious():
    found = study(
        "S = 990; I = 10; R = 0",
        "m = 0.01; p = 0.3; q = 0.1; g = 0.25",
        "S' = 10 - force*S - m*S; I' = force*S - (g + m)*I; R' = g*I - m*R",
        "[definitions]; N = S + I + R; force = N/(5 + N)*(p*I/N + q*I/N)",
    )
    assert wabah.analyze(found).infected == ("I",)


def test_an_immune_response_is_no_infection():
    assert wabah.analyze(study(*KILLER_CELLS)).infected == ("y",)


def test_a_formula_is_judged_where_its_own_equilibrium_exists():
    claims = "[claims];" + ";".join(f"endemic(y) = (B - sqrt(B^2 - {n}*k*c*q*d*b))/(2*k*c*q)" for n in (4, 2))
    assert [claim.verdict for claim in wabah.audit(study(*KILLER_CELLS, claims)).claims] == ["holds", "fails"]


def test_hosts_that_pass_nothing_on_carry_the_infection_but_do_not_enter_r0():
    result = analysed("west-nile")
    assert (result.infected, result.transmitting) == (("M_i", "B_i", "E", "I", "H"), ("M_i", "B_i"))
    assert structure_of(load("dog-rabies")._model).cases == ("E1", "I1")


def test_the_hosts_do_not_depend_on_the_order_of_declaration():
    text = load("host-vector").text
    vectors = "".join(line for line in text.splitlines(True) if line.startswith(("S_V =", "I_V =")))
    first = text.replace(vectors, "").replace("[compartments]\n", "[compartments]\n" + vectors)
    assert wabah.parse(first)._model.states[0] == "S_V" and structure_of(wabah.parse(first)._model).cases == ("I_H",)
    assert structure_of(load("two-sexes")._model).cases == ("I_m", "I_f")


def test_a_state_that_holds_too_few_people_is_no_disease_free_state():
    text = """[compartments]\nS = 0.9\nP = 0.1\nA = 0\n[flows]
        S -> P : 0.2*S\nP -> S : 1.49*P\nP -> A : 0.01*P\nS -> A : 0.001*S*A\nA -> S : 0.01*A"""
    result = wabah.analyze(wabah.parse(text))
    assert result.r0.value is None and "fills A" in result.r0.reason and not result.warnings
    assert [(e.state["A"], e.stability) for e in result.equilibria] == [(approx(0.113188, rel=1e-5), "stable")]


def test_r0_is_taken_where_the_hosts_live():
    grazers = study(
        "F = 100; S = 50; C = 5",
        "b = 0.7; m = 0.1",
        "F' = 0.5*F*(1 - F/100) - F*(0.01*S + 0.03*C); S' = S*(0.01*F - m) - b*C*S/(1 + F);"
        "C' = C*(0.03*F - m) + b*C*S/(1 + F)",
    )
    result = wabah.analyze(grazers)
    assert result.r0.value == approx((0.03 * 10 + 0.7 * 45 / 11) / 0.1) and result.infected == ("C",)


def test_r0_at_each_state_that_is_stable_without_infection():
    def allee(start):
        equations = "S' = S*(S/20 - 1)*(1 - S/100) + 0.5 - b*S*I; I' = b*S*I - g*I"
        return wabah.analyze(study(f"S = {start}; I = 0.01", "b = 0.01; g = 0.5", equations))

    for start, is_high in ((80, True), (5, False)):
        result = allee(start)
        numbers = {e.state["S"]: e.r0 for e in of_kind(result, "disease-free")}
        low, middle, high = sorted(numbers)
        assert [numbers[low], numbers[middle], numbers[high]] == [approx(low / 50), None, approx(high / 50)]
        assert result.r0.value == numbers[high if is_high else low]
        assert any("There R0 =" in note for note in result.notes)


def test_r0_is_not_taken_at_a_state_that_the_initial_values_cannot_reach():
    assert wabah.analyze(load("prey-predator").with_values(P=0)).r0.value == approx(10)


def test_infected_births_in_a_rate_like_that_of_deaths():
    vertical = study(
        "S = 0.99; E = 0; I = 0.01",
        "b = 0.5; k = 0.2; g = 0.16; m = 0.04; p = 0.5",
        "S' = m - b*S*I - p*m*I - m*S; E' = b*S*I + p*m*I - (k + m)*E; I' = k*E - (g + m)*I",
    )
    assert wabah.analyze(vertical).r0.value == approx(13 / 6)


def test_another_split_is_recognised_and_can_be_chosen():
    parts = (
        "i = 0.01; y = 0",
        "a = 0.4; b = 0.1; g = 0.2; n = 0.05; phi = 0.1",
        "i' = a*y*(1 - i) - g*i; y' = b*i*(1 - y) - (1 - phi)*n*y",
    )
    claim = "[claims]; R0 = phi/2 + sqrt(a*b/(g*n) + phi^2/4)"
    (other,) = wabah.audit(study(*parts, claim)).claims
    assert other.slips == ("other split",) and "threshold" in other.explanation
    chosen = study(*parts, claim + "; [study]; new_infections = a*y*(1 - i), b*i*(1 - y), phi*n*y")
    assert wabah.analyze(chosen).r0.value == approx(0.05 + (4 + 0.0025) ** 0.5)
    assert wabah.audit(chosen).claims[0].verdict == "holds"


def test_a_number_that_leaves_out_a_cycle_has_no_threshold():
    two = study(
        "S = 1; I = 0; X = 0.99; Z = 0; Y = 0.01",
        "a = 0.2; b = 0.5; c = 0.3; g = 0.9; m = 0.1; n = 1; k = 2",
        "S' = m - (a*I + c*Y)*S - m*S; I' = (a*I + c*Y)*S - (g + m)*I; X' = n - b*X*Y - n*X;"
        "Z' = b*X*Y - (k + n)*Z; Y' = k*Z - n*Y",
        "[claims]; R0 = a/(g + m)",
    )
    (claim,) = wabah.audit(two).claims
    assert claim.verdict == "fails" and "threshold" not in claim.explanation and "I alone" in claim.explanation


@pytest.mark.parametrize("contact", ["(b - b2*M/(c + M))", "b*(1 - p*M/(c + M))", "b*(1 + p*M)", "b/(1 + p*M)"])
def test_what_only_changes_the_pace_of_infection_is_not_infected(contact):
    media = study(
        "S = 990; I = 10; M = 0",
        "b = 0.0005; b2 = 0.0002; p = 0.5; c = 5; g = 0.1; m = 0.01",
        f"S' = 10 - {contact}*S*I - m*S; I' = {contact}*S*I - (g + m)*I; M' = 0.02*I - 0.3*M",
    )
    result = wabah.analyze(media)
    assert (result.infected, result.r0.value) == (("I",), approx(0.5 / 0.11))
    assert_same_in_every_spelling(media.text)


def test_imitation_is_no_infection():
    game = study(
        "S = 0.3; I = 0.01; x = 0.5",
        "b = 0.5; g = 0.1; m = 0.01; k = 0.1; w = 50",
        "S' = m*(1 - x) - b*S*I - m*S; I' = b*S*I - (g + m)*I; x' = k*x*(1 - x)*(w*I - 1)",
    )
    assert wabah.analyze(game).infected == ("I",)


@pytest.mark.parametrize("p", [0.005, 0.02])
def test_births_netted_with_the_exits_are_transitions_whatever_the_sign(p):
    parts = (
        "S = 990; I = 10; R = 0",
        f"b = 0.0005; g = 0.1; m = 0.01; p = {p}",
        "S' = 10 - b*S*I - m*S; I' = b*S*I + p*I - (g + m)*I; R' = g*I - m*R",
    )
    netted, named = (wabah.analyze(study(*parts, more)) for more in ("", "[study]; new_infections = b*S*I, p*I"))
    assert netted.r0.value == approx(0.5 / (0.11 - p)) and any("netted" in note for note in netted.notes)
    assert named.r0.value == approx((0.5 + p) / 0.11)
