"""Nothing false gets past the checker."""

from dataclasses import replace

import numpy as np
import pytest
from analysis.test_random_models import LETTERS, models
from hypothesis import given, settings
from proofs.known import LEAKY_VACCINE, PROVED, SEIR, theorems
from scipy.integrate import solve_ivp

import wabah
from wabah._expressions.expression import name
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import Certificate, DulacFunction, LinearFunction, VolterraFunction
from wabah._proofs.checker.ground import Ground
from wabah._proofs.checker.system import System
from wabah._proofs.checker.verify import verified
from wabah._proofs.search.linear_function import weights_of


def _each_changed(items, change):
    for place, item in enumerate(items):
        yield (*items[:place], *change(item), *items[place + 1 :])


def _damaged(function):
    if isinstance(function, LinearFunction):
        for key, weight in function.weights.items():
            yield from (replace(function, weights={**function.weights, key: w}) for w in (weight * 1.001, -weight))
    elif isinstance(function, VolterraFunction):
        for wells in _each_changed(function.wells, lambda well: [replace(well, weight=well.weight * 1.001)]):
            yield replace(function, wells=wells)
        for change in (
            lambda descent: [],
            lambda descent: [replace(descent, coefficient=descent.coefficient * 0.999)],
            lambda descent: [replace(descent, product={form: 2 * p for form, p in descent.product.items()})],
        ):
            yield from (replace(function, descents=descents) for descents in _each_changed(function.descents, change))
        wells = tuple(replace(well, weight=-well.weight) for well in function.wells)
        yield VolterraFunction(wells, tuple(replace(d, coefficient=-d.coefficient) for d in function.descents))
        yield VolterraFunction((), ())


@pytest.mark.parametrize("kind", ["disease-free", "endemic"])
@pytest.mark.parametrize("key", ["SEIR", "stages", "water"])
def test_damaged_certificates_are_rejected(key, kind):
    proof = theorems(PROVED[key])[kind]._statement.proof
    whole = proof.certificate
    assert verified(proof.ground, whole).conditions == ()
    damaged = [replace(whole, function=function) for function in _damaged(whole.function)]
    damaged += [replace(whole, downstream=whole.downstream[:-1])] if whole.downstream else []
    assert len(damaged) > 3
    for certificate in damaged:
        proof.ground.system.field.renew()
        with pytest.raises(Rejected):
            verified(proof.ground, certificate)


def test_dulac_is_refused_outside_a_plane():
    proof = theorems(SEIR)["endemic"]._statement.proof
    with pytest.raises(Rejected):
        verified(proof.ground, replace(proof.certificate, function=DulacFunction(("S", "I"), {name("I"): -1})))


def test_the_usual_false_proof_is_rejected():
    """It takes S and V to be at most their disease-free values, though recovery fills S."""
    ground = Ground(System(wabah.parse(LEAKY_VACCINE)._model, {}))
    function = LinearFunction(((name("S"), name("V")),), *weights_of(ground))
    with pytest.raises(Rejected):
        verified(ground, Certificate((), function, ((name("S"), name("V")),)))


def _ends(model, count):
    starts = 10 ** np.random.default_rng(0).uniform(-2, 2, (count, model.size))
    solved = (solve_ivp(lambda _, x: model.rate(x), (0, 2e4), x, "LSODA", rtol=1e-9, atol=1e-30) for x in starts)
    return np.array([solution.y[:, -1] for solution in solved])


@settings(derandomize=True, deadline=None, max_examples=10, database=None)
@given(models())
def test_no_theorem_about_a_random_model_is_contradicted(model):
    study = wabah.parse(model.text(LETTERS, False, range(model.size)))
    free, endemic = wabah.prove(study).theorems
    for factor in (0.9, 1.5):
        scaled = replace(model, infectiousness={i: b * factor / model.r0() for i, b in model.infectiousness.items()})
        changed = study.with_values({f"b{i}": b for i, b in scaled.infectiousness.items()})
        if (free if factor < 1 else endemic).status == "proved":
            found = [e for e in wabah.analyze(changed).equilibria if e.kind == "endemic"]
            assert [e.stability for e in found] == ["stable"] * (factor > 1)
            ends = _ends(scaled, 3)
            assert np.allclose(ends[:, 1], found[0].state[LETTERS[1]] if found else 0, rtol=1e-4, atol=1e-4)
    for theorem in (free, endemic):
        if theorem.here == "proved":
            assert np.ptp(_ends(model, 3), axis=0).max() < 1e-3
        if theorem.status == "refuted":
            rerun = wabah.analyze(study.with_values(theorem.counterexample))
            stabilities = [e.stability for e in rerun.equilibria if e.kind == "endemic"]
            assert (rerun.r0.value < 1 and stabilities) if theorem is free else stabilities != ["stable"]
