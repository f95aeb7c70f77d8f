"""The sections that declare names: compartments, parameters, controls and definitions."""

import dataclasses
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lark import Token

from wabah._base.errors import DataError, Place, Problem
from wabah._base.spelling import latin_name, split_member
from wabah._base.text import say
from wabah._expressions.expression import ONE, ZERO, Expr, number, substitute
from wabah._language.declarations import Reader, head_of
from wabah._language.expressions import KINDS
from wabah._language.groups.arrays import STAND_IN, Array, without_array
from wabah._language.groups.families import Claimant, groups_of, members_given, most_specific
from wabah._language.groups.indexing import at
from wabah._language.groups.instances import indices_of, refuse_loose
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import Tree, parse_as
from wabah._model.groups import family_of
from wabah._model.indices import Binding, indices_in, places_of
from wabah._model.parts import Quantity

MOST_COMPARTMENTS = 2500
_KINDS = {"compartments": "compartment", "parameters": "parameter", "controls": "control", "definitions": "definition"}


@dataclass(eq=False)
class _Line:
    statement: Statement
    tree: Tree
    token: Token
    array: Array | None
    subject: str = ""
    """Its name, with the indices marked."""


def read_quantities(reader: Reader) -> dict[str, tuple[Quantity, ...]]:
    """The declarations of each kind, by section. All names are registered first, as lines come in any order."""
    _refuse_too_many(reader, [(1, statement.line) for statement in reader.script.of("compartments")])
    lines = _with_subjects(reader, _registered(reader))
    owners = _owners(reader, lines)
    found: dict[str, Quantity] = {}
    for line in lines:
        with reader.reading(line.statement):
            found |= {quantity.name: quantity for quantity in _members(reader, line, owners, found)}
    quantities: dict[str, list[Quantity]] = {kind: [] for kind in _KINDS.values()}
    for member in (member for member in owners if member in found):
        quantities[reader.kinds[family_of(member)]].append(found[member])
    return {section: tuple(quantities[kind]) for section, kind in _KINDS.items()}


def _refuse_too_many(reader: Reader, counts: Sequence[tuple[int, int]]) -> None:
    """`counts` are of compartments, each with its line."""
    total = 0
    for count, line in counts:
        if (total := total + count) > MOST_COMPARTMENTS:
            message = say(
                "a study may have {most_compartments} compartments; this one has {count}",
                most_compartments=MOST_COMPARTMENTS,
                count=sum(count for count, _ in counts),
            )
            raise reader.script.source.error(Problem(message, Place(line)))


def _registered(reader: Reader) -> list[_Line]:
    script, lines, first = reader.script, list[_Line](), dict[str, _Line]()
    for written in (statement for statement in script.statements if statement.section in _KINDS):
        script.unreadable.append(written)
        statement, array = without_array(written) if reader.members else (written, None)
        with reader.reading(statement):
            if re.fullmatch(r"[^=]*\]\s*=\s*[\d.]+(,\s+[\d.]+|(,\s*[\d.]+){2})[\d.,\s]*", statement.text):
                raise Mistake(say("a value for each member goes between brackets: (1, 2, 3)"))
            tree = parse_as("quantity", statement.text)
            line = _Line(statement, tree, token := head_of(tree.children[0], allowed=("t", "0")), array)
            family, kind = family_of(latin_name(token)), _KINDS[statement.section]
            if family == "t":
                raise at(token, say("'t' is the time, and cannot be declared"), say("choose another name"))
            earlier = first.setdefault(family, line)
            if earlier is not line and not ("[" in token and "[" in earlier.token and reader.kinds[family] == kind):
                raise _twice(reader, token, token, earlier.statement.line)
            reader.kinds[family] = kind
            lines.append(line)
            script.unreadable.pop()
    # A name whose own line is faulty is not also reported as unknown wherever it is used.
    for statement in script.unreadable:
        for word in re.findall(r"^\s*(\w+)(\[?)", statement.text, re.M) if statement.section in _KINDS else ():
            if word[1]:
                script.stop_if_faulty()
            reader.kinds.setdefault(latin_name(word[0]), _KINDS[statement.section])
    return lines


def _twice(reader: Reader, token: Token, shown: str, line: int) -> Mistake:
    kind = KINDS[reader.kinds[family_of(latin_name(token))]]
    return at(
        token, say("'{name}' is declared twice", name=shown), say("it is a {kind} on line {line}", kind=kind, line=line)
    )


def _with_subjects(reader: Reader, lines: list[_Line]) -> list[_Line]:
    """The most general come first in each family. A fault in a family's groups would show in every use, so it stops."""

    def named_members(line: _Line) -> int:
        indexing = reader.indexing.within(dict(line.statement.indices))
        return sum(not indexing.index(word) for word in split_member(latin_name(line.token))[1])

    order = {family: place for place, family in enumerate(reader.kinds)}
    lines = sorted(lines, key=lambda line: (order[family_of(latin_name(line.token))], named_members(line)))
    for line in lines:
        with reader.reading(line.statement):
            if "[" in line.token and (family := family_of(latin_name(line.token))) not in reader.families:
                reader.families[family] = groups_of(line.token, reader.indexing)
            line.subject = reader.indexing.name(line.token, True) if "[" in line.token else latin_name(line.token)
    if not all(line.subject for line in lines):
        reader.script.stop_if_faulty()
    return lines


def _owners(reader: Reader, lines: list[_Line]) -> dict[str, int]:
    """The line that gives each member."""
    expansion, first = reader.instances.expansion, dict[str, _Line]()
    counts = {line: expansion.count(indices_in(line.subject)) for line in lines}
    general = [line for line in lines if first.setdefault(family_of(line.subject), line) is line]
    _refuse_too_many(reader, [(counts[o], o.statement.line) for o in general if o.statement.section == "compartments"])
    for line in lines if reader.members else ():
        with reader.reading(line.statement):
            reader.instances.allow(counts[line])
    by_number = {line.statement.line: line for line in lines}
    claimants = most_specific(
        (member, Claimant(line.subject, line.statement.line))
        for line in lines
        for member, _ in members_given(line.subject, expansion)
    )
    for member, (earlier, *others) in claimants.items():
        for line in (by_number[other.line] for other in others):
            reader.script.report(line.statement, _twice(reader, line.token, member, earlier.line))
            reader.script.stop_if_faulty()
    owners = {member: own[0].line for member, own in claimants.items()}
    _refuse_too_many(reader, [(1, n) for n in owners.values() if by_number[n].statement.section == "compartments"])
    reader.declared_members.update(owners)
    return owners


def _members(reader: Reader, line: _Line, owners: dict[str, int], earlier: dict[str, Quantity]) -> Iterator[Quantity]:
    """Those that an overriding line replaces too, since it keeps their range and label."""
    faults, own = len(reader.script.problems), indices_in(line.subject)
    if own:
        reader.indexing.name(line.token, is_subject=True)
    written = _quantity(reader, line, is_override=any(member in earlier for member in _names(reader, line)))
    if not reader.members:
        yield written
        return
    entries = _entries(reader, line, line.array) if line.array else None
    if len(reader.script.problems) > faults:
        return
    refuse_loose([index for index in indices_of(written) if index not in own])
    bindings = list(reader.instances.expansion.bindings(own))
    made = {tuple(binding.values()): member for binding, member in reader.expanded(written, bindings)}
    for place, binding in enumerate(bindings):
        if (member := made.get(tuple(binding.values()))) is None:
            _refuse_gap(reader, line, binding, owners)
            continue
        expr, span = entries[place] if entries else (ONE, None if own else member.value_span)
        general = earlier.get(member.name, member)
        yield dataclasses.replace(
            member,
            expr=substitute(member.expr, {STAND_IN: expr}) if entries else member.expr,
            value_span=span,
            is_array=False,
            bounds=member.bounds or general.bounds,
            label=member.label or general.label,
        )


def _names(reader: Reader, line: _Line) -> Iterator[str]:
    return (member for member, _ in members_given(line.subject, reader.instances.expansion))


def _refuse_gap(reader: Reader, line: _Line, binding: Binding, owners: dict[str, int]) -> None:
    """A member whose formula reaches past the end of its group needs a line of its own."""
    for member, own in members_given(line.subject, reader.instances.expansion):
        if own == binding and owners[member] == line.statement.line:
            hint = say("give it a line of its own: {name} = …", name=member)
            raise Mistake(say("for '{name}', an index here lies outside its group", name=member), hint=hint)


def _entries(reader: Reader, line: _Line, array: Array) -> list[tuple[Expr, tuple[int, int] | None]]:
    """The array's values, row by row, each with where it stands if it is a member's whole value."""
    axes = [(index.group, reader.members[index.group]) for index in indices_in(line.subject)]
    if not axes:
        raise Mistake(say("one member takes one value"), array.start, len(array.statement.text))
    if request := array.table(places_of(line.subject)[0], axes):
        try:
            values = reader.table(request, array.statement.offset + array.statement.text.index('"') + 1)
        except DataError as error:
            raise Mistake(
                say("this table cannot be used"), array.start, len(array.statement.text), "\n\n" + error.message
            ) from None
        return [(number(value), None) for value in values]
    found = []
    for entry in array.entries(axes):
        with reader.reading(entry):
            value = _value(reader, parse_as("whole_value", entry.text).children[0], entry.section)
            if indices_of(value):
                raise Mistake(say("between these brackets, name the member in place of an index"))
            start = entry.offset + len(entry.text) - len(entry.text.lstrip())
            found.append(
                (
                    reader.single(value),
                    (start, entry.offset + len(entry.text.rstrip())) if array.is_whole_value else None,
                )
            )
    return found


def _value(reader: Reader, tree: Tree, section: str) -> Expr:
    allowed = {"operators": ("column",)} if section == "definitions" else {"constant": True}
    is_use = section in ("compartments", "controls")
    return reader.expression(
        tree, is_use=is_use, condition=False, extra_names=(STAND_IN,) * bool(reader.members), **allowed
    )


def _quantity(reader: Reader, line: _Line, is_override: bool) -> Quantity:
    (_, value, bounds, label), token, statement = line.tree.children, line.token, line.statement
    kind = _KINDS[statement.section]
    if isinstance(value, Token) and value.type == "UNKNOWN":
        raise at(value, say("'{name}' has no value yet", name=token), say("write a number in place of the ?"))
    if value is None and kind != "control":
        raise at(token, say("'{name}' has no value", name=token), say("write {name} = …", name=token))
    if bounds is None and kind == "control" and not is_override:
        raise at(token, say("the control '{name}' has no range", name=token), say("write {name} in [0, 1]", name=token))
    if bounds is not None and kind == "definition":
        raise at(token, say("a definition cannot have a range"), say("a quantity with a range belongs in [parameters]"))
    expr, span, limits = ZERO, None, None
    if value is not None:
        expr = _value(reader, value, statement.section)
        written = re.match(r'[^=]*=\s*((?:(?!\bin\s*\[)[^"∈])*)', statement.text)
        assert written
        end = max(written.start(1) + len(written[1].rstrip()), line.array.end if line.array else 0)
        span = statement.offset + written.start(1), statement.offset + end
    if bounds is not None:
        low, high = (reader.expression(limit, constant=True) for limit in bounds.children)
        limits = low, high
    return Quantity(
        line.subject, expr, label[1:-1].strip() if label else "", limits, statement.line, span, bool(line.array)
    )
