"""A proof in the study's own terms: its function, its region, and the parameters for which it holds."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any

from wabah._analysis.structure.scope import AT_VALUES, Scope, relation
from wabah._base.text import say
from wabah._expressions.expression import ZERO, Expr, add, apply, exact, in_place, name, number, substitute
from wabah._expressions.terms import Term
from wabah._proofs.checker.certificates import DISEASE_FREE, ENDEMIC, Well, at_rest
from wabah._proofs.checker.comparison import Comparison
from wabah._proofs.checker.lasalle import Deduction, Invariance
from wabah._proofs.checker.rest import Rest
from wabah._proofs.checker.settling import Settling
from wabah._proofs.checker.verify import Proof
from wabah._symbolic.ratios import OverBudget, Polynomial, Ratio
from wabah._symbolic.signs import common_sign
from wabah._symbolic.tidying import written

_LONGEST_CONDITION = 45
_MOST_CONDITIONS = 4


class Statement:
    """`presumed` are those of the fixed parameters without which the model has no R0."""

    def __init__(self, proof: Proof, presumed: Iterable[str], is_of_the_study: bool = True) -> None:
        self.proof, self.system, self.is_of_the_study = proof, proof.ground.system, is_of_the_study
        self.system.field.renew()
        fixed = {key: Expr("=", (name(key), expr)) for key, expr in self.system.fixed.items()}
        self._presumed = tuple(fixed.pop(key) for key in presumed if key in fixed)
        self._fixed = tuple(fixed.values())

    @cached_property
    def further(self) -> Scope:
        """What it needs beyond the model's own meaning."""
        proof, system = self.proof, self.system
        if system.is_numerical or system.bounds.scope.at_values or system.meaning.at_values:
            return AT_VALUES
        exists = () if proof.persists else (say("an endemic equilibrium exists"),)
        return Scope((*self._fixed, *proof.ground.bounded_if), provisos=exists) & self._scope_of(proof.conditions)

    @cached_property
    def scope(self) -> Scope:
        system, rest = self.system, self.proof.ground.disease_free
        stated = [c for c in system.meaning.conditions if (e := system.excess(c)) is None or e.variables]
        of_r0 = self._scope_of(rest.presumed)
        is_solved = all(variable in rest.symbols.values() for variable, _ in rest.facts.solved)
        exists = Scope(provisos=(say("R0 exists"),) * (of_r0.at_values or not is_solved))
        meaning = Scope((*self._presumed, *stated)) & exists & (Scope() if of_r0.at_values else of_r0)
        return meaning & self.further

    def _scope_of(self, positive: Iterable[Ratio]) -> Scope:
        try:
            conditions = {c.digest: c for ratio in positive for c in self._condition(ratio)}
        except OverBudget:
            return AT_VALUES
        is_short = len(conditions) <= _MOST_CONDITIONS and all(
            c.size <= _LONGEST_CONDITION for c in conditions.values()
        )
        return Scope(tuple(conditions.values())).strictly() if is_short else AT_VALUES

    def _condition(self, positive: Ratio) -> Iterator[Expr]:
        field, rest = positive.field, self.rest_of(positive)
        doubtful = field.constant(1)
        for factor, power in (pair for part in (positive.above, positive.below) for pair in field.factors(part)[1]):
            doubtful *= field.whole(factor) ** (int(power) % 2 * (common_sign(factor) is None))
        if doubtful.variables:
            doubtful = doubtful if rest.is_positive_today(doubtful) else -doubtful
            yield self.shown(relation(">=", field.terms(doubtful.above * doubtful.below)))

    def rest_of(self, ratio: Ratio) -> Rest:
        endemic = self.proof.endemic
        return (
            endemic
            if endemic and not ratio.variables.isdisjoint(endemic.symbols.values())
            else self.proof.ground.disease_free
        )

    @cached_property
    def _meanings(self) -> Mapping[str, Expr]:
        """Of the rooms, and of the values at the two equilibria."""
        system = self.system
        found = {label: room.slack for label, room in system.rooms.items()}
        for mark, op in ((ENDEMIC, "endemic"), (DISEASE_FREE, "disease_free")):
            marked = {state: Expr(op, (name(state),)) for state in system.dynamics.states}
            found |= {key + mark: substitute(found.get(key, name(key)), marked) for key in system.variables}
        return found

    def shown(self, expr: Expr) -> Expr:
        return substitute(expr, self._meanings)

    def formula(self, ratio: Ratio) -> Expr:
        """With each value at an equilibrium by name."""
        if self.system.is_numerical and ratio.variables:
            return self.shown(self._rounded(ratio))
        return self.shown(written(ratio, self.system.dynamics.shorthand.values))

    def _rounded(self, ratio: Ratio) -> Expr:
        def side(polynomial: Polynomial, scale: Any) -> Expr:
            terms = ratio.field.terms(polynomial / scale)
            return add(*(Term(exact(float(f"{float(t.coefficient):.6g}")), t.factors).expr for t in terms))

        scale = ratio.below.leading_coefficient()
        return side(ratio.above, scale) / side(ratio.below, scale)

    def constant(self, expr: Expr, digits: int = 6) -> Expr:
        """A weight or a coefficient. In a proof for the study's values alone it is a number."""
        if self.further.at_values:
            ratio = self.system.of(self.system.dynamics.shorthand.written_out(expr))
            if (value := self.rest_of(ratio).today(ratio)) is not None:
                return number(float(f"{float(value):.{digits}g}"))
        return self.shown(expr)

    def limit(self, ratio: Ratio) -> Expr:
        """A value at an equilibrium: of the parameters where that is short, and else by name."""
        rest = self.rest_of(ratio)
        reduced = rest.facts.reduced(ratio)
        is_short = reduced.variables <= self.system.constants.keys() and len(reduced.above) + len(reduced.below) <= 8
        if not is_short or rest.mark != DISEASE_FREE:
            return self.formula(ratio)
        return self.constant(written(reduced)) if self.system.is_numerical else self.formula(reduced)

    def remainder(self, ratio: Ratio) -> Expr:
        """With each factor that the upstream totals fix at its limit."""
        region, field = self.proof.region, ratio.field
        ratio = ratio.at_all(region.fixed)
        for factor in (field.whole(f) for part in (ratio.above, ratio.below) for f, _ in field.factors(part)[1]):
            if self.system.members(factor) and not self.system.members(settled := region.on(factor)):
                ratio *= settled / factor if not ratio.above % factor.above else factor / settled
        if not self.system.members(field.whole(ratio.below)):
            ratio = min(ratio, region.on(ratio), key=lambda spelling: len(spelling.above))
        return self.formula(ratio)

    def plainest(self, ratio: Ratio) -> Expr:
        """In the form that shows its sign, if the equations of rest give one."""
        spellings = [ratio, *self.rest_of(ratio).facts.spellings(ratio)]
        return self.formula(min(spellings, key=lambda r: (common_sign(r.above) is None, len(r.above) + len(r.below))))

    def value_of(self, deduction: Deduction) -> Expr:
        return self.plainest(deduction.value) if self.system.members(deduction.value) else self.formula(deduction.value)

    def rates_of(self, settling: Settling) -> list[Expr]:
        totals = {f"spare {place}": self.shown(form) for place, form in enumerate(settling.forms)}
        return [in_place(self.formula(rate), totals) for rate in settling.rates]

    def well(self, well: Well) -> Expr:
        """Without its weight."""
        now, resting = self.shown(well.form), self.shown(at_rest(well.form, self.system.names, ENDEMIC))
        if well.is_square:
            return (now - resting) ** 2 / (2 * self.shown(well.divisor))
        return now - resting - resting * apply("log", now / resting)

    @property
    def lyapunov(self) -> Expr | None:
        """Of compartments, parameters and the values at an equilibrium."""
        argument, written_out = self.proof.argument, self.system.dynamics.shorthand.written_out
        if isinstance(argument, Comparison):
            return add(*(self.constant(written_out(w), 12) * name(key) for key, w in argument.function.weights.items()))
        if isinstance(argument, Invariance):
            return add(*(self.constant(well.weight, 12) * self.well(well) for well in argument.function.wells))
        return None

    @property
    def present(self) -> list[Expr]:
        """The populations that cannot arise from nothing."""
        proof = self.proof
        settlings = (*proof.upstream, *proof.uninfected, *(proof.downstream or ()))
        totals = (self.shown(add(*s.forms)) for s in settlings if s.must_be_present)
        return [apply(">", total, ZERO) for total in dict.fromkeys(totals)]

    @property
    def rooms(self) -> list[Expr]:
        return [
            self.system.dynamics.structure.initial_totals.written_out(r.inequality) for r in self.system.rooms.values()
        ]

    def at_limits(self, settlings: Iterable[Settling]) -> list[Expr]:
        pairs = (pair for settling in settlings for pair in zip(settling.forms, settling.limits, strict=True))
        return [Expr("=", (self.shown(form), self.limit(limit))) for form, limit in pairs]

    def ceilings(self, attracting: bool) -> list[Expr]:
        argument = self.proof.argument
        ceilings = (
            [c for c in argument.ceilings if c.attracts == attracting] if isinstance(argument, Comparison) else []
        )
        return [self.ceiling(form) for ceiling in ceilings for form in ceiling.forms]

    def ceiling(self, form: Expr) -> Expr:
        return Expr("<=", (self.shown(form), self.formula(self.proof.ground.disease_free.at(self.system.of(form)))))

    @property
    def starts(self) -> list[Expr]:
        """What the theorem asks of a solution at the outset."""
        signs = [Expr(">=", (name(state), ZERO)) for state in self.system.dynamics.states]
        conserved = self.at_limits(settling for settling in self.proof.upstream if settling.kind == "conserved")
        return [*signs, *self.rooms, *self.present, *conserved, *self.ceilings(attracting=False)]

    @property
    def region(self) -> list[Expr]:
        positive = self.proof.endemic.positive if self.proof.endemic else ()
        signs = [Expr(">" if s in positive else ">=", (name(s), ZERO)) for s in self.system.dynamics.states]
        present = [condition for condition in self.present if condition not in signs]
        return [
            *signs,
            *self.rooms,
            *present,
            *self.at_limits(self.proof.upstream),
            *self.ceilings(False),
            *self.ceilings(True),
        ]
