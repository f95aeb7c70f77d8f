"""Each feature of SBML, against libRoadRunner or a closed form."""

import libsbml
import numpy as np
import pytest
from exchange.sbml_cases import (
    by_roadrunner,
    compartment,
    document,
    event,
    function,
    initially,
    parameter,
    reaction,
    rule,
    species,
)
from pytest import approx

import wabah

SIR = (species("S", 99), species("I", 1), species("R", 0), parameter("beta", 0.01), parameter("gamma", 0.2))
INFECTION, RECOVERY = reaction("infection", "S + I -> 2 I", "beta*S*I"), reaction("recovery", "I -> R", "gamma*I")
EPIDEMIC = (*SIR, INFECTION, RECOVERY)
GROWING = (compartment("town", 2, constant=False), rule("town", "0.3", "rate"))
CASES = {
    "stoichiometry": document(*EPIDEMIC, reaction("odd", "3 R -> 0.5 S + I", "0.1*R")),
    "local parameters": document(
        *SIR,
        reaction("a", "S -> I", "k*S*I*beta", {"k": 2, "beta": 0.004}),
        reaction("b", "I -> R", "k*I*only", {"k": 0.3, "only": 0.5}),
    ),
    "functions": document(
        function("times", "lambda(S, I, S*I)"),
        function("mass", "lambda(k, a, b, k*times(b, a + 1))"),
        *SIR,
        reaction("a", "S -> I", "mass(beta, I, S)"),
    ),
    "initial assignments": document(
        *EPIDEMIC,
        parameter("N"),
        rule("N", "S + I + R + time"),
        initially("S", "100*I"),
        initially("beta", "3*gamma/N"),
    ),
    "rules": document(
        *EPIDEMIC,
        species("all", boundaryCondition=True),
        rule("all", "S + I + R"),
        rule("beta", "-all*beta/900", "rate"),
    ),
    "piecewise": document(
        *EPIDEMIC,
        rule("beta", "piecewise(0.02, time < 2, 0.001, R > 5 && !(time > 8), 0.01)"),
        rule("gamma", "piecewise(0.1, time <= 3, 0.4, 3 < time)"),
    ),
    "size": document(compartment("town", 2.5), *EPIDEMIC),
    "two sizes": document(
        compartment("town", 2),
        compartment("lake", 7),
        *EPIDEMIC,
        species("B", compartment="lake", initialConcentration=3),
        species("A", compartment="lake", initialConcentration=2, hasOnlySubstanceUnits=True),
        reaction("shed", "I -> B", "town*0.1*I*A/10"),
        reaction("settle", "B -> A", "lake*0.1*B"),
    ),
    "growing size": document(
        *GROWING, *EPIDEMIC, species("D", 4, boundaryCondition=True), reaction("drug", "I + D -> R", "0.1*D*I")
    ),
    "rate rule in a growing size": document(*GROWING, *EPIDEMIC, species("X", 4), rule("X", "-0.1*X + I", "rate")),
    "boundary and constant": document(
        *EPIDEMIC,
        species("source", 5, boundaryCondition=True),
        species("fixed", 2, boundaryCondition=True, constant=True),
        species("idle", 3),
        reaction("birth", "source -> S + fixed", "source*fixed/idle"),
    ),
    "conversion factors": document(
        *EPIDEMIC,
        parameter("c", 2, constant=True),
        parameter("d", 0.5, constant=True),
        species("D", 0, conversionFactor="d"),
        reaction("death", "I -> D", "0.1*I"),
        model='conversionFactor="c"',
    ),
    "named stoichiometry and rate": document(
        *EPIDEMIC,
        reaction("back", "R -> n S", "0.1*R"),
        initially("n", "2"),
        species("C", 0),
        rule("C", "infection", "rate"),
    ),
    "reversible": document(*EPIDEMIC, reaction("wane", "R -> S", "0.3*R - 0.01*S", reversible=True)),
    "events": document(
        *EPIDEMIC,
        event("late", "time > 6", {"beta": "beta*3", "gamma": "beta*20"}),
        event("early", "4 <= 2*time", {"beta": "beta/2 + time/1000"}),
        event("start", "time >= 0", {"gamma": "0.3"}),
        event("never", "time >= 0", {"beta": "5"}, before=True),
    ),
    "delays": document(
        *EPIDEMIC,
        event("a", "time > 1", {"beta": "gamma/30"}, delay="3"),
        event("b", "time > 2", {"gamma": "0.5"}),
        event("c", "time > 1.5", {"gamma": "gamma*time/20"}, delay="4", early=False),
    ),
    "events on the state": document(
        *EPIDEMIC,
        event("close", "I > 10", {"beta": "0.001"}),
        event("open", "I < 8 && time > 3", {"beta": "0.01", "S": "S + R/2", "R": "R/2"}),
        event("late", "time > 4.1", {"I": "I + 1"}, delay="2", early=False),
        event("wave", "sin(time) < -0.5", {"gamma": "gamma + I/1000"}),
    ),
    "an event that changes a size": document(
        *EPIDEMIC, compartment("town", 2, constant=False), event("e", "I > 5", {"town": "3"})
    ),
    "windows": document(*EPIDEMIC, event("a", "(time > 1 && time < 3) || time > 5", {"beta": "beta*1.5"})),
    "priorities": document(
        *EPIDEMIC,
        event("a", "time > 2", {"beta": "0.02"}, priority="1"),
        event("b", "time > 2", {"beta": "0.001"}, priority="2"),
    ),
}


def imported(tmp_path, text):
    (tmp_path / "m.xml").write_text(text, encoding="utf-8")
    return wabah.import_(tmp_path / "m.xml", tmp_path / "m.wabah")


def assert_agrees(tmp_path, study):
    ours = wabah.simulate(study, at=np.linspace(0, 10, 41)).states
    source = libsbml.readSBMLFromString((tmp_path / "m.xml").read_text(encoding="utf-8"))

    def selection(key):
        found = source.getModel().getSpecies(key)
        return f"[{key}]" if found and not found.getHasOnlySubstanceUnits() else key.removesuffix("_amount")

    theirs = by_roadrunner(tmp_path / "m.xml", [selection(key) for key in ours], 10)
    assert approx(theirs, rel=1e-6, abs=1e-8) == np.array(list(ours.values())).T


@pytest.mark.parametrize("text", CASES.values(), ids=CASES)
def test_agrees_with_roadrunner(tmp_path, text):
    assert_agrees(tmp_path, imported(tmp_path, text).study)


@pytest.mark.parametrize(("level", "version"), [(1, 2), (2, 1), (2, 4), (3, 1)])
def test_older_levels(tmp_path, level, version):
    source = libsbml.readSBMLFromString(
        document(*SIR, reaction("a", "S -> 2 I", "k*S*I", {"k": 0.002}), RECOVERY)
        .replace('stoichiometry="1" constant="false"', 'stoichiometry="1" constant="true"')
        .replace('stoichiometry="2" constant="false"', 'stoichiometry="2" constant="true"')
    )
    assert source.setLevelAndVersion(level, version, False)
    assert_agrees(tmp_path, imported(tmp_path, libsbml.writeSBMLToString(source)).study)


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("log(2, 8*x)", 2),
        ("log10(200*x)", 2),
        ("ln(exponentiale^x)", 0.5),
        ("root(3, 16*x) + sqrt(8*x)", 4),
        ("tan(x) + sec(x) + 2*csc(x) + 3*cot(x)", np.tan(0.5) + 1 / np.cos(0.5) + 2 / np.sin(0.5) + 3 / np.tan(0.5)),
        ("sinh(x) + 2*cosh(x) + 3*coth(x)", np.sinh(0.5) + 2 * np.cosh(0.5) + 3 / np.tanh(0.5)),
        ("sech(x) + 2*csch(x)", 1 / np.cosh(0.5) + 2 / np.sinh(0.5)),
        ("arcsinh(x) + 2*arccosh(1 + x) + arctanh(x)", np.arcsinh(0.5) + 2 * np.arccosh(1.5) + np.arctanh(0.5)),
        ("max(x, 2, -1) - min(3, x) + abs(-x)", 2),
        ("(x == 0.5) + 2*(x != 0.5) + 4*(0 < x < 1)", 5),
        ("xor(x > 0, x > 1) + 2*xor(true, x > 0) + 4*implies(x > 1, false)", 5),
        ("piecewise(1, x - 0.5, 2)", 2),
        ("-x^2 + 2.5e-3 + pi", -0.25 + 0.0025 + np.pi),
        ("+".join(["x"] * 1500), 750),
    ],
    ids=lambda case: str(case)[:20],
)
def test_mathematics(tmp_path, formula, value):
    text = document(*EPIDEMIC, parameter("x", 0.5), parameter("y"), initially("y", formula))
    assert imported(tmp_path, text).study.parameters["y"] == approx(value, rel=1e-12)


def test_the_study_is_readable_and_has_an_r0(tmp_path):
    tally = (species("C", 0, name="all &quot;cases&quot;"), reaction("infection", "S + I -> C + 2 I", "town*beta*S*I"))
    result = imported(tmp_path, document(compartment("town", 2), *SIR, *tally, reaction("r", "I -> R", "town*gamma*I")))
    lines = [" ".join(line.split()) for line in result.path.read_text(encoding="utf-8").splitlines()]
    assert {"S -> I : beta*S*I", "-> C : beta*S*I", "S = 99/town", "C = 0 \"all 'cases'\""} <= set(lines)
    assert wabah.analyze(wabah.load(result.path)).r0.value == approx(0.01 * 50 / 0.2)


def test_ids_that_a_study_cannot_use(tmp_path):
    ids = ("t", "t_", "or", "in", "to", "if", "_x", "lambda", "dt")
    parts = [species("S", 1), reaction("r", "S ->", f"S*({'+'.join(ids[:-2])} + dt + PIE)*pi*time/100")]
    parts += [parameter(key, index + 1) for index, key in enumerate((*ids, "PIE"))]
    result = imported(tmp_path, document(*parts).replace("PIE", "pi"))
    assert "t → t_2" in result.warnings[0]
    assert result.study.parameters["t_"] == 2
    assert wabah.simulate(result.study, at=[1]).states["S"][0] == approx(np.exp(-47 * np.pi / 200))


def test_event_times_follow_their_parameters(tmp_path):
    parts = (species("X", 0), parameter("k", 0), parameter("day", 3), rule("X", "k", "rate"))
    result = imported(tmp_path, document(*parts, event("on", "time >= day", {"k": "1"})))
    assert not result.warnings
    assert wabah.simulate(result.study.with_values(day=6), at=[10]).states["X"][0] == approx(4)


def test_an_order_of_events_that_rests_on_a_parameter_is_flagged(tmp_path):
    events = (event("on", "time >= day", {"beta": "0"}), event("off", "time >= 5", {"beta": "0.01"}))
    result = imported(tmp_path, document(*EPIDEMIC, parameter("day", 3), *events))
    assert "in what order" in result.warnings[0]
    assert result.warnings[0] in result.study.text


def test_a_year_of_daily_events(tmp_path):
    events = [event(f"e{day}", f"time >= {day}", {"k": "k + 1"}) for day in range(1, 366)]
    study = imported(tmp_path, document(species("X", 0), parameter("k", 0), rule("X", "k", "rate"), *events)).study
    assert study.time[1] > 365
    assert wabah.simulate(study, at=[100]).states["X"][0] == approx(99 * 100 / 2)


@pytest.mark.parametrize("encoding", ["UTF-8", "UTF-16", "ISO-8859-1"])
def test_encodings_and_the_default_name(tmp_path, monkeypatch, encoding):
    monkeypatch.chdir(tmp_path)
    text = document(*EPIDEMIC, model='name="Fièvre&#10;[data] # x"').replace("UTF-8", encoding)
    (tmp_path / "fièvre.xml").write_bytes(text.encode(encoding))
    result = wabah.import_("fièvre.xml")
    assert result.to_dict()["path"] == "fièvre.wabah"
    assert wabah.load("fièvre.wabah").title == "Fièvre [data] # x"
