"""A study with groups against the same study with every member typed by hand."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import wabah


def plain(name):
    return re.sub(r"\W+", "_", name).rstrip("_")


@st.composite
def pairs(draw):
    count, rate = draw(st.integers(2, 4)), st.integers(1, 40).map(lambda n: n / 100)
    ages = ["a", "kid", "x3", "old"][:count]
    sizes = [draw(st.integers(200, 9000)) for _ in ages]
    contacts = [[draw(rate) for _ in ages] for _ in ages]
    gammas = [draw(rate) for _ in ages]
    ages_on, travels, is_open = (draw(st.booleans()) for _ in range(3))
    grouped = f"""
        [study]
        time = 0 to 60
        [groups]
        age = {", ".join(ages)}
        [compartments]
        S[age] = N[age]
        I[age] = 0
        I[{ages[1]}] = 7
        R[age] = 0
        [parameters]
        N[age] = {tuple(sizes)}
        C[age, age] = {tuple(map(tuple, contacts))}
        gamma[age] = {tuple(gammas)}
        [flows]
        S[age] -> I[age] : S[age]*sum(C[age, b]*I[b]/N[b] for b in age)
        I[age] -> R[age] : gamma[age]*I[age]
        {"S[age] -> S[next(age)] : 0.01*S[age]" * ages_on}
        {"I[p] -> I[q] : 0.02*I[p] for p in age, q in age" * travels}
        {"-> S[age] : 0.03*N[age]" * is_open}
        {"S[age] -> : 0.03*S[age]" * is_open}
        [events]
        S[age] -> R[age] : 0.1*S[age] at 70
        [scenarios]
        "Half" : C[age, age] = C[age, age]/2, gamma[{ages[0]}] = 0.5
    """
    lines = ["[study]", "time = 0 to 60", "[compartments]", *(f"S_{a} = N_{a}" for a in ages)]
    lines += [*(f"I_{a} = {7 * (a == ages[1])}" for a in ages), *(f"R_{a} = 0" for a in ages), "[parameters]"]
    for a, size, row, gamma in zip(ages, sizes, contacts, gammas, strict=True):
        lines += [
            f"N_{a} = {size}",
            f"gamma_{a} = {gamma}",
            *(f"C_{a}_{b} = {c}" for b, c in zip(ages, row, strict=True)),
        ]
    lines.append("[flows]")
    for a in ages:
        lines += [f"S_{a} -> I_{a} : C_{a}_{b}*S_{a}*I_{b}/N_{b}" for b in ages]
        lines += [f"I_{a} -> R_{a} : gamma_{a}*I_{a}", *[f"-> S_{a} : 0.03*N_{a}", f"S_{a} -> : 0.03*S_{a}"] * is_open]
    lines += [f"S_{a} -> S_{b} : 0.01*S_{a}" for a, b in itertools.pairwise(ages) if ages_on]
    lines += [f"I_{a} -> I_{b} : 0.02*I_{a}" for a, b in itertools.permutations(ages, 2) if travels]
    lines += ["[events]", *(f"S_{a} -> R_{a} : 0.1*S_{a} at 70" for a in ages), "[scenarios]"]
    lines.append(
        f'"Half" : gamma_{ages[0]} = 0.5, ' + ", ".join(f"C_{a}_{b} = C_{a}_{b}/2" for a in ages for b in ages)
    )
    return wabah.parse(grouped), wabah.parse("\n".join(lines))


def renamed(mapping):
    return {plain(key): value for key, value in mapping.items()}


@given(pairs())
@settings(max_examples=12, deadline=None, derandomize=True)
def test_both_give_the_same_results(pair):
    grouped, by_hand = pair
    ours, theirs = (wabah.simulate(study, at=[30, 80]).states for study in pair)
    assert list(renamed(ours)) == list(theirs)
    assert np.array(list(ours.values())) == approx(np.array(list(theirs.values())), rel=1e-7, abs=1e-9)
    ours, theirs = wabah.analyze(grouped), wabah.analyze(by_hand)
    assert ours.r0.value == approx(theirs.r0.value, rel=1e-9)
    assert renamed(ours.sensitivity) == approx(dict(theirs.sensitivity), abs=1e-8)
    assert [e.stability for e in ours.equilibria] == [e.stability for e in theirs.equilibria]
    ours, theirs = (wabah.scenarios(study).scenarios[1] for study in pair)
    assert (ours.r0, ours.infections) == approx((theirs.r0, theirs.infections), rel=1e-6)


AGES = """
[study]
time = 0 to 2000
[groups]
age = 0-14, 15-64, 65+
[compartments]
S[age] = N[age] - 0.001
I[age] = 0.001
R[age] = 0
[parameters]
N[age] = (3000, 6000, 1000)
C[age, age] = ((8, 4, 0.5), (2, 6, 0.5), (1.5, 3, 2))
q = 0.04
gamma = 0.2
[flows]
S[age] -> I[age] : q*S[age]*sum(C[age, b]*I[b]/N[b] for b in age)
I[age] -> R[age] : gamma*I[age]
"""
CONTACTS, SIZES = np.array([[8, 4, 0.5], [2, 6, 0.5], [1.5, 3, 2]]), np.array([3000, 6000, 1000])


def test_attack_rates_solve_the_final_size_equations():
    rates = np.ones(3)
    for _ in range(500):
        rates = 1 - np.exp(-0.2 * CONTACTS @ rates)
    assert list(wabah.simulate(wabah.parse(AGES)).attack_rates["age"].values()) == approx(rates, rel=1e-5)


def test_a_share_in_r0_is_the_elasticity_to_that_members_infections():
    def radius(scales):
        return np.abs(np.linalg.eigvals(0.2 * np.array(scales)[:, None] * CONTACTS)).max()

    found = wabah.analyze(wabah.parse(AGES))
    elasticities = [np.log(radius(1 + 1e-6 * row) / radius([1, 1, 1])) / 1e-6 for row in np.eye(3)]
    assert found.r0.value == approx(radius([1, 1, 1]))
    assert list(found.r0.shares["age"].values()) == approx(elasticities, abs=1e-5)
    assert found.family_sensitivity["C"] == approx(1)


def test_a_family_can_vary_as_one_factor():
    study = wabah.parse(AGES)
    together = wabah.sensitivity(study, method="sobol", together=True, samples=256)
    assert list(together.indices) == ["N", "C", "q", "gamma"]
    assert together.total["C"].value == approx(together.total["q"].value, abs=0.05)
    assert "C[0-14,65+]" in wabah.sensitivity(study, samples=64).indices


def test_a_transposed_matrix_gets_a_warning_and_a_right_one_none():
    transposed = AGES.replace("((8, 4, 0.5), (2, 6, 0.5), (1.5, 3, 2))", str(tuple(map(tuple, CONTACTS.T.tolist()))))
    assert not wabah.parse(AGES).warnings
    assert "wrong way round" in wabah.parse(transposed).warnings[0]
    assert not wabah.parse(transposed.replace("C[age, b]", "C[b, age]")).warnings
    assert "wrong way round" in wabah.parse(AGES.replace("C[age, b]", "C[b, age]")).warnings[0]
    assert not wabah.parse(transposed.replace("/N[b] for", " for")).warnings


def test_travellers_go_back_to_the_susceptible_of_their_own_group():
    text = AGES.replace("0.001", "500") + "I[p] -> I[r] : 1e-12*I[p] for p in age, r in age"
    assert wabah.analyze(wabah.parse(text)).r0.value == approx(np.linalg.eigvals(0.2 * CONTACTS).max())


@pytest.mark.parametrize("layout", ["long", "by member", "suffixed"])
def test_a_fit_with_a_series_for_each_member(tmp_path, layout):
    members, days = ["0-14", "15-64", "65+"], range(5, 100, 5)
    text = AGES.replace("0.001", "1").replace("q = 0.04", "q[age] = (0.05, 0.04, 0.03)").replace("q*S", "q[age]*S")
    levels = wabah.simulate(wabah.parse(text), at=list(days)).states
    table = np.array([levels[f"I[{member}]"] for member in members]).T.tolist()
    if layout == "long":
        rows = [
            "day,age,ill",
            *(f"{d},{m},{x}" for d, row in zip(days, table, strict=True) for m, x in zip(members, row, strict=True)),
        ]
    else:
        rows = ["day," + ",".join("ill_" * (layout == "suffixed") + member for member in members)]
        rows += [",".join(map(str, [day, *row])) for day, row in zip(days, table, strict=True)]
    (tmp_path / "ill.csv").write_text("\n".join(rows))
    left = "age" if layout == "by member" else "ill[age]"
    data = f'[data]\nfile = "ill.csv"\ntime = day\n{left} ~ normal(I[age], 1)\nfit = q\n'
    (tmp_path / "a.wabah").write_text(
        text.replace("(0.05, 0.04, 0.03)", "0.035 in [0.01, 0.1]").replace("2000", "100") + data
    )
    found = wabah.fit(tmp_path / "a.wabah", starts=4, write=tmp_path / "b.wabah")
    assert [estimate.value for estimate in found.estimates.values()] == approx([0.05, 0.04, 0.03], rel=1e-4)
    assert wabah.load(tmp_path / "b.wabah").parameters["q[65+]"] == approx(0.03, rel=1e-4)


def test_the_old_come_first_where_deaths_are_counted():
    study = wabah.load("vaccine-by-age")
    found = wabah.control(study)
    assert found.converged
    assert found.priority == {"v": ("v[old]", "v[adult]")}
    doses = sum(np.trapezoid(u * found.states[key.replace("v", "S", 1)], found.t) for key, u in found.controls.items())
    assert doses == approx(150_000, rel=1e-3)
    assert found.objective < wabah.control(study, only=["v[old]"]).objective


def test_projected_gradients_agree_with_collocation(monkeypatch):
    text = wabah.load("sir").text + "\n[controls]\nv in [0, 0.02]\n[flows]\nS -> R : v*S\n[objective]\n"
    text += "minimize integral(I)\nsubject to integral(v*S) <= 2000"
    direct = wabah.control(wabah.parse(text))
    monkeypatch.setattr("wabah._control.solvers.search._MANY_STATES", 0)
    swept = wabah.control(wabah.parse(text))
    assert (swept.evidence.method, direct.evidence.method) == ("sweep", "collocation")
    assert swept.objective == approx(direct.objective, rel=1e-5)


def test_a_large_model_has_the_r0_of_its_matrices_and_says_what_it_leaves_out(tmp_path):
    study = wabah.parse("""
        [groups]
        age = 1 to 6
        town = 1 to 30
        [compartments]
        S[age, town] = 100*age
        I[age, town] = 0
        I[1, 1] = 1e-9
        R[age, town] = 0
        [parameters]
        C[a, b] = 1/(a + 2*b) for a in age, b in age
        [flows]
        S[age, town] -> I[age, town] : S[age, town]*(1 + town/30)*sum(C[age, b]*I[b, town]/(100*b) for b in age)
        I[age, town] -> R[age, town] : 0.2*I[age, town]
        I[age, town] -> I[age, next(town)] : 0.05*I[age, town]
        I[age, town] -> I[age, previous(town)] : 0.05*I[age, town]
    """)
    ages, travel = np.arange(1, 7), 0.05 * (np.eye(30, k=1) + np.eye(30, k=-1))
    new = np.kron(ages[:, None] / (ages[:, None] + 2 * ages) / ages, np.diag(1 + np.arange(1, 31) / 30))
    transitions = np.kron(np.eye(6), np.diag(0.2 + travel.sum(axis=0)) - travel)
    found = wabah.analyze(study)
    assert found.r0.value == approx(np.abs(np.linalg.eigvals(new @ np.linalg.inv(transitions))).max(), rel=1e-8)
    assert found.positivity.status == "undecided"
    assert "540 compartments" in found.positivity.explanation
    with pytest.raises(wabah.StudyError, match="540 compartments"):
        wabah.sensitivity(study)
    report = wabah.run(study, tmp_path, jobs=1)
    assert report.converged
    assert "global sensitivity is left out" in report.path.read_text(encoding="utf-8")


BITTEN = """
[groups]
p = a, b
[compartments]
Sh[p] = 1000
Ih[p] = 1
Sv = 2000
Iv = 0
[flows]
Sh[p] -> Ih[p] : 0.3*Sh[p]*Iv/5000
Ih[p] -> : 0.1*Ih[p]
Sv -> Iv : 0.3*Sv*sum(Ih)/2000
Iv -> Sv : 0.1*Iv
[scenarios]
"None" : Iv = 0
"""
SEXES = """
[groups]
p = a, b
[compartments]
Sh[p] = 1000
Ih[p] = 1
Sf[p] = 900
If[p] = 0
[parameters]
gamma = 0.1
[flows]
Sh[p] -> Ih[p] : 0.3*Sh[p]*sum(If)/2000
Sf[p] -> If[p] : 0.3*Sf[p]*sum(Ih)/2000
Ih[p] -> : gamma*Ih[p]
If[p] -> : gamma*If[p]
[scenarios]
"None" : gamma = 0.1
"""


@pytest.mark.parametrize(("text", "counted"), [(BITTEN, ("Sh",)), (SEXES, ("Sh", "Sf"))])
def test_all_the_hosts_count_though_they_infect_only_across(text, counted):
    found = wabah.scenarios(wabah.parse(text)).scenarios[0]
    lost = sum(values[0] - values[-1] for key, values in found.states.items() if key.startswith(counted))
    assert found.infections == approx(lost)


def test_strains_have_no_attack_rates():
    text = (
        "[groups]\ns = wild, new\n[compartments]\nS = 990\nI[s] = 5\n[flows]\nS -> I[s] : S*I[s]/3000\nI[s] -> : I[s]/9"
    )
    assert not wabah.simulate(wabah.parse(text)).attack_rates


def test_it_goes_to_sbml_and_back(tmp_path):
    pytest.importorskip("libsbml")
    wabah.export(study := wabah.parse(AGES), "sbml", tmp_path / "a.xml")
    again = wabah.import_(tmp_path / "a.xml", tmp_path / "a.wabah").study
    assert wabah.analyze(again).r0.value == approx(wabah.analyze(study).r0.value)
