"""The ladder of functions for the endemic state, simplest first."""

import contextlib
import itertools
from collections.abc import Iterator

import numpy as np

from wabah._expressions.expression import name
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._proofs.checker.certificates import ENDEMIC, DulacFunction, VolterraFunction, Well
from wabah._proofs.checker.system import System
from wabah._proofs.evidence.endemic_states import EndemicStates, Sample
from wabah._proofs.search.core import Core
from wabah._proofs.search.dictionary import Rung, pieces_of
from wabah._proofs.search.programme import Programme
from wabah._symbolic.ratios import OverBudget

_SAMPLES = 24
_MOST_PIECES = 3000
_MOST_VARIABLES = {Rung.LOGARITHMS: 30, Rung.SQUARES: 10, Rung.QUADRATIC: 5}


def volterra_functions(core: Core, states: EndemicStates, in_general: bool) -> Iterator[VolterraFunction]:
    """For all parameters, or for those near today's."""
    system = core.region.rest.system
    table = _table(
        system,
        states.scattered(_SAMPLES, 1.5) if in_general else states.scattered(1, 0 if system.is_numerical else 1e-4),
    )
    for rung in Rung if table.shape[1] else ():
        core = core.with_totals() if rung is Rung.QUADRATIC else core
        if len(core.variables) > _MOST_VARIABLES[rung]:
            return
        if len(pieces := pieces_of(core, rung)) > _MOST_PIECES:
            return
        anchor = next(p for p in pieces if isinstance(p.meaning, Well) and p.meaning.form.value in system.transmitting)
        programme = Programme(pieces, anchor, table)
        support = programme.support(range(table.shape[1]))
        function = None
        with contextlib.suppress(OverBudget), system.field.allowing(600_000):
            function = None if support is None else programme.function(support, 0, core.region.rest)
        yield from filter(None, [function])


def _table(system: System, sample: Sample) -> Array:
    """The value of each of the field's variables, in each sample that lies within the rooms."""
    scope = {**system.dynamics.structure.initial_totals.values, **sample.values}
    scope |= dict(zip(system.dynamics.states, sample.states.T, strict=True))
    slacks = {label: evaluate_arrays(room.slack, scope) for label, room in system.rooms.items()}
    scope |= {key + ENDEMIC: (scope | slacks)[key] for key in system.variables}
    ones = np.ones(len(sample))
    table = np.array(
        [evaluate_arrays(a, scope) * ones if a.names <= scope.keys() else ones for a in system.field.atoms]
    )
    return table[:, (table > -1e-9).all(axis=0)]


def dulac_functions(core: Core) -> Iterator[DulacFunction]:
    """The multipliers divide by some of the variables, and may clear the denominators."""
    region, system = core.region, core.region.rest.system
    for coordinates in itertools.combinations(system.variables, 2) if len(core.variables) <= 4 else ():
        if set(coordinates).isdisjoint(system.transmitting):
            continue
        plane = region.about(region.rest, set(coordinates))
        held = {key for own in coordinates for key in system.members(plane.on(system.rates[own]))}
        if held <= set(coordinates) <= set(plane.free):
            below = [form for form in core.denominators if form.names <= set(coordinates)]
            forms = [*map(name, coordinates), *below]
            for powers in sorted(itertools.product((0, -1), (0, -1), *[(0, 1)] * len(below)), key=np.count_nonzero):
                yield DulacFunction(coordinates, {f: power for f, power in zip(forms, powers, strict=True) if power})
