"""The [flows] and [equations] sections."""

from functools import partial

from lark import Token

from wabah._base.spelling import latin_name
from wabah._base.text import say
from wabah._language.declarations import Reader, head_of
from wabah._language.groups.families import Claimant, most_specific
from wabah._language.groups.indexing import at
from wabah._language.groups.instances import indices_of, refuse_loose
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import parse_as
from wabah._model.indices import as_written, indices_in
from wabah._model.parts import Equation, Flow


def read_flows(reader: Reader) -> list[Flow]:
    return [flow for flow in reader.each("flows", partial(_flow, reader)) if flow.source != flow.target]


def _flow(reader: Reader, statement: Statement) -> Flow:
    *ends, rate, _ = parse_as("flow", statement.text).children
    source, target = (None if end is None else reader.declared(head_of(end), "compartment") for end in ends)
    flow = Flow(source, target, reader.expression(rate), statement.line)
    refuse_same_ends(source, target)
    return flow


def refuse_same_ends(source: str | None, target: str | None) -> None:
    if source == target:
        raise Mistake(
            say("this flow leads from {source} to itself", source=as_written(source))
            if source
            else say("a flow needs a FROM or a TO")
        )


def read_equations(reader: Reader) -> list[Equation]:
    """One for a member replaces the general one."""
    found = reader.each("equations", partial(_equation, reader))
    claimants = {own.line: Claimant(own.compartment, own.line) for own in reader.lines if isinstance(own, Equation)}
    kept = most_specific((own.compartment, claimants[own.line]) for own in found if claimants)
    return [own for own in found if not kept or claimants[own.line] in kept[own.compartment]]


def _equation(reader: Reader, statement: Statement) -> Equation:
    tree = parse_as("equation", statement.text)
    head, denominator, rate, _ = tree.children
    token = head_of(head)
    if tree.data == "leibniz":
        if latin_name(denominator) != "dt" or latin_name(token[0]) != "d" or len(token) < 2:
            raise at(token, say("the left side should read dS/dt, or S'"))
        token = Token("NAME", token[1:], (token.start_pos or 0) + 1)
    equation = Equation(reader.declared(token, "compartment"), reader.expression(rate), statement.line)
    if reader.members and not reader.has_faults:
        refuse_loose([index for index in indices_of(equation) if index not in indices_in(equation.compartment)])
    return equation
