"""The solution in time, on both sides of the threshold."""

from collections.abc import Iterable

import numpy as np

from wabah._analysis.reproduction.effective import effective_numbers
from wabah._base.text import Text, joined, say
from wabah._control.plan_in_words import moment
from wabah._expressions.expression import name
from wabah._model.groups import by_family, family_totals
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels, Rule
from wabah._report.document import Caution, Figure, Reference, Table
from wabah._report.notation import equals, rounded
from wabah._report.references import cite
from wabah._report.sections import levers
from wabah._report.sections.parts import Finding, Part, about, own_warnings, paragraph, saved_series, total_of
from wabah._results.results import Results
from wabah._simulation.charts import solution_chart, time_label
from wabah._simulation.course import EVEN_STEPS, brief_outbreak, first_fall_below, peak_of
from wabah._simulation.fixed_steps import runge_kutta
from wabah._simulation.path import Path
from wabah._simulation.sketch import sketch
from wabah._simulation.system import System

_RK4_STEPS = 1000
_MOST_MOMENTS = 400
_MOST_CURVES = 48


def in_detail(results: Results) -> tuple[Array, dict[str, Array]]:
    """The solution at the solver's own steps, and at even ones."""
    path = results.simulation._course
    assert path
    return path.times, dict(zip(results.model.states, path.values.T, strict=True))


def course(results: Results) -> Part:
    found, model = results.simulation, results.model
    times, states = in_detail(results)
    brief = brief_outbreak(times, evaluate_arrays(levers.sick(results), states)) if found.converged else None
    yield paragraph(
        say(
            "Figure {figure} shows the solution, found by the adaptive solver LSODA {work}.",
            figure=Reference("solution"),
            work=cite("petzold"),
        ),
        say("The largest outbreak is brief, so Figure {figure} enlarges it.", figure=Reference("outbreak"))
        if brief
        else None,
        _against_rk4(model, times, states) if found.converged and not model.events and not model.is_large else None,
        say("Table {table} gives the peaks and final values.", table=Reference("peaks")) if found.converged else None,
    )
    if warnings := own_warnings(found, model):
        yield Caution(warnings)
    if not found.converged:
        yield Finding(warnings, 1, is_caution=True)
    yield Figure(
        "solution",
        say("The compartments in time, each added up over its groups.")
        if model.groups
        else say("The compartments in time."),
        _chart(results, times, states),
    )
    if brief:
        near = (brief[0] <= times) & (times <= brief[1])
        chart = _chart(results, times[near], {key: values[near] for key, values in states.items()})
        yield Figure("outbreak", say("The compartments around the largest outbreak."), chart)
    yield saved_series("solution-in-time", found.t, found.states)
    if found.peaks:
        rows = [[total_of(model, key), *_landmarks(times, values)] for key, values in family_totals(states).items()]
        header = [say("Compartment"), say("Initial value"), say("Peak"), say("Time of peak"), say("Final value")]
        yield Table("peaks", say("Peaks and final values."), header, rows)


def derived(results: Results) -> Part:
    found = results.simulation
    if found.converged and (chart := found._derived_chart()).panels:
        yield paragraph(say("Figure {figure} shows what follows from the solution.", figure=Reference("derived")))
        yield Figure("derived", say("New infections, and the definitions that change with time."), chart)
        yield saved_series("derived-in-time", found.t, found._derived)


def _chart(results: Results, times: Array, states: dict[str, Array]) -> Panels:
    """Of a model with too many compartments to tell apart, it has the sums of the infected and of the others."""
    model = results.model
    if len(by_family(states)) <= _MOST_CURVES:
        return solution_chart(model, times, states)
    infected = results.structure.infected
    groups = {
        say("Infected compartments, summed"): [states[key] for key in infected],
        say("Other compartments, summed"): [values for key, values in states.items() if key not in infected],
    }
    sums = {title: np.sum(members, axis=0) for title, members in groups.items() if members}
    return Panels(
        [Panel([Curve(times, level)], title, time_label(model), say("Size")) for title, level in sums.items()]
    )


def _landmarks(times: Array, values: Array) -> list[float | None]:
    """A compartment that only levels off has no time of peak."""
    peak = peak_of(times, values)
    late = np.interp(0.1 * times[0] + 0.9 * times[-1], times, values)
    has_peak = peak.value > 1.0001 * values[-1] or values[-1] > 1.0001 * late
    return [float(values[0]), peak.value, about(peak.time) if has_peak else None, float(values[-1])]


def _against_rk4(model: Model, times: Array, states: dict[str, Array]) -> Text:
    even = np.linspace(*model.time, EVEN_STEPS + 1)[:: EVEN_STEPS // _RK4_STEPS]
    exact = np.array(list(states.values())).T[np.searchsorted(times, even)]
    error = np.abs(runge_kutta(System(model), _RK4_STEPS, model.time[1]).values - exact).max(axis=0)
    share = float((error / np.maximum(np.abs(exact).max(axis=0), 1e-300)).max())
    if not share < 0.1:
        return say(
            "The classical Runge–Kutta method (RK4) with {steps} fixed steps fails on this model.", steps=_RK4_STEPS
        )
    return say(
        "The classical Runge–Kutta method (RK4) with {steps} fixed steps differs from it by at most {share} times a "
        "compartment's peak.",
        steps=_RK4_STEPS,
        share=about(share * 1.05, 2),
    )


def reproduction_in_time(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    if not analysis.infected or not results.simulation.converged:
        return
    (times, states), shown = in_detail(results), levers.sick(results)
    level = evaluate_arrays(shown, states)
    top, subject = peak_of(times, level), shown if shown.size < 9 else levers.sick_in_words(results)
    numbers = {"quantity": subject, "end": moment(model, model.time[1]), "last": about(level[-1])}
    if times[0] < top.time < times[-1] and top.value > 1.001 * level[-1]:
        sentence = say(
            "From the initial values, {quantity} peaks at {peak} near {time}, and is {last} at {end}.",
            peak=about(top.value),
            time=moment(model, top.time),
            **numbers,
        )
    else:
        sentence = say(
            "From the initial values, {quantity} goes from {first} to {last} at {end}.",
            first=about(level[0]),
            **numbers,
        )
    yield Finding([sentence], 5)
    rows = np.linspace(0, len(times) - 1, _MOST_MOMENTS if len(analysis.infected) < 20 else 100).astype(int)
    rows = np.union1d(
        rows, np.searchsorted(times, np.linspace(times[0], times[-1], len(rows) // 4)).clip(0, len(times) - 1)
    )
    path = Path(times[rows], np.column_stack(list(states.values()))[rows], firings=results.simulation._firings)
    times, values = path.times, effective_numbers(results.structure, path.times, path.scope(model))
    if not np.isfinite(values).all():
        return
    fall = first_fall_below(times, values, 1.0)
    yield paragraph(
        sentence,
        say(
            "The effective reproduction number (Figure {figure}) is found as R0 is, from the state and the rates of "
            "each moment.",
            figure=Reference("effective-reproduction"),
        ),
        say("It first falls below 1 near {time}.", time=moment(model, fall)) if fall is not None else None,
    )
    is_wide = 0 < 100 * values.min() < values.max()
    panel = Panel(
        [Curve(times, values)],
        "",
        time_label(model),
        say("Reproduction number"),
        rules=[Rule("y", 1)],
        log_y=is_wide,
    )
    yield Figure(
        "effective-reproduction", say("The effective reproduction number along the solution."), Panels([panel])
    )


def times_to_draw(results: Results) -> Array:
    """Even ones, and more where the study's own solution changes fast, as others are likely to do there too."""
    times = in_detail(results)[0]
    return np.union1d(np.linspace(times[0], times[-1], 401), times[np.linspace(0, len(times) - 1, 400).astype(int)])


def cut_short(paths: Iterable[Path]) -> list[Text]:
    """For a caption, if a solution could not be followed to the end."""
    reasons = [path.failure for path in paths if path.failure]
    return [say("A curve ends early, because {reason}.", reason=reason) for reason in reasons[:1]]


def other_regime(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    key, r0 = levers.transmission(results), analysis.r0.value
    if not key or not r0 or model.events or analysis.r0.periodic:
        return
    factor = (0.6 if r0 > 1 else 2.0) ** min(1 / analysis.sensitivity[key], 2)
    value = min(about((analysis.thresholds[key] or 0.0) * factor, 2), levers.ceiling(model, key))
    other = float(results.reproduction.function({key: value})[0])
    if (other - 1) * (r0 - 1) < 0:
        setting, changed = equals(name(key), rounded(value)), model.with_values({key: value})
        yield paragraph(
            say(
                "For comparison, Figure {figure} is from the other side of the threshold: with {setting}, R0 = {r0}.",
                figure=Reference("other-regime"),
                setting=setting,
                r0=about(other),
            )
        )
        caption = say("The compartments in time, with {setting}.", setting=setting)
        path = sketch(System(changed), times_to_draw(results))
        chart = _chart(results, path.times, dict(zip(model.states, path.values.T, strict=True)))
        yield Figure("other-regime", joined([caption, *cut_short([path])]), chart)
