"""The equilibria against R0."""

import numpy as np

from wabah._analysis.bifurcation.branches import BifurcationPoint
from wabah._base.text import R0_SYMBOL, Symbol, Text, say
from wabah._expressions.expression import name
from wabah._numerics.graph import Array
from wabah._report.document import Caution, Figure, Reference
from wabah._report.notation import equals, rounded
from wabah._report.references import cite
from wabah._report.sections import levers
from wabah._report.sections.parts import Finding, Part, about, own_warnings, paragraph
from wabah._results.results import Results

_MOST_COMPARTMENTS = 30


def diagram(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    reproduction, parameter = results.reproduction, levers.transmission(results)
    if not parameter or reproduction.dynamics.neutral or len(reproduction.dynamics.states) > _MOST_COMPARTMENTS:
        return
    critical, today = analysis.thresholds[parameter] or 0.0, model.values[parameter]
    span = 2.5 ** min(1 / analysis.sensitivity[parameter], 2)
    high = min(max(span * critical, 1.15 * today * (today < 3 * span * critical)), levers.ceiling(model, parameter))
    yield from along(results, parameter, (high / 150, high))


def along(results: Results, parameter: str, limits: tuple[float, float]) -> Part:
    model, reproduction, found = results.model, results.reproduction, results.bifurcation(parameter, limits)

    def r0_at(values: Array) -> Array:
        return values * np.nan if reproduction.value is None else reproduction.function({parameter: values})

    if not (np.diff(r0_at(np.linspace(*found.range, 12))) > 0).all():
        chart = found._chart(Symbol(parameter))
    else:
        chart = found._chart(R0_SYMBOL, r0_at)
    points = [(point, float(r0_at(np.array([point.value]))[0])) for point in found.points]
    yield paragraph(
        say(
            "Figure {figure} follows the equilibria as {name} varies.",
            figure=Reference("bifurcation"),
            name=Symbol(parameter),
        ),
        *(_described(results, parameter, point, r0) for point, r0 in points),
    )
    yield Figure("bifurcation", say("The branches of equilibria: solid where stable, and dashed where not."), chart)
    if warnings := own_warnings(found, model):
        yield Caution(warnings)
    if any(point.direction == "backward" and _is_threshold(results, point, r0) for point, r0 in points):
        sentence = say("The bifurcation is backward: bringing R0 below 1 may not be enough to eliminate the infection.")
        yield Finding([sentence], 4, is_caution=True)


def _is_endemic(results: Results, point: BifurcationPoint) -> bool:
    return any(point.state[state] for state in results.analysis.infected)


def _is_threshold(results: Results, point: BifurcationPoint, r0: float) -> bool:
    """Branches also cross where one strain invades another's equilibrium, or where a vector dies out."""
    return not _is_endemic(results, point) and abs(r0 - 1) < 1e-4


def _described(results: Results, parameter: str, point: BifurcationPoint, r0: float) -> Text:
    model, is_endemic = results.model, _is_endemic(results, point)
    place = say("At {value}, where R0 = {r0}", value=equals(name(parameter), rounded(point.value)), r0=about(r0))
    if np.isnan(r0):
        place = say("At {value}", value=equals(name(parameter), rounded(point.value)))
    if point.kind == "fold" and not is_endemic:
        return say("{place}, two disease-free branches meet in a fold, and exist on one side of it only.", place=place)
    if point.kind == "fold":
        return say("{place}, two endemic branches meet in a fold, and exist on one side of it only.", place=place)
    if point.kind == "hopf":
        return say(
            "{place}, there is a Hopf point: cycles with a period of about {period} begin.",
            place=place,
            period=about(point.period or 0.0),
        )
    if is_endemic:
        return say("{place}, one endemic branch crosses another.", place=place)
    if not _is_threshold(results, point, r0) or not point.direction or point.a is None or point.b is None:
        return say("{place}, two branches cross.", place=place)
    a, b = map(name, ("a", "b") if {"a", "b"}.isdisjoint(model.quantities) else ("a_CS", "b_CS"))
    return say(
        "{place}, an endemic branch leaves the disease-free one. The coefficients of Castillo-Chavez and Song {work} "
        "are {a} and {b}, so the bifurcation is {direction}.",
        place=place,
        work=cite("castillo-chavez"),
        a=equals(a, rounded(point.a)),
        b=equals(b, rounded(point.b)),
        direction=say("forward") if point.direction == "forward" else say("backward"),
    )
