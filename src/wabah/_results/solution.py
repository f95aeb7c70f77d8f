"""A solution with what follows from it: the definitions, the new infections and the effective reproduction number."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from wabah._analysis.reproduction.effective import effective_numbers
from wabah._analysis.structure.roles import structure_of
from wabah._base.result import Listing, Named, read_only
from wabah._base.text import Symbol, say
from wabah._expressions.expression import Expr, name
from wabah._numerics.arrays import evaluate_arrays
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels, Rule
from wabah._results.attack_rates import attack_rates
from wabah._simulation.charts import labelled, time_label
from wabah._simulation.course import thinned
from wabah._simulation.deterministic import DERIVED_FIELDS, Simulation, series_listing
from wabah._simulation.path import Path

if TYPE_CHECKING:
    import pandas as pd

_MOST_DRAWN = 5
_MOST_LISTED = 12
_MOST_ENTRIES = 4_000_000
"""Of the next-generation matrices that are held at once."""


@dataclass(frozen=True, repr=False, eq=False)
class Solution(Simulation):
    """Each compartment at the times `t`. `converged` is false where the numbers are not to be trusted."""

    @cached_property
    def _path(self) -> Path:
        return Path(self.t, np.column_stack(list(self.states.values())), firings=self._firings)

    def _along(self, exprs: Sequence[Expr], path: Path) -> list[Array]:
        scope = path.scope(self._model)
        return [evaluate_arrays(self._model.inline(expr), scope) + np.zeros(len(path.times)) for expr in exprs]

    @cached_property
    def definitions(self) -> Mapping[str, Array]:
        """Each line of [definitions]."""
        names = [definition.name for definition in self._model.definitions]
        return Named(zip(names, self._along([*map(name, names)], self._path), strict=True))

    @cached_property
    def incidence(self) -> Array | None:
        """The hosts' new infections in a unit of time; None if the model has none."""
        structure = structure_of(self._model)
        return read_only(self._along([structure.host_incidence], self._path)[0]) if structure.new_infections else None

    @cached_property
    def effective_r(self) -> Array | None:
        """Found as R0 is, from the state and the rates of each moment. None for a large model."""
        structure, path = structure_of(self._model), self._path
        if not structure.new_infections or self._model.is_large:
            return None
        pieces = np.array_split(
            np.arange(len(self.t)), min(len(self.t) * len(structure.infected) ** 2 // _MOST_ENTRIES + 1, len(self.t))
        )
        scopes = (Path(self.t[rows], path.values[rows], firings=path.firings).scope(self._model) for rows in pieces)
        return read_only(np.concatenate([effective_numbers(structure, scope["t"], scope) for scope in scopes]))

    @cached_property
    def attack_rates(self) -> Mapping[str, Mapping[str, float]] | None:
        """By group and member: the new infections over `time`, for each host at the start. None without groups."""
        if not self._model.groups or self._model.is_large or not self.converged:
            return None
        return Named((group, Named(rates)) for group, rates in attack_rates(self._model).items())

    @property
    def _derived(self) -> dict[str, Array]:
        """A definition keeps its own name, where that is one of the other two."""
        own = {key: values for key in ("incidence", "effective_r") if (values := getattr(self, key)) is not None}
        return {**own, **self.definitions}

    def to_frame(self, derived: bool = False) -> "pd.DataFrame":
        """One row a time, and one column a compartment. `derived` adds the other series."""
        import pandas as pd

        frame = super().to_frame()
        return pd.concat([frame, pd.DataFrame(self._derived, frame.index)], axis=1) if derived else frame

    def _fields(self) -> Mapping[str, Any]:
        return {**super()._fields(), **{key: getattr(self, key) for key in DERIVED_FIELDS}}

    def _summary(self) -> Sequence[str | Listing]:
        derived = dict([pair for pair in self._derived.items() if "[" not in pair[0]][:_MOST_LISTED])
        rates = [Listing((group, "attack rate"), list(own.items())) for group, own in (self.attack_rates or {}).items()]
        series: list[str | Listing] = ["", series_listing(self.t, derived)] if derived else []
        return [*super()._summary(), *series, *rates]

    def _chart(self) -> Panels:
        panels = [*super()._chart().panels, *self._derived_chart().panels]
        if self.effective_r is not None:
            curves = [Curve(self.t, self.effective_r)]
            panels.append(Panel(curves, "", time_label(self._model), say("Reproduction number"), rules=[Rule("y", 1)]))
        return Panels(panels)

    def _derived_chart(self) -> Panels:
        """The new infections, and the first definitions that change."""
        model, path, structure = self._model, self._course or self._path, structure_of(self._model)
        shown: list[tuple[str, str, Expr]] = [
            (labelled(model, d.name), Symbol(d.name), name(d.name)) for d in model.definitions[:50] if "[" not in d.name
        ]
        shown[:0] = [(say("New infections"), say("In a unit of time"), structure.host_incidence)] * bool(
            structure.new_infections
        )
        panels = []
        for (title, label, _), values in zip(shown, self._along([expr for *_, expr in shown], path), strict=True):
            if np.isfinite(values).any() and np.nanmax(values) - np.nanmin(values) > 1e-6 * np.nanmax(np.abs(values)):
                rows = thinned(path.times, values[:, None])
                panels.append(Panel([Curve(path.times[rows], values[rows])], title, time_label(model), label))
        return Panels(panels[: 1 + _MOST_DRAWN])
