"""The endemic equilibria in closed form, and the list of all the equilibria."""

from collections.abc import Sequence

from wabah._analysis.equilibria.closed_forms import ClosedForm
from wabah._analysis.reproduction.rewriting import in_terms_of_r0
from wabah._analysis.stability.classification import Equilibrium
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import Symbol, Text, say
from wabah._expressions.expression import ZERO, add, name
from wabah._model.groups import by_family, family_totals
from wabah._report.document import Equations, Inline, Reference, Table
from wabah._report.notation import equals, marked, rounded
from wabah._report.sections.parts import (
    LONGEST_FORMULA,
    Finding,
    Part,
    about,
    few,
    initial_totals,
    paragraph,
    starred,
    total_of,
)
from wabah._results.results import Results

_MOST_FORMS = 3
MOST_EQUILIBRIA = 6


def titles(listed: Sequence[Equilibrium]) -> list[Text]:
    found = []
    for equilibrium in listed:
        alike = [other for other in listed if other.kind == equilibrium.kind]
        kind = say("Endemic") if equilibrium.kind == "endemic" else say("Disease-free")
        found.append(say("{kind} {number}", kind=kind, number=alike.index(equilibrium) + 1) if len(alike) > 1 else kind)
    return found


def stability_in_words(equilibrium: Equilibrium) -> Text:
    return {"stable": say("stable"), "unstable": say("unstable"), "undecided": say("undecided")}[equilibrium.stability]


def closed_forms(results: Results) -> Part:
    analysis = results.analysis
    forms = results.equilibria.endemic_forms[:_MOST_FORMS]
    forms = tuple(f for f in forms if max(e.size for e in (*f.formulas.values(), *f.polynomial)) <= LONGEST_FORMULA)
    for index, form in enumerate(forms):
        yield from _form(results, form, is_first=not index)
    if not forms and any(equilibrium.kind == "endemic" for equilibrium in analysis.equilibria):
        yield paragraph(say("No short closed form was found for the endemic equilibria, so they are given in numbers."))


def _form(results: Results, form: ClosedForm, is_first: bool) -> Part:
    reproduction = results.reproduction
    dynamics, r0 = reproduction.dynamics, reproduction.formula
    forces = dynamics.shorthand.forces
    marks = [*dynamics.states, *forces]
    states = [state for state in dynamics.states if state != form.unknown]
    formulas = in_terms_of_r0(dynamics, r0, [*(form.formulas[state] for state in states), *form.polynomial])
    rows = [equals(marked(name(state), "*"), starred(e, marks)) for state, e in zip(states, formulas, strict=False)]
    if form.unknown and form.unknown in forces:
        force = equals(name(form.unknown), forces[form.unknown])
        yield paragraph(say("In terms of the force of infection {force}, an endemic equilibrium has", force=force))
    elif is_first:
        yield paragraph(
            say("Setting every rate of change to zero with infection present gives the endemic equilibrium")
        )
    else:
        yield paragraph(say("Another endemic equilibrium is"))
    yield Equations(rows)
    if form.unknown:
        stem, degree = unused_stem(dynamics.model, "A", "B", "c", "P"), len(form.polynomial) - 1
        labels, root = [name(f"{stem}{degree - index}") for index in range(degree + 1)], marked(name(form.unknown), "*")
        pairs = [
            (label, e, degree - i) for i, (label, e) in enumerate(zip(labels, formulas[len(states) :], strict=True))
        ]
        yield paragraph(say("where {root} is a positive root of", root=root))
        yield Equations([equals(add(*(label * root**power for label, e, power in pairs if e is not ZERO)), 0)])
        yield paragraph(say("with the coefficients"))
        yield Equations([equals(label, starred(e, marks)) for label, e, _ in pairs if e is not ZERO])
    known = reproduction.form.formulas.values() if reproduction.form else ()
    totals = dynamics.structure.initial_totals
    yield from initial_totals(
        dynamics.structure, *(name(k) for k in totals.used_in(*formulas) if k not in totals.used_in(*known))
    )
    if not any(equilibrium._form is form for equilibrium in results.analysis.equilibria):
        yield paragraph(say("At the present values these formulas give no state with infection and without negatives."))


def listing(results: Results) -> Part:
    found, model = results.equilibria, results.model
    listed = found.listed
    if not listed:
        sentence = say("There is no equilibrium.") if found.is_complete else say("No equilibrium was found.")
        yield paragraph(sentence, *results.equilibria.notes)
        return
    has_endemic = any(equilibrium.kind == "endemic" for equilibrium in listed)
    yield paragraph(
        say("Table {table} lists every equilibrium with no negative compartment.", table=Reference("equilibria"))
        if found.is_complete
        else say(
            "Table {table} lists the equilibria that a numerical search found; there may be more.",
            table=Reference("equilibria"),
        ),
        say("None of them is endemic.")
        if results.structure.infected and not has_endemic and not model.is_large
        else None,
        *results.equilibria.notes,
    )
    states = [state for state in model.states if any(state in equilibrium.state for equilibrium in listed)]
    header: list[Inline] = [say("Compartment"), *titles(listed)]
    rows: list[list[Inline]] = [[Symbol(state), *(e.state.get(state) for e in listed)] for state in states]
    if model.groups:
        yield Table("equilibria-by-member", "", header, rows, shown=False)
        totals = [family_totals(equilibrium.state) for equilibrium in listed]
        rows = [[total_of(model, family), *(own.get(family) for own in totals)] for family in by_family(states)]
    rows.append([say("Stability"), *map(stability_in_words, listed)])
    yield Table("equilibria", say("The equilibria at the present values."), header, rows)
    if model.events:
        yield paragraph(say("This is of the model without its events."))
    if model.is_autonomous:
        yield from _finding(results)


def _finding(results: Results) -> Part:
    endemic = [equilibrium for equilibrium in results.equilibria.listed if equilibrium.kind == "endemic"]
    stable = [equilibrium for equilibrium in endemic if equilibrium.stability == "stable"]
    if len(stable) == 1:
        totals = family_totals({state: stable[0].state[state] for state in results.structure.infected})
        levels = few(equals(total_of(results.model, key), rounded(about(level))) for key, level in totals.items())
        yield Finding(
            [say("The infection can persist: there is a stable endemic equilibrium, with {levels}.", levels=levels)], 3
        )
    elif stable:
        yield Finding(
            [
                say(
                    "There are {count} stable endemic equilibria, so the outcome depends on the start.",
                    count=len(stable),
                )
            ],
            3,
        )
    elif endemic and all(equilibrium.stability == "unstable" for equilibrium in endemic):
        yield Finding(
            [say("No endemic equilibrium that was found is stable, so the infection does not settle at one.")], 3
        )
    elif not endemic and results.equilibria.is_complete and results.structure.infected:
        yield Finding([say("There is no endemic equilibrium: the infection cannot stay at a steady level.")], 3)
