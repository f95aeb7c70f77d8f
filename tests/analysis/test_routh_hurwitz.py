"""Jacobians, characteristic polynomials and proofs, and formulas in terms of R0."""

from functools import cache, reduce

import numpy as np
import pytest
from analysis.reference import analysed, load, of_kind, reference, value_of
from pytest import approx

import wabah
from wabah._analysis.equilibria.endemic import values_at
from wabah._analysis.reproduction.formula import R0
from wabah._analysis.reproduction.rewriting import in_terms_of_r0
from wabah._analysis.stability.routh_hurwitz import general_jacobian, linearise
from wabah._expressions.evaluation import evaluate

NAMES = [
    *("ari-malang", "ari-seird", "sir-births", "relapse", "host-vector", "two-strains", "vaccination-backward"),
    *("sis-implicit", "ross-implicit", "seirs-implicit", "logistic-vector", "vertical", "saturated-treatment"),
    *("limited-beds", "media", "within-host", "zoonosis", "prey-predator", "infected-births", "hopf", "awareness"),
]


@cache
def linearised(name):
    """Each equilibrium with its linearisation."""
    result = analysed(name)
    dynamics, r0 = result._reproduction.dynamics, result._reproduction.formula
    general = general_jacobian(dynamics)
    return [(e, linearise(dynamics, general, e._point, e._form, r0)) for e in result.equilibria]


def numbers(matrix, values):
    return np.array([[evaluate(entry, values) for entry in row] for row in matrix], float)


def hurwitz_determinants(coefficients):
    size = len(coefficients)
    a = dict(enumerate([1, *coefficients]))
    matrix = np.array([[a.get(2 * j - i + 1, 0) for j in range(size)] for i in range(size)], float)
    return [np.linalg.det(matrix[:order, :order]) for order in range(1, size + 1)]


@pytest.mark.parametrize("name", NAMES)
def test_the_factors_multiply_to_the_characteristic_polynomial(name):
    dynamics, r0 = analysed(name)._reproduction.dynamics, analysed(name).r0.value
    for equilibrium, linear in linearised(name):
        values = values_at(dynamics, equilibrium._point) | {R0.value: r0}
        assert numbers(linear.jacobian, values) == approx(linear.numbers, rel=1e-7, abs=1e-12)
        product = reduce(np.convolve, ([1, *factor.values] for factor in linear.factors))
        assert product == approx(np.poly(equilibrium.eigenvalues), rel=1e-6, abs=1e-18)
        for factor in linear.factors:
            assert factor.determinants == approx(hurwitz_determinants(factor.values), rel=1e-6, abs=0)
            shown = [evaluate(formula, values) for formula in factor.formulas]
            assert not shown or shown == approx(factor.values, rel=1e-6, abs=1e-18)
        is_stable = all(determinant > 0 for factor in linear.factors for determinant in factor.determinants)
        assert is_stable == (equilibrium.stability == "stable")


@pytest.mark.parametrize("name", ["ari-malang", "host-vector", "logistic-vector", "media", "saturated-treatment"])
def test_the_general_jacobian_is_sympys(name):
    model, dynamics = reference(name), analysed(name)._reproduction.dynamics
    point = np.random.default_rng(0).uniform(1, 50, len(model.states))
    assert numbers(general_jacobian(dynamics), values_at(dynamics, point)) == approx(model.jacobian(point))


@pytest.mark.parametrize("name", [name for name in NAMES if name not in ("hopf", "limited-beds")])
def test_what_is_proved_holds_at_random_parameters(name):
    model, result, generator = reference(name), analysed(name), np.random.default_rng(3)
    shorthand, tried = result._reproduction.dynamics.shorthand, 0
    for _ in range(60):
        values = model.values_with(model.shaken(generator, 30))
        with np.errstate(invalid="ignore"):
            r0 = value_of(result.r0.formula, values)
        values |= {label: evaluate(rate, values) for label, rate in shorthand.exit_rates.items()} | {R0.value: r0}
        for equilibrium, linear in linearised(name):
            formulas = equilibrium.formulas or {}
            state = {state: value_of(formula, values) for state, formula in formulas.items()}
            if not state or min(state.values()) < 0 or not r0 > 0:
                continue
            spectrum = np.linalg.eigvals(model.jacobian(model.vector(state), {n: values[n] for n in model.values}))
            for factor in (factor for factor in linear.factors if factor.formulas):
                coefficients = [evaluate(formula, values | state) for formula in factor.formulas]
                assert all(np.isclose(root, spectrum, 1e-4, 1e-9).any() for root in np.roots([1, *coefficients]))
                for proof, determinant in zip(factor.proofs, hurwitz_determinants(coefficients), strict=True):
                    if proof in ("always", "below 1" if r0 < 1 else "above 1"):
                        tried += 1
                        assert determinant > 0
    assert tried


@pytest.mark.parametrize("name", ["ari-malang", "ari-seird", "sir-births", "sis-implicit", "ross-implicit"])
def test_the_threshold_theorem_is_proved_for_the_classic_models(name):
    (_, free), (_, endemic) = linearised(name)
    assert {proof for factor in free.factors for proof in factor.proofs} <= {"always", "below 1"}
    assert {proof for factor in endemic.factors for proof in factor.proofs} <= {"always", "above 1"}


@pytest.mark.parametrize("name", ["hopf", "vaccination-backward", "saturated-treatment", "limited-beds"])
def test_stability_is_not_proved_where_an_endemic_state_can_be_unstable(name):
    endemic = [linear for equilibrium, linear in linearised(name) if equilibrium.kind == "endemic"]
    assert len(endemic) == 2
    assert all(any(None in factor.proofs for factor in linear.factors) for linear in endemic)


@pytest.mark.parametrize("name", ["ari-malang", "ari-seird", "host-vector", "relapse", "ross-implicit", "within-host"])
def test_endemic_formulas_in_terms_of_r0_hold_at_other_values(name):
    reproduction = analysed(name)._reproduction
    formulas = of_kind(analysed(name), "endemic")[0]._form.formulas
    states = reproduction.dynamics.states
    rewritten = in_terms_of_r0(reproduction.dynamics, reproduction.formula, [formulas[state] for state in states])
    assert any(R0.value in formula.names for formula in rewritten)
    other = wabah.analyze(load(name).with_values(reference(name).shaken(np.random.default_rng(4), 1.1)))
    values = other._reproduction.dynamics.shorthand.values | {R0.value: other.r0.value}
    expected = [of_kind(other, "endemic")[0].state[state] for state in states]
    assert [evaluate(formula, values) for formula in rewritten] == approx(expected)
