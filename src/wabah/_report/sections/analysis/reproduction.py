"""The disease-free equilibrium, and R0 by the next-generation matrix."""

from wabah._analysis.analyze import outbreak_despite_r0
from wabah._analysis.periodic.number import notes_on_period, periodic_of
from wabah._analysis.periodic.wording import periodic_in_words
from wabah._analysis.reproduction.formula import R0Formula
from wabah._analysis.reproduction.number import Reproduction, about_frozen_rates
from wabah._base.text import Symbol, Text, say, symbols
from wabah._expressions.expression import ZERO, Expr, add, name
from wabah._report.document import Caution, Equations, Table
from wabah._report.notation import R0, call, equals, marked, matrix, phrase, rounded, sequence, words
from wabah._report.references import cite
from wabah._report.sections.parts import (
    LARGEST_MATRIX,
    LONGEST_FORMULA,
    Finding,
    Part,
    about,
    few,
    initial_totals,
    listed,
    paragraph,
    starred,
    with_totals_named,
)
from wabah._results.results import Results

_MOST_SHOWN_STATES = 30


def disease_free(results: Results) -> Part:
    reproduction = results.reproduction
    dynamics = reproduction.dynamics
    if results.model.groups and not _has_short_formula(reproduction):
        return
    if exits := dynamics.shorthand.exit_rates:
        yield paragraph(say("To keep the formulas short, the total rates of leaving a compartment get names:"))
        yield Equations([equals(name(k), rate, rounded(dynamics.shorthand.values[k])) for k, rate in exits.items()])
    if not dynamics.infected or reproduction.disease_free.reason or len(dynamics.states) > _MOST_SHOWN_STATES:
        return
    formulas = reproduction.form.formulas if reproduction.form else {}
    rows = []
    for state, value in zip(dynamics.states, reproduction.point.tolist(), strict=True):
        formula = formulas.get(state, ZERO)
        if value or formula is not ZERO:
            shown = [formula] if formula.op != "number" and formula.size <= LONGEST_FORMULA else []
            rows.append(equals(marked(name(state), "0"), *shown, rounded(value)))
    empty = [
        s
        for s, value in zip(dynamics.states, reproduction.point, strict=True)
        if not value and formulas.get(s, ZERO) is ZERO
    ]
    yield paragraph(say("With no infection and every rate of change at zero, the disease-free equilibrium is"))
    yield Equations([*rows, equals(*(marked(name(state), "0") for state in empty), 0)])
    yield from initial_totals(dynamics.structure, *formulas.values())


def _has_short_formula(reproduction: Reproduction) -> bool:
    """A model with groups is written out only for the sake of one."""
    formula = reproduction.formula
    return bool(formula and formula.expr and formula.expr.size <= LONGEST_FORMULA / 2)


def next_generation(results: Results) -> Part:
    analysis = results.analysis
    reproduction, value = results.reproduction, analysis.r0.value
    if value is None:
        sentence = say("R0 does not exist here: {reason}.", reason=analysis.r0.reason)
        yield paragraph(sentence, *reproduction.notes())
        yield from [Finding([sentence], 2)] * (not analysis.r0.periodic)
        return
    formula, infected = reproduction.formula, analysis.infected
    formula = formula if not results.model.groups or _has_short_formula(reproduction) else None
    yield paragraph(
        say(
            "R0 is the number of new infections that one case causes in a population without infection. It is found "
            "by the next-generation method {work}, from the equations of {names}.",
            work=cite("driessche"),
            names=listed(results.model, infected),
        ),
        say("It does not depend on {names}, since no infection follows from there.", names=listed(results.model, idle))
        if (idle := [state for state in infected if state not in analysis.transmitting])
        else None,
    )
    if len(infected) <= LARGEST_MATRIX and not results.model.groups:
        yield from _matrices(reproduction, formula)
    yield from _value(reproduction, formula, value)
    yield paragraph(
        _meaning(results, value) if results.model.is_autonomous else None,
        say(
            "The method's assumptions hold at these values. As a check, the leading eigenvalue of {matrix}, the "
            "growth rate near the disease-free equilibrium, is {rate}, and has the sign of R0 − 1.",
            matrix=_bold("F") - _bold("V"),
            rate=reproduction.growth_rate,
        )
        if abs(value - 1) > 1e-9
        else None,
        *reproduction.notes(),
    )
    if outbreak := outbreak_despite_r0(reproduction):
        yield Caution([outbreak])
        yield Finding([outbreak], 2, is_caution=True)
    yield from _shares(results, formula)
    frozen = list(about_frozen_rates(results.model))
    if not analysis.r0.periodic:
        yield Finding([say("R0 = {value}.", value=about(value, 5)), *(frozen or [_meaning(results, value)])], 2)


def headline(results: Results) -> Part:
    """R0 and its formula, without the derivation."""
    reproduction = results.reproduction
    yield from map(paragraph, notes_on_period(results.model))
    if periodic := periodic_of(results.model):
        yield paragraph(*periodic_in_words(periodic, with_interval=False))
        yield paragraph(say("With no events, and the rates frozen at the first time:"))
    if (value := reproduction.value) is None:
        yield paragraph(say("R0 does not exist here: {reason}.", reason=reproduction.reason), *reproduction.notes())
        return
    formula = reproduction.formula and reproduction.formula.written_out
    forms = [formula] if formula and formula.names and formula.size <= LONGEST_FORMULA else []
    yield Equations([equals(R0, *forms, rounded(value))])
    yield from initial_totals(results.structure, *forms)
    yield paragraph(_meaning(results, value) if results.model.is_autonomous else None, *reproduction.notes())
    if outbreak := outbreak_despite_r0(reproduction):
        yield Caution([outbreak])


def _bold(letter: str) -> Expr:
    """Upright, so that it is not taken for a compartment of the same letter."""
    return words(letter)


def _matrices(reproduction: Reproduction, formula: R0Formula | None) -> Part:
    dynamics = reproduction.dynamics
    entering = [(state, rate) for state, rate in reproduction.generation.new_infections.items() if rate is not ZERO]
    yield paragraph(say("The new infections are:"))
    yield Equations(
        [phrase(with_totals_named(dynamics.model, rate), say("into"), name(state)) for state, rate in entering]
    )
    yield paragraph(
        say(
            "Every other flow into or out of an infected compartment is a transition. At the disease-free "
            "equilibrium, the new infections have the Jacobian {F} and the net outflow by transitions has {V}, both "
            "in the order {order}:",
            F=_bold("F"),
            V=_bold("V"),
            order=sequence(*map(name, dynamics.infected), brackets="()"),
        )
    )
    if formula:
        pair = [matrix(formula.new), matrix(formula.transitions)]
    else:
        numbers = reproduction.generation.matrices(reproduction.point, reproduction.constants)
        pair = [matrix([[*map(rounded, row)] for row in part.tolist()]) for part in numbers]
    yield Equations(
        [equals(_bold(letter), starred(part, dynamics.states, "0")) for letter, part in zip("FV", pair, strict=True)]
    )
    if formula and 1 < len(formula.types) <= LARGEST_MATRIX and not formula.durations:
        yield paragraph(
            say(
                "Counted by the types of new infection, which begin in {types}, the next-generation matrix {work} is",
                types=[sequence(*map(name, states), brackets="()" * (len(states) > 1)) for states in formula.types],
                work=cite("diekmann"),
            )
        )
        yield Equations([equals(_bold("K"), starred(matrix(formula.generation), dynamics.states, "0"))])


def _value(reproduction: Reproduction, formula: R0Formula | None, value: float) -> Part:
    states, forms = reproduction.dynamics.states, []
    if formula and formula.expr and value and formula.expr.size <= 3 * LONGEST_FORMULA:
        if formula.durations:
            yield paragraph(say("One new infection spends these times, on average, in each infected compartment:"))
            yield Equations([equals(name(k), starred(time, states, "0")) for k, time in formula.durations.items()])
        forms.append(starred(formula.expr, states, "0"))
        if (
            formula.written_out
            and formula.written_out.digest != formula.expr.digest
            and formula.written_out.size <= 90
            and not formula.has_bare_numbers
        ):
            forms.append(formula.written_out)
    yield paragraph(
        say("R0 is the spectral radius of {product}:", product=_bold("F") * _bold("V") ** -1)
        if forms or not value or reproduction.model.groups
        else say(
            "No closed form was found within the algebra's budget, so the spectral radius is computed numerically:"
        )
    )
    yield Equations(
        [equals(R0, call(words("ρ"), _bold("F") * _bold("V") ** -1), *dict.fromkeys([*forms, rounded(value)]))]
    )


def _meaning(results: Results, value: float) -> Text:
    if abs(value - 1) <= 1e-9:
        return say("This is the threshold itself, at which the linear analysis does not decide.")
    if value > 1:
        return say("This is above 1, so the infection can invade a population that is free of it.")
    if any(e.kind == "endemic" and e.stability == "stable" for e in results.equilibria.listed):
        return say("This is below 1, so a few cases die out; but an infection that is well established can persist.")
    return say("This is below 1, so a few cases brought into the disease-free equilibrium die out.")


def _shares(results: Results, formula: R0Formula | None) -> Part:
    r0, states = results.analysis.r0, results.reproduction.dynamics.states
    if r0.host_to_host is not None:
        steps = results.reproduction.steps_in_cycle
        yield paragraph(
            say(
                "The infection takes {steps} steps to get from one host back to a host of the same kind. Over that "
                "whole cycle one case causes {number}, which many papers give as R0. Both forms cross 1 together.",
                steps=steps,
                number=equals(R0**steps, rounded(r0.host_to_host)),
            )
        )
    if r0.routes and formula and r0.value and len(r0.routes) <= 2 * LARGEST_MATRIX:
        rows = [
            [Symbol(state), starred(formula.routes[state], states, "0"), number, about(100 * number / r0.value, 3)]
            for state, number in r0.routes.items()
        ]
        header = [say("Infections caused by"), say("Formula"), say("Value"), say("Share (%)")]
        yield Table("r0-routes", say("R0 as a sum of the routes of infection."), header, rows)
    if r0.strains:
        known = formula.strains if formula else ()
        rows = []
        for members, number in results.reproduction.strains[:_MOST_SHOWN_STATES]:
            own = add(*(expr for begun, expr in known if set(begun) <= set(members)))
            rows.append([few(symbols(members)), None if own is ZERO else starred(own, states, "0"), number])
        header = [say("Compartments"), say("Formula"), say("Value")]
        yield Table(
            "r0-strains",
            say("The reproduction number of each separate cycle of infection. R0 is the largest."),
            header,
            rows,
        )
