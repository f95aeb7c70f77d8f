"""A model as a process of whole individuals: its events, and the times at which a run must pause."""

import dataclasses
import math
from collections.abc import Iterator

import numpy as np

from wabah._analysis.bounds.limits import box_of
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._base.text import Text, format_number, say, symbols
from wabah._expressions.expression import add, apply
from wabah._expressions.intervals import ANYTHING, bounds_of
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.held import moving_switches, with_held_switches
from wabah._numerics.native.gillespie import Jump
from wabah._numerics.switches import longest_safe_step, switch_times
from wabah._numerics.timetable import times_of
from wabah._simulation.path import Path
from wabah._simulation.solver import solve
from wabah._simulation.system import System
from wabah._stochastic.interventions import steady_constants

_INFECTIONS = "new infections"
_FEWEST_STRETCHES = 200
_MOVING_STRETCHES = 2000
"""Where an event sets the time of a switch, each run has its own."""


class JumpProcess:
    """The counts are the compartments, and then the new infections so far."""

    def __init__(self, model: Model, end: float) -> None:
        structure = structure_of(model)
        self.model, self.end = model, end
        self._even_times = np.linspace(model.time[0], end, _FEWEST_STRETCHES)
        self.counts = (*model.states, _INFECTIONS)
        self.initial = np.array([*map(round, _whole(model, structure).values()), 0], float)
        self.infected = [model.states.index(state) for state in structure.infected]
        self.jumps = tuple(_jumps(structure, end))
        hosts = {p.source for p in structure.new_infections if p.source and p.target in structure.cases}
        self.susceptible = sum(model.initial[state] for state in hosts)
        self.expected_events = float(np.nanmax(self._solved(self._even_times)[1].values[:, -1]))

    def rounding(self) -> Iterator[Text]:
        if moved := [state for state, value in self.model.initial.items() if abs(value - round(value)) > 1e-6]:
            yield say("The initial values of {names} were rounded to whole numbers.", names=symbols(moved))

    def netting(self) -> Iterator[Text]:
        if self.model.equations and (netted := self.model.recovery.netted):
            yield say(
                "In the equations of {names}, births and deaths cannot be told from their net rate, so only that makes "
                "events. To have both, write the model as [flows].",
                names=symbols(netted),
            )

    def _solved(self, times: Array) -> tuple[System, Path]:
        """The deterministic solution. Its last column counts the events."""
        system = System(self.model, [add(*(apply("abs", flow.rate) for flow in self.model.net_flows))])
        return system, solve(system, times, tolerance=1e-6)

    def fastest_rates(self, stops: Array) -> Array:
        """For each stretch between stops, the fastest rate for each head along the deterministic solution.

        A run may be early or late, so none is below the fastest at evenly spread times. A short pulse adds to that.
        """
        model, size, even = self.model, len(self.model.states), self._even_times
        middles = (stops[:-1] + stops[1:]) / 2 if not model.is_autonomous else np.full(len(stops) - 1, self.end)
        times, places = np.unique([*even, *middles], return_inverse=True)
        (system, path), rates = self._solved(times), np.zeros(len(times))
        scope = path.scope(model)
        table = np.array([scope[key] + 0 * times for key in model.constants]).reshape(-1, len(times)).T
        for index, (time, state, constants) in enumerate(zip(times, path.values, table, strict=True)):
            jacobian = system.jacobian(time, state, constants, system.modes_at(time, state, constants))
            if np.isfinite(slopes := np.abs(jacobian)[:size, :size]).all():
                rates[index] = np.linalg.eigvals(slopes).real.max() if size <= 50 else 2 * np.diag(slopes).max()
        return np.maximum(rates[places[len(even) :]], rates[places[: len(even)]].max())

    def stops(self, times: Array) -> Array:
        """The times wanted, each switch, and enough more for a rate to change little between two."""
        model, start = self.model, self.model.time[0]
        rates = [*model.rates.values(), *(event.when for event in model.happenings if event.when)]
        due = (time for event in model.happenings for time in times_of(event, model.values, start, self.end))
        stops = np.union1d([start, *times, *due], switch_times(rates, model.values, start, self.end))
        if any("t" in node.names for node in moving_switches(rates, (*model.set_by_events, *model.moved_by_events))):
            stops = np.union1d(stops, np.linspace(start, self.end, _MOVING_STRETCHES))
        if any("t" in jump.rate.names for jump in self.jumps) and self.end > start:
            count = 12 * (self.end - start) / longest_safe_step(rates, model.values, start, self.end)
            stops = np.union1d(stops, np.linspace(start, self.end, max(math.ceil(count), _FEWEST_STRETCHES)))
        return stops


def _whole(model: Model, structure: Structure) -> dict[str, float]:
    for population in structure.populations:
        values = [model.initial[state] for state in population]
        for state, value in zip(population, values, strict=True):
            if abs(value - round(value)) > 1e-6 and (sum(values) < 2 or not round(value)):
                raise model.error(
                    say(
                        "a stochastic run counts individuals, but {state} starts at {value}",
                        state=state,
                        value=format_number(value),
                    ),
                    model.quantities[state].line,
                    say("if the model is in fractions, multiply the initial values by N and write beta*S*I/N"),
                )
    return model.initial


def _jumps(structure: Structure, end: float) -> Iterator[Jump]:
    """A counter of what another flow carries goes up with that flow's own events."""
    model, processes = structure.model, structure.processes
    place = {state: index for index, state in enumerate(model.states)}
    box, infections = box_of(model, False, end), set(structure.new_infections)
    box |= dict.fromkeys((*model.set_by_events, *model.moved_by_events), ANYTHING)
    jumps = {}
    for process, rate in zip(
        processes, with_held_switches([p.rate for p in processes], steady_constants(model)), strict=True
    ):
        source, target = place.get(process.source or ""), place.get(process.target or "")
        changes = [(index, change) for index, change in ((source, -1), (target, 1)) if index is not None]
        changes += [(len(place), 1)] * (process in infections and process.target in structure.cases)
        factors = (f.value for f, power in process.term.factors.items() if f.op == "name" and power > 0)
        needs = tuple(sorted(place[factor] for factor in factors if factor in place))
        jumps[process] = Jump(rate, tuple(changes), source, target, needs, not bounds_of(process.rate, box)[0] >= 0)
    tallies = [p for p in processes if not p.source and p.target in structure.counters]
    for tally in tallies:
        for process, jump in jumps.items():
            is_same = (process.term.key, process.term.coefficient) == (tally.term.key, tally.term.coefficient)
            if is_same and process not in tallies and jumps[tally].changes[0] not in jump.changes:
                jumps[process] = dataclasses.replace(jump, changes=(*jump.changes, *jumps.pop(tally).changes))
                break
    yield from sorted(jumps.values(), key=lambda jump: (sorted(jump.changes), jump.needs, jump.rate.digest))
