"""Formulas rewritten in terms of R0, where that is shorter."""

import contextlib
from collections.abc import Iterable, Iterator

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.reproduction.formula import R0, R0Formula
from wabah._expressions.expression import Expr, substitute
from wabah._symbolic.ratios import Field, OverBudget, Ratio
from wabah._symbolic.tidying import written


def in_terms_of_r0(dynamics: Dynamics, r0: R0Formula | None, exprs: Iterable[Expr]) -> list[Expr]:
    """Each as it is, or with R0 in it where that is no longer."""
    exprs = list(exprs)
    if r0 is None or r0.rational is None:
        return exprs
    shorthand = dynamics.shorthand
    best = list(exprs)
    for rewrite in (lambda expr: expr, shorthand.written_out):
        field = Field([rewrite(expr) for expr in (*exprs, r0.rational)], [R0.value], budget=600_000)
        with contextlib.suppress(OverBudget, ZeroDivisionError):
            power = field.of(rewrite(r0.rational))
            for index, expr in enumerate(exprs):
                for form in _with_r0(field.of(rewrite(expr)), power):
                    candidate = shorthand.shortened(written(form, shorthand.values | {R0.value: 2.0}))
                    candidate = substitute(candidate, {R0.value: R0**r0.root})
                    best[index] = min(best[index], candidate, key=lambda e: e.size - 3 * (R0.value in e.names))
    return best


def _with_r0(ratio: Ratio, power: Ratio) -> Iterator[Ratio]:
    """`power` is what the symbol R0 stands for."""
    field = ratio.field
    symbol, one = field.of(R0), field.constant(1)
    if len(power.above) > 1 or len(power.below) > 1 or len(ratio.above) > 1:
        quotient = ratio / (power - one)
        if len(quotient.above) < len(ratio.above):
            yield quotient * (symbol - one)
    for variable in proportional_to(power)[:4]:
        if any(ratio.degree(variable)):
            yield ratio.at(variable, symbol * field.whole(field.generators[variable]) / power)


def proportional_to(ratio: Ratio) -> list[int]:
    """The variables that the ratio is a multiple of."""
    content = ratio.above.term_content().degrees()
    return [
        variable for variable in ratio.field.index.values() if content[variable] and ratio.degree(variable) == (1, 0)
    ]
