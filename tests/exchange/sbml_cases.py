"""Small SBML files, written in a few words."""

import libsbml
import numpy as np
import pytest


def math(formula):
    tree = libsbml.parseL3Formula(formula)
    assert tree is not None, libsbml.getLastParseL3Error()
    return libsbml.writeMathMLToString(tree).partition("?>")[2]


def attributes(defaults, given):
    pairs = ((key, value) for key, value in (defaults | given).items() if value is not None)
    return " ".join(f'{key}="{str(value).lower() if isinstance(value, bool) else value}"' for key, value in pairs)


def compartment(key, size, **more):
    return "Compartments", f"<compartment {attributes({'id': key, 'size': size, 'constant': True}, more)}/>"


def species(key, amount=None, **more):
    defaults = {"id": key, "compartment": "town", "initialAmount": amount}
    defaults |= dict.fromkeys(("hasOnlySubstanceUnits", "boundaryCondition", "constant"), False)
    return "Species", f"<species {attributes(defaults, more)}/>"


def parameter(key, value=None, **more):
    return "Parameters", f"<parameter {attributes({'id': key, 'value': value, 'constant': False}, more)}/>"


def function(key, formula):
    return "FunctionDefinitions", f'<functionDefinition id="{key}">{math(formula)}</functionDefinition>'


def initially(key, formula):
    return "InitialAssignments", f'<initialAssignment symbol="{key}">{math(formula)}</initialAssignment>'


def rule(key, formula, kind="assignment"):
    target = "id" if kind == "algebraic" else "variable"
    return "Rules", f'<{kind}Rule {target}="{key}">{math(formula)}</{kind}Rule>'


def reaction(key, scheme, rate, local=None, **more):
    """`scheme` is like "S + I -> 2 I". A stoichiometry that is a word is the id of the reference."""

    def side(kind, text):
        references = ""
        for *count, name in (term.split() for term in text.split("+") if term.strip()):
            given = {"id" if count[0].isalpha() else "stoichiometry": count[0]} if count else {}
            references += (
                f"<speciesReference {attributes({'species': name, 'stoichiometry': 1, 'constant': False}, given)}/>"
            )
        return f"<listOf{kind}>{references}</listOf{kind}>" if references else ""

    left, right = scheme.split("->")
    own = "".join(f'<localParameter id="{name}" value="{value}"/>' for name, value in (local or {}).items())
    own = own and f"<listOfLocalParameters>{own}</listOfLocalParameters>"
    law = f"<kineticLaw>{math(rate)}{own}</kineticLaw>" if rate else ""
    head = attributes({"id": key, "reversible": False}, more)
    return "Reactions", f"<reaction {head}>{side('Reactants', left)}{side('Products', right)}{law}</reaction>"


def event(key, trigger, sets, delay=None, priority=None, before=False, persistent=True, early=True):
    head = attributes({"initialValue": before, "persistent": persistent}, {})
    body = f"<trigger {head}>{math(trigger)}</trigger>"
    body += f"<priority>{math(priority)}</priority>" if priority else ""
    body += f"<delay>{math(delay)}</delay>" if delay else ""
    assignments = "".join(f'<eventAssignment variable="{k}">{math(v)}</eventAssignment>' for k, v in sets.items())
    body += f"<listOfEventAssignments>{assignments}</listOfEventAssignments>"
    return "Events", f"<event {attributes({'id': key, 'useValuesFromTriggerTime': early}, {})}>{body}</event>"


def document(*parts, model="", version=2):
    if not any(kind == "Compartments" for kind, _ in parts):
        parts = (compartment("town", 1), *parts)
    kinds = ("FunctionDefinitions", "Compartments", "Species", "Parameters", "InitialAssignments", "Rules")
    lists = {
        kind: "".join(xml for k, xml in parts if k == kind) for kind in (*kinds, "Constraints", "Reactions", "Events")
    }
    body = "".join(f"<listOf{kind}>{xml}</listOf{kind}>" for kind, xml in lists.items() if xml)
    head = f'xmlns="http://www.sbml.org/sbml/level3/version{version}/core" level="3" version="{version}"'
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<sbml {head}><model id="m" {model}>{body}</model></sbml>'


def by_roadrunner(path, selections, end, points=41):
    runner = pytest.importorskip("roadrunner").RoadRunner(path.read_text(encoding="utf-8"))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-11, 1e-13
    return np.array(runner.simulate(0, end, points, selections))
