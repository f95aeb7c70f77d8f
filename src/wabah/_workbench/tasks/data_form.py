"""The form for [data]. It shows what the text says, and every change is written into the text."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any, get_args

from markupsafe import Markup

from wabah._analysis.structure.roles import structure_of
from wabah._base.errors import DataError
from wabah._base.text import Text, say
from wabah._data.layout.header import time_line
from wabah._data.preview import Preview, preview
from wabah._data.times.reporting_periods import PERIOD_NAMES
from wabah._expressions.expression import add, name
from wabah._language.editing import as_counted, as_word, key_of, quoted, where_line, with_lines
from wabah._model.data_request import Counted, DataRequest, Filter, Period, Sheets
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._report.notation import call
from wabah._report.sections.fit import NOISES
from wabah._report.sections.parts import with_totals_named
from wabah._workbench.tasks.fragments import inline_html
from wabah._workbench.tasks.request import Request
from wabah._workbench.templating import html_of

_MOST_LISTED = 60
_WAYS = {
    "{}": say("each row as it is"),
    "sum({})": say("the rows of each time, added"),
    "new({})": say("the rises of a running total"),
    "new(sum({}))": say("the rises of running totals, added"),
    "count(rows)": say("one case for each row"),
}
_RELATIONS = {"=": say("is equal to"), "!=": say("is not"), "<": "<", "<=": "≤", ">": ">", ">=": "≥"}


def _way_of(counted: Counted) -> str:
    return as_counted(dataclasses.replace(counted, columns=("x",) * bool(counted.columns))).replace("x", "{}")


def _preview(request: Request, asked: DataRequest) -> Preview:
    return preview(request.with_table_found(dataclasses.replace(request.parsed, data=asked)), asked)


def _means(model: Model) -> Iterator[tuple[str, Text]]:
    """What a column can count, as an expression and in words."""
    structure = structure_of(model)
    if structure.new_infections:
        incidence = with_totals_named(model, structure.host_incidence)
        flows = {process.flow for process in structure.new_infections if process.target in structure.cases}
        if model.groups and flows.isdisjoint(p.flow for p in set(structure.processes) - set(structure.new_infections)):
            incidence = add(*(flow.rate for flow in model.flows if flow in flows))
        yield f"per_period({incidence})", say("new infections in each period")
        yield f"integral({incidence})", say("all infections so far")
    totals = [f"sum({family})" for family in by_family(model.states) if family not in model.initial]
    for state in dict.fromkeys((*totals, *structure.cases[:_MOST_LISTED], *model.states[:_MOST_LISTED])):
        yield state, say("those in {name} at the time", name=state)
    for state in structure.cases[:_MOST_LISTED] if len(structure.populations) == 1 else ():
        share = with_totals_named(model, name(state) / add(*map(name, structure.populations[0])))
        yield str(share), say("the share that is in {name}", name=state)
    for flow in (flow for flow in model.flows[:_MOST_LISTED] if flow.source):
        route = f"{flow.source} → {flow.target or ''} ({flow.rate})"
        yield f"per_period({flow.rate})", say("in each period, {flow}", flow=route)


def form(request: Request) -> dict[str, Any]:
    asked = request.parsed.data
    try:
        model = request.written
        table = _preview(request, asked) if asked else None
    except DataError:  # The view of the data, beside the form, says why.
        table = None
    # A line that stands for many series is left to the text.
    if not asked or not table or len({o.line for o in asked.observations}) < len(asked.observations):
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
        for members in by_family((*model.constants, *model.states)).values()
        for key in members
        if len(members) <= _MOST_LISTED or key in asked.fit
    ]
    shown = {"data": asked, "table": table, "means": means, "noises": NOISES, "unknowns": unknowns}
    shown |= {"ways": _WAYS, "relations": _RELATIONS, "periods": {key: PERIOD_NAMES[key] for key in get_args(Period)}}
    shown |= {"way_of": _way_of}
    return {"html": html_of("data-form.html", request.language, **shown), "hasData": True}


def write(request: Request) -> dict[str, str]:
    """From a new `file`, from an `offer` of one line, or from the whole `form`."""
    asked, options = request.parsed.data or DataRequest(), request.options
    if "offer" in options:
        section = "study" if key_of(options["offer"]) == "start" else "data"
        return {"text": with_lines(request.text, _offered(asked, options["offer"]), section)}
    if "file" in options:
        lines = _guessed(request, dataclasses.replace(asked, file=options["file"], sheet=None))
    elif (sheet := options["form"].get("sheet", ["as written"])[0]) == "all":
        lines = _chosen(options["form"]) | {"sheet": ["sheet = all"]}
    elif sheet != "as written" and (not asked.sheet or asked.sheet.titles != (sheet[1:],)):
        lines = _guessed(request, dataclasses.replace(asked, sheet=Sheets(sheet[1:], (sheet[1:],))))
    else:
        lines = _chosen(options["form"])
    return {"text": with_lines(request.text, lines)}


def _offered(asked: DataRequest, line: str) -> dict[str, list[str]]:
    """An observation takes the place of the one with the same mean. A grid has the one column `value`."""
    own = [f"{as_counted(o.counted)} ~ {o.written}" for o in asked.observations]
    if key_of(line) == "~":
        place = next((i for i, o in enumerate(asked.observations) if line.endswith(o.written)), 0)
        return {"~": [*own[:place], line, *own[place + 1 :]]}
    if key_of(line) == "time" and "columns" in line.replace(",", " ").split() and "value" not in asked.columns:
        return {"time": [line], "~": [f"value ~ {o.written}" for o in asked.observations[:1]]}
    return {key_of(line): [*map(where_line, asked.where), line] if key_of(line) == "where" else [line]}


def _guessed(request: Request, asked: DataRequest) -> dict[str, list[str]]:
    """The study's own choices stay, if the table has their columns."""
    table = _preview(request, asked)
    lines = {
        "file": [f"file = {quoted(asked.file or '')}"],
        "sheet": [f"sheet = {quoted(table.sheet)}"] * bool(table.sheet),
    }
    if table.has_what_was_asked:
        return lines
    counted = as_word(table.likely_count) if table.likely_count else "count(rows)"
    observation = f"{counted} ~ normal({next(_means(request.written))[0]})"
    return lines | {"time": [time_line(table.likely_time)], "where": [], "~": [observation]}


def _chosen(form: Mapping[str, list[str]]) -> dict[str, list[str]]:
    tests = zip(form["where"], form["relation"], form["equals"], strict=True)
    filters = [Filter(column, sign, tuple(value.split(" or "))) for column, sign, value in tests if column and value]
    times = [column for column in form["time"] if column]
    observations = (_observation(form, index, "columns" in times) for index in range(len(form["way"])))
    return {
        "time": [time_line(times)],
        "where": [*map(where_line, filters)],
        "~": [*filter(None, observations)],
        "per": [f"per = {period}" for period in form["per"] if period],
        "periods": ['periods = "since last row"'] * ("periods" in form),
        "fit": [f"fit = {', '.join(form['fit'])}"] if form.get("fit") else [],
    }


def _observation(form: Mapping[str, list[str]], index: int, is_wide: bool) -> str | None:
    way, noise, mean, spread, trials = (form[key][index] for key in ("way", "noise", "mean", "spread", "trials"))
    columns = [column for column in form[f"column {index}"] if column]
    if not columns and way != "count(rows)" and index:
        return None
    counted = way.format("value" if is_wide else " + ".join(map(as_word, columns or form["first"])))
    if noise == "binomial":
        return f"{counted} ~ binomial({as_word(trials or form['first'][0])}, {mean})"
    return (
        f"{counted} ~ {noise}({mean}, {spread})"
        if spread.strip() and noise != "poisson"
        else f"{counted} ~ {noise}({mean})"
    )
