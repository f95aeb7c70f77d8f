"""The steps that both proofs have: totals that settle first, and compartments that follow."""

from collections.abc import Iterator, Sequence
from itertools import groupby, product

from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import Text, say
from wabah._expressions.expression import Expr, add, fold, name
from wabah._proofs.checker.settling import Settling
from wabah._proofs.statement import Statement
from wabah._report.document import Equations
from wabah._report.notation import chain, equals, rate_of, subscript
from wabah._report.references import cite
from wabah._report.sections.parts import Part, paragraph, with_totals_named


class Writing:
    """A proof's formulas, in letters that the study does not use."""

    def __init__(self, statement: Statement) -> None:
        self.statement, self.proof, self.system = statement, statement.proof, statement.system
        self.function = self.letter("L", "U", "W")

    def letter(self, *stems: str) -> Expr:
        return name(unused_stem(self.system.model, *stems))

    def indexed(self, letter: Expr, count: int) -> list[Expr]:
        return [subscript(letter, index + 1) for index in range(count)]

    def named(self, expr: Expr) -> Expr:
        """With N for a total that the study defines, and N* for its value at an equilibrium."""
        model = self.system.model
        sums = {d.name: model.inline(d.expr) for d in model.definitions}
        sums = {k: e for k, e in sums.items() if e.op == "+" and all(part.value in model.initial for part in e.args)}

        def shortened(node: Expr, args: list[Expr]) -> Expr:
            for op, key in product(("endemic", "disease_free"), sums) if node.op == "+" else ():
                if (parts := {Expr(op, (part,)) for part in sums[key].args}) <= set(args):
                    return add(Expr(op, (name(key),)), *(arg for arg in args if arg not in parts))
            return Expr(node.op, tuple(args), node.value)

        return with_totals_named(model, fold(expr, shortened))

    def equations(self, rows: Sequence[Expr]) -> Equations:
        return Equations([self.named(row) for row in rows])

    def bounded(self) -> Text:
        return say(
            "Proof. Solutions stay non-negative and bounded, so each has a limit set that is compact and invariant."
        )

    def settle(self, settlings: Sequence[Settling], opening: Text) -> Part:
        """One block of equations, and what each part of it does."""
        if not (moving := [settling for settling in settlings if settling.kind != "conserved"]):
            return
        rows = [
            equals(rate_of(self.named(self.statement.shown(form))), rate)
            for settling in moving
            for form, rate in zip(settling.forms, self.statement.rates_of(settling), strict=True)
        ]
        yield paragraph(opening)
        yield self.equations(rows)
        yield paragraph(*self._reasons(moving))

    def _reasons(self, settlings: Sequence[Settling]) -> Iterator[Text]:
        if len(settlings) > 1:
            yield say("Each equation is written with the limits of those above it put in.")
        for kind, group in groupby(settlings, key=lambda s: (s.kind, s.kind == "sublinear" and len(s.forms) > 1)):
            limits = [chain(self.named(e.args[0]), "→", self.named(e.args[1])) for e in self.statement.at_limits(group)]
            if kind[0] == "linear":
                yield say("A stable linear equation gives {limits}.", limits=limits)
            elif not kind[1]:
                yield say(
                    "A rate that is positive below its rest point and negative above it gives {limits}.", limits=limits
                )
            else:
                yield say(
                    "They are cooperative, irreducible and strictly sublinear, so {limits} (section 2.3 of {work}).",
                    limits=limits,
                    work=cite("zhao"),
                )

    def upstream(self) -> Part:
        if conserved := self.statement.at_limits(s for s in self.proof.upstream if s.kind == "conserved"):
            yield paragraph(
                say("Adding up the equations shows that {totals} at all times.", totals=[*map(self.named, conserved)])
            )
        yield from self.settle(self.proof.upstream, say("Some quantities obey equations of their own:"))
