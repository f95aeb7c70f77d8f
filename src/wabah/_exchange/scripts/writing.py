"""Fill a language's template with a study's model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import jinja2

from wabah._base.text import say
from wabah._control.solvers.textbook import MOST_SWEEPS, TOLERANCE
from wabah._exchange.naming import Names
from wabah._exchange.scripts.accuracy import accuracy_for
from wabah._exchange.scripts.dialects import Dialect
from wabah._exchange.scripts.latching import with_latches
from wabah._exchange.scripts.sweeping import STEPS, Sweep, sweep_for
from wabah._expressions.expression import ONE, ZERO, Expr, apply, find, name, number
from wabah._model.events import after, firing
from wabah._model.parts import Quantity
from wabah._model.study import Model, in_dependency_order

_MOST_PANELS = 16


@dataclass(frozen=True)
class _Line:
    name: str
    """As the script spells it."""
    code: str
    label: str = ""
    given: str = ""
    """As the study spells it."""

    @property
    def caption(self) -> str:
        return f"{self.given}: {self.label}" if self.label else self.given


def write_script(model: Model, dialect: Dialect, stem: str) -> tuple[str, list[str]]:
    sweep, sweep_notes = sweep_for(model)
    accuracy = accuracy_for(model := with_latches(model))
    sweep_notes = [*sweep_notes, *[say("The scenarios are left out.")] * bool(model.scenarios)]
    script = _Script(model, sweep, dialect, stem)
    environment = jinja2.Environment(
        "<%", "%>", comment_start_string="<#", comment_end_string="#>", trim_blocks=True, keep_trailing_newline=True
    )
    environment.undefined = jinja2.StrictUndefined
    environment.filters.update(
        quoted=dialect.quoted, comment=dialect.comment, remark=dialect.remark, folded=dialect.folded
    )
    text = environment.from_string(dialect.template).render(
        script.model_fields(),
        sweep=sweep and script.sweep_fields(sweep),
        events=script.event_fields() if model.events else None,
        stem=stem,
        title=model.name,
        citation=model.citation,
        notes=[*accuracy.warnings, *sweep_notes],
        switches=[script.code(switch) for switch in accuracy.switches],
        absolute_tolerance=accuracy.absolute_tolerance,
        longest_step=script.code(number(accuracy.longest_step)),
        has_conditions=script.has_conditions,
    )
    return text, [*accuracy.warnings, *sweep_notes]


class _Script:
    def __init__(self, model: Model, sweep: Sweep | None, dialect: Dialect, stem: str) -> None:
        self._model, self._dialect = model, dialect
        totals = sweep.derivation.problem.accumulated if sweep else {}
        self._rates = model.written_rates | {label: rate for rate, label in totals.items()}
        self._states = [*model.compartments, *(Quantity(k, ZERO, f"integral of {rate}") for rate, k in totals.items())]
        costates = [costate.value for costate in sweep.derivation.costates.values()] if sweep else []
        self._names = Names([*model.quantities, *totals.values(), *costates], {*dialect.reserved, stem})
        self._flags = {firing(index): dialect.entry("fires", index) for index in range(len(model.events))}
        self.has_conditions = False

    def code(self, expr: Expr) -> str:
        self.has_conditions |= bool(find([expr], "if"))
        return self._dialect.code(expr, self._names.of | self._flags)

    def _lines(self, quantities: Iterable[Quantity]) -> list[_Line]:
        return [_Line(self._names.of[q.name], self.code(q.expr), q.label, q.name) for q in quantities]

    def _formulas(self, exprs: Mapping[str, Expr]) -> list[_Line]:
        return self._lines(Quantity(key, expr) for key, expr in exprs.items())

    def model_fields(self) -> dict[str, Any]:
        model = self._model
        return {
            "renamed": ", ".join(f"{old} is {new}" for old, new in self._names.of.items() if old != new),
            "parameters": self._lines(_in_order(model.parameters)),
            "states": self._lines(self._states),
            "controls": self._lines(model.controls),
            "definitions": self._lines(_in_order(model.definitions)),
            "rates": self._formulas(self._rates),
            "span": [self.code(number(time)) for time in model.time],
            "axis": f"time ({model.unit}s)" if model.unit else "time",
            "most_panels": _MOST_PANELS,
        }

    def event_fields(self) -> dict[str, Any]:
        model, never = self._model, apply(">", ZERO, ONE)
        changes, (start, end) = after(model.events), model.time
        timetable = []
        for event in model.happenings:
            last = event.until or (number(end) if event.every else event.at)
            times = (event.at, event.every or number(end - start), last) if event.at and last else (ONE, ONE, ZERO)
            timetable.append(_Line("", ", ".join(self.code(time) for time in times if time), given=str(event)))
        return {
            "timetable": timetable,
            "conditions": [_Line(f"event {i + 1}", self.code(e.when or never)) for i, e in enumerate(model.events)],
            "after": self._formulas({state: changes.get(state, name(state)) for state in model.states}),
        }

    def sweep_fields(self, sweep: Sweep) -> dict[str, Any]:
        derivation, objective = sweep.derivation, self._model.objective
        assert objective
        costates = {state: costate.value for state, costate in derivation.costates.items()}
        bounds = [control.bounds for control in self._model.controls if control.bounds]
        return {
            "goal": f"{'maximize' if objective.maximize else 'minimize'} J = {objective.expr}",
            "costate_rates": self._formulas({costates[k]: rate for k, rate in derivation.costate_rates().items()}),
            "final_costates": self._formulas({costates[k]: end for k, end in derivation.final_costates().items()}),
            "laws": self._formulas(sweep.laws),
            "running": self.code(derivation.running),
            "final": self.code(derivation.final),
            "lowest": [self.code(low) for low, _ in bounds],
            "highest": [self.code(high) for _, high in bounds],
            "is_trusted": sweep.is_trusted,
            "steps": STEPS,
            "most_sweeps": MOST_SWEEPS,
            "tolerance": TOLERANCE,
        }


def _in_order(quantities: tuple[Quantity, ...]) -> list[Quantity]:
    """As they were declared, unless one uses a later one."""
    names = [quantity.name for quantity in quantities]
    is_usable = all(quantity.expr.names.isdisjoint(names[index:]) for index, quantity in enumerate(quantities))
    return list(quantities) if is_usable else in_dependency_order(quantities)
