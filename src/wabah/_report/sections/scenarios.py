"""The scenarios side by side, with the optimal plan among them."""

import contextlib

import numpy as np

from wabah._base.errors import WabahError
from wabah._base.text import say
from wabah._expressions.expression import name
from wabah._model.events import Change
from wabah._model.study import Model
from wabah._report.document import Bullets, Caution, Figure, Inline, Reference, Table
from wabah._report.notation import equals
from wabah._report.sections.parts import Finding, Part, about, over_time, own_warnings, paragraph, saved_series
from wabah._results.results import Results
from wabah._scenarios.result import chart_of, figures_of, verdict

_MOST_DESCRIBED = 16


def comparison(results: Results) -> Part:
    model = results.model
    if not model.scenarios:
        return
    found = results.scenarios
    outcomes = list(found.scenarios)
    with contextlib.suppress(WabahError):  # The section on optimal control says why there is no plan.
        if model.objective and model.controls and results.control.converged:
            from wabah._results.planned import planned_outcome

            outcomes.append(planned_outcome(results.control).against(outcomes[0]))
    yield paragraph(
        say("The baseline is the study with its estimates.")
        if results.estimates
        else say("The baseline is the study as written."),
        say("Each scenario changes it:") if len(model.scenarios) <= _MOST_DESCRIBED else None,
    )
    if len(model.scenarios) <= _MOST_DESCRIBED:
        yield Bullets(
            [
                say("“{name}”: {changes}.", name=s.name, changes=[_in_words(model, c) for c in s.written or s.changes])
                for s in model.scenarios
            ]
        )
    if warnings := own_warnings(found, model):
        yield Caution(warnings)
    yield paragraph(
        say(
            "Figure {figure} and Table {table} compare them.",
            figure=Reference("scenarios"),
            table=Reference("scenarios-compared"),
        ),
        say("R0 leaves out the changes that begin at a later time.")
        if any(c.start for s in model.scenarios for c in s.changes)
        else None,
        *results.structure.about_hosts,
        *verdict(outcomes),
    )
    yield Figure("scenarios", say("The course of the infection in each scenario."), chart_of(model, outcomes))
    r0 = say("Periodic R0") if outcomes[0].r0_is_periodic else say("R0")
    header = [
        say("Scenario"),
        r0,
        say("Peak of all infected"),
        say("Time of peak"),
        say("Infections"),
        say("Averted"),
        say("Objective"),
    ]
    count = len(header) - (not model.objective)
    rows: list[list[Inline]] = [[o.title, *(x and about(x, 5) for x in figures_of(o))][:count] for o in outcomes]
    yield Table("scenarios-compared", say("The scenarios compared."), header[:count], rows)
    times = outcomes[0].t
    yield saved_series(
        "scenarios-in-time", times, {o.title: np.interp(times, o._course.times, o._course.infected) for o in outcomes}
    )
    if sentences := verdict(outcomes):
        yield Finding(sentences, 5)


def _in_words(model: Model, change: Change) -> Inline:
    setting = over_time(model, equals(name(change.target), change.expr))
    if change.end:
        return say("{setting} from t = {start} to {end}", setting=setting, start=change.start, end=change.end)
    return say("{setting} from t = {start}", setting=setting, start=change.start) if change.start else setting
