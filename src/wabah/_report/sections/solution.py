"""The solution in time, on both sides of the threshold, and from several starts."""

import numpy as np

from wabah._analysis.reproduction.effective import effective_numbers
from wabah._base.text import Symbol, Text, joined, say, symbols
from wabah._control.plan_in_words import moment
from wabah._expressions.expression import name
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels, Point, Portrait, Rule
from wabah._report.document import Caution, Figure, Reference, Table
from wabah._report.notation import equals, rounded
from wabah._report.references import cite
from wabah._report.sections import levers
from wabah._report.sections.equilibria import MOST_EQUILIBRIA, titles
from wabah._report.sections.parts import Finding, Part, about, own_warnings, paragraph, saved_series
from wabah._results.results import Results
from wabah._simulation.charts import solution_chart, time_label
from wabah._simulation.fixed_steps import runge_kutta
from wabah._simulation.solver import solve
from wabah._simulation.system import System

_RK4_STEPS = 1000
_OTHER_STARTS = 5


def _fine(model: Model) -> tuple[Array, dict[str, Array]]:
    times = np.linspace(*model.time, 2 * _RK4_STEPS + 1)
    return times, dict(zip(model.states, solve(System(model), times).values.T, strict=True))


def course(results: Results) -> Part:
    found, model = results.simulation, results.model
    times, states = _fine(model)
    yield paragraph(
        say(
            "Figure {figure} shows the solution, found by the adaptive solver LSODA {work}.",
            figure=Reference("solution"),
            work=cite("petzold"),
        ),
        _against_rk4(model, states) if found.converged else None,
        say("Table {table} gives the peaks and final values.", table=Reference("peaks")) if found.converged else None,
    )
    if warnings := own_warnings(found, model):
        yield Caution(warnings)
    if not found.converged:
        yield Finding(warnings, 1, is_caution=True)
    yield Figure("solution", say("The compartments in time."), solution_chart(model, times, states))
    yield saved_series("solution-in-time", found.t, found.states)
    if found.converged:
        rows = [[Symbol(key), *_landmarks(times, values)] for key, values in states.items()]
        header = [say("Compartment"), say("Initial value"), say("Peak"), say("Time of peak"), say("Final value")]
        yield Table("peaks", say("Peaks, read from 2000 even steps, and final values."), header, rows)


def _landmarks(times: Array, values: Array) -> list[float | None]:
    """A compartment that only levels off has no time of peak."""
    has_peak = values.max() > 1.0001 * values[-1] or values[-1] > 1.0001 * values[len(values) * 9 // 10]
    return [
        float(values[0]),
        about(values.max()) if values.max() > 1.001 * max(values[0], values[-1]) else float(values.max()),
        about(times[values.argmax()], 5) if has_peak else None,
        float(values[-1]),
    ]


def _against_rk4(model: Model, states: dict[str, Array]) -> Text:
    exact = np.array(list(states.values())).T[::2]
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
    (times, states), shown = _fine(model), levers.sick(results)
    level = evaluate_arrays(shown, states)
    top, subject = int(level.argmax()), shown if shown.size < 9 else levers.sick_in_words(results)
    numbers = {"quantity": subject, "end": moment(model, model.time[1]), "last": about(level[-1])}
    if 0 < top < len(times) - 1 and level[top] > 1.001 * level[-1]:
        sentence = say(
            "From the initial values, {quantity} peaks at {peak} near {time}, and is {last} at {end}.",
            peak=about(level[top]),
            time=moment(model, float(times[top])),
            **numbers,
        )
    else:
        sentence = say(
            "From the initial values, {quantity} goes from {first} to {last} at {end}.",
            first=about(level[0]),
            **numbers,
        )
    yield Finding([sentence], 5)
    values = effective_numbers(results.structure, times[::5], {k: v[::5] for k, v in states.items()})
    if not np.isfinite(values).all():
        return
    falls = np.flatnonzero((values[:-1] >= 1) & (values[1:] < 1 - 1e-9))
    yield paragraph(
        sentence,
        say(
            "The effective reproduction number (Figure {figure}) is found as R0 is, from the state and the rates of "
            "each moment.",
            figure=Reference("effective-reproduction"),
        ),
        say("It first falls below 1 near {time}.", time=moment(model, float(times[5 * falls[0] + 3])))
        if falls.size
        else None,
    )
    is_wide = 0 < 100 * values.min() < values.max()
    panel = Panel(
        [Curve(times[::5], values)],
        "",
        time_label(model),
        say("Reproduction number"),
        rules=[Rule("y", 1)],
        log_y=is_wide,
    )
    yield Figure(
        "effective-reproduction", say("The effective reproduction number along the solution."), Panels([panel])
    )


def other_regime(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    key, r0 = levers.transmission(results), analysis.r0.value
    if not key or not r0:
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
        yield Figure("other-regime", caption, solution_chart(changed, *_fine(changed)))


def portrait(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    structure = results.structure
    wanted = [
        *structure.susceptible[:1],
        *structure.cases[:1],
        *structure.cases[-1:],
        *structure.infected,
        *structure.active,
    ]
    axes = sorted(list(dict.fromkeys(wanted))[:3], key=model.states.index)
    if len(axes) < 2 or not results.simulation.converged:
        return
    system, places = System(model), [model.states.index(axis) for axis in axes]
    span = float(np.ptp(model.time))
    decays = [-e.eigenvalues[0].real for e in analysis.equilibria if e.stability == "stable" and e.eigenvalues]
    # The paths go on until they have all but settled, which can take far longer than the study does.
    settling = [min(5 / rate, 2000 * span) for rate in decays if rate > 1e-12 and not model.is_time_varying]
    horizon = max([span, *settling])
    elapsed = np.union1d(span * np.linspace(0, 1, 1200) ** 2.5, np.geomspace(span, horizon, 1500))
    times = model.time[0] + elapsed
    first = solve(system, times, tolerance=1e-7)
    paths = [first]
    generator = np.random.default_rng(results.seed)
    for _ in range(_OTHER_STARTS):
        start = first.values[0].copy()
        # People are moved within their population, so that a conserved total stays what it is.
        for population in structure.populations:
            members = [model.states.index(state) for state in population if state in structure.active]
            if len(members) > 1:
                weights = generator.dirichlet([1.5 if member in places else 0.3 for member in members])
                start[members] = weights * start[members].sum()
            elif members and members[0] in places:
                start[members] = generator.uniform() * first.values[:, members].max()
        paths.append(solve(system, times, initial=start, tolerance=1e-7))
    kept = [path.values[:, places].T for path in paths if not path.failure and not path.negative]
    reach = 3 * np.max([np.zeros(len(axes)), *(path.max(axis=1) for path in kept)], axis=0)
    pairs = list(zip(analysis.equilibria, titles(analysis.equilibria), strict=True))[:MOST_EQUILIBRIA]
    points = [Point([e.state[axis] for axis in axes], title, e.stability == "stable") for e, title in pairs]
    if len(kept) > 1:
        yield paragraph(
            say(
                "Figure {figure} shows the solutions from several starting points.", figure=Reference("phase-portrait")
            ),
            say("To show where they lead, they go on to {time}.", time=moment(model, about(times[-1], 3)))
            if horizon > 1.5 * span
            else None,
        )
        points = [point for point in points if (point.position <= reach).all()]
        caption = [say("Phase portrait of {names}.", names=symbols(axes))]
        caption += [say("A filled point is a stable equilibrium, and an open one is not.")] * bool(points)
        yield Figure("phase-portrait", joined(caption), Portrait(symbols(axes), kept, points))
