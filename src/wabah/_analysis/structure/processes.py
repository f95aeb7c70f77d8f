"""Flows cut into single processes, each with the compartments that drive it."""

import contextlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from wabah._base.networks import components
from wabah._expressions.expression import Expr
from wabah._expressions.terms import Term, as_term, sum_of
from wabah._model.flows.shapes import Part, Shapes, lone_compartment
from wabah._model.parts import Flow
from wabah._model.study import Model
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.tidying import written


@dataclass(frozen=True, eq=False)
class Process:
    source: str | None
    target: str | None
    term: Term
    """Of compartments, parameters, controls and `t`. Equal shapes are spelled alike in all processes."""
    drivers: tuple[str, ...]
    """The compartments, other than the source, without which it stops."""
    flow: Flow
    rooms: tuple[Expr, ...] = ()
    """The factors that shrink as compartments fill, like N - I in beta*I*(N - I)."""

    def whole(self, shapes: Shapes) -> str | None:
        """The N of a room N - I - R that holds its target, where N is a compartment."""
        for parts in (shapes.parts(room) for room in self.rooms if self.target in room.names):
            gains = [part for part in parts if shapes.value(part.coefficient) > 0]
            if len(gains) == 1 and (whole := lone_compartment(gains[0].shape)) != self.target:
                return whole
        return None

    @property
    def rate(self) -> Expr:
        return self.term.expr


def processes_of(model: Model) -> list[Process]:
    return [process for flow in model.net_flows for process in processes_in(model, flow)]


def processes_in(model: Model, flow: Flow) -> list[Process]:
    """A part with a negative coefficient stays with the parts that it brakes. Only otherwise can it be a flow back."""
    shapes, spelled = model.shapes, as_term(rate := model.inline(flow.rate))
    parts = shapes.parts(rate)
    backward = [part for part in parts if shapes.value(part.coefficient) < 0]
    forward = [part for part in parts if part not in backward]
    brakes = [(a, b) for a in backward for b in forward if shapes.is_brake(a, b, (flow.source, flow.target))]
    found = []
    for group in components(parts, [*brakes, *((b, a) for a, b in brakes)]) if brakes else ([p] for p in parts):
        source, target = flow.source, flow.target
        if group[0] in backward and len(group) == 1 and _runs_back(shapes, group[0], flow):
            source, target, group = target, source, [-group[0]]
        for term, rooms in _products(shapes, group):
            is_whole = len(parts) == 1 and source == flow.source
            if is_whole and spelled.split(shapes.states)[1].key == term.split(shapes.states)[1].key:
                term = spelled if spelled.expr.names == term.expr.names else term
            found.append(Process(source, target, term, tuple(sorted(shapes.causes(term) - {source})), flow, rooms))
    return [_without_modifiers(process, found) for process in found] if len(found) > 1 else found


def _without_modifiers(process: Process, alike: Sequence[Process]) -> Process:
    """In b·S·I + c·S·I·M, the flow goes on without M. So M only changes its pace, and does not drive it."""
    if len(process.drivers) < 2:
        return process
    same = (other.drivers for other in alike if (other.source, other.target) == (process.source, process.target))
    fewer = {driver for drivers in same if set(drivers) < set(process.drivers) for driver in drivers}
    return replace(process, drivers=tuple(sorted(fewer))) if fewer else process


def _runs_back(shapes: Shapes, part: Part, flow: Flow) -> bool:
    needs = shapes.needs(part.shape)
    return flow.target is None or (flow.target in needs and flow.source not in needs)


def _products(shapes: Shapes, group: Sequence[Part]) -> Iterator[tuple[Term, tuple[Expr, ...]]]:
    """The sum of the parts, as products with their rooms: (I + A)·(N - I - A) gives one for I and one for A."""
    if len(group) == 1:
        yield shapes.product(group[0]), ()
        return
    total = sum_of(term for part in group for term in part.terms)
    with contextlib.suppress(OverBudget, ZeroDivisionError):
        total = written(Field([total], budget=1_000_000).of(total))
    product = as_term(total)
    rest, rooms = Term(product.coefficient, {}), Term(Fraction(1), {})
    for factor, power in product.factors.items():
        parts = sorted(shapes.parts(factor), key=lambda part: part.degree) if factor.op == "+" and power > 0 else []
        if len({shapes.value(part.coefficient) > 0 for part in parts}) < 2:
            rest *= Term(Fraction(1), {factor: power})
            continue
        leading = max(parts, key=lambda part: (-part.degree, -len(part.shape.factors), shapes.value(part.coefficient)))
        if shapes.value(leading.coefficient) < 0:
            parts, rest = [-part for part in parts], rest * Term(Fraction(-1), {}) ** power
        rooms *= Term(Fraction(1), {shapes.sum(sorted(parts, key=lambda p: shapes.value(p.coefficient) < 0)): power})
    for part in shapes.parts(rest.expr):
        yield shapes.product(part) * rooms, tuple(rooms.factors)


def transfers_of(processes: Iterable[Process]) -> list[tuple[str, str]]:
    return list(dict.fromkeys((p.source, p.target) for p in processes if p.source and p.target))


def populations_of(model: Model, processes: Iterable[Process]) -> list[list[str]]:
    """The compartments that exchange members, in the order in which they were declared."""
    transfers = transfers_of(processes)
    populations = components(model.states, [*transfers, *((b, a) for a, b in transfers)])
    return sorted(populations, key=lambda population: model.states.index(population[0]))


def population_index(populations: Sequence[Sequence[str]]) -> dict[str, int]:
    return {name: index for index, population in enumerate(populations) for name in population}
