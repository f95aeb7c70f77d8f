"""The proof that the infection dies out."""

import contextlib
from collections.abc import Iterator

from wabah._base.text import Text, say
from wabah._expressions.expression import ZERO, Expr, add, find, name
from wabah._proofs.checker.comparison import Ceiling, Comparison
from wabah._report import notation
from wabah._report.notation import call, chain, equals, rate_of, words
from wabah._report.references import cite
from wabah._report.sections.parts import LONGEST_FORMULA, Part, few, paragraph, starred
from wabah._report.sections.proofs.steps import Writing
from wabah._symbolic.ratios import OverBudget
from wabah._symbolic.tidying import cancelled, written


def proof(writing: Writing) -> Part:
    argument, downstream = writing.proof.argument, writing.proof.downstream
    assert isinstance(argument, Comparison)
    yield paragraph(writing.bounded(), say("A raised 0 marks a value at the disease-free equilibrium."))
    yield from writing.upstream()
    for ceiling in argument.ceilings:
        yield from _ceiling(writing, ceiling)
    yield from _function(writing, argument)
    yield paragraph(*_invariance(writing, argument), say("This ends the proof.") if downstream is None else None)
    if downstream is not None:
        yield from writing.settle(downstream, say("With no infection, what remains is"))
        yield paragraph(
            say("So the limit set is the disease-free equilibrium."),
            say("The same argument applies to any compact invariant set, so the equilibrium is stable too."),
            say("This ends the proof."),
        )


def _ceiling(writing: Writing, ceiling: Ceiling) -> Part:
    statement = writing.statement
    bounds = [writing.named(statement.ceiling(form)) for form in ceiling.forms]
    yield paragraph(say("The equations give"))
    yield writing.equations(
        [
            equals(rate_of(bound.args[0]), statement.formula(rate))
            for bound, rate in zip(bounds, ceiling.rates, strict=True)
        ]
    )
    if not ceiling.attracts:
        yield paragraph(say("This is never positive, so {bounds} at all times.", bounds=bounds))
    elif len(bounds) == 1:
        total, top = bounds[0].args
        yield paragraph(
            say(
                "This is negative wherever {above}. So the region {bounds} attracts: it holds the limit set.",
                above=chain(total, ">", top),
                bounds=bounds,
            )
        )
    else:
        yield paragraph(
            say(
                "Take the point of the limit set at which the largest of the ratios {ratios} is greatest. There that "
                "ratio has a rate of zero, which these equations forbid if it is above 1. So the region {bounds} "
                "attracts: it holds the limit set.",
                ratios=[bound.args[0] / bound.args[1] for bound in bounds],
                bounds=bounds,
            )
        )


def _function(writing: Writing, argument: Comparison) -> Part:
    statement, system, infected = writing.statement, writing.system, writing.proof.ground.infected
    labels = dict(zip(infected, writing.indexed(writing.letter("w", "v", "z"), len(infected)), strict=True))
    yield paragraph(say("Following Shuai and van den Driessche {work}, take the function", work=cite("shuai")))
    yield writing.equations([equals(writing.function, add(*(labels[key] * name(key) for key in infected)))])
    weights = {key: statement.constant(weight) for key, weight in argument.function.weights.items()}
    rows = []
    for key, weight in weights.items():
        later = {other: labels[own] for own, other in weights.items() if other is not weight and other.size > 3}
        rows.append(equals(labels[key], starred(_with_weights(weight, later), ())))
    used = frozenset().union(*(weight.names for weight in weights.values()))
    rows += [
        equals(name(k), system.in_variables(e)) for k, e in system.dynamics.shorthand.exit_rates.items() if k in used
    ]
    yield paragraph(say("with the positive weights"))
    yield writing.equations(rows)
    shortfalls = {key: ratio for key, ratio in writing.proof.ground.shortfalls.items() if ratio}
    gaps = dict(zip(infected, writing.indexed(writing.letter("f", "h", "e"), len(infected)), strict=True))
    margins = _margins(writing, argument)
    losses = [
        add(*(statement.constant(argument.function.losses[key]) * name(key) for key in members))
        for members, _ in argument.margins
    ]
    falls = [Expr("*", (margin, loss)) for (margin, _), loss in zip(margins, losses, strict=True)]
    yield paragraph(say("Write each rate as its linear part at the disease-free state, less a remainder. Then"))
    parts = (*falls, *(labels[key] * gaps[key] for key in shortfalls))
    yield writing.equations([equals(rate_of(writing.function), add(*(-part for part in parts)))])
    rows = [row for _, row in margins if row]
    rows += [equals(gaps[key], statement.remainder(ratio)) for key, ratio in shortfalls.items()]
    if rows:
        yield paragraph(say("where"))
        yield writing.equations(rows)
    total = add(*(labels[key] * gaps[key] for key in shortfalls))
    yield paragraph(
        say("Each determinant is that of a cycle of infection, and is positive if R0 < 1.")
        if any(row for _, row in margins)
        else None,
        say("On the limit set, {total} is not negative, as putting in the weights shows.", total=total)
        if argument.are_weighted
        else say("On the limit set no remainder is negative."),
    )


def _with_weights(weight: Expr, later: dict[Expr, Expr]) -> Expr:
    """By the weights of later stages, where it was made from them."""
    if weight.op != "/" or weight.args[0].op != "+":
        return weight
    terms = []
    for term in weight.args[0].args:
        shorter = (cancelled(term / other) * label for other, label in later.items())
        terms.append(min([term, *shorter], key=lambda expr: expr.size))
    return add(*terms) / weight.args[1]


def _margins(writing: Writing, argument: Comparison) -> list[tuple[Expr, Expr | None]]:
    """Each as it is shown, with the line that defines it if it needs one."""
    reproduction = writing.system.reproduction
    formula, shorthand = reproduction.formula, writing.system.dynamics.shorthand
    if len(argument.margins) == 1 and formula and formula.expr and reproduction.form:
        power = formula.expr.args[0] if formula.root > 1 else formula.expr
        is_the_same_case = set(reproduction.form.zeros) <= writing.system.fixed.keys()
        if is_the_same_case and not find([power], "sqrt", "max"):
            return [(1 - notation.R0**formula.root, None)]
    letter, found = writing.letter("D", "Delta", "M"), list[tuple[Expr, Expr | None]]()
    labels = writing.indexed(letter, len(argument.margins)) if len(argument.margins) > 1 else [letter]
    for label, (members, margin) in zip(labels, argument.margins, strict=True):
        meaning = call(words("det"), words("I") - words("F") * words("V") ** -1)
        among = notation.where(meaning, notation.sequence(*map(name, members))) if len(labels) > 1 else meaning
        sides = [label, among]
        with contextlib.suppress(OverBudget):
            rest_of_one = writing.statement.constant(shorthand.written_out(written(margin.field.constant(1) - margin)))
            sides += [1 - rest_of_one] if rest_of_one.size < LONGEST_FORMULA / 2 else []
        found.append((label, equals(*sides)))
    return found


def _invariance(writing: Writing, argument: Comparison) -> Iterator[Text]:
    infected, function = writing.proof.ground.infected, writing.function
    losing = [key for key in infected if argument.function.losses[key] is not ZERO]
    yield say(
        "So {falls} there. Follow back in time the solution through the point of the limit set where {function} is "
        "greatest: along it {level}, as in LaSalle's principle {work}.",
        falls=chain(rate_of(function), "<=", 0),
        function=function,
        level=equals(rate_of(function), 0),
        work=cite("lasalle"),
    )
    yield say("If R0 < 1, that needs {zeros}.", zeros=few(equals(name(key), 0) for key in losing))
    if others := [key for key in infected if key not in losing]:
        yield say("Then {zeros} too, or these would fill.", zeros=few(equals(name(key), 0) for key in others))
    if argument.covers_threshold:
        yield say("If R0 = 1, it needs the remainders to vanish; but along a solution with infection, one is positive.")
    yield say("So the greatest value of {function} is zero, and the limit set holds no infection.", function=function)
