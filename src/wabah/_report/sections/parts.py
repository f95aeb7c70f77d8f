"""What the sections share."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from wabah._analysis.reproduction.formula import R0 as R0_NAME
from wabah._analysis.structure.roles import Structure
from wabah._base.result import Result
from wabah._base.text import Symbol, Text, say, symbols
from wabah._expressions.expression import Expr, add, find, fold, name, number, replace, substitute
from wabah._model.groups import by_family, family_of
from wabah._model.indices import free_indices, summed
from wabah._model.study import Model
from wabah._report import notation
from wabah._report.document import Block, Equations, Inline, Paragraph, Table
from wabah._report.indexed.calculus import general
from wabah._report.indexed.lettering import has_indices, lettered

LARGEST_MATRIX = 9
LONGEST_FORMULA = 400
MOST_LISTED = 12
T = TypeVar("T")


@dataclass(frozen=True)
class Finding:
    """For the top of the report, where it is listed in the order of `rank`."""

    sentences: Sequence[Text | str]
    rank: int
    is_caution: bool = False


Part = Iterator[Block | Finding]


def paragraph(*sentences: Inline) -> Paragraph:
    """Without those that are None."""
    return Paragraph([sentence for sentence in sentences if sentence is not None])


def own_warnings(result: Result, model: Model) -> list[str]:
    """Without those about the study file, which the first section gives."""
    return [warning for warning in result.warnings if warning not in model.warnings]


def about(value: float, digits: int = 4) -> float:
    return float(f"{value:.{digits}g}")


def precisely(value: float, digits: int = 9) -> Inline:
    """More digits than a sentence gives by itself."""
    return number(about(value, digits)) if np.isfinite(value) else None


def named(model: Model, key: str) -> Inline:
    label = model.label_of(key)
    return say("{name} ({label})", name=Symbol(key), label=label) if label else Symbol(key)


def few(items: Iterable[Inline]) -> list[Inline]:
    items = list(items)
    hidden = len(items) - MOST_LISTED
    return items if hidden <= 4 else [*items[:MOST_LISTED], say("{count} more", count=hidden)]


def listed(model: Model, names: Iterable[str]) -> list[Inline]:
    """The symbols, with one for a whole family."""
    return few(symbols(model.groups.shortened(names)))


def total_of(model: Model, family: str) -> Expr:
    """Over its groups, if it has any."""
    member = name(general(model.groups, family))
    return lettered(model.groups, summed(member, free_indices(member))) if model.groups else member


def starred(expr: Expr, names: Iterable[str], mark: str = "*") -> Expr:
    """With these names marked as values at an equilibrium, and with R0 in its own type."""
    marks = {key: notation.marked(name(key), mark) for key in names}
    return substitute(fold(expr, _numbered_in_order), {**marks, R0_NAME.value: notation.R0})


def _numbered_in_order(node: Expr, args: list[Expr]) -> Expr:
    """k1·k2·k3, and not k3·k1·k2."""
    if node.op == "*":
        stems = [
            arg.value.rstrip("0123456789") if arg.op == "name" and arg.value[-1].isdigit() else None for arg in args
        ]
        keys = [
            (stems.index(stem), len(arg.value), arg.value) if stem else (i, 0, "")
            for i, (stem, arg) in enumerate(zip(stems, args, strict=True))
        ]
        args = [arg for _, arg in sorted(zip(keys, args, strict=True), key=lambda pair: pair[0])]
    return Expr(node.op, tuple(args), node.value)


def with_totals_named(model: Model, expr: Expr) -> Expr:
    """With N again for S + I + R, where the study defines it so."""
    sums = {d.name: model.inline(d.expr) for d in model.definitions}
    totals = {
        key: set(e.args) for key, e in sums.items() if e.op == "+" and all(a.value in model.initial for a in e.args)
    }

    def shortened(node: Expr, args: list[Expr]) -> Expr:
        for key in sorted(totals, key=lambda key: -len(totals[key])) if node.op == "+" else ():
            missing = totals[key].difference(args)
            if not missing or (len(missing) == 1 and len(totals[key]) > 3):
                rest = [arg for arg in args if arg not in totals[key]]
                return add(name(key), *rest, *(-part for part in missing))
        return Expr(node.op, tuple(args), node.value)

    return fold(expr, shortened)


def over_time(model: Model, expr: Expr) -> Expr:
    """With `integral` and `final` as mathematics writes them, and with letters for its indices."""
    expr = lettered(model.groups, expr) if model.groups and has_indices(expr) else expr
    start, end = model.time
    changing = by_family((*model.states, *(d.name for d in model.definitions)))
    at_end = {key: notation.call(name(key), end) for key in expr.names if family_of(key) in changing}
    shown = {node: notation.integral(node.args[0], start, end) for node in find([expr], "integral")}
    shown |= {node: substitute(node.args[0], {**at_end, "t": end}) for node in find([expr], "final")}
    return replace(expr, shown)


def as_written(model: Model, kind: type[T], written_out: Sequence[T]) -> Sequence[T]:
    """These lines of the study, with their indices if it has groups."""
    return model.groups.written(kind) if model.groups else written_out


def saved_series(key: str, times: Any, series: Mapping[str, Any]) -> Table:
    return Table(key, "", ["t", *series], np.column_stack([times, *series.values()]).tolist(), shown=False)


def initial_totals(structure: Structure, *exprs: Expr) -> Part:
    """What the names of the initial totals in these formulas stand for."""
    totals, model = structure.initial_totals, structure.model
    at_start = {state: notation.call(name(state), model.time[0]) for state in model.states}
    rows = []
    for label in totals.used_in(*exprs):
        meaning = totals.meanings[label]
        shown = [substitute(meaning, at_start)] if meaning.size <= LONGEST_FORMULA / 4 else []
        rows.append(notation.equals(name(label), *shown, number(about(totals.values[label], 9))))
    if rows:
        yield paragraph(say("Here the initial values fix"))
        yield Equations(rows)
