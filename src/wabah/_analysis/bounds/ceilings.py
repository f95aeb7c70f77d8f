"""Totals that cannot pass a limit while no compartment is negative. Positivity may hold only below them."""

from dataclasses import dataclass

from wabah._analysis.structure.processes import populations_of, processes_of
from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, add, find, name, substitute
from wabah._expressions.terms import collect, expand, sum_of
from wabah._model.study import Model
from wabah._symbolic.tidying import tidy


@dataclass(frozen=True)
class Ceiling:
    """The initial values are within it."""

    members: tuple[str, ...]
    total: Expr
    limit: Expr
    face: Expr
    """The rate of limit - total where that is zero. It is not negative."""


def ceilings_of(model: Model) -> list[Ceiling]:
    """For each population whose total changes by a constant gain and by losses in proportion to its members."""
    groups = dict.fromkeys([*map(tuple, populations_of(model, processes_of(model))), model.states])
    return [ceiling for members in groups if (ceiling := _ceiling(model, members))]


def _ceiling(model: Model, members: tuple[str, ...]) -> Ceiling | None:
    def value(expr: Expr) -> float:
        return evaluate(expr, model.values)

    rate = sum_of(collect(expand(add(*(model.rates[member] for member in members)))))
    gain = substitute(rate, dict.fromkeys(members, 0))
    losses = [-derivative(rate, member) for member in members]
    if find([rate], "if") or not all(part.names <= model.values.keys() for part in (gain, *losses)):
        return None
    slowest, start = min(losses, key=value), add(*(model.quantities[member].expr for member in members))
    if value(slowest) < 0 or (value(slowest) == 0 and value(gain) > 0):
        return None
    limit = tidy(gain / slowest) if value(slowest) and value(gain / slowest) >= (1 - 1e-12) * value(start) else start
    if not value(limit) > 0:
        return None
    extra = ((loss - slowest) * name(member) for loss, member in zip(losses, members, strict=True))
    face = add(tidy(slowest * limit - gain), sum_of(collect(expand(add(*extra)))))
    return Ceiling(members, add(*map(name, members)), limit, face)
