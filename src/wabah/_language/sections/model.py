"""The sections that make the model: its quantities, flows and equations."""

import re

from lark import Token

from wabah._base.errors import Place, Problem
from wabah._base.spelling import latin_name
from wabah._base.text import say
from wabah._expressions.expression import ZERO
from wabah._language.declarations import Reader
from wabah._language.expressions import KINDS, at
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import Tree, parse_as
from wabah._model.parts import Equation, Flow, Quantity

MOST_COMPARTMENTS = 500
_KINDS = {"compartments": "compartment", "parameters": "parameter", "controls": "control", "definitions": "definition"}


def read_quantities(reader: Reader) -> dict[str, tuple[Quantity, ...]]:
    """The declarations of each kind, by section. All names are registered first, as lines come in any order."""
    script = reader.script
    if len(compartments := script.of("compartments")) > MOST_COMPARTMENTS:
        message = say(
            "a study may have {most_compartments} compartments; this one has {count}",
            most_compartments=MOST_COMPARTMENTS,
            count=len(compartments),
        )
        raise script.source.error(Problem(message, Place(compartments[MOST_COMPARTMENTS].line)))

    parsed: list[tuple[Statement, Tree]] = []
    lines: dict[str, int] = {}
    for statement in (statement for statement in script.statements if statement.section in _KINDS):
        script.unreadable.append(statement)
        with reader.reading(statement):
            tree = parse_as("quantity", statement.text)
            token = head_of(tree.children[0], allowed=("t", "0"))
            name = latin_name(token)
            if name == "t":
                raise at(token, say("'t' is the time, and cannot be declared"), say("choose another name"))
            if name in lines:
                raise at(
                    token,
                    say("'{name}' is declared twice", name=token),
                    say("it is a {kind} on line {line}", kind=KINDS[reader.kinds[name]], line=lines[name]),
                )
            reader.kinds[name], lines[name] = _KINDS[statement.section], statement.line
            parsed.append((script.unreadable.pop(), tree))

    # A name whose own line is faulty is not also reported as unknown wherever it is used.
    for statement in script.unreadable:
        for word in re.findall(r"^\s*(\w+)", statement.text, re.M) if statement.section in _KINDS else ():
            reader.kinds.setdefault(latin_name(word), _KINDS[statement.section])

    quantities: dict[str, list[Quantity]] = {section: [] for section in _KINDS}
    for statement, tree in parsed:
        with reader.reading(statement):
            quantities[statement.section].append(_quantity(reader, statement, tree))
    return {section: tuple(found) for section, found in quantities.items()}


def head_of(tree: Tree, allowed: tuple[str, ...] = ("t",)) -> Token:
    token, argument = tree.children
    if argument is not None and argument.children[0] not in allowed:
        raise at(argument.children[0], say("only (t) can follow '{name}' here", name=token))
    return token


def _quantity(reader: Reader, statement: Statement, tree: Tree) -> Quantity:
    head, value, bounds, label = tree.children
    token, kind = head.children[0], _KINDS[statement.section]
    if isinstance(value, Token) and value.type == "UNKNOWN":
        raise at(value, say("'{name}' has no value yet", name=token), say("write a number in place of the ?"))
    if value is None and kind != "control":
        raise at(token, say("'{name}' has no value", name=token), say("write {name} = …", name=token))
    if bounds is None and kind == "control":
        raise at(token, say("the control '{name}' has no range", name=token), say("write {name} in [0, 1]", name=token))
    if bounds is not None and kind == "definition":
        raise at(token, say("a definition cannot have a range"), say("a quantity with a range belongs in [parameters]"))
    expr, span, limits = ZERO, None, None
    if value is not None:
        allowed = {"operators": ("column",)} if kind == "definition" else {"constant": True}
        expr = reader.expression(value, is_use=kind in ("compartment", "control"), condition=False, **allowed)
        written = re.match(r'[^=]*=\s*((?:(?!\bin\s*\[)[^"∈])*)', statement.text)
        assert written
        span = statement.offset + written.start(1), statement.offset + written.start(1) + len(written[1].rstrip())
    if bounds is not None:
        low, high = (reader.expression(limit, constant=True) for limit in bounds.children)
        limits = low, high
    return Quantity(latin_name(token), expr, label[1:-1].strip() if label else "", limits, statement.line, span)


def read_flow(reader: Reader, statement: Statement) -> Flow:
    *ends, rate, _ = parse_as("flow", statement.text).children
    source, target = (None if end is None else reader.declared(head_of(end), "compartment") for end in ends)
    flow = Flow(source, target, reader.expression(rate), statement.line)
    if source == target:
        raise Mistake(
            say("this flow leads from {source} to itself", source=source)
            if source
            else say("a flow needs a FROM or a TO")
        )
    return flow


def read_equation(reader: Reader, statement: Statement) -> Equation:
    tree = parse_as("equation", statement.text)
    head, denominator, rate, _ = tree.children
    token = head_of(head)
    if tree.data == "leibniz":
        if latin_name(denominator) != "dt" or latin_name(token[0]) != "d" or len(token) < 2:
            raise at(token, say("the left side should read dS/dt, or S'"))
        token = Token("NAME", token[1:], (token.start_pos or 0) + 1)
    return Equation(reader.declared(token, "compartment"), reader.expression(rate), statement.line)
