"""The [priors] section."""

from functools import partial

from wabah._base.errors import Place, Problem, did_you_mean
from wabah._base.text import say
from wabah._language.declarations import Reader, head_of
from wabah._language.groups.families import Claimant, most_specific
from wabah._language.groups.indexing import at
from wabah._language.groups.instances import indices_of, refuse_loose
from wabah._language.statements import Statement
from wabah._language.syntax import parse_as
from wabah._model.indices import indices_in
from wabah._model.parts import PRIOR_ARGUMENTS, Prior


def read_priors(reader: Reader) -> tuple[Prior, ...]:
    """One for a member replaces the general one."""
    found = reader.each("priors", partial(_prior, reader))
    subjects = {own.line: own.name for own in (*found, *reader.lines) if isinstance(own, Prior)}
    kept = most_specific((own.name, Claimant(subjects[own.line], own.line)) for own in found)
    for name, (first, *others) in kept.items():
        for other in others:
            hint = say("see line {lines}", lines=first.line)
            reader.script.add(Problem(say("'{key}' is given twice", key=name), Place(other.line), hint))
            return ()
    return tuple(own for own in found if kept[own.name][0].line == own.line)


def _prior(reader: Reader, statement: Statement) -> Prior:
    head, kind, *arguments, _ = parse_as("prior", statement.text).children
    if head.children[0] in ("R0", "R_0") and head.children[0] not in reader.kinds:
        raise at(head.children[0], say("R0 is not a parameter"), say("make it one, as in beta = R0*gamma"))
    name = reader.family(head_of(head, allowed=("0",)), "parameter", "compartment", "control")
    if not (wanted := PRIOR_ARGUMENTS.get(kind)):
        hint = did_you_mean(kind, PRIOR_ARGUMENTS) or say("choose from {items}", items=", ".join(PRIOR_ARGUMENTS))
        raise at(kind, say("unknown prior '{name}'", name=kind[:40]), hint)
    if len(arguments) != len(wanted):
        message = say("write {form}", form=f"{kind}({', '.join(wanted)})")
        raise at(kind, message, say("decimals take a dot: 0.5") if len(arguments) > len(wanted) else "")
    prior = Prior(name, str(kind), tuple(reader.expression(tree, constant=True) for tree in arguments), statement.line)
    refuse_loose([index for index in indices_of(prior) if index not in indices_in(name) and not reader.has_faults])
    return prior
