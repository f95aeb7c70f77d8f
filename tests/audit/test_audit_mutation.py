"""Claims derived for many models hold; with one slip they fail, and the slip is named."""

import math
import random
import re

import pytest
from audit.claiming import TESTS, audited, corrupted, study_with

import wabah
from wabah._control.problem.pontryagin import Derivation
from wabah._control.problem.standard_form import Problem

SLIPS = ("sign", "missing term", "missing factor")
LONGEST = 160
CHANGING = {"seasonal", "campaign"}
MODELS = sorted({path.stem for path in (TESTS / "studies").glob("*.wabah")} - CHANGING)


def with_slips(left, formula, generator):
    yield f"{left} = {formula}", None
    for slip in SLIPS if len(formula) <= LONGEST else ():
        if wrong := corrupted(formula, slip, generator):
            yield f"{left} = {wrong}", slip


def about_r0(found, generator):
    value, formula = found.r0.value, found.r0.formula
    if not value:
        return
    yield f"R0 = {value:.6e}", None
    if abs(value - 1) > 0.01:
        yield f"R0 = {math.sqrt(value):.6e}", "square root"
        yield f"R0 = {value**2:.6e}", "square"
    if formula:
        yield from with_slips("R0", formula, generator)
        yield f"R0 = sqrt({formula})", "square root"
    for key, index in [item for item in found.sensitivity.items() if abs(item[1]) > 1e-3][:1]:
        yield f"sensitivity({key}) = {index:.5f}", None
        yield f"sensitivity({key}) = {-index:.5f}", "sign"


def about_equilibria(found, generator):
    for kind in ("disease-free", "endemic") if found.infected else ():
        listed = [each for each in found.equilibria if each.kind == kind]
        if len(listed) != 1 or not found.complete:
            continue
        state, formulas, word = listed[0].state, listed[0].formulas, kind.replace("-", "_")
        largest, smallest = max(state, key=state.get), min(state, key=state.get)
        yield f"{word}({largest}) = {state[largest]:.6e}", None
        if state[smallest] < 0.99 * state[largest]:
            yield f"{word}({smallest}) = {state[largest]:.6e}", "another compartment"
        if formulas and largest in formulas:
            yield from with_slips(f"{word}({largest})", formulas[largest], generator)


def assert_judged(name, claims, **values):
    result = audited(name, *claims, **values)
    wrong = [
        (claim.text, slip, claim.verdict, claim.explanation)
        for claim, slip in zip(result.claims, claims.values(), strict=True)
        if not (claim.verdict == "fails" and slip in claim.slips if slip else claim.verdict == "holds")
    ]
    assert not wrong


@pytest.mark.parametrize("name", MODELS)
def test_claims_about_the_dynamics(name):
    # A slip in a term with a control shows only where the control is not zero.
    baselines = dict.fromkeys(study_with(name).controls, 0.03)
    study = study_with(name, **baselines)
    found, generator = wabah.analyze(study), random.Random(name)
    first, time = next(iter(study.compartments)), study.to_dict()["time"][1]
    final = wabah.simulate(study).states[first][-1]
    claims = [
        (f"{first}({time}) = {final:.4e}", None),
        *about_r0(found, generator),
        *about_equilibria(found, generator),
    ]
    assert_judged(name, dict(claims), **baselines)


@pytest.mark.parametrize("name", ["tb-two-strain", "chemotherapy", "ari-malang", "cholera", "measles", "riccati"])
def test_claims_about_the_maximum_principle(name):
    model, generator = study_with(name)._model, random.Random(name)
    derivation = Derivation(Problem(model, [control.name for control in model.controls]))
    formulas = {f"costate({state})'": rate for state, rate in derivation.costate_rates().items()}
    formulas |= {f"optimal {key}": law.unclipped for key, law in derivation.laws().items()}
    costates = {costate.value: f"costate({state})" for state, costate in derivation.costates.items()}
    claims = {}
    for left, formula in formulas.items():
        claims |= with_slips(left, re.sub(r"\w+", lambda word: costates.get(word[0], word[0]), str(formula)), generator)
    assert_judged(name, claims)
