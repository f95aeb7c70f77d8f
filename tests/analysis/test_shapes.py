"""Every model is held against its R0 by hand, and against SymPy and SciPy on its own equations."""

import numpy as np
import pytest
from analysis.known_r0 import KNOWN
from analysis.reference import analysed, load, of_kind, reference, value_of
from pytest import approx

import wabah

with_known_r0 = pytest.mark.parametrize("name", KNOWN)
every_model = pytest.mark.parametrize(
    "name", [*KNOWN, "cholera", "cholera-two-stage", "twelve-stages", "hopf", "immigration", "power-incidence"]
)


def by_hand(name, **changes):
    return value_of(KNOWN[name][1], reference(name).values_with(changes))


@with_known_r0
def test_infected_compartments_and_r0(name):
    result = analysed(name)
    assert result.infected == tuple(KNOWN[name][0].split())
    assert result.r0.value == approx(by_hand(name), rel=1e-9)
    assert of_kind(result, "disease-free")[0].stability == ("unstable" if result.r0.value > 1 else "stable")


@with_known_r0
def test_the_formula_holds_at_other_values(name):
    model = reference(name)
    changes = model.shaken(np.random.default_rng(1), 1.1)
    formula = analysed(name).r0.formula
    assert value_of(formula, model.values_with(changes)) == approx(by_hand(name, **changes), rel=1e-9)


@with_known_r0
def test_sensitivity_indices_are_the_elasticities_of_r0(name):
    def elasticity(parameter, value):
        up, down = (by_hand(name, **{parameter: value * factor}) for factor in (1 + 1e-6, 1 - 1e-6))
        return (up - down) / 2e-6 / by_hand(name)

    expected = {parameter: elasticity(parameter, value) for parameter, value in reference(name).values.items()}
    assert dict(analysed(name).sensitivity) == approx(expected, abs=1e-6)


@with_known_r0
def test_each_threshold_brings_r0_to_one(name):
    thresholds = {parameter: value for parameter, value in analysed(name).thresholds.items() if value is not None}
    # Each of the two groups keeps up the infection alone, so no one parameter can end it.
    assert bool(thresholds) == (name != "two-groups")
    for parameter, value in thresholds.items():
        # Far from today's values another disease-free state can take over, where the hand formula is not R0.
        if by_hand(name, **{parameter: value}) != approx(1):
            assert name in ("prey-predator", "sick-predator")
            assert wabah.analyze(load(name).with_values({parameter: value})).r0.value == approx(1)


@every_model
def test_each_equilibrium_is_one_and_has_the_eigenvalues_listed(name):
    model, result = reference(name), analysed(name)
    active = [index for index, state in enumerate(model.states) if state not in result.counters]
    assert result.equilibria
    for equilibrium in result.equilibria:
        point = model.vector(equilibrium.state)
        jacobian = model.jacobian(point)[np.ix_(active, active)]
        assert (np.abs(model.rate(point)[active]) <= 1e-9 * np.abs(jacobian) @ point[active]).all()
        moving = [value for value in np.linalg.eigvals(jacobian) if abs(value) > 1e-10]
        listed = [value for value in equilibrium.eigenvalues if abs(value) > 1e-10]
        assert np.poly(listed) == approx(np.poly(moving), rel=1e-6, abs=0)
        assert equilibrium.stability == ("stable" if max(np.real(moving)) < 0 else "unstable")
        for state, formula in (equilibrium.formulas or {}).items():
            assert value_of(formula, model.values) == approx(equilibrium.state[state], rel=1e-7)


@pytest.mark.parametrize(
    "name",
    [
        *("saturated-treatment", "limited-beds", "reinfection", "power-incidence", "media", "immigration"),
        *("co-infection", "prey-predator", "sick-predator", "immune-response", "patches", "malaria", "reservoir"),
    ],
)
def test_a_search_from_many_starts_finds_the_same_interior_equilibria(name):
    model = reference(name)
    listed = [point for e in analysed(name).equilibria if (point := model.vector(e.state)).all()]
    starts = model.start.max() * 10 ** np.random.default_rng(2).uniform(-3, 0.5, (60, len(model.states)))
    found = model.roots(starts)
    assert all(any(np.allclose(point, other, rtol=1e-6) for other in listed) for point in found)
    assert all(any(np.allclose(point, other, rtol=1e-6) for other in found) for point in listed)


@every_model
def test_positivity_and_bounds_are_proved_and_a_solution_keeps_to_them(name):
    model, result = reference(name), analysed(name)
    if name == "cassava-mosaic":  # Where whiteflies outnumber what the plants can hold, its births are negative.
        assert (result.positivity.status, result.boundedness.status) == ("refuted", "undecided")
        return
    assert (result.positivity.status, result.boundedness.status) == ("proved", "proved")
    solution = model.solution(np.linspace(0, 300, 100))
    bounds = result.to_dict()["boundedness"]["bounds"]
    assert bounds
    for bound in bounds:
        total = value_of(bound["total"], model.values | dict(zip(model.states, solution, strict=True)))
        assert value_of(bound["formula"], model.values) == approx(bound["value"])
        assert total.max() <= max(bound["value"], total[0]) * (1 + 1e-6)
