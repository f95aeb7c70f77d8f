"""How R0 and the epidemic depend on the parameters."""

import numpy as np

from wabah._analysis.reproduction.charts import MOST_BARS, sensitivity_chart
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import R0_SYMBOL, Symbol, joined, say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, name
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array
from wabah._plots.charts import Contours, Curve, Panel, Panels, Point
from wabah._report.document import Caution, Equations, Figure, Inline, Reference, Subheading, Table
from wabah._report.notation import R0, equals, partial, subscript
from wabah._report.references import cite
from wabah._report.sections import levers
from wabah._report.sections.parts import Finding, Part, about, few, named, own_warnings, paragraph
from wabah._report.sections.solution import cut_short, in_detail, times_to_draw
from wabah._results.results import Results
from wabah._sensitivity.responses import ranges_of
from wabah._simulation.charts import time_label
from wabah._simulation.course import brief_outbreak
from wabah._simulation.sketch import sketch
from wabah._simulation.system import System

_MOST_SWEPT = 6
_FACTORS = (0.25, 0.5, 1, 2)


def local(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    if not (
        order := sorted(
            filter(analysis._by_factor.get, analysis._by_factor),
            key=lambda key: -round(abs(analysis._by_factor[key]), 9),
        )
    ):
        return
    indices, p = analysis._by_factor, name(unused_stem(model, "p", "q", "x", "z"))
    yield paragraph(say("The normalised sensitivity index {work} of a parameter {p} is", work=cite("chitnis"), p=p))
    yield Equations([equals(subscript(name("Gamma"), p), Expr("*", (p / R0, partial(R0, p))))])
    rising, falling = ([key for key in order if sign * indices[key] > 0] for sign in (1, -1))
    strongest = []
    for group in filter(None, (rising, falling)):
        tied = few(named(model, key) for key in group if np.isclose(indices[key], indices[group[0]]))
        size = about(abs(indices[group[0]]), 3)
        strongest.append(
            say("R0 rises most with {names}: by {size}% for each 1%.", names=tied, size=size)
            if group is rising
            else say("R0 falls most with {names}: by {size}% for each 1%.", names=tied, size=size)
        )
    yield paragraph(
        say(
            "It is the percentage by which R0 changes when the parameter rises by 1% (Figure {figure}).",
            figure=Reference("sensitivity"),
        ),
        say("A parameter with an index counts as one, with all its members changed by the same factor.")
        if analysis.family_sensitivity
        else None,
        *strongest,
        say(
            "Table {table} also gives the value at which each parameter alone would bring R0 to 1.",
            table=Reference("sensitivity-indices"),
        ),
    )
    yield Finding(strongest, 6)
    yield Figure("sensitivity", say("Sensitivity indices of R0."), sensitivity_chart(indices))
    listed = [
        *order,
        *(
            key
            for key, value in analysis.thresholds.items()
            if key not in order and value is not None and "[" not in key
        ),
    ]
    rows = [
        [Symbol(k), model.values.get(k), indices.get(k), analysis.thresholds.get(k)] for k in listed[: 3 * MOST_BARS]
    ]
    header = [say("Parameter"), say("Value"), say("Index"), say("R0 = 1 at")]
    yield Table("sensitivity-indices", say("Sensitivity indices and thresholds. A dash: none was found."), header, rows)


def contours(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    pair = [key for key in (levers.transmission(results), levers.remedy(results)) if key]
    if len(set(pair)) < 2 or len(model.states) > 40:
        return
    function, axes = results.reproduction.function, []
    for key in pair:
        today, critical = model.values[key], analysis.thresholds.get(key) or 0.0
        high = min(max(2 * today, 1.3 * critical * (not today or critical < 10 * today)), levers.ceiling(model, key))
        low = min(today, high / 8, critical / 2 if key == pair[0] or critical > 0 else high)
        axes.append(np.linspace(low, high, 81 if function.is_quick else 13))
    # On an even scale, a threshold far below the present value would lie on the frame.
    log_x = bool(0 < 50 * axes[0][0] < axes[0][-1])
    axes[0] = np.geomspace(axes[0][0], axes[0][-1], len(axes[0])) if log_x else axes[0]
    x, y = np.meshgrid(*axes)
    z = function({pair[0]: x.ravel(), pair[1]: y.ravel()}).reshape(x.shape)
    today_point = Point([model.values[key] for key in pair], say("present values"))
    yield paragraph(say("Figure {figure} shows R0 over two of them together.", figure=Reference("r0-contours")))
    caption = say("R0 over {names}. A heavy line marks R0 = 1.", names=symbols(pair))
    yield Figure(
        "r0-contours",
        caption,
        Contours(axes[0], axes[1], z, Symbol(pair[0]), Symbol(pair[1]), R0_SYMBOL, 1.0, [today_point], log_x),
    )


def _course_of(results: Results, quantity: Expr) -> tuple[Array, Array]:
    times, states = in_detail(results)
    return times, evaluate_arrays(quantity, states)


def sweeps(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    order = levers.ranked(results) or [
        key for key, value in model.values.items() if value and key in model.names_in_rates
    ]
    order = [] if model.is_large else [key for key in order if "[" not in key] or order
    first = [key for key in (levers.transmission(results), levers.remedy(results)) if key in order]
    shown, times, system = levers.sick(results), times_to_draw(results), System(model)
    if results.simulation.converged and (brief := brief_outbreak(*_course_of(results, shown))):
        # The slower variants need more time than the outbreak itself.
        times = np.linspace(model.time[0], min(model.time[0] + 4 * (brief[1] - model.time[0]), model.time[1]), 801)
    y_label = Symbol(shown.value) if shown.op == "name" else say("Infected hosts")
    panels, paths = [], []
    for key in list(dict.fromkeys([*filter(None, first), *order]))[:_MOST_SWEPT]:
        curves = []
        for value in dict.fromkeys(min(factor * model.values[key], levers.ceiling(model, key)) for factor in _FACTORS):
            constants = constants_with(model, {key: value})[0]
            scope = dict(zip(model.constants, constants.tolist(), strict=True))
            initial = np.array([evaluate(compartment.expr, scope) for compartment in model.compartments])
            if (initial >= 0).all():
                paths.append(path := sketch(system, times, constants, initial))
                level = evaluate_arrays(shown, dict(zip(model.states, path.values.T, strict=True)))
                curves.append(Curve(times, level, say("{name} = {value}", name=Symbol(key), value=about(value, 3))))
        panels.append(Panel(curves, x_label=time_label(model), y_label=y_label))
    if panels:
        yield paragraph(
            say("R0 does not tell the whole course.") if analysis.r0.value is not None else None,
            say(
                "Figure {figure} shows {quantity} with one parameter at a time at a quarter of, half, once and twice "
                "its value.",
                figure=Reference("sweeps"),
                quantity=shown if shown.size < 9 else levers.sick_in_words(results),
            ),
        )
        caption = joined([say("The course of the infection as one parameter changes."), *cut_short(paths)])
        yield Figure("sweeps", caption, Panels(panels))


def of_r0(results: Results) -> Part:
    if results.analysis.r0.value and levers.ranked(results):
        yield Subheading(say("Global sensitivity of R0"))
        yield from _prcc(results, "R0", "prcc-r0", R0)


def of_peak(results: Results) -> Part:
    results.model.refuse_if_large(say("global sensitivity"))
    shown = levers.sick(results)
    ranges, _ = ranges_of(results.model, shown)
    if ranges:
        yield Subheading(say("Global sensitivity of the peak"))
        quantity = (
            say("the peak of {name}", name=shown)
            if shown.size < 9
            else say("the peak of {name}", name=levers.sick_in_words(results))
        )
        yield from _prcc(results, f"peak({shown})", "prcc-peak", quantity)


def global_indices(results: Results, of: str, method: str, samples: int | None) -> Part:
    found, quantity = results.sensitivity(of, method, samples), R0 if of == "R0" else of
    if not found.total or not found._ranked:
        yield from _prcc(results, of, "prcc", quantity, method, samples)
        return
    yield paragraph(
        say(
            "Figure {figure} gives Sobol's indices of {quantity}, from {count} runs. The first-order index is the "
            "share of the variance that a parameter explains alone. The total index adds its interactions.",
            figure=Reference("sobol"),
            quantity=quantity,
            count=found.runs,
        ),
        *found.notes,
    )
    yield Figure("sobol", say("Sobol's indices of {quantity}, with 95% intervals.", quantity=quantity), found._chart())
    header = [
        say("Parameter"),
        say("first-order"),
        say("Lower"),
        say("Upper"),
        say("total"),
        say("Lower"),
        say("Upper"),
    ]
    rows = [
        [Symbol(key), *(x for index in (first, found.total[key]) for x in (index.value, index.lower, index.upper))]
        for key, first in found.indices.items()
    ]
    yield Table("sobol", "", header, rows, shown=False)
    if warnings := own_warnings(found, results.model):
        yield Caution(warnings)


def _prcc(
    results: Results, of: str, key: str, quantity: Inline, method: str = "prcc", samples: int | None = None
) -> Part:
    found = results.sensitivity(of, method, samples)
    if not found._ranked:
        yield paragraph(*own_warnings(found, results.model))
        return
    yield paragraph(
        say(
            "The parameters were varied together in a Latin hypercube of {count} sets. A partial rank correlation "
            "coefficient (PRCC) {work} near 1 or −1 shows that {quantity} rises or falls steadily with a parameter, "
            "once the others are allowed for (Figure {figure}).",
            count=found.samples,
            work=cite("marino"),
            quantity=quantity,
            figure=Reference(key),
        ),
        say("Each estimated parameter was varied over its 95% interval.")
        if results.model.priors and results.estimates
        else None,
        *found.notes,
    )
    yield Figure(key, say("PRCC of {quantity}, with 95% intervals.", quantity=quantity), found._chart())
    header = [say("Parameter"), say("From"), say("To"), say("PRCC"), say("Lower"), say("Upper"), say("p-value")]
    rows = [[Symbol(k), *found.ranges[k], i.value, i.lower, i.upper, i.p_value] for k, i in found.indices.items()]
    yield Table(key, "", header, rows, shown=False)
    if warnings := own_warnings(found, results.model):
        is_grave = found.failed or any(index.monotonic is False for index in found.indices.values())
        yield Caution(warnings) if is_grave else paragraph(*warnings)
    if found.over_time:
        caption = say("PRCC over time, for the parameters that matter most.")
        yield Figure(f"{key}-over-time", caption, found._time_chart())
