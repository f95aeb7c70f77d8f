"""Pontryagin's conditions, with indices."""

from collections.abc import Iterator

from wabah._analysis.structure.shorthand import unused_stem
from wabah._control.problem.pontryagin import COSTATE_LETTERS, MULTIPLIER_LETTERS, Derivation, Law
from wabah._expressions.calculus import derivative
from wabah._expressions.expression import ZERO, Expr, add, find, name, rebuilt, substitute
from wabah._model.groups import by_family, family_of
from wabah._model.indices import Index, free_indices, indexed, places_of, summed
from wabah._model.parts import Constraint, Equation, Flow, Objective
from wabah._report.indexed.calculus import Differentiation, NotGeneral, general, guarded, rate_of_family, slopes


class IndexedDerivation:
    """It has the parts of a `Derivation`, by family. Raises NotGeneral."""

    def __init__(self, written_out: Derivation) -> None:
        self._written_out, self.problem = written_out, written_out.problem
        model, sign = self.problem.model, self.problem.sign
        self._groups = groups = model.groups
        if self.problem.accumulated:
            raise NotGeneral
        self._inlined = Differentiation(groups, list(by_family(d.name for d in model.definitions))).inlined
        self._stem = unused_stem(model, *COSTATE_LETTERS)
        self.costates = {(own := general(groups, family)): self._costate(own) for family in by_family(model.states)}
        self.constraints = groups.written(Constraint)
        stem, count = unused_stem(model, *MULTIPLIER_LETTERS), len(self.constraints)
        self.multipliers = [
            name(indexed(stem + str(place + 1) * (count > 1), free_indices(constraint.comparison)))
            for place, constraint in enumerate(self.constraints)
        ]
        (objective,) = groups.written(Objective)
        running, final = ([_part(objective.expr, op)] for op in ("integral", "final"))
        for multiplier, constraint in zip(self.multipliers, self.constraints, strict=True):
            excess, free = guarded(constraint.excess)
            is_budget = bool(find([excess], "integral", "final"))
            parts = [_part(excess, op) for op in ("integral", "final")] if is_budget else [excess, ZERO]
            for terms, part in zip((running, final), parts, strict=True):
                terms += [sign * summed(multiplier * part, free)] * (part is not ZERO)
        self._running, self._final = add(*running), add(*final)
        rates = {general(groups, family_of(e.compartment)) for e in groups.written(Equation)}
        changes = [
            summed(self._costate(e.compartment) * e.rate, free_indices(name(e.compartment)))
            for e in groups.written(Equation)
        ]
        changes += [
            summed(costate * rate_of_family(groups, family_of(state)), free_indices(costate))
            for state, costate in self.costates.items()
            if state not in rates
        ]
        self.hamiltonian = add(self._running, *changes)

    def _costate(self, state: str | None) -> Expr:
        return name(indexed(f"{self._stem}_{family_of(state)}", places_of(state)[1])) if state else ZERO

    def _flows(self) -> Iterator[tuple[Expr, tuple[Index, ...], Expr, Expr]]:
        """Each rate, its indices, and the costates of what gains and what loses by it."""
        equations = (Flow(None, equation.compartment, equation.rate) for equation in self._groups.written(Equation))
        for flow in (*self._groups.written(Flow), *equations):
            rate, free = guarded(flow.rate, flow.source, flow.target)
            yield self._inlined(rate), free, self._costate(flow.target), self._costate(flow.source)

    def slope(self, variable: str, sign: int = 1) -> Expr:
        terms = [sign * term for term in slopes(self._inlined(self._running), variable)]
        for rate, free, gain, loss in self._flows():
            terms += slopes(rate, variable, free, gain - loss if sign > 0 else loss - gain)
        return add(*terms)

    def costate_rates(self) -> dict[str, Expr]:
        return {state: self.slope(state, -1) for state in self.costates}

    def final_costates(self) -> dict[str, Expr]:
        return {state: add(*slopes(self._inlined(self._final), state)) for state in self.costates}

    def laws(self) -> dict[str, Law]:
        found = {}
        for family, members in by_family(self.problem.controls).items():
            slope = self.slope(control := general(self._groups, family))
            kinds = {self._written_out.law(member).kind for member in (members[0], members[-1])}
            is_alone = {key for key in slope.names if family_of(key) == family} == {control}
            if kinds == {"formula"} and is_alone and not any(control in own.names for own in find([slope], "sum")):
                rest = substitute(self.slope(control, -1), {control: 0})
                found[control] = Law("formula", slope, rest / derivative(slope, control))
            else:
                found[control] = Law("switching" if kinds == {"switching"} else "implicit", slope)
        return found


def _part(goal: Expr, op: str) -> Expr:
    """What stands in its integral(…), or its final(…), with the weights that those have."""
    holding = [arg for arg in goal.args if find([arg], "integral", "final")]
    if goal.op in ("integral", "final") or not holding:
        return goal.args[0] if goal.op == op else ZERO
    is_linear = goal.op in ("+", "neg", "sum") or (goal.op == "*" and len(holding) == 1)
    if not is_linear and not (goal.op == "/" and holding == [goal.args[0]]):
        raise NotGeneral
    parts = [_part(arg, op) if arg in holding or goal.op == "+" else arg for arg in goal.args]
    return ZERO if parts == [ZERO] else rebuilt(goal, parts)
