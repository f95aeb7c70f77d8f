"""Local stability: the Jacobian, its characteristic polynomial, the Routh–Hurwitz conditions and the eigenvalues."""

from collections.abc import Sequence

from wabah._analysis.reproduction.number import about_frozen_rates
from wabah._analysis.stability.classification import Equilibrium
from wabah._analysis.stability.routh_hurwitz import (
    MOST_COMPARTMENTS,
    Factor,
    Linearisation,
    general_jacobian,
    linearise,
)
from wabah._analysis.structure.scope import ALWAYS, narrowest
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import Text, say
from wabah._expressions.expression import ONE, ZERO, Expr, add, name
from wabah._report.document import Equations, Inline, Reference, Subheading, Table
from wabah._report.notation import call, equals, matrix, rounded, sequence, words
from wabah._report.references import cite
from wabah._report.sections.analysis.equilibria import MOST_EQUILIBRIA, titles
from wabah._report.sections.parts import LARGEST_MATRIX, Part, paragraph, starred, with_totals_named
from wabah._report.sections.parts import listed as shown_names
from wabah._results.results import Results
from wabah._symbolic.matrices import hurwitz_indices

_LARGEST_JACOBIAN = 900
_MOST_DERIVED = 4
_MOST_EIGENVALUES = 15
_J = words("J")


def derivation(results: Results) -> Part:
    analysis = results.analysis
    dynamics = results.reproduction.dynamics
    kept = [dynamics.states[index] for index in dynamics.whole.kept]
    if not analysis.equilibria or not kept:
        return
    yield paragraph(
        say(
            "An equilibrium is locally asymptotically stable if every eigenvalue of its Jacobian has a negative real "
            "part."
        ),
        say(
            "The Jacobian leaves out what a conserved total fixes: {names}.",
            names=shown_names(results.model, dynamics.whole.totals),
        )
        if dynamics.whole.totals
        else None,
        *about_frozen_rates(results.model),
    )
    if len(kept) > MOST_COMPARTMENTS or not dynamics.whole.are_plain or results.model.groups:
        return
    general = general_jacobian(dynamics)
    shown = with_totals_named(results.model, matrix(general))
    is_shown = len(kept) <= LARGEST_MATRIX and shown.size <= _LARGEST_JACOBIAN
    if is_shown:
        yield paragraph(say("In the order {order}, the Jacobian is", order=sequence(*map(name, kept), brackets="()")))
        yield Equations([equals(_J, shown)])
    for index, equilibrium in enumerate(analysis.equilibria[:_MOST_DERIVED]):
        if equilibrium.eigenvalues:
            found = linearise(dynamics, general, equilibrium._point, equilibrium._form, results.reproduction.formula)
            yield Subheading(_heading(results, equilibrium))
            if is_shown and equilibrium.kind == "disease-free" and equilibrium._form:
                yield paragraph(say("Here the Jacobian is"))
                yield Equations([equals(_J, starred(matrix(found.jacobian), dynamics.states, "0"))])
            yield from _polynomial(results, equilibrium, found, f"routh-hurwitz-{index + 1}")
            yield paragraph(*_verdict(results, equilibrium, found))


def _heading(results: Results, equilibrium: Equilibrium) -> Text:
    alike = [other for other in results.analysis.equilibria if other.kind == equilibrium.kind]
    is_endemic = equilibrium.kind == "endemic"
    heading = say("At the endemic equilibrium") if is_endemic else say("At the disease-free equilibrium")
    return say("{kind} {number}", kind=heading, number=alike.index(equilibrium) + 1) if len(alike) > 1 else heading


def _polynomial(results: Results, equilibrium: Equilibrium, found: Linearisation, key: str) -> Part:
    dynamics = results.reproduction.dynamics
    model, mark = dynamics.model, "*" if equilibrium.kind == "endemic" else "0"
    has_force = any(form.unknown in dynamics.shorthand.forces for form in results.equilibria.endemic_forms)
    root = name(unused_stem(model, *(() if has_force else ("lambda",)), "xi", "z", "s"))
    letters = (letter for letter in "abcdefghpqrsuvw" if unused_stem(model, letter) == letter and letter != root.value)
    brackets, coefficients = [], []
    higher: list[tuple[Factor, list[Expr]]] = []
    for factor in found.factors:
        formulas = [starred(formula, dynamics.states, mark) for formula in factor.formulas]
        labels = formulas or [*map(rounded, factor.values)]
        if len(labels) > 1:
            letter = next(letters, None) or unused_stem(model, "a" * (len(higher) + 2))
            labels = [name(f"{letter}{index + 1}") for index in range(len(labels))]
            for index, (label, value) in enumerate(zip(labels, factor.values, strict=True)):
                shown = [formula for formula in formulas[index : index + 1] if formula.op != "number"]
                coefficients.append(equals(label, *shown, rounded(value)))
            higher.append((factor, labels))
        brackets.append(add(*(c * root ** (len(labels) - power) for power, c in enumerate([ONE, *labels]))))
    powers = [bracket ** brackets.count(bracket) for bracket in dict.fromkeys(brackets)]
    yield paragraph(say("The characteristic polynomial is"))
    yield Equations(
        [
            equals(
                call(words("det"), root * words("I") - _J), powers[0] if len(powers) == 1 else Expr("*", tuple(powers))
            )
        ]
    )
    if higher:
        yield paragraph(say("with the coefficients"))
        yield Equations(coefficients)
        yield from _routh_hurwitz(higher, key)


def _routh_hurwitz(higher: Sequence[tuple[Factor, list[Expr]]], key: str) -> Part:
    yield paragraph(
        say(
            "By the Routh–Hurwitz criterion {work}, the roots of such a factor all have negative real parts exactly "
            "when the leading minors of its Hurwitz matrix are positive (Table {table}):",
            work=cite("gantmacher"),
            table=Reference(key),
        )
    )
    reasons = {
        "always": say("always positive"),
        "below 1": say("positive if R0 < 1"),
        "above 1": say("positive if R0 > 1"),
        None: say("evaluated"),
    }
    matrices: list[Expr] = []
    rows: list[list[Inline]] = []
    for factor, labels in higher:
        stem, entries = labels[0].value.rstrip("1"), [ONE, *labels]
        indices = hurwitz_indices(len(labels), len(labels))
        suffix = f"_{stem}" * (len(higher) > 1)
        matrices.append(
            equals(
                words("H") if not suffix else call(words("H"), name(stem)),
                matrix([[ZERO if i is None else entries[i] for i in row] for row in indices]),
            )
        )
        minors = [name(f"Delta{order + 1}{suffix}") for order in range(len(labels))]
        written = {0: labels[0], 1: labels[0] * labels[1] - (labels[2] if len(labels) > 2 else ZERO)}
        written.setdefault(len(labels) - 1, labels[-1] * minors[-2])
        for order, (minor, value) in enumerate(zip(minors, factor.determinants, strict=True)):
            proof = factor.proofs[order] if factor.proofs else None
            rows.append([equals(minor, written[order]) if order in written else minor, value, reasons[proof]])
    yield Equations(matrices)
    yield Table(key, say("The Routh–Hurwitz determinants."), [say("Determinant"), say("Value"), say("Sign")], rows)
    scope = narrowest(factor.scope for factor, _ in higher)
    if scope != ALWAYS:
        yield paragraph(say("The signs that are not merely evaluated hold {scope}.", scope=scope.in_words()))


def _verdict(results: Results, equilibrium: Equilibrium, found: Linearisation) -> list[Text]:
    reproduction = results.reproduction
    if reproduction.dynamics.neutral and (equilibrium.kind, equilibrium.stability) == ("disease-free", "stable"):
        return [
            say(
                "At the present values a small infection dies out here. Because of the zero eigenvalue this state is "
                "not asymptotically stable: a solution nearby can settle at a neighbouring disease-free state."
            )
        ]
    proofs = {proof for factor in found.factors for proof in factor.proofs or (None,)}
    sentences = {
        "stable": [say("At the present values this equilibrium is locally asymptotically stable.")],
        "unstable": [say("At the present values this equilibrium is unstable.")],
        "undecided": [say("At the present values its stability cannot be decided from the eigenvalues.")],
    }[equilibrium.stability]
    is_main = equilibrium is results.analysis.equilibria[0] and equilibrium.kind == "disease-free"
    scope = found.scope & (ALWAYS if proofs == {"always"} else reproduction.formula_scope)
    proofs = {None} if scope.at_values else proofs
    if proofs == {"always"} and equilibrium.stability == "stable":
        sentences += [say("By the signs above, it is stable whenever it exists."), scope.proved()]
    elif proofs <= {"always", "below 1"} and "below 1" in proofs:
        sentences += [say("By the signs above, it is stable whenever R0 < 1."), scope.proved()]
    elif proofs <= {"always", "above 1"} and "above 1" in proofs:
        sentences += [say("By the signs above, it is stable whenever R0 > 1."), scope.proved()]
    elif is_main and reproduction.value and reproduction.disease_free.attracts and not reproduction.dynamics.neutral:
        sentences.append(
            say("It is stable if R0 < 1 and unstable if R0 > 1, by Theorem 2 of {work}.", work=cite("driessche"))
        )
        if len(reproduction.disease_free.points) > 1:
            sentences.append(say("That is for values at which it exists and is stable without infection."))
    elif equilibrium.kind == "endemic":
        sentences.append(say("These coefficients do not settle its stability for other values."))
    return sentences


def eigenvalues(results: Results) -> Part:
    listed = results.analysis.equilibria[:MOST_EQUILIBRIA]
    if not (count := min(max((len(e.eigenvalues) for e in listed), default=0), _MOST_EIGENVALUES)):
        return
    rows = [[i + 1, *(e.eigenvalues[i] if e.eigenvalues else None for e in listed)] for i in range(count)]
    yield Subheading(say("Eigenvalues"))
    is_spiral = any(e.stability == "stable" and e.eigenvalues and e.eigenvalues[0].imag for e in listed)
    yield paragraph(
        say(
            "Table {table} gives the eigenvalues, computed directly from each Jacobian.", table=Reference("eigenvalues")
        ),
        say("Where the leading pair is complex, solutions approach the equilibrium in damped waves.")
        if is_spiral
        else None,
    )
    yield Table("eigenvalues", say("Eigenvalues, largest real part first."), ["", *titles(listed)], rows)
