"""Pontryagin's conditions as formulas, grouped by flow as papers write them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from wabah._analysis.structure.shorthand import unused_stem
from wabah._control.problem.standard_form import Problem
from wabah._expressions.calculus import derivative
from wabah._expressions.expression import COMPARISONS, ONE, ZERO, Expr, add, find, name, substitute
from wabah._expressions.intervals import bounds_of
from wabah._expressions.terms import as_term, collect, expand, factored_sum
from wabah._symbolic.tidying import tidy

COSTATE_LETTERS = ("lambda", "psi", "p", "phi", "xi", "zeta")
MULTIPLIER_LETTERS = ("nu", "eta", "omega", "theta", "m")


@dataclass(frozen=True)
class Law:
    """`slope` is ∂H/∂u. A "formula" law has `unclipped`, where the slope is zero; a "switching" one is linear in u."""

    kind: Literal["formula", "switching", "implicit"]
    slope: Expr
    unclipped: Expr | None = None


class Derivation:
    """For `maximize` the Hamiltonian is maximised, and the multipliers' terms are subtracted."""

    def __init__(self, problem: Problem) -> None:
        self.problem, model, sign = problem, problem.model, problem.sign
        stem = unused_stem(model, *COSTATE_LETTERS)
        self.costates = {state: name(f"{stem}_{state}") for state in problem.states}
        stem = unused_stem(model, *MULTIPLIER_LETTERS)
        self.constraints, count = problem.constraints, len(problem.constraints)
        self.multipliers = [name(stem if count == 1 else f"{stem}{index + 1}") for index in range(count)]
        weights = [sign * weight for weight in (ONE, *self.multipliers)]
        running = (*(total.running for total in problem.totals), *problem.excesses)
        self.running = add(*(_signed(weight * part) for weight, part in zip(weights, running, strict=True)))
        self.final = add(*(_signed(w * total.final) for w, total in zip(weights, problem.totals, strict=False)))
        written = problem.rates | model.written_rates
        self.hamiltonian = add(self.running, *(self.costates[state] * rate for state, rate in written.items()))
        flows: dict[tuple[str | None, str | None], list[Expr]] = defaultdict(list)
        for flow in model.flows:
            flows[flow.source, flow.target].append(model.inline(flow.rate))
        for label in problem.accumulated.values():
            flows[None, label].append(problem.rates[label])
        self._flows = {ends: add(*rates) for ends, rates in flows.items()}

    def slope(self, variable: str, sign: int = 1) -> Expr:
        """Of the Hamiltonian, times `sign`. Flows whose slopes share a factor are written together."""
        groups: dict[object, list[tuple[Expr, Expr]]] = defaultdict(list)
        for (source, target), rate in self._flows.items():
            if (slope := derivative(rate, variable)) is not ZERO:
                term = as_term(sign * tidy(slope, self.problem.model.values))
                gain, loss = (self.costates.get(end or "", ZERO) for end in (target, source))
                term, change = (term, gain - loss) if term.coefficient > 0 else (-term, loss - gain)
                shape = term.split(set(self.problem.states))[1]
                groups[shape.key if shape.factors else change].append((term.expr, change))
        own = collect(
            expand(sign * derivative(self.running, variable), lambda bracket, _: variable not in bracket.names)
        )
        terms = [tidy(term.expr, self.problem.model.values) for term in own]
        for group in groups.values():
            if all(change is group[0][1] for _, change in group):
                terms.append(add(*(size for size, _ in group)) * group[0][1])
            else:
                terms.append(factored_sum([as_term(size * change) for size, change in group]))
        return add(*terms)

    def costate_rates(self) -> dict[str, Expr]:
        return {state: self.slope(state, -1) for state in self.problem.states}

    def final_costates(self) -> dict[str, Expr]:
        return {state: tidy(derivative(self.final, state)) for state in self.problem.states}

    def laws(self) -> Mapping[str, Law]:
        return {control: self.law(control) for control in self.problem.controls}

    def law(self, control: str) -> Law:
        problem, slope = self.problem, self.slope(control)
        curvature = tidy(derivative(slope, control))
        kinks = find(problem.exprs, *COMPARISONS, "min", "max", "abs")
        if control in curvature.names or any(control in kink.names for kink in kinks):
            return Law("implicit", slope)
        if curvature is ZERO:
            return Law("switching", slope)
        box = dict.fromkeys(curvature.names, (-math.inf, math.inf)) | dict.fromkeys(problem.states, (1e-30, math.inf))
        box |= {key: (value, value) for key, value in problem.constants.items()} | {"t": problem.model.time}
        box |= {multiplier.value: (0.0, math.inf) for multiplier in self.multipliers}
        if not bounds_of(problem.sign * curvature, box | {c: problem.model.ranges[c] for c in problem.controls})[0] > 0:
            return Law("implicit", slope)
        return Law(
            "formula", slope, substitute(self.slope(control, -problem.sign), {control: 0}) / (problem.sign * curvature)
        )


def _signed(expr: Expr) -> Expr:
    """A negated sum, with the sign taken into its terms."""
    return add(*(-term for term in expr.args[0].args)) if expr.op == "neg" and expr.args[0].op == "+" else expr
