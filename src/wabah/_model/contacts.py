"""The matrices through which the members of a group infect one another, known by what the rates do with them."""

from dataclasses import dataclass

from wabah._base.spelling import member_name
from wabah._expressions.calculus import derivative
from wabah._expressions.expression import find, substitute
from wabah._model.study import Model


@dataclass(frozen=True)
class ContactMatrix:
    family: str
    group: str
    members: tuple[str, ...]
    rows: list[list[float]]
    line: int
    rows_are_infected: bool
    """Whether a row is of those who catch the infection, and a column of those whom they meet."""
    is_per_head: bool
    """Whether it multiplies the infectious share of those met, and not their number."""


def contact_matrices(model: Model) -> list[ContactMatrix]:
    return model.once(_contact_matrices)


def _contact_matrices(model: Model) -> list[ContactMatrix]:
    found = []
    for family, groups in model.groups.families.items():
        members = model.groups.members[groups[0]]
        is_square = len(groups) == 2 and groups[0] == groups[1] and len(members) > 1
        names = [[member_name(family, (row, column)) for column in members] for row in members if is_square]
        if is_square and all(key in model.values for row in names for key in row):
            rows, line = [[model.values[key] for key in row] for row in names], model.quantities[names[0][1]].line
            found += [ContactMatrix(family, groups[0], members, rows, line, *use) for use in _use(model, family)[:1]]
    return found


def _use(model: Model, family: str) -> list[tuple[bool, bool]]:
    """From the rate of a compartment that loses by one entry, in proportion to a compartment of the other member."""
    group, groups = model.groups.families[family][0], model.groups
    pair = groups.members[group][:2]
    entry, holders = (
        member_name(family, pair),
        {key for key, e in model.followers.items() if member_name(family, pair) in e.names},
    )
    for flow in model.declared_flows or model.flows:
        own = groups.member_of(flow.source or "", group)
        if (
            own in pair
            and own == groups.member_of(flow.target or "", group)
            and not (rate := model.inline(flow.rate)).names.isdisjoint([entry, *holders])
        ):
            slope = derivative(substitute(rate, {key: model.followers[key] for key in holders}), entry)
            other = pair[own == pair[0]]
            if any(groups.member_of(key, group) == other for key in slope.names & model.initial.keys()):
                below = (key for node in find([slope], "/") for key in node.args[1].names)
                return [(own == pair[0], any(groups.member_of(key, group) == other for key in below))]
    return []
