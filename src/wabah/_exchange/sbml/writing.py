"""A study's model as SBML Level 3 Version 2: species are amounts, and flows are reactions."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from wabah._base.text import Text, say, symbols
from wabah._exchange.naming import Names, one_line
from wabah._exchange.sbml.library import SECONDS, SPAN_NAMESPACE, libsbml
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import TIME, Expr, apply, constant_value, fold, name, number, substitute
from wabah._model.events import Event, after, firing
from wabah._model.parts import Flow, Quantity
from wabah._model.study import Model
from wabah._numerics.timetable import times_of
from wabah._symbolic.exact import with_numbers

_TIME = '<csymbol encoding="text" definitionURL="http://www.sbml.org/sbml/symbols/time">time</csymbol>'
_ELEMENTS = {"+": "plus", "*": "times", "/": "divide", "^": "power", "neg": "minus", "log": "ln", "sqrt": "root"}
_ELEMENTS |= {"<": "lt", "<=": "leq", ">": "gt", ">=": "geq"}


def write_sbml(model: Model) -> tuple[str, list[str]]:
    writer = _Writer(model, model.name)
    return libsbml().writeSBMLToString(writer.document), list(_omissions(model, writer.names))


def _omissions(model: Model, names: Names) -> Iterator[Text]:
    if model.controls:
        controls = symbols(control.name for control in model.controls)
        yield say("SBML has no controls. These are parameters at their baselines: {names}.", names=controls)
    parts: dict[str, object] = {"[objective]": model.objective, "[data]": model.data, "[claims]": model.claims}
    parts |= {"[scenarios]": model.scenarios, "[priors]": model.priors}
    parts |= {"infected": model.infected, "new_infections": model.new_infections}
    if left_out := [key for key, part in parts.items() if part]:
        yield say("SBML holds the model alone. Left out: {parts}.", parts=left_out)
    if len(_by_timing(model)) > 1:
        yield say(
            "In SBML, events with different timings that meet at one instant act one after another, not together."
        )
    if model.time[0]:
        yield say("SBML's time starts at 0, which stands for t = {start} in the study.", start=model.time[0])
    if names.changes:
        yield say("These names were changed: {changes}.", changes=names.changes)


def _by_timing(model: Model) -> list[list[Event]]:
    groups = defaultdict(list)
    for event in model.happenings:
        groups[tuple(event.timing.items())].append(event)
    return list(groups.values())


def _choice(condition: str, yes: str, no: str) -> str:
    return f"<piecewise><piece>{yes}{condition}</piece><otherwise>{no}</otherwise></piecewise>"


def _mathml(expr: Expr, ids: Mapping[str, str]) -> str:
    def element(node: Expr, parts: list[str]) -> str:
        match node.op:
            case "number":
                return f"<cn>{evaluate(node, {})!r}</cn>"
            case "name":
                return _TIME if node is TIME else f"<ci>{ids[node.value]}</ci>"
            case "pi":
                return "<pi/>"
            case "if":
                return _choice(*parts)
            case "mod":
                whole = f"<apply><floor/><apply><divide/>{''.join(parts)}</apply></apply>"
                return f"<apply><minus/>{parts[0]}<apply><times/>{parts[1]}{whole}</apply></apply>"
            case "column":
                before = f"<apply><lt/>{parts[0]}<cn>{{!r}}</cn></apply>".format
                return node.value.chosen(lambda limit, *sides: _choice(before(limit), *sides), "<cn>{!r}</cn>".format)
        return f"<apply><{_ELEMENTS.get(node.op, node.op)}/>{''.join(parts)}</apply>"

    return f'<math xmlns="http://www.w3.org/1998/Math/MathML">{fold(expr, element)}</math>'


class _Writer:
    def __init__(self, model: Model, title: str) -> None:
        self._model, self._library = model, libsbml()
        # Simulators take the id "time" for their clock.
        self.names = Names(model.quantities, ["time"], any_ascii=True)
        self.document = self._library.SBMLDocument(3, 2)
        self._sbml = sbml = self.document.createModel()
        sbml.setId(self.names.fresh("model"))
        sbml.setName(one_line(title))
        start, end = model.time
        sbml.setAnnotation(f'<wabah:span xmlns:wabah="{SPAN_NAMESPACE}" start="{start!r}" end="{end!r}"/>')
        self._add_units()
        home = sbml.createCompartment()
        home.setId(self.names.fresh("population"))
        home.setSize(1)
        home.setSpatialDimensions(3)
        home.setUnits("dimensionless")
        home.setConstant(True)
        for compartment in model.compartments:
            species = self._declared(sbml.createSpecies(), compartment, is_constant=False)
            species.setCompartment(home.getId())
            species.setHasOnlySubstanceUnits(True)
            species.setBoundaryCondition(False)
            species.setInitialAmount(model.initial[compartment.name])
        for constant in (*model.parameters, *model.controls):
            is_steady = constant.name not in (*model.set_by_events, *model.moved_by_events)
            self._declared(sbml.createParameter(), constant, is_steady).setValue(model.values[constant.name])
        for quantity in (*model.compartments, *model.parameters, *model.controls):
            if constant_value(quantity.expr) is None:
                self._with_math(sbml.createInitialAssignment(), quantity.expr).setSymbol(self.names.of[quantity.name])
        for definition in model.definitions:
            parameter = self._declared(sbml.createParameter(), definition, is_constant=False)
            self._with_math(sbml.createAssignmentRule(), definition.expr).setVariable(parameter.getId())
        for flow in model.flows:
            self._add_reaction(flow)
        for events in _by_timing(model):
            self._add_event(events)

    def _add_event(self, events: Sequence[Event]) -> None:
        """Of events with one timing, which act together. One that repeats moves its own next time on."""
        model, first = self._model, events[0]
        fired = {firing(index): 1 for index in range(len(events))}
        changes = {key: with_numbers(substitute(expr, fired), {}) for key, expr in after(events).items()}
        changes |= {
            key: substitute(expr, changes)
            for key, expr in model.moved_by_events.items()
            if not expr.names.isdisjoint(changes)
        }
        trigger = first.when
        if not trigger:
            if not (times := times_of(first, model.values, *model.time)).size:
                return
            originals = {key: model.values[key] for key in (*model.set_by_events, *model.moved_by_events)}
            timing = {word: substitute(expr, originals) for word, expr in first.timing.items()}
            due = timing["at"] if evaluate(timing["at"], model.values) >= model.time[0] else number(float(times[0]))
            if first.every:
                self.names.of[key := f"next time {first.line}"] = self.names.fresh("next_time")
                self._declared(self._sbml.createParameter(), Quantity(key, due), is_constant=False)
                self._with_math(self._sbml.createInitialAssignment(), due).setSymbol(self.names.of[key])
                changes[key] = (due := name(key)) + timing["every"]
            trigger = apply(">=", TIME, due)
            trigger = apply("and", trigger, apply("<=", due, timing["until"])) if first.until else trigger
        element = self._sbml.createEvent()
        element.setId(self.names.fresh("event"))
        element.setUseValuesFromTriggerTime(False)
        condition = self._with_math(element.createTrigger(), trigger)
        condition.setInitialValue(False)
        condition.setPersistent(True)
        for key, expr in changes.items():
            self._with_math(element.createEventAssignment(), expr).setVariable(self.names.of[key])

    def _add_units(self) -> None:
        self._sbml.setSubstanceUnits("item")
        self._sbml.setExtentUnits("item")
        if self._model.unit:
            definition = self._sbml.createUnitDefinition()
            definition.setId(self._model.unit)
            unit = definition.createUnit()
            unit.setKind(self._library.UNIT_KIND_SECOND)
            unit.setExponent(1)
            unit.setScale(0)
            unit.setMultiplier(SECONDS[self._model.unit])
            self._sbml.setTimeUnits(self._model.unit)

    def _declared(self, element: Any, quantity: Quantity, is_constant: bool) -> Any:
        element.setId(self.names.of[quantity.name])
        element.setConstant(is_constant)
        if quantity.label:
            element.setName(one_line(quantity.label))
        return element

    def _with_math(self, element: Any, expr: Expr) -> Any:
        shifted = substitute(expr, {"t": TIME + self._model.time[0]})
        element.setMath(self._library.readMathMLFromString(_mathml(shifted, self.names.of)))
        return element

    def _add_reaction(self, flow: Flow) -> None:
        ids, reaction = self.names.of, self._sbml.createReaction()
        ends = [ids.get(end or "") for end in (flow.source, flow.target)]
        reaction.setId(self.names.fresh(f"{ends[0] or 'outside'}_to_{ends[1] or 'outside'}"))
        reaction.setReversible(False)
        for end, create in zip(ends, (reaction.createReactant, reaction.createProduct), strict=True):
            if end:
                reference = create()
                reference.setSpecies(end)
                reference.setStoichiometry(1)
                reference.setConstant(True)
        for state in self._model.states:
            if state in flow.rate.names and ids[state] not in ends:
                reaction.createModifier().setSpecies(ids[state])
        self._with_math(reaction.createKineticLaw(), flow.rate)
