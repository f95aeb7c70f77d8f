"""Positivity and the invariant region, written out as a proof."""

from wabah._analysis.bounds.boundedness import Bound
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import say, symbols
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import TIME, ZERO, Expr, apply, name
from wabah._report.document import Caution, Equations
from wabah._report.notation import call, chain, equals, rate_of, rounded, sequence, where
from wabah._report.sections.parts import Finding, Part, few, paragraph
from wabah._report.work import Work

_MOST_FACES = 30
_MOST_BOUNDS = 6


def positivity(work: Work) -> Part:
    signs = work.analysis().positivity
    if signs.status == "refuted":
        yield Caution([signs.explanation])
        yield Finding([signs.explanation], 0, is_caution=True)
        return
    is_proved = signs.status == "proved"
    if signs._faces and len(signs._faces) <= _MOST_FACES:
        yield paragraph(
            say(
                "A compartment can turn negative only by falling while it is zero. With the others not negative, its "
                "rate there is:"
            )
        )
        rows = [(where(rate_of(part), equals(part, 0)), rate) for part, rate in signs._faces]
        yield Equations([chain(a, "=", b, ">=", 0) if is_proved and b is not ZERO else equals(a, b) for a, b in rows])
    yield paragraph(
        signs.explanation,
        say("This holds for any values of the controls within their ranges.") if signs._covers_controls else None,
    )


def region(work: Work) -> Part:
    analysis, model = work.analysis(), work.model
    found = analysis.boundedness
    # A counter that stands still only because a parameter is zero today has no bound worth stating.
    pairs = [
        (bound, limit)
        for bound, limit in zip(found._bounds, found._limits, strict=True)
        if bound.kind != "growing" and not set(bound.members) <= set(analysis.counters)
    ]
    totals = {model.inline(definition.expr).digest: name(definition.name) for definition in model.definitions}
    stem, conditions = unused_stem(model, "N", "M", "P", "Z"), []
    unnamed = [bound for bound, _ in pairs if bound.total.op != "name" and bound.total.digest not in totals]
    for bound, limit in pairs:
        total = totals.get(bound.total.digest, bound.total)
        if bound in unnamed and bound.kind != "remainder" and len(pairs) <= _MOST_BOUNDS:
            total = name(stem if len(unnamed) == 1 else f"{stem}{unnamed.index(bound) + 1}")
        if len(pairs) <= _MOST_BOUNDS:
            yield from _argument(bound, total, limit, model.time[0])
        conditions.append(chain(bound.total, "<=", bound.limit))
    if found.status in ("proved", "checked") and 0 < len(conditions) <= _MOST_BOUNDS:
        yield paragraph(say("The invariant region, which no solution leaves, is that with no negative compartment and"))
        yield Equations([sequence(*conditions)])
        if any(evaluate(bound.total, model.values | model.initial) > (1 + 1e-9) * limit for bound, limit in pairs):
            yield paragraph(say("The initial values lie outside this region."))
    if found.status != "proved" or not 0 < len(conditions) <= _MOST_BOUNDS:
        yield paragraph(found.explanation)
    bounded = {member for bound, _ in pairs for member in bound.members}
    if counters := [counter for counter in analysis.counters if counter not in bounded]:
        yield paragraph(
            say(
                "No bound is claimed for {names}, which no rate depends on, and which may grow without end.",
                names=few(symbols(counters)),
            )
        )


def _argument(bound: Bound, total: Expr, limit: float, start: float) -> Part:
    ceiling = equals(bound.limit, rounded(limit)) if bound.limit.op != "number" else bound.limit
    if bound.kind == "remainder":
        yield paragraph(
            say("What is left of the whole is not negative, so {total} is at most {limit}.", total=total, limit=ceiling)
        )
        return
    if total is bound.total:
        yield paragraph(say("For {total}, the equations give", total=total))
    else:
        yield paragraph(say("Let {definition}. Adding the equations gives", definition=equals(total, bound.total)))
    if bound.kind in ("conserved", "falling"):
        is_zero = bound.rate is ZERO
        yield Equations(
            [
                chain(
                    rate_of(total),
                    "=",
                    bound.rate,
                    *(() if is_zero else ("=" if bound.kind == "conserved" else "<=", 0)),
                )
            ]
        )
        if bound.kind == "conserved":
            yield paragraph(
                say("So {total} keeps its initial value, {limit}.", total=total, limit=ceiling),
                None if is_zero else say("This rests on the present values of the parameters."),
            )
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
