"""What a strategy's cost and burden are, where the study does not say."""

from collections.abc import Iterator
from dataclasses import dataclass

from wabah._analysis.structure.roles import Structure, structure_of
from wabah._base.text import Text, say, symbols
from wabah._control.problem.standard_form import Problem
from wabah._expressions.expression import ZERO, Expr, add, find, name, substitute
from wabah._expressions.terms import Term, expand, factored_sum, has_mixed_signs
from wabah._model.study import Model


@dataclass(frozen=True)
class Measures:
    cost: Expr
    burden: Expr
    counts_infections: bool
    notes: tuple[Text, ...]
    warnings: tuple[Text, ...]


def has_burden(model: Model) -> bool:
    assert model.objective
    return model.objective.burden is not None or structure_of(model).incidence is not ZERO


def measures(model: Model) -> Measures:
    assert model.objective
    controls = [control.name for control in model.controls]
    cost, burden, notes = model.objective.cost, model.objective.burden, []
    if cost is None:
        if terms := _cost_terms(Problem(model, controls)):
            cost = Expr("integral", (factored_sum(terms),))
        else:
            cost = Expr("integral", (add(*map(name, controls)),))
            notes.append(
                say("No term of the objective is a cost of a control, so the total effort counts as the cost.")
            )
    if burden is not None:
        return Measures(cost, burden, False, tuple(notes), ())
    structure = structure_of(model)
    if structure.incidence is ZERO:
        hint = say("add a line such as burden = integral(I)")
        raise model.error(say("no new infections were found to count as the burden"), model.objective.line, hint)
    burden = Expr("integral", (structure.incidence,))
    return Measures(cost, burden, True, tuple(notes), tuple(_mixed_populations(structure)))


def _mixed_populations(structure: Structure) -> Iterator[Text]:
    if others := [
        process.target or "" for process in structure.new_infections if process.target not in structure.cases
    ]:
        yield say(
            "The burden adds up the infections of separate populations: those into {names} count too. To leave them "
            "out, add to [objective]: {line}",
            names=symbols(dict.fromkeys(others)),
            line=f"burden = integral({structure.host_incidence})",
        )


def _cost_terms(problem: Problem) -> list[Term]:
    """The terms that hold a control, but not one such as (1 - u)*beta*S*I, which is there with no control at all."""
    states, unused = set(problem.states), dict.fromkeys(problem.controls, 0)
    running = add(problem.totals[0].running, *(e for e in problem.accumulated if e in _integrands(problem.model)))

    def is_one_quantity(bracket: Expr, _: Term) -> bool:
        return bracket.names.isdisjoint(unused) or (
            has_mixed_signs(bracket) and bracket.names.isdisjoint(states) and any(not a.names for a in bracket.args)
        )

    terms = [term for term in expand(running, is_one_quantity) if not term.expr.names.isdisjoint(unused)]
    return [term for term in terms if term.expr.names.isdisjoint(states) or substitute(term.expr, unused) is ZERO]


def _integrands(model: Model) -> list[Expr]:
    assert model.objective
    return [node.args[0] for node in find([model.inline(model.objective.expr)], "integral")]
