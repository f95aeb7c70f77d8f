"""Proofs are sought for all parameters first, then for narrower sets, and last for the study's values alone."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from functools import cached_property

from wabah._analysis.bounds.boundedness import boundedness_of
from wabah._analysis.reproduction.number import reproduction_of
from wabah._base.errors import StudyError
from wabah._expressions.expression import ZERO, Expr, find, number, substitute
from wabah._model.study import Model
from wabah._proofs.checker.assumptions import Rejected
from wabah._proofs.checker.certificates import VolterraFunction
from wabah._proofs.checker.ground import Ground
from wabah._proofs.checker.system import System
from wabah._proofs.checker.verify import Proof
from wabah._proofs.evidence.counterexamples import Kind, side_of
from wabah._proofs.evidence.endemic_states import EndemicStates
from wabah._proofs.evidence.space import ParameterSpace
from wabah._proofs.search.certifying import Search
from wabah._proofs.statement import Statement
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.tidying import written

Fixed = Mapping[str, Expr]


class Attempts:
    def __init__(self, model: Model) -> None:
        self._model, self._reproduction = model, reproduction_of(model)
        self._dynamics = self._reproduction.dynamics
        self._searches: dict[frozenset[tuple[str, Expr]], Search | None] = {}
        self._states: dict[frozenset[tuple[str, Expr]], EndemicStates] = {}

    @cached_property
    def _zeros(self) -> Fixed:
        return {key: ZERO for key in self._model.switched_off if key not in self._model.followers}

    @cached_property
    def presumed(self) -> Fixed:
        """The parameters that must stay zero for there to be a disease-free state, and an R0."""
        return {key: ZERO for key in self._zeros if math.isnan(self._reproduction.function({key: 1e-3})[0])}

    @cached_property
    def _balances(self) -> Fixed:
        """Such as births equal to deaths, each solved for one parameter."""
        form, found = self._reproduction.form, dict[str, Expr]()
        conditions = [*(form.balance.conditions if form else ()), *boundedness_of(self._model).scope.conditions]
        for left, right in (condition.args for condition in conditions if condition.op == "="):
            field = Field([excess := substitute(left - right, found)])
            polynomial = field.of(excess).above
            for key in sorted(excess.names & set(self._model.constants), key=lambda key: key not in left.names):
                if key in field.index and len(line := field.coefficients(polynomial, field.index[key])) == 2:
                    value = written(-field.whole(line[0]) / field.whole(line[1]))
                    found = {other: substitute(expr, {key: value}) for other, expr in found.items()} | {key: value}
                    break
        return found

    @property
    def states(self) -> EndemicStates:
        """Over all the parameters that have an R0."""
        return self._states_with({**self.presumed, **self._balances})

    def _states_with(self, fixed: Fixed) -> EndemicStates:
        if (key := frozenset(fixed.items())) not in self._states:
            self._states[key] = EndemicStates(self._dynamics, ParameterSpace(self._model, fixed))
        return self._states[key]

    def _proofs(self, kind: Kind, fixed: Fixed, in_general: bool = True) -> Iterator[Proof]:
        with contextlib.suppress(Rejected, OverBudget, ZeroDivisionError):
            if (key := frozenset(fixed.items())) not in self._searches:
                self._searches[key] = None
                self._searches[key] = Search(Ground(System(self._model, fixed)))
            if search := self._searches[key]:
                if kind == "disease-free":
                    yield from search.disease_free(comes_to_rest=not self._dynamics.neutral)
                elif not self._dynamics.neutral:
                    yield from search.endemic(self._states_with(fixed), in_general)

    def _best(self, proofs: Iterator[Proof], is_of_the_study: bool = True) -> Statement | None:
        found = []
        for proof in proofs:
            found.append(Statement(proof, self.presumed, is_of_the_study))
            if not proof.conditions:
                break
        return min(found, key=lambda s: (s.further.at_values, len(s.further.conditions)), default=None)

    def in_general(self, kind: Kind) -> Statement | None:
        """It may still need conditions."""
        return self._best(self._proofs(kind, self.presumed))

    def near_the_study(self, kind: Kind) -> Statement | None:
        fixed = {**self._zeros, **self._balances}
        found = self._best(self._proofs(kind, fixed)) if fixed != self.presumed else None
        if found or side_of(self._reproduction.value or 0) != kind:
            return found
        exactly = {key: number(value) for key, value in self._dynamics.values.items()}
        here = self._best(self._proofs(kind, exactly, in_general=False))
        # The conditions of a function with quadratic terms would be too long to print.
        if (
            here
            and isinstance(function := here.proof.certificate.function, VolterraFunction)
            and not function.has_squares
        ):
            found = self._best(self._proofs(kind, fixed, in_general=False))
        return found if found and not found.further.at_values else here

    def without_deaths(self, kind: Kind) -> Statement | None:
        """With no deaths but those of the susceptible, a total that divides a rate settles by itself."""
        structure = self._dynamics.structure
        shared = (
            quotient.args[1].names & set(structure.active) for quotient in find(self._dynamics.rates.values(), "/")
        )
        if all(len(members) < 2 for members in shared):
            return None
        leaving = [p for p in structure.processes if p.target not in structure.active and p.source in structure.active]
        others = frozenset().union(*(p.rate.names for p in structure.processes if p not in leaving))
        natural = frozenset().union(*(p.rate.names for p in leaving if p.source in structure.susceptible))
        hosts = {state for group in structure.populations if set(group) & set(structure.susceptible) for state in group}
        deaths = frozenset().union(*(p.rate.names for p in leaving if p.source in hosts)) - others - natural
        if not (deaths := deaths & (set(self._model.constants) - self._model.followers.keys() - self._zeros.keys())):
            return None
        with contextlib.suppress(StudyError):
            model = self._model.with_values(dict.fromkeys(sorted(deaths), 0.0))
            if reproduction_of(model).value is not None and not reproduction_of(model).dynamics.neutral:
                other = Attempts(model)
                fixed = {**self.presumed, **other._balances, **dict.fromkeys(sorted(deaths), ZERO)}
                found = self._best(other._proofs(kind, fixed), is_of_the_study=False)
                return found if found and not found.further.at_values else None
        return None
