"""Decide which of an SBML model's quantities are compartments, parameters and definitions."""

import dataclasses
import graphlib
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

from wabah._base.errors import Source
from wabah._base.text import say
from wabah._exchange.sbml import events as sbml_events
from wabah._exchange.sbml.contents import Contents
from wabah._exchange.sbml.document import Inexpressible
from wabah._exchange.sbml.events import Schedule
from wabah._exchange.sbml.formulas import MOST_OPERATIONS
from wabah._exchange.sbml.reactions import flows_of
from wabah._exchange.sbml.timing import noted_span, time_unit
from wabah._exchange.sbml.triggered import as_events, refuse_coincidences
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, TIME, ZERO, Expr, name, substitute
from wabah._language.expressions import MOST_DEPTH
from wabah._language.sections.quantities import MOST_COMPARTMENTS
from wabah._model.events import Event
from wabah._model.parts import Equation, Quantity
from wabah._model.study import Model
from wabah._symbolic.tidying import cancelled

_MOST_ELEMENTS = 5000
_MOST_EVENTS = 500
_MOST_WRITTEN = 1_000_000


class Translation:
    """A species keeps the meaning that it has in the file's formulas: an amount or a concentration."""

    def __init__(self, sbml: Any) -> None:
        _refuse_too_many(sbml)
        self._sbml = sbml
        self._contents = contents = Contents(sbml)
        self._labels, self._rules = dict(contents.labels), dict(contents.rules)
        self._starts = {key: expr for key, expr in contents.starts.items() if key not in self._rules}
        reacting = {key for key, species in contents.species.items() if species.is_reacting}
        self._stepped = [key for key in contents.event_kinds if key not in reacting and key not in contents.rate_rules]
        self._warnings = list(contents.warnings)
        self._written_rules = _written_out(self._rules)
        self._carriers: dict[str, str] = {}
        """The compartment that each reacting species' flows go to."""
        self._scales: dict[str, Expr] = {}
        self._place_species()
        self._stepped = [key for key in self._stepped if key not in self._rules]

    def _varies(self, expr: Expr) -> bool:
        moving = {"t", *self._contents.rate_rules, *self._stepped, *self._contents.species}
        return not moving.isdisjoint(substitute(expr, self._written_rules).names)

    def _place_species(self) -> None:
        contents = self._contents
        for key, species in contents.species.items():
            if key in contents.rules or key in contents.rate_rules:
                continue
            carrier, size = key, species.size if species.is_concentration else ONE
            if self._varies(size):
                # Where the size changes, it is the amount that is conserved.
                carrier = contents.names.fresh(f"{key}_amount")
                self._labels[carrier] = f"amount of {self._labels[key] or key}"
                self._starts[carrier] = cancelled(self._starts.pop(key) * size)
                self._rules[key], size = name(carrier) / size, ONE
            if species.is_reacting:
                self._carriers[key], self._scales[carrier] = carrier, species.conversion / size

    def model(self) -> Model:
        contents = self._contents
        states = [key for key in self._labels if key in self._scales or key in contents.rate_rules]
        if not states:
            raise Inexpressible("nothing in the model changes by a reaction or a rate rule")
        first = {key: contents.names.fresh(f"{key}_0") for key in self._stepped}
        constants = self._starts.keys() - {*states, *first}
        starts = self._values_at_start(constants, first)
        parameters = [Quantity(key, starts[key], self._labels[key]) for key in self._labels if key in constants]
        parameters += [Quantity(new, starts[new], f"{key} at first") for key, new in first.items()]
        schedule, events = self._schedule(parameters, first), list[Event]()
        if schedule:
            rules, stages = self._rules | {key: schedule.course(key) for key in first}, schedule.stages
        else:
            rules, stages = self._rules, [Quantity(key, name(new), self._labels[key]) for key, new in first.items()]
            events = self._as_events([*parameters, *stages], {key: starts[key] for key in states})

        rates = [*(reaction.rate for reaction in contents.reactions), *contents.rate_rules.values()]
        written = _written_out(self._rules)
        active = {used for rate in rates for key in rate.names for used in written.get(key, name(key)).names}
        reactions = [
            dataclasses.replace(reaction, changes={self._carriers[k]: v for k, v in reaction.changes.items()})
            for reaction in contents.reactions
        ]
        flows = flows_of(reactions, self._scales, active)
        flowing = {end for flow in flows for end in (flow.source, flow.target)}
        equations = [Equation(key, contents.rate_rules.get(key, ZERO)) for key in states if key not in flowing]

        everything = [*(f.rate for f in flows), *rates, *rules.values(), *starts.values()]
        everything += [*(stage.expr for stage in stages), *(expr for event in events for expr in event.exprs)]
        if sum(expr.size for expr in everything) > _MOST_WRITTEN:
            raise Inexpressible("its formulas are too large for a study file")
        unused = contents.optional - {key for expr in everything for key in expr.names}
        staged = [*parameters[len(constants) :], *stages]
        staged.sort(key=lambda stage: stage.name.rpartition("_")[0])
        values = _values_of(parameters)
        last = schedule.last_time if schedule else max((evaluate(e.at, values) for e in events if e.at), default=0.0)
        span = noted_span(self._sbml) or (0.0, max(100.0, 100.0 * math.ceil(last / 80)))
        clock = {"t": TIME - span[0]}
        if contents.names.changes:
            self._warnings.append(say("These ids were renamed: {changes}.", changes=contents.names.changes))
        events = [event.rewritten(lambda expr: substitute(expr, clock)) for event in events]
        model = Model(
            Source("", ""),
            tuple(Quantity(key, starts[key], self._labels[key]) for key in states),
            (*(parameter for parameter in parameters[: len(constants)] if parameter.name not in unused), *staged),
            definitions=tuple(
                Quantity(key, substitute(rules[key], clock), label)
                for key, label in self._labels.items()
                if key in rules and key not in unused
            ),
            declared_flows=tuple(dataclasses.replace(flow, rate=substitute(flow.rate, clock)) for flow in flows),
            equations=tuple(dataclasses.replace(e, rate=substitute(e.rate, clock)) for e in equations),
            title=self._sbml.getName() or self._sbml.getId(),
            time=span,
            unit=time_unit(self._sbml),
            events=tuple(dataclasses.replace(event, at=event.at and event.at + span[0]) for event in events),
            warnings=tuple(self._warnings),
        )
        if events:
            refuse_coincidences(model)
        return model

    def _values_at_start(self, constants: set[str], first: Mapping[str, str]) -> dict[str, Expr]:
        """Of parameters alone."""
        formulas = {first.get(key, key): expr for key, expr in (self._starts | self._rules).items()}
        formulas |= {key: name(new) for key, new in first.items()}
        fixed = {*constants, *first.values()}
        _order(formulas)
        moving = _written_out({"t": ZERO} | {key: expr for key, expr in formulas.items() if key not in fixed})
        return {key: substitute(formulas[key], moving) for key in (first.get(key, key) for key in self._starts)}

    @cached_property
    def _events(self) -> list[sbml_events.Event]:
        rules = _written_out(self._rules)
        return [
            dataclasses.replace(
                event,
                trigger=substitute(event.trigger, rules),
                delay=substitute(event.delay, rules),
                priority=event.priority and substitute(event.priority, rules),
                assignments={key: substitute(expr, rules) for key, expr in event.assignments.items()},
            )
            for event in self._contents.events
        ]

    def _schedule(self, parameters: list[Quantity], first: Mapping[str, str]) -> Schedule | None:
        """Events that only step parameters at known times need no [events], so every command can take the study."""
        if any(kind != "parameter" or key not in first for key, kind in self._contents.event_kinds.items()):
            return None
        try:
            schedule = Schedule(self._events, first, _values_of(parameters), self._contents.names)
        except Inexpressible:
            return None
        if schedule.rests_on_values:
            self._warnings.append(
                say(
                    "Which events fire, and in what order, was settled with the values in the SBML file. "
                    "After changing a parameter that times an event, check the definitions."
                )
            )
        return schedule

    def _as_events(self, parameters: list[Quantity], initial: Mapping[str, Expr]) -> list[Event]:
        contents, values = self._contents, _values_of(parameters)
        sizes = (
            substitute(species.size, self._written_rules).names
            for key, species in contents.species.items()
            if key in contents.rate_rules and species.is_concentration
        )
        if any(not names.isdisjoint(contents.event_kinds) for names in sizes):
            raise Inexpressible("an event changes the size of a compartment in which a concentration has a rate rule")
        if carried := [key for key in contents.event_kinds if key in self._rules]:
            raise Inexpressible(f"an event sets the concentration '{carried[0]}', in a size that changes")
        start = values | {key: evaluate(expr, values) for key, expr in initial.items()} | {"t": 0.0}
        return as_events(self._events, start, values.keys() - contents.event_kinds.keys(), initial.keys())


def _values_of(parameters: list[Quantity]) -> dict[str, float]:
    formulas, values = {parameter.name: parameter.expr for parameter in parameters}, dict[str, float]()
    for key in _order(formulas):
        values[key] = evaluate(formulas[key], values)
    return values


def _refuse_too_many(sbml: Any) -> None:
    for what, count, most in (
        ("species", sbml.getNumSpecies(), 2 * MOST_COMPARTMENTS),
        ("reactions", sbml.getNumReactions(), _MOST_ELEMENTS),
        ("parameters and compartments", sbml.getNumParameters() + sbml.getNumCompartments(), _MOST_ELEMENTS),
        ("events", sbml.getNumEvents(), _MOST_EVENTS),
    ):
        if count > most:
            raise Inexpressible(f"it has {count} {what}, and the limit is {most}")


def _order(formulas: Mapping[str, Expr]) -> list[str]:
    uses = {key: sorted(used for used in expr.names if used in formulas) for key, expr in formulas.items()}
    try:
        return list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        raise Inexpressible(f"'{error.args[1][0]}' is defined in terms of itself") from None


def _written_out(formulas: Mapping[str, Expr]) -> dict[str, Expr]:
    """Each formula with none of the others left in it. The size is checked as it grows."""
    done: dict[str, Expr] = {}
    for key in _order(formulas):
        done[key] = expr = substitute(formulas[key], {used: done[used] for used in formulas[key].names if used in done})
        if expr.size > MOST_OPERATIONS or expr.depth > MOST_DEPTH:
            raise Inexpressible(f"the formula for '{key}' is too large once its rules are written out")
    return done
