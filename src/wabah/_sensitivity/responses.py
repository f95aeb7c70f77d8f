"""The quantity whose sensitivity is asked for, as a function of the varied parameters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah._analysis.reproduction.number import about_frozen_rates, reproduction_of
from wabah._analysis.structure.shares import shares
from wabah._base.errors import StudyError, Unsolvable
from wabah._base.text import Text, either, say
from wabah._expressions.expression import Expr, find, name, replace, substitute
from wabah._language.loading import parse_expression
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.dependence import constants_with
from wabah._numerics.graph import Array
from wabah._numerics.workers import Workers
from wabah._simulation.ensemble import Ensemble, with_integrals

SPREAD = 0.25
_OPERATORS = ("peak", "final", "integral")
_R0 = "the reproduction number"


@dataclass(frozen=True)
class Batch:
    values: Array
    """NaN for a run that failed."""
    stiff: int = 0
    lost: int = 0


def quantity_of(model: Model, text: str) -> Expr:
    """Any expression of R0, peak(…), final(…), integral(…) and the parameters."""
    if not isinstance(text, str):
        raise StudyError(say('error: the quantity must be text, such as "R0" or "peak(I)"'))
    if text.strip() in ("R0", "R_0", "r0"):
        return name(_R0)
    expr = model.inline(parse_expression(text, model, _OPERATORS, ("R0",)))
    expr = expr if "R0" in model.quantities else substitute(expr, {"R0": name(_R0)})
    inner = find([expr], *_OPERATORS)
    if any(_R0 in node.names for node in inner):
        raise StudyError(say("error: in '{text}': peak, final and integral cannot hold R0", text=text))
    outer = replace(expr, dict.fromkeys(inner, name(_R0)))
    if loose := sorted(outer.names - {*model.constants, _R0}):
        hint = either(f"{operator}({loose[0]})" for operator in _OPERATORS)
        raise StudyError(
            say("error: in '{text}': {loose} changes in time\n   = write {hint}", text=text, loose=loose[0], hint=hint)
        )
    return expr


def leaders(model: Model, quantity: Expr) -> list[str]:
    """The parameters that follow no other, and that the model or the quantity uses."""
    exprs = [*model.rates.values(), *(compartment.expr for compartment in model.compartments), quantity]
    exprs += [expr for event in model.happenings for expr in event.exprs]
    memo: dict[Expr, Expr] = {}
    used = frozenset().union(*(substitute(expr, model.followers, memo).names for expr in exprs))
    return [p.name for p in model.parameters if p.name in used]


def ranges_of(model: Model, quantity: Expr) -> tuple[dict[str, tuple[float, float]], bool]:
    """The parameters to vary; and whether their ranges are the study's own."""
    given = {p.name: model.ranges[p.name] for p in model.parameters if p.bounds}
    if given := {key: (low, high) for key, (low, high) in given.items() if low < high}:
        return given, True
    fractions, ranges = shares(model), {}
    for key in filter(model.values.get, leaders(model, quantity)):
        low, high = sorted(model.values[key] * (1 + sign * SPREAD) for sign in (-1, 1))
        ranges[key] = low, min(high, 1.0) if key in fractions else high
    return ranges, False


class Factors:
    """What is varied independently: each parameter, or with `together` each family.

    The members of a family then all lie at the same share of their own ranges, and its range is the mean of theirs.
    """

    def __init__(self, ranges: Mapping[str, tuple[float, float]], together: bool) -> None:
        families = by_family(ranges) if together else {key: [key] for key in ranges}
        self.members = tuple(key for own in families.values() for key in own)
        self._own = np.array([ranges[key] for key in self.members]).T
        self._columns = [column for column, own in enumerate(families.values()) for _ in own]
        means = (np.mean([ranges[key] for key in own], axis=0).tolist() for own in families.values())
        self.ranges = {family: (low, high) for family, (low, high) in zip(families, means, strict=True)}

    def spread(self, rows: Array) -> Array:
        """From a column for each factor to one for each member."""
        if len(self.members) == len(self.ranges):
            return rows
        low, high = np.array(list(self.ranges.values())).T
        return self._own[0] + ((rows - low) / (high - low))[:, self._columns] * (self._own[1] - self._own[0])


class Response:
    """It can be pickled. Its runs go to threads, unless R0 is in it: that is not safe in two threads at once."""

    def __init__(self, model: Model, quantity: Expr, factors: Factors) -> None:
        self._model, self._factors, self._varied = model, factors, (varied := factors.members)
        self._has_r0 = _R0 in quantity.names
        if self._has_r0 and reproduction_of(model).value is None:
            raise Unsolvable(
                say(
                    "error: R0 does not exist for this study: {reason}.\nTry --of with peak(…).",
                    reason=reproduction_of(model).reason,
                )
            )
        peaks, ends = find([quantity], "peak"), find([quantity], "final", "integral")
        labels = {node: name(f"part {index}") for index, node in enumerate([*ends, *peaks])}
        self._outer, self._labels = replace(quantity, labels), [label.value for label in labels.values()]
        self.course = quantity.args[0] if quantity.op in _OPERATORS else None
        """What is followed in time, where the quantity is one operator alone."""
        wider, outputs = with_integrals(model, [n.args[0] if n.op == "final" else n for n in ends], "integral")
        self._ends = len(ends)
        outputs += [self.course] if self.course else []
        self._ensembles = [Ensemble(wider, varied, outputs, node.args[0]) for node in peaks[:1]]
        self._ensembles += [Ensemble(model, varied, [], node.args[0]) for node in peaks[1:]]
        self._ensembles = self._ensembles or ([Ensemble(wider, varied, outputs)] if ends else [])

    @property
    def cautions(self) -> list[Text]:
        return list(about_frozen_rates(self._model)) if self._has_r0 else []

    def __call__(self, rows: Array) -> Batch:
        rows = self._factors.spread(rows)
        changes = dict(zip(self._varied, rows.T, strict=True))
        runs = [ensemble.run(rows, np.array([self._model.time[1]])) for ensemble in self._ensembles]
        parts = [*(runs[0].outputs[:, 0, : self._ends].T if runs else ()), *(run.peaks for run in runs)]
        scope: dict[str, Any] = dict(zip(self._labels, parts, strict=False))
        if not self._outer.names.isdisjoint(self._model.constants):
            scope |= dict(zip(self._model.constants, constants_with(self._model, changes).T, strict=True))
        if self._has_r0:
            scope[_R0] = reproduction_of(self._model).function(changes)
        values = evaluate_arrays(self._outer, scope) + np.zeros(len(rows))
        return Batch(
            np.where(np.isfinite(values), values, np.nan),
            *(max((getattr(run, count) for run in runs), default=0) for count in ("stiff", "lost")),
        )

    def in_time(self, rows: Array, times: Array) -> Array:
        """`course`, by run and time."""
        return self._ensembles[0].run(self._factors.spread(rows), times).outputs[..., -1]

    def batches(self, workers: Workers, function: Any, items: Sequence[Any]) -> Iterator[Any]:
        is_quick = self._has_r0 and (reproduction_of(self._model).function.is_quick or len(items) <= 2)
        return workers.map(function, items, say("Running the samples"), threads=not self._has_r0, cheap=is_quick)
