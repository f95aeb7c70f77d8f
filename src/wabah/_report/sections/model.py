"""The model: its diagram, equations and values."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from wabah._analysis.structure.processes import population_index
from wabah._analysis.structure.roles import Structure
from wabah._base.language import ENGLISH
from wabah._base.text import Symbol, Text, say
from wabah._expressions.expression import Expr, add, name
from wabah._model.groups import by_family
from wabah._model.parts import Quantity
from wabah._model.study import Model
from wabah._plots.charts import Arrow, Diagram
from wabah._report.document import Caution, Equations, Figure, Inline, Reference, Table
from wabah._report.notation import equals, rate_of, sequence
from wabah._report.render.maths.latex import to_latex
from wabah._report.sections import groups
from wabah._report.sections.parts import Part, few, listed, named, paragraph
from wabah._results.results import Results

_MOST_BOXES = 30
_MOST_ARROWS = 64
_MOST_INFLUENCES = 8


def diagram(results: Results) -> Part:
    model = results.model
    structure = results.structure
    yield paragraph(
        say(
            "The compartments are {names}.",
            names=few(named(model, state) for state in model.groups.shortened(model.states)),
        ),
        *_roles(structure),
    )
    if model.groups:
        yield from groups.diagram(results)
        return
    if len(model.states) > _MOST_BOXES or len({(flow.source, flow.target) for flow in model.flows}) > _MOST_ARROWS:
        yield paragraph(say("A diagram of so many flows could not be read, so none is drawn."))
        return
    rates: dict[tuple[str | None, str | None], list[Expr]] = defaultdict(list)
    for flow in model.flows:
        rates[flow.source, flow.target].append(flow.rate)
    population_of = population_index(structure.populations)
    influences: dict[tuple[str, str], None] = {}
    for process in structure.processes:
        moved = process.source or process.target
        for driver in process.drivers if moved and process.target else ():
            if driver in structure.infected and population_of[driver] != population_of[moved or ""]:
                influences[driver, moved or ""] = None
    arrows = [Arrow(*ends, to_latex(add(*parts), ENGLISH)) for ends, parts in rates.items()]
    arrows += [Arrow(*ends, influence=True) for ends in influences if len(influences) <= _MOST_INFLUENCES]
    if any(arrow.influence for arrow in arrows):
        caption = say(
            "The flows between the compartments, with the infected ones shaded. Along a dashed arrow, a compartment "
            "drives a flow but loses nothing by it."
        )
    else:
        caption = say("The flows between the compartments, with the infected ones shaded.")
    yield Figure("diagram", caption, Diagram(model.states, arrows, structure.infected))


def _roles(structure: Structure) -> Iterator[Text]:
    infected, transmitting = structure.infected, structure.transmitting
    if len(infected) > 1:
        yield say("The infection is carried by {names}.", names=listed(structure.model, infected))
    if transmitting and (idle := [state for state in infected if state not in transmitting]):
        yield say(
            "Those in {idle} pass nothing on, so R0 comes from {names} alone.",
            idle=listed(structure.model, idle),
            names=listed(structure.model, transmitting),
        )
    if structure.perhaps_ill:
        yield say(
            "Those in {names} may still be ill, but they pass nothing on. They do not enter R0, and are not counted "
            "among the infected.",
            names=listed(structure.model, structure.perhaps_ill),
        )


def equations(results: Results) -> Part:
    return typeset_equations(results.model)


def typeset_equations(model: Model) -> Part:
    yield paragraph(say("Each compartment changes by what flows in, less what flows out:"))
    if model.groups:
        yield from groups.equations(model)
        return
    yield Equations([equals(rate_of(name(state)), rate) for state, rate in model.written_rates.items()])
    followers = [parameter for parameter in model.parameters if parameter.expr.names]
    if defined := [*model.definitions, *followers]:
        yield paragraph(say("where"))
        yield Equations([equals(name(quantity.name), quantity.expr) for quantity in defined])


def _whence(results: Results, estimated: list[str]) -> Text:
    names = listed(results.model, estimated)
    if results.written.priors:
        return say("The values of {names} are typical ones of the draws in the next section.", names=names)
    return say("The values of {names} are the estimates of the fit.", names=names)


def values(results: Results) -> Part:
    model = results.model
    estimated = list(model.unknowns) if results.estimates else []
    given = [key for key, _ in model.changed if key not in estimated]
    yield paragraph(
        say("Table {table} gives the initial values.", table=Reference("compartments")),
        say("Table {table} gives the parameters.", table=Reference("parameters")) if model.parameters else None,
        _whence(results, estimated) if estimated else None,
        say("For this report, other values than the file's were set for {names}.", names=listed(model, given))
        if given
        else None,
        say(
            "Wherever a control is not being optimised, it is at its baseline (Table {table}).",
            table=Reference("controls"),
        )
        if model.controls
        else None,
    )
    yield _table(model, "compartments", say("Initial values."), say("Initial value"), model.compartments)
    if model.parameters:
        yield _table(model, "parameters", say("Parameters."), say("Value"), model.parameters)
    if model.controls:
        yield _table(model, "controls", say("Controls."), say("Baseline"), model.controls)
    yield from groups.values(model) if model.groups else ()
    if model.warnings:
        yield Caution(model.warnings)


def _table(model: Model, key: str, caption: Inline, heading: Inline, quantities: Sequence[Quantity]) -> Table:
    numbers, families = model.values | model.initial, by_family(quantity.name for quantity in quantities)
    quantities = [model.quantities[members[0]] for members in families.values()]
    columns: list[tuple[Inline, list[Inline]]] = [(say("Symbol"), [Symbol(model.groups.general(f)) for f in families])]
    if any(q.label for q in quantities):
        columns.append((say("Meaning"), [q.label for q in quantities]))
    columns.append((heading, [_span([numbers[key] for key in members]) for members in families.values()]))
    if any(q.bounds for q in quantities):
        columns.append((say("Range"), [_range(model, members) for members in families.values()]))
    return Table(key, caption, [head for head, _ in columns], list(zip(*(cells for _, cells in columns), strict=True)))


def _span(values: Sequence[float]) -> Inline:
    low, high = min(values), max(values)
    return low if low == high else say("{low} to {high}", low=low, high=high)


def _range(model: Model, members: Sequence[str]) -> Inline:
    first, *others = {model.quantities[key].bounds for key in members}
    return say("by member") if others else first and sequence(*first, brackets="[]")
