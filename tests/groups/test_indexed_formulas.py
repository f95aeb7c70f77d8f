"""The formulas that a report shows with indices, against those of the model written out."""

import pytest
from pytest import approx

import wabah
from wabah._control.problem.pontryagin import Derivation
from wabah._control.problem.standard_form import Problem
from wabah._expressions.evaluation import FLOATS, evaluate, generic_values
from wabah._expressions.expression import fold, summands
from wabah._model.groups import by_family
from wabah._model.indices import Expansion, Outside, free_indices, indices_in
from wabah._report.indexed.calculus import SAME, WITHIN, general, rate_of_family
from wabah._report.indexed.pontryagin import IndexedDerivation

STUDY = """
[groups]
age = 1 to 3
patch = x, y
[compartments]
S[age, patch] = 100
I[age, patch] = 1
V[age] = 0
B = 0
[parameters]
C[age, age] = ((1, 2, 3), (4, 5, 6), (7, 8, 9))
m[patch, patch] = 0.1
w[age] = age
[controls]
u[age] in [0, 1]
z in [0, 1]
[definitions]
N[age, patch] = S[age, patch] + I[age, patch] + V[age]
force[age, patch] = sum(C[age, b]*I[b, patch]/N[b, patch] for b in age) + B
[flows]
S[age, patch] -> I[age, patch] : (1 - z)*force[age, patch]*S[age, patch]
S[age, patch] -> V[age] : u[age]*S[age, patch]
-> B : sum(I)
B -> : B^2
{}
[objective]
minimize integral(sum(w[a]*I[a, p] for a in age, p in patch) + sum(w*u^2) + z^2) + 2*final(sum(V)*B)
subject to integral(sum(u[a]*S[a, p] for a in age, p in patch)) <= 50
"""
LINES = [
    "",
    "S[age, patch] -> S[next(age), patch] : w[age]*S[age, patch]",
    "I[previous(age), patch] -> I[age, patch] : I[previous(age), patch]*V[age]",
    "I[age, p] -> I[age, q] : m[p, q]*I[age, p] for p in patch, q in patch",
    "-> S[1, patch] : sum(S[a, patch]*w[a] for a in age)\nV[3] -> S[3, y] : V[3]*u[1]",
    "V[age] -> : V[age]*sum(C[b, b]*I[next(b), x] for b in age)",
    "V[a] -> V[b] : V[a]*sum(force[c, x]*C[c, b] for c in age) for a in age, b in age",
]


class Everything:
    def __contains__(self, name):
        return True


def value_of(expr, expansion, binding, values):
    """A term that reaches outside its group is zero."""
    if expr.op == "sum":
        return sum(value_of(expr.args[0], expansion, binding | own, values) for own in expansion.bindings(expr.value))
    if expr.op == "+":
        return sum(value_of(term, expansion, binding, values) for term in summands(expr))
    try:
        return fold(expr, combine, shortcut=lambda node: leaf(node, expansion, binding, values))
    except Outside:
        return 0.0


def combine(node, operands):
    return float(node.value) if node.op == "number" else FLOATS[node.op](*operands)


def leaf(node, expansion, binding, values):
    if node.op in ("sum", "+"):
        return value_of(node, expansion, binding, values)
    if node.op != "name":
        return None
    name = expansion.name(node.value, binding)
    members = name.partition("[")[2][:-1].split(",")
    return {SAME: float(len(set(members)) == 1), WITHIN: 1.0, "[": name[0] == "[" and int(members[0])}.get(
        name[0]
    ) or values.get(name, 0.0)


@pytest.mark.parametrize("line", LINES)
def test_equations_costates_and_slopes(line):
    model = wabah.parse(STUDY.format(line))._model
    written_out = Derivation(Problem(model, [control.name for control in model.controls]))
    indexed, expansion = IndexedDerivation(written_out), Expansion(model.groups.members, Everything())
    costates = [costate.value for costate in written_out.costates.values()]
    values = generic_values([*model.states, *model.constants, *costates, "nu"])
    values |= {d.name: evaluate(model.inline(d.expr), values) for d in model.definitions}
    rates, finals = indexed.costate_rates(), indexed.final_costates()
    for family in by_family((*model.states, *(control.name for control in model.controls))):
        subject = general(model.groups, family)
        for binding in expansion.bindings(indices_in(subject)):
            member = expansion.name(subject, binding)
            pairs = [(indexed.slope(subject), written_out.slope(member))]
            if member in model.states:
                pairs += [(rate_of_family(model.groups, family), model.rates[member])]
                pairs += [
                    (rates[subject], written_out.slope(member, -1)),
                    (finals[subject], written_out.final_costates()[member]),
                ]
            for formula, truth in pairs:
                assert set(free_indices(formula)) <= binding.keys()
                assert value_of(formula, expansion, binding, values) == approx(evaluate(truth, values)), member
    assert value_of(indexed.hamiltonian, expansion, {}, values) == approx(evaluate(written_out.hamiltonian, values))
