"""A model with groups: its diagram and equations with indices, its values, and what happens in each group."""

from collections import defaultdict

from wabah._base.language import ENGLISH
from wabah._base.spelling import member_name
from wabah._base.text import Symbol, say
from wabah._expressions.expression import Expr, add, name
from wabah._model.contacts import contact_matrices
from wabah._model.groups import by_family, family_of
from wabah._model.parts import Equation, Flow, Quantity
from wabah._model.study import Model
from wabah._plots.charts import Arrow, Diagram, HeatMap
from wabah._report.document import Equations, Figure, Inline, Reference, Table
from wabah._report.indexed.calculus import general, rate_of_family
from wabah._report.indexed.lettering import has_conditions, lettered
from wabah._report.notation import equals, rate_of
from wabah._report.render.maths.latex import to_latex
from wabah._report.sections.parts import Part, few, paragraph
from wabah._results.results import Results

MOST_MEMBERS = 64
_MOST_BOXES = 30
_MOST_COLUMNS = 7


def diagram(results: Results) -> Part:
    model, groups = results.model, results.model.groups
    yield paragraph(
        *(
            say(
                "The index {letter} runs over {group}: {members}.",
                letter=Symbol(groups.letter(g)),
                group=g,
                members=few(own),
            )
            for g, own in groups.members.items()
        )
    )
    families = by_family(model.states)
    rates: dict[tuple[str | None, ...], list[Expr]] = defaultdict(list)
    for flow in groups.written(Flow):
        rates[tuple(end and family_of(end) for end in (flow.source, flow.target))].append(lettered(groups, flow.rate))
    for flow in model.flows[len(model.declared_flows) :] if not model.is_large else ():
        rates.setdefault(tuple(end and family_of(end) for end in (flow.source, flow.target)), [])
    arrows = [
        Arrow(
            source and groups.general(source),
            target and groups.general(target),
            to_latex(add(*own), ENGLISH) * bool(own),
        )
        for (source, target), own in rates.items()
        if source != target
    ]
    if arrows and len(families) <= _MOST_BOXES:
        caption = say("The flows between the compartments, with the infected ones shaded.")
        if len(arrows) < len(rates):
            caption += " " + say("Those from one member of a group to another are left out here.")
        shaded = [*map(groups.general, by_family(results.structure.infected))]
        yield Figure("diagram", caption, Diagram([*map(groups.general, families)], arrows, shaded))


def equations(model: Model) -> Part:
    groups, written = model.groups, model.groups.written(Equation)
    flowing = {family_of(end) for flow in groups.written(Flow) for end in (flow.source, flow.target) if end}
    rows = [
        equals(rate_of(name(general(groups, f))), rate_of_family(groups, f))
        for f in by_family(model.states)
        if f in flowing
    ]
    rows += [equals(rate_of(name(equation.compartment)), equation.rate) for equation in written]
    yield Equations([lettered(groups, row) for row in rows])
    formulas = by_family(q.name for q in (*model.definitions, *(p for p in model.parameters if p.expr.names)))
    defined = [q for q in groups.written(Quantity) if family_of(q.name) in formulas and not q.is_array]
    if defined:
        yield paragraph(say("where"))
        yield Equations([lettered(groups, equals(name(quantity.name), quantity.expr)) for quantity in defined])
    subjects = [*(equation.compartment for equation in written), *(quantity.name for quantity in defined)]
    notes = [say("A condition in square brackets is 1 where it holds, and 0 elsewhere.")] * has_conditions(*rows)
    notes += [say("A line for one member replaces the general one.")] * (len(by_family(subjects)) < len(subjects))
    yield from [paragraph(*notes)] * bool(notes)


def values(model: Model) -> Part:
    groups, numbers = model.groups, model.initial | model.values
    differing = {f: own for f, own in by_family(numbers).items() if len({numbers[key] for key in own}) > 1}
    for group, members in groups.members.items():
        families = [family for family in differing if groups.families[family] == (group,)]
        for start in range(0, len(families) * (len(members) <= MOST_MEMBERS), _MOST_COLUMNS):
            chosen = families[start : start + _MOST_COLUMNS]
            rows = [[member, *(numbers.get(member_name(f, [member])) for f in chosen)] for member in members]
            header: list[Inline] = [group, *(Symbol(groups.general(family)) for family in chosen)]
            key = f"by-group-{list(groups.members).index(group) + 1}-{start // _MOST_COLUMNS + 1}"
            yield Table(key, say("The values that differ by {group}.", group=group), header, rows)
    yield Table(
        "members", "", [say("Symbol"), say("Value")], [[k, v] for k, v in numbers.items() if "[" in k], shown=False
    )
    yield from _matrices(model, [family for family in differing if len(groups.families[family]) == 2])


def _matrices(model: Model, families: list[str]) -> Part:
    groups, contacts = model.groups, {matrix.family: matrix for matrix in contact_matrices(model)}
    for place, family in enumerate(f for f in families if f in contacts or f in by_family(model.values)):
        down, across = groups.families[family]
        rows, columns, symbol = groups.members[down], groups.members[across], Symbol(groups.general(family))
        if max(len(rows), len(columns)) > MOST_MEMBERS:
            continue
        cells = [[model.values.get(member_name(family, (row, column)), 0.0) for column in columns] for row in rows]
        labels, caption, key = [down, across], say("The values of {name}.", name=symbol), f"matrix-{place + 1}"
        if family in contacts:
            labels = [say("{group} of those at risk", group=down), say("{group} of those whom they meet", group=down)]
            labels = labels if contacts[family].rows_are_infected else labels[::-1]
            caption = say("The contact matrix {name}.", name=symbol)
        yield paragraph(say("Figure {figure} shows {name}.", figure=Reference(key), name=symbol))
        yield Figure(
            key, caption, HeatMap(cells, rows, columns, labels[0], labels[1], model.label_of(family) or symbol)
        )
