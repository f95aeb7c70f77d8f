"""What must follow a keystroke or a slider at once: errors, the equations, the curves and R0."""

import dataclasses
import math
from typing import Any

from wabah._analysis.periodic.number import periodic_of
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.shares import shares
from wabah._base.errors import Place, Problem, StudyError
from wabah._base.language import Language
from wabah._base.text import Symbol, Text, say
from wabah._language.editing import edited, family_edits, text_with_values, value_edit, with_added_line, with_stand_ins
from wabah._language.loading import model_from, number_from
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._report.document import Equations, Section
from wabah._report.sections.model import typeset_equations
from wabah._report.sections.parts import total_of
from wabah._simulation.charts import time_label
from wabah._workbench.tasks.curves import curves
from wabah._workbench.tasks.fragments import fragment, inline_html
from wabah._workbench.tasks.request import Request, marked
from wabah._workbench.tasks.sliders import Slider, sliders_of

_MOST_SLIDERS = 100


def check(request: Request) -> dict[str, Any]:
    """Of a study that lacks only values, it gives the equations and what is `missing`."""
    language = request.language
    try:
        model = request.written
    except StudyError as error:
        if not (draft := _draft(request)):
            raise
        problems = [marked(problem, language) for problem in error.problems]
        missing = [{"name": key, "symbol": inline_html(Symbol(key), language)} for key in draft[1]]
        return {"problems": problems, "missing": missing, "equations": equations(draft[0], language)}
    controls = {control.name for control in model.controls}
    totals = [f"sum({key})" for key in by_family(model.states) if key not in model.initial]
    return {
        "problems": [marked(Problem(warning, _place(warning)), language, "warning") for warning in model.warnings],
        "equations": equations(model, language),
        "sliders": [_slider(model, own, language) for own in list(sliders_of(model).values())[:_MOST_SLIDERS]],
        "choices": {
            "constants": sorted(model.constants, key=lambda key: "[" in key)[: 5 * _MOST_SLIDERS],
            "controls": [key for key, own in sliders_of(model).items() if own.first in controls],
            "quantities": [
                f"{kind}({state})" for state in [*totals, *model.states][:50] for kind in ("peak", "final", "integral")
            ],
        },
        "series": {
            key: {"symbol": inline_html(total_of(model, key), language), "label": model.label_of(key)}
            for key in by_family(model.states)
        },
        "timeLabel": language.plain(time_label(model)),
        **_solution(request),
    }


def _solution(request: Request) -> dict[str, Any]:
    """A setting that cannot be used must not make a sound text look broken."""
    try:
        return slide(request)
    except StudyError:
        return slide(dataclasses.replace(request, values={}))


def equations(model: Model, language: Language) -> str:
    blocks = [block for block in typeset_equations(model) if isinstance(block, Equations)]
    return fragment("equations", [Section("", "", blocks)], language)["html"]


def _draft(request: Request) -> tuple[Model, list[str]] | None:
    """The model with a number in place of each ?, and the names that have one."""
    text, places = with_stand_ins(request.text)
    try:
        model = model_from(text, request.name)
    except StudyError:
        return None
    missing = [q.name for q in model.quantities.values() if q.value_span and q.value_span[0] in places]
    return (model, missing) if missing else None


def _place(warning: str) -> Place | None:
    line = warning.arguments.get("line") if isinstance(warning, Text) else None
    return Place(line) if line else None


def _slider(model: Model, slider: Slider, language: Language) -> dict[str, Any]:
    value, key = slider.written, slider.first
    is_share = not slider.is_factor and not model.is_large and key in shares(model) and 0 < value <= 1
    usual = (0.0, 1.0) if not value or is_share else (0.0, 3 * value)
    ends = [value, *(usual if slider.is_factor else model.ranges.get(key, usual))]
    symbol, label = Symbol(model.groups.general(slider.name)), model.label_of(key)
    return {
        "name": slider.name,
        "symbol": inline_html(say("{name} ×", name=symbol) if slider.is_factor else symbol, language),
        "label": label,
        "written": value,
        "low": min(ends),
        "high": max(ends),
    }


def slide(request: Request) -> dict[str, Any]:
    model = request.model
    periodic = periodic_of(model)
    return {
        "values": {
            key: request.settings.get(key, 1.0) if own.is_factor else model.values[own.first]
            for key, own in sliders_of(request.written).items()
        },
        "moved": list(request.settings),
        "r0": periodic.value if periodic else _r0(request, model),
        "isPeriodic": bool(periodic),
        **curves(request.written, model, request.language),
    }


def _r0(request: Request, model: Model) -> float | None:
    """Through the formula of the written model, where that holds. A zero can change what counts as infected."""
    known, changes = reproduction_of(request.written), request.changes
    keeps_structure = all(
        value * request.written.values[key] > 0
        for key, value in model.values.items()
        if value != request.written.values[key]
    )
    if (
        changes
        and keeps_structure
        and known.value is not None
        and not math.isnan(value := float(known.function(changes)[0]))
    ):
        return value
    return reproduction_of(model).value


def write_values(request: Request) -> dict[str, str]:
    """Those of the sliders; or, in place of ? too, those given as the option `values`."""
    if "values" not in request.options:
        model, edits = request.written, []
        for key, value in request.settings.items():
            is_factor = sliders_of(model)[key].is_factor
            edits += (
                [value_edit(model, key, value)] if key in model.values else family_edits(model, key, value, is_factor)
            )
        return {"text": edited(model.source.text, edits)}
    values = {key: number_from(str(given)) for key, given in request.options["values"].items()}
    model = model_from(with_stand_ins(request.text)[0], request.name)
    return {"text": text_with_values(model, request.text, {k: v for k, v in values.items() if k in model.quantities})}


def keep_scenario(request: Request) -> dict[str, str]:
    """Named by its changes, for the user to rename."""
    sliders = sliders_of(request.written)
    changes = ", ".join(sliders[key].as_change(request.written, value) for key, value in request.settings.items())
    if not changes or changes in (scenario.name for scenario in request.written.scenarios):
        return {"text": request.text}
    return {"text": with_added_line(request.text, "scenarios", f'"{changes}" : {changes}')}
