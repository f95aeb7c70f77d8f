"""What cannot be imported is named, and nothing is written."""

import sys

import pytest
from exchange.sbml_cases import document, event, function, initially, math, parameter, reaction, rule, species

import wabah

BASE = (species("S", 9), species("I", 1), parameter("k", 0.1), reaction("r", "S -> I", "k*S*I"))
PLAIN = document(*BASE)
DOUBLING = [function("f0", "lambda(x, sin(x) + cos(x))")]
DOUBLING += [function(f"f{n}", f"lambda(x, f{n - 1}(f{n - 1}(x)))") for n in range(1, 30)]
RULE_CHAIN = [part for n in range(60) for part in (parameter(f"p{n + 1}"), rule(f"p{n + 1}", f"p{n} + p{n} + S"))]


def with_formula(mathml):
    return document(*BASE, rule("k", "marker")).replace("<ci> marker </ci>", mathml)


CASES = {
    "'balance' is an algebraic rule": document(*BASE, rule("balance", "S + I - 10", "algebraic")),
    "'k' uses delay": document(*BASE, rule("k", "delay(I, 1)")),
    "'k' uses floor": document(*BASE, rule("k", "floor(time)")),
    "'k' uses rateOf": document(*BASE, rule("k", "rateOf(S)")),
    "no 'otherwise'": document(*BASE, rule("k", "piecewise(1, time < 1, 2, time > 1)")),
    "'k' has the value inf": document(*BASE, rule("k", "INF")),
    "'k' divides by zero": document(*BASE, rule("k", "1/0")),
    "uses 'ghost'": document(*BASE, rule("k", "ghost")),
    "'k' is defined in terms of itself": document(*BASE, initially("k", "2*k")),
    "'f', which calls itself": document(*BASE, function("f", "lambda(x, f(x))"), rule("k", "f(1)")),
    "wrong number of arguments": document(*BASE, function("f", "lambda(x, x)"), rule("k", "f(1, 2)")),
    "'q' has no value": document(*BASE, parameter("q")),
    "'k' is used twice": document(*BASE, parameter("k", 1)),
    "'S', which also has a rule": document(*BASE, rule("S", "1", "rate")),
    "'X', which is not a species": document(*BASE, reaction("x", "X ->", "1")),
    "'bare' has no kinetic law": document(*BASE, reaction("bare", "S ->", "")),
    "'quick' is marked fast": document(*BASE[:3], reaction("quick", "S ->", "k", fast=True), version=1),
    "constraint 'cap'": document(*BASE, ("Constraints", f'<constraint id="cap">{math("I < 5")}</constraint>')),
    "'alarm' has a delay": document(*BASE, event("alarm", "I > 5", {"k": "0"}, "3")),
    "'exact' is triggered by an equality": document(*BASE, event("exact", "I == 5", {"k": "0"})),
    "'old' has a trigger that is true from before": document(*BASE, event("old", "I < 5", {"S": "0"}, before=True)),
    "'brief' has a delay": document(*BASE, event("brief", "1 < time < 2", {"k": "0"}, "3", persistent=False)),
    "both act at time 5": document(*BASE, event("a", "time > 5", {"k": "0"}), event("b", "time > 5", {"k": "1"})),
    "initial value of 'x' is negative": document(*BASE, parameter("x", -1), rule("x", "1", "rate")),
    "nothing in the model changes": document(parameter("k", 1)),
    "package 'comp'": PLAIN.replace(
        "<sbml ", '<sbml xmlns:comp="http://www.sbml.org/sbml/level3/version1/comp/version1" comp:required="true" '
    ),
    "DOCTYPE": PLAIN.replace("<sbml ", '<!DOCTYPE sbml [<!ENTITY name "text">]><sbml '),
    "not well-formed": PLAIN[:-20],
    "not SBML": "<html/>",
    "not valid SBML": PLAIN.replace('value="0.1"', 'value="many"'),
    "archive": "PK\x03\x04",
    "10 MB": PLAIN + " " * 10_000_000,
    "elements deep": with_formula("<apply><minus/>" * 5000 + "<cn>1</cn>" + "</apply>" * 5000),
    "operands": with_formula("<apply><plus/>" + "<cn>1</cn>" * 50_000 + "</apply>"),
    "functions are written out": document(*BASE, *DOUBLING, rule("k", "f29(S)")),
    "too large once its rules": document(*BASE, parameter("p0", 1), *RULE_CHAIN),
}


@pytest.mark.parametrize("reason", CASES)
def test_refused_by_name(tmp_path, reason):
    (tmp_path / "m.xml").write_text(CASES[reason], encoding="utf-8")
    with pytest.raises(wabah.StudyError, match=reason):
        wabah.import_(tmp_path / "m.xml", tmp_path / "m.wabah")
    assert not (tmp_path / "m.wabah").exists()


def test_faults_are_listed_together(tmp_path):
    (tmp_path / "m.xml").write_text(document(*BASE, rule("k", "floor(time)"), reaction("bare", "S ->", "")))
    with pytest.raises(wabah.StudyError, match=r"floor.*\n.*bare"):
        wabah.import_(tmp_path / "m.xml", tmp_path / "m.wabah")


def test_missing_input_and_existing_output(tmp_path):
    with pytest.raises(wabah.StudyError, match="no such file"):
        wabah.import_(tmp_path / "m.xml", tmp_path / "m.wabah")
    (tmp_path / "m.xml").write_text(PLAIN)
    (tmp_path / "m.wabah").write_text("mine")
    with pytest.raises(wabah.WabahError, match="exists already"):
        wabah.import_(tmp_path / "m.xml", tmp_path / "m.wabah")
    assert (tmp_path / "m.wabah").read_text() == "mine"


def test_without_libsbml(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(wabah.WabahError, match='extra "sbml"'):
        wabah.import_(tmp_path / "m.xml", tmp_path / "m.wabah")
    with pytest.raises(wabah.WabahError, match='extra "sbml"'):
        wabah.export(wabah.load("sir"), "sbml", tmp_path / "m.xml")
