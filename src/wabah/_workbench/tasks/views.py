"""Each command as a view, made of the report's own sections."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from wabah._base.errors import StudyError
from wabah._base.options import choice
from wabah._base.progress import task
from wabah._base.text import Symbol, Text, say
from wabah._control.control import chosen_controls
from wabah._language.loading import number_from
from wabah._model.study import Model
from wabah._report.compose import OUTLINE, Writer, made_of, summary
from wabah._report.document import Block, Figure, Section
from wabah._report.sections import fit, model, posterior, sensitivity, stochastic
from wabah._report.sections.analysis import bifurcation, equilibria, reproduction
from wabah._report.sections.events import of_the_flows_alone
from wabah._report.sections.parts import Finding, paragraph
from wabah._results.results import Results
from wabah._results.simulate import DEFAULT_RUNS
from wabah._stochastic.jump_process import JumpProcess
from wabah._workbench.tasks.fragments import fragment
from wabah._workbench.tasks.request import Request, table_stamp
from wabah._workbench.tasks.sliders import sliders_of

Outline = Sequence[tuple[Text | str, Sequence[Writer]]]
_MOST_EXACT_EVENTS = 1e9
"""A few seconds' work."""
_last_results: dict[Any, Results] = {}


def _results(request: Request, study: Model, controls: tuple[str, ...] | None = None) -> Results:
    """They are kept, so that one view uses what another has computed."""
    if (key := (request.text, study.changed, table_stamp(study), controls)) not in _last_results:
        _last_results.clear()
        _last_results[key] = Results(study, from_estimates=False, controls=controls)
    return _last_results[key]


def analysis(request: Request) -> dict[str, Any]:
    """The slower half of the live view."""
    results = Results(request.model, from_estimates=False)

    def piece(key: str, blocks: Sequence[Block]) -> dict[str, Any]:
        return fragment(key, [Section(key, "", blocks)], request.language)

    drawn = made_of([model.diagram], results)[0]
    return {
        "formula": piece("formula", made_of([reproduction.headline], results)[0]),
        "diagram": piece("diagram", [block for block in drawn if isinstance(block, Figure)] or drawn),
        "equilibria": piece("equilibria", made_of([equilibria.listing], results)[0]),
    }


def data(request: Request) -> dict[str, Any]:
    results = _results(request, request.with_table_found(request.written))
    blocks = [block for block in fit.as_read(results) if not isinstance(block, Finding)]
    return fragment("read", [Section("", "", blocks)], request.language)


def view(request: Request) -> dict[str, Any]:
    choice("view", key := request.option("view"), tuple(_VIEWS))
    study = request.with_table_found(request.model) if key in ("fit", "sample") else request.model
    only = tuple(request.options.get("only", ())) if key == "control" else ()
    results = _results(
        request, study, only if only and len(chosen_controls(study, only)) < len(study.controls) else None
    )
    outline, sections, findings = _VIEWS[key](request, results), [], list[Finding]()
    for title, parts in outline:
        with task(title):
            blocks, found = _made(parts, results, fails_whole=key not in ("derivation", "solution"))
        sections += [Section(key, title if len(outline) > 1 else "", blocks)] if blocks else []
        findings += found
    if not sections:
        sections = [Section(key, "", [paragraph(say("There is nothing to show with these options."))])]
    sliders = sliders_of(request.written)
    moved = [
        say("{name} × {value}", name=Symbol(name), value=value)
        if sliders[name].is_factor
        else say("{name} = {value}", name=Symbol(name), value=value)
        for name, value in request.settings.items()
    ]
    notice = [paragraph(say("With the sliders at {values}.", values=moved))] * bool(moved)
    shown = fragment(key, sections, request.language, [*notice, *summary(sorted(findings, key=lambda f: f.rank))])
    estimates = results.fit.estimates if key == "fit" and results.fit.converged else {}
    return {**shown, "estimates": {name: float(f"{e.value:.6g}") for name, e in estimates.items()}}


def _made(parts: Sequence[Writer], results: Results, fails_whole: bool) -> tuple[list[Block], list[Finding]]:
    """The error of a single command is shown as it is, with its hint."""
    if not fails_whole:
        return made_of(parts, results)[:2]
    made = [item for part in parts for item in part(results)]
    return [x for x in made if not isinstance(x, Finding)], [x for x in made if isinstance(x, Finding)]


def _count(request: Request, key: str) -> int | None:
    if not (given := request.option(key)):
        return None
    if not given.isdecimal():
        raise StudyError(say("error: '{text}' is not a whole number", text=given[:40]))
    return int(given)


def _derivation(request: Request, results: Results) -> Outline:
    return [OUTLINE[key] for key in ("bounds", "r0", "equilibria", "stability")]


def _section(key: str, request: Request, results: Results) -> Outline:
    return [OUTLINE[key]]


def _bifurcation(request: Request, results: Results) -> Outline:
    if not (parameter := request.option("parameter")):
        return [OUTLINE["bifurcation"]]
    today = results.model.values.get(parameter) or 1 / 3
    usual = results.model.ranges.get(parameter) or sorted((today / 50, 3 * today))
    low, high = (number_from(request.option(key) or repr(end)) for key, end in zip(("from", "to"), usual, strict=True))
    return [(OUTLINE["bifurcation"][0], [partial(bifurcation.along, parameter=parameter, limits=(low, high))])]


def _sensitivity(request: Request, results: Results) -> Outline:
    of, method, samples = request.option("of") or "R0", request.option("method"), _count(request, "samples")
    indices = partial(sensitivity.global_indices, of=of, method=method or "prcc", samples=samples)
    local = [(say("Near the present values"), [of_the_flows_alone(sensitivity.local), sensitivity.contours])] * (
        of == "R0"
    )
    return [(say("Over the whole ranges"), [indices]), *local]


def _stochastic(request: Request, results: Results) -> Outline:
    method, count = request.option("method"), _count(request, "runs")
    if not method:
        events = JumpProcess(results.model, results.model.time[1]).expected_events * (count or DEFAULT_RUNS)
        method = "ssa" if events <= _MOST_EXACT_EVENTS else "tau"
    return [(say("Random runs"), [partial(stochastic.runs, method=method, count=count)])]


def _control(key: str, request: Request, results: Results) -> Outline:
    if not results.model.objective or not results.model.controls:
        raise StudyError(
            say(
                "This needs a control and an objective. Add lines such as these, and use u in a rate:\n\n{lines}",
                lines=f"[controls]\nu in [0, 1]\n\n[objective]\nminimize integral({_a_case(results)} + 100*u^2)",
            )
        )
    return [OUTLINE[key]]


def _a_case(results: Results) -> str:
    return (results.structure.cases or results.model.states)[-1]


def _audit(request: Request, results: Results) -> Outline:
    if not results.model.claims:
        raise StudyError(
            say(
                "To check a paper, add what it claims, in lines such as these:\n\n{lines}",
                lines=f"[claims]\nR0 = 2.5\nendemic({_a_case(results)}) = 12.3",
            )
        )
    return [OUTLINE["audit"]]


def _scenarios(request: Request, results: Results) -> Outline:
    if not results.model.scenarios:
        key = next(iter(results.model.constants), results.model.states[0])
        raise StudyError(
            say(
                "Move the sliders and press “Keep as a scenario”, or add lines such as these:\n\n{lines}",
                lines=f'[scenarios]\n"Half" : {key} = 0.5*{key}',
            )
        )
    return [OUTLINE["scenarios"]]


def _fit(request: Request, results: Results) -> Outline:
    if not results.model.data or not results.model.data.fit:
        raise StudyError(say("Tick at least one unknown first."))
    return [(OUTLINE["fit"][0], [fit.estimates])]


def _sample(request: Request, results: Results) -> Outline:
    if not (study := results.model).unknowns:
        key = next(iter(study.constants), study.states[0])
        raise StudyError(
            say(
                "Give a table and tick its unknowns under Data, and add what you believe of them, as in:\n\n{lines}",
                lines=f"[priors]\n{key} ~ lognormal(log({(study.values | study.initial)[key] or 1:.4g}), 0.5)",
            )
        )
    return [(say("Forecast"), [posterior.estimates, posterior.scenarios_on_draws])]


_VIEWS: dict[str, Callable[[Request, Results], Outline]] = {
    "derivation": _derivation,
    "proofs": partial(_section, "global"),
    "solution": partial(_section, "solution"),
    "scenarios": _scenarios,
    "bifurcation": _bifurcation,
    "sensitivity": _sensitivity,
    "stochastic": _stochastic,
    "control": partial(_control, "control"),
    "strategies": partial(_control, "strategies"),
    "audit": _audit,
    "fit": _fit,
    "sample": _sample,
}
