"""The form for [data]. It shows what the text says, and every change is written into the text."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from markupsafe import Markup

from wabah._analysis.structure.roles import structure_of
from wabah._base.errors import DataError
from wabah._base.text import Text, say
from wabah._data.preview import Preview, preview
from wabah._expressions.expression import name
from wabah._language.editing import as_word, quoted, with_data_lines
from wabah._model.parts import DataRequest
from wabah._model.study import Model
from wabah._report.notation import call
from wabah._report.sections.fit import NOISES
from wabah._report.sections.parts import with_totals_named
from wabah._workbench.tasks.fragments import inline_html
from wabah._workbench.tasks.request import Request
from wabah._workbench.templating import html_of

_MOST_LISTED = 60


def _preview(request: Request, asked: DataRequest) -> Preview:
    return preview(request.with_table_found(dataclasses.replace(request.written, data=asked)), asked)


def _means(model: Model) -> Iterator[tuple[str, Text]]:
    """What a column can count, as an expression and in words."""
    structure = structure_of(model)
    if structure.new_infections:
        incidence = with_totals_named(model, structure.incidence)
        yield f"per_period({incidence})", say("new infections in each period")
        yield f"integral({incidence})", say("all infections so far")
    for state in dict.fromkeys((*structure.cases, *model.states[:_MOST_LISTED])):
        yield state, say("those in {name} at the time", name=state)
    for flow in (flow for flow in model.flows[:_MOST_LISTED] if flow.source):
        route = f"{flow.source} → {flow.target or ''} ({flow.rate})"
        yield f"per_period({flow.rate})", say("in each period, {flow}", flow=route)


def form(request: Request) -> dict[str, Any]:
    model, asked = request.written, request.written.data
    try:
        table = _preview(request, asked) if asked else None
    except DataError:  # The view of the data, beside the form, says why.
        table = None
    if not asked or not table:
        return {"html": "", "hasData": bool(asked)}
    means: dict[str, str] = {}
    for mean, meaning in (*_means(model), *((str(o.mean), str(o.mean)) for o in asked.observations)):
        means.setdefault(mean, meaning)
    unknowns = [
        (
            key,
            Markup(
                inline_html(call(name(key), model.time[0]) if key in model.initial else name(key), request.language)
            ),
            model.quantities[key].label,
        )
        for key in (*model.constants, *model.states)
    ]
    shown = {"data": asked, "table": table, "means": means, "noises": NOISES, "unknowns": unknowns}
    return {"html": html_of("data-form.html", request.language, **shown), "hasData": True}


def write(request: Request) -> dict[str, str]:
    """From a new `file`, from an `offer` of one line, or from the whole `form`."""
    asked, options = request.written.data or DataRequest(), request.options
    lines: Mapping[str, Sequence[str]]
    if "offer" in options:
        key, value = options["offer"]
        kept = [f"where {as_word(c)} = {quoted(v)}" for c, v in asked.where] if key.startswith("where") else []
        lines = {key.split()[0]: [*kept, f"{key} = {quoted(value)}"]}
    elif "file" in options:
        lines = _guessed(request, dataclasses.replace(asked, file=options["file"], sheet=None))
    elif asked.sheet != (sheet := next(iter(options["form"].get("sheet", ())), asked.sheet)) and sheet:
        lines = _guessed(request, dataclasses.replace(asked, sheet=sheet))
    else:
        lines = _chosen(options["form"])
    return {"text": with_data_lines(request.text, lines)}


def _guessed(request: Request, asked: DataRequest) -> dict[str, list[str]]:
    """The study's own choices stay, if the table has their columns."""
    table = _preview(request, asked)
    lines = {
        "file": [f"file = {quoted(asked.file or '')}"],
        "sheet": [f"sheet = {quoted(table.sheet)}"] * bool(table.sheet),
    }
    if table.has_what_was_asked:
        return lines
    observation = f"{as_word(table.likely_count)} ~ normal({next(_means(request.written))[0]})"
    return lines | {"time": ["time = " + ", ".join(map(as_word, table.likely_time))], "where": [], "~": [observation]}


def _chosen(form: Mapping[str, list[str]]) -> dict[str, list[str]]:
    observed = zip(form["column"], form["noise"], form["mean"], strict=True)
    observations = [f"{as_word(column)} ~ {noise}({mean})" for column, noise, mean in observed if column]
    filters = zip(form["where"], form["equals"], strict=True)
    return {
        "time": ["time = " + ", ".join(as_word(column) for column in form["time"] if column)],
        "where": [f"where {as_word(column)} = {quoted(value)}" for column, value in filters if column and value],
        "~": observations,
        "fit": [f"fit = {', '.join(form['fit'])}"] if form.get("fit") else [],
    }
