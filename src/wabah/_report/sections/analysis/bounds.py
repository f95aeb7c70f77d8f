"""Positivity and the invariant region, written out as a proof."""

from collections.abc import Mapping

from wabah._analysis.bounds.limits import Limit
from wabah._analysis.bounds.search import Bound
from wabah._analysis.structure.roles import Structure
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, TIME, ZERO, Expr, apply, name, substitute
from wabah._report.document import Caution, Equations
from wabah._report.notation import call, chain, equals, rate_of, rounded, sequence, where
from wabah._report.sections.parts import (
    LONGEST_FORMULA,
    Finding,
    Part,
    initial_totals,
    listed,
    paragraph,
    with_totals_named,
)
from wabah._results.results import Results
from wabah._symbolic.tidying import tidy

_MOST_FACES = 30
_MOST_BOUNDS = 6


def positivity(results: Results) -> Part:
    signs, structure = results.analysis.positivity, results.structure
    if signs.status == "refuted":
        yield Caution([signs.explanation])
        yield Finding([signs.explanation], 0, is_caution=True)
        return
    is_proved = signs.status == "proved"
    if signs._faces and len(signs._faces) <= _MOST_FACES and not results.model.groups:
        yield paragraph(
            say(
                "A compartment can turn negative only by falling while it is zero. With the others not negative, its "
                "rate there is:"
            )
        )
        rows = [(where(rate_of(part), equals(part, 0)), rate) for part, rate in signs._faces]
        yield Equations([chain(a, "=", b, ">=", 0) if is_proved and b is not ZERO else equals(a, b) for a, b in rows])
    if 0 < len(signs._limits) <= _MOST_BOUNDS:
        yield paragraph(say("Some of these signs need a limit on a total. Where it is reached, the total cannot rise:"))
        yield Equations([_at_limit(structure, limit) for limit in signs._limits])
        yield from initial_totals(structure, *(limit.whole for limit in signs._limits))
    yield paragraph(
        signs.explanation,
        say("This holds for any values of the controls within their ranges.") if signs._covers_controls else None,
    )


def _at_limit(structure: Structure, limit: Limit) -> Expr:
    """The rate of the total where it equals its limit, in the shortest form that is found."""
    shapes, is_moving = structure.model.shapes, limit.whole.value in structure.model.states
    rise = -limit.slack_rate(structure.summed_rates)
    unknowns = {limit.whole.value: limit.total} if is_moving else {}
    unknowns |= {s: (limit.slack + w * name(s)) / w for s, w in limit.weights.items() if not is_moving}
    forms = (tidy(shapes.sum(shapes.parts(substitute(rise, {key: e})))) for key, e in list(unknowns.items())[:8])
    shown = with_totals_named(structure.model, min(forms, key=lambda form: form.size))
    rate = where(rate_of(limit.total - limit.whole if is_moving else limit.total), equals(limit.total, limit.whole))
    if shown is ZERO:
        return equals(rate, 0)
    return chain(rate, "=", shown, "<=", 0) if shown.size <= LONGEST_FORMULA / 4 else chain(rate, "<=", 0)


def region(results: Results) -> Part:
    analysis, model, structure = results.analysis, results.model, results.structure
    found = analysis.boundedness
    # A counter that stands still only because a parameter is zero today has no bound worth stating.
    values = {
        bound: value
        for bound, value in zip(found._bounds, found._values, strict=True)
        if bound.kind != "growing" and not set(bound.members) <= set(analysis.counters)
    }
    is_shown = 0 < len(found._region) <= (1 if model.groups else _MOST_BOUNDS)
    if is_shown:
        yield from _arguments(structure, values, analysis.positivity._limits)
        yield paragraph(say("The invariant region, which no solution leaves, is that with no negative compartment and"))
        yield Equations([sequence(*(chain(limit.total, "<=", limit.whole) for limit in found._region))])
        start = model.values | model.initial | structure.initial_totals.values
        is_outside = any(evaluate(r.total, start) > (1 + 1e-9) * evaluate(r.whole, start) for r in found._region)
        yield paragraph(
            found.scope.proved() if found.status == "proved" else found.explanation,
            say("The initial values lie outside this region.") if is_outside else None,
        )
    else:
        yield paragraph(found.explanation)
    bounded = {member for bound in values for member in bound.members}
    if counters := [counter for counter in analysis.counters if counter not in bounded]:
        yield paragraph(
            say(
                "No bound is claimed for {names}, which no rate depends on, and which may grow without end.",
                names=listed(model, counters),
            )
        )


def _arguments(structure: Structure, values: Mapping[Bound, float], shown: tuple[Limit, ...]) -> Part:
    model = structure.model
    totals = {model.inline(definition.expr).digest: name(definition.name) for definition in model.definitions}
    stem = unused_stem(model, "N", "M", "P", "Z")
    unnamed = [b for b in values if not b.room and b.total.op != "name" and b.total.digest not in totals]
    for bound, value in values.items():
        total = totals.get(bound.total.digest, bound.total)
        if bound in unnamed:
            total = name(stem if len(unnamed) == 1 else f"{stem}{unnamed.index(bound) + 1}")
        if not bound.room:
            yield from _argument(bound, total, value, model.time[0])
        elif bound.room not in shown:
            yield paragraph(
                say("Where {total} reaches {limit}, it cannot rise:", total=bound.total, limit=bound.room.whole)
            )
            yield Equations([_at_limit(structure, bound.room)])


def _argument(bound: Bound, total: Expr, limit: float, start: float) -> Part:
    ceiling = equals(bound.limit, rounded(limit)) if bound.limit.op != "number" else bound.limit
    if total is bound.total:
        yield paragraph(say("For {total}, the equations give", total=total))
    else:
        yield paragraph(
            say("Let {definition}.", definition=equals(total, bound.total)),
            say("Its weights are chosen so that each gain is outweighed by a loss.")
            if set(bound.weights.values()) != {ONE}
            else None,
            say("Adding the equations gives"),
        )
    if bound.kind in ("conserved", "falling"):
        rest = () if bound.rate is ZERO else ("=" if bound.kind == "conserved" else "<=", 0)
        yield Equations([chain(rate_of(total), "=", bound.rate, *rest)])
        if bound.kind == "conserved":
            yield paragraph(say("So {total} keeps its initial value, {limit}.", total=total, limit=ceiling))
        else:
            yield paragraph(say("So {total} never exceeds its initial value, {limit}.", total=total, limit=ceiling))
        return
    above = bound.gain - bound.loss * total if bound.kind == "linear" else bound.gain * total - bound.loss * total**2
    yield Equations([chain(rate_of(total), "=", bound.rate, *(() if above is bound.rate else ("<=", above)))])
    if bound.kind == "linear":
        fading = (call(total, start) - bound.limit) * apply("exp", -bound.loss * (TIME - start))
        yield paragraph(say("By comparison with the linear equation,"))
        yield Equations([chain(call(total, TIME), "<=", bound.limit + fading)])
    yield paragraph(
        say(
            "So {total} cannot rise above {limit}, and from above it falls towards that bound or below.",
            total=total,
            limit=ceiling,
        )
    )
