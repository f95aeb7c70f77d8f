"""The proof that the endemic equilibrium attracts every infection."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby

from wabah._base.text import Text, say, symbols
from wabah._expressions.expression import ONE, Expr, add, apply, multiply, name
from wabah._proofs.checker.certificates import ENDEMIC, Descent, at_rest, product_of
from wabah._proofs.checker.dulac import Planar
from wabah._proofs.checker.lasalle import Invariance
from wabah._report.document import Reference, Table
from wabah._report.notation import call, chain, equals, partial, rate_of, words
from wabah._report.references import cite
from wabah._report.sections.parts import Part, few, paragraph
from wabah._report.sections.proofs.steps import Writing
from wabah._symbolic.tidying import cancelled

_MOST_DISPLAYED = 14


def proof(writing: Writing) -> Part:
    argument, found = writing.proof.argument, writing.proof
    assert found.endemic and found.downstream is not None
    yield paragraph(writing.bounded())
    yield from writing.upstream()
    if is_a_limit := any(settling.kind != "conserved" for settling in found.upstream):
        yield paragraph(say("We first treat the limit system, in which these quantities are at their limits."))
    yield from _existence(writing)
    if isinstance(argument, Invariance):
        yield from _function(writing, argument)
        yield paragraph(*_invariance(writing, argument))
    elif isinstance(argument, Planar):
        yield from _plane(writing, argument)
    yield from writing.settle(found.downstream, say("The other compartments then follow:"))
    yield paragraph(
        say(
            "For the whole system, the limit set of a solution lies in the limit system and is chain transitive "
            "{work}. It holds a point with infection, since the infection persists. So it meets the basin of the "
            "stable endemic equilibrium, and a chain transitive set that does so is that equilibrium.",
            work=cite("hirsch"),
        )
        if is_a_limit
        else None,
        say("This ends the proof."),
    )


def _existence(writing: Writing) -> Part:
    found, system, statement = writing.proof, writing.system, writing.statement
    assert found.endemic
    positive = symbols(state for state in system.dynamics.states if state in found.endemic.positive)
    spreading = say(
        "If any of {infected} is positive at the start, then {positive} are positive at all later times.",
        infected=few(symbols(system.transmitting)),
        positive=few(positive),
    )
    if len(system.transmitting) == 1:
        spreading = say("If there is infection at the start, {positive} stay positive.", positive=few(positive))
    if not found.persists:
        yield paragraph(spreading, say("Let a star mark the values at the endemic equilibrium, where"))
    else:
        yield from writing.settle(found.uninfected, say("With no infection, the equations are"))
        yield paragraph(
            say("So without infection every solution tends to the disease-free equilibrium."),
            say(
                "If R0 > 1 that equilibrium repels every infection, because F − V is irreducible and has a positive "
                "eigenvalue. The infection therefore persists, and an endemic equilibrium exists (section 1.3 of "
                "{work}).",
                work=cite("zhao"),
            ),
            spreading,
            say("Let a star mark the values at such an equilibrium, where"),
        )
    later = {form.value for settling in found.downstream or () for form in settling.forms}
    rates = {s: system.in_variables(rate) for s, rate in system.dynamics.rates.items() if s not in later}
    yield writing.equations([equals(0, statement.shown(at_rest(r, system.names, ENDEMIC))) for r in rates.values()])


def _term(writing: Writing, descent: Descent, g: Expr) -> Expr:
    names, shown = writing.system.names, writing.statement.shown
    if descent.scale is None:
        return call(g, shown(product_of(descent.product, names)))
    above, below = ({form: sign * p for form, p in descent.product.items() if sign * p > 0} for sign in (1, -1))
    scale = {form: descent.scale.get(form, 0) - 2 * below.get(form, 0) for form in (*descent.scale, *below)}
    square = (shown(product_of(above, names)) - shown(product_of(below, names))) ** 2
    factor = shown(product_of(scale, names))
    return square if factor is ONE else Expr("*", (factor, square))


def _times(coefficient: Expr, term: Expr) -> Expr:
    return term if coefficient is ONE else Expr("*", (coefficient, term))


def _function(writing: Writing, argument: Invariance) -> Part:
    statement, function = writing.statement, argument.function
    wells = sorted(function.wells, key=lambda w: (w.is_square, [*writing.system.variables, None].index(w.form.value)))
    weights = [statement.constant(well.weight) for well in wells]
    distinct = list(dict.fromkeys(weight for weight in weights if weight is not ONE))
    labels = dict(zip(distinct, writing.indexed(writing.letter("c", "a", "w"), len(distinct)), strict=True))
    parts = (_times(labels.get(weight, ONE), statement.well(well)) for weight, well in zip(weights, wells, strict=True))
    yield paragraph(say("Take the function"))
    yield writing.equations(
        [equals(writing.function, Expr("+", terms) if len(terms := tuple(parts)) > 1 else terms[0])]
    )
    if labels:
        yield paragraph(say("with the weights"))
        yield writing.equations([equals(label, weight) for weight, label in labels.items()])
    g, x = writing.letter("g", "h", "phi"), writing.letter("x", "z", "m")
    groups: dict[Expr, list[Expr]] = defaultdict(list)
    for descent in function.descents:
        groups[statement.constant(descent.coefficient)].append(_term(writing, descent, g))
    opening = say("It is not negative. Differentiate it along a solution, and use the equations of rest above.")
    meaning = None
    if any(descent.scale is None for descent in function.descents):
        meaning = say(
            "Write {g}, which is positive but for {root}. Its logarithms cancel in the sum.",
            g=equals(call(g, x), Expr("+", (x, -ONE, -apply("log", x)))),
            root=equals(x, 1),
        )
    if len(function.descents) <= _MOST_DISPLAYED or not statement.further.at_values:
        yield paragraph(opening, meaning, say("This gives"))
        falls = (-_times(coefficient, add(*terms)) for coefficient, terms in groups.items())
        yield writing.equations([equals(rate_of(writing.function), add(*falls))])
    else:
        result = say(
            "Then {fall} is the sum of the terms in Table {table}, each times its coefficient.",
            fall=-rate_of(writing.function),
            table=Reference("lyapunov"),
        )
        yield paragraph(opening, meaning, result)
        rows = [[coefficient, writing.named(term)] for coefficient, terms in groups.items() for term in terms]
        yield Table("lyapunov", say("The terms by which the function falls."), [say("Coefficient"), say("Term")], rows)


def _invariance(writing: Writing, argument: Invariance) -> Iterator[Text]:
    statement, function = writing.statement, writing.function
    yield say(
        "No coefficient is negative, so {falls}. By LaSalle's principle {work}, the solution tends to the largest "
        "invariant set on which {level}.",
        falls=chain(rate_of(function), "<=", 0),
        work=cite("lasalle"),
        level=equals(rate_of(function), 0),
    )
    for steady, group in groupby(argument.deductions, key=lambda deduction: deduction.steady):
        facts = [writing.named(equals(statement.shown(name(d.variable)), statement.value_of(d))) for d in group]
        if steady is None:
            yield say("There each term vanishes, which gives {facts}.", facts=facts)
        else:
            quantity = writing.named(statement.formula(steady))
            yield say("Since {quantity} is then constant, its equation gives {facts}.", quantity=quantity, facts=facts)
    yield say("So {function} is zero on that set, and tends to zero along the solution.", function=function)


def _plane(writing: Writing, argument: Planar) -> Part:
    statement, coordinates = writing.statement, [*map(name, argument.function.coordinates)]
    shown = [statement.shown(coordinate) for coordinate in coordinates]
    sides, multiplier = writing.indexed(writing.letter("f", "h"), 2), writing.letter("B", "D", "phi")
    yield paragraph(say("Two equations are closed, and so define a flow in a plane:"))
    rows = zip(shown, sides, argument.rates, strict=True)
    yield writing.equations([equals(rate_of(own), side, statement.formula(rate)) for own, side, rate in rows])
    product = cancelled(multiply(*(form**power for form, power in argument.function.multiplier.items())))
    yield paragraph(say("With the multiplier {multiplier},", multiplier=equals(multiplier, statement.shown(product))))
    divergence = add(*(partial(multiplier * side, own) for side, own in zip(sides, shown, strict=True)))
    yield writing.equations([chain(divergence, "=", statement.formula(argument.divergence), "<", 0)])
    yield paragraph(
        say(
            "inside the region. By Dulac's criterion there is no cycle, and at an equilibrium the Jacobian has a "
            "negative trace. By the equations of rest, its determinant there is"
        )
    )
    yield writing.equations(
        [chain(call(words("det"), words("J")), "=", statement.plainest(argument.determinant), ">", 0)]
    )
    yield paragraph(
        say(
            "So every endemic equilibrium is a sink. The infection persists, so by the Poincaré–Bendixson theorem "
            "{work} every solution with infection tends to one of them. Their basins are open and disjoint, and cover "
            "a connected region; so there is only one.",
            work=cite("perko"),
        )
    )
