"""The public view of a model."""

import itertools
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from wabah._base.result import Listing, Named, Result
from wabah._base.text import format_number
from wabah._model.events import Event
from wabah._model.indices import as_written
from wabah._model.parts import Flow, Prior, Quantity
from wabah._model.study import Model

_MOST_MEMBERS = 16
Line = TypeVar("Line", Quantity, Flow, Event, Prior)


def _few(parts: Sequence[Line]) -> list[Line]:
    counts: dict[int, Iterator[int]] = defaultdict(itertools.count)
    return [part for part in parts if next(counts[part.line]) < _MOST_MEMBERS]


@dataclass(frozen=True, repr=False)
class Study(Result):
    """A model and the questions asked of it. Get one from `wabah.load` or `wabah.parse`."""

    _model: Model

    @property
    def title(self) -> str:
        """The title, or the file's name where there is none."""
        return self._model.name

    @property
    def text(self) -> str:
        """The text that the study was read from."""
        return self._model.source.text

    @property
    def time(self) -> tuple[float, float]:
        """The first and last time."""
        return self._model.time

    @property
    def compartments(self) -> Mapping[str, float]:
        """Each compartment's initial value."""
        return Named(self._model.initial)

    @property
    def parameters(self) -> Mapping[str, float]:
        """Each parameter's value."""
        return Named({q.name: self._model.values[q.name] for q in self._model.parameters})

    @property
    def controls(self) -> Mapping[str, float]:
        """Each control's baseline."""
        return Named({q.name: self._model.values[q.name] for q in self._model.controls})

    @property
    def groups(self) -> Mapping[str, tuple[str, ...]]:
        """Each group's members."""
        return Named(self._model.groups.members)

    @property
    def warnings(self) -> tuple[str, ...]:  # type: ignore[override]
        """What looks like a slip in the file, but does not stop it from being read."""
        return self._model.warnings

    def with_values(self, values: Mapping[str, float] | None = None, /, **more: float) -> "Study":
        """A copy with other parameters, initial values or baselines. Pass a mapping for a name such as `lambda`."""
        return Study(self._model.with_values({**(values or {}), **more}))

    def _fields(self) -> Mapping[str, Any]:
        model = self._model
        return {
            "title": self.title,
            "time": model.time,
            "unit": model.unit,
            "groups": self.groups,
            "compartments": self.compartments,
            "parameters": self.parameters,
            "controls": self.controls,
            "ranges": model.ranges,
            "equations": model.written_rates,
            "flows": [{"from": flow.source, "to": flow.target, "rate": flow.rate} for flow in model.flows],
            "priors": [*map(str, model.priors)],
            "events": [*map(str, model.events)],
            "scenarios": [scenario.name for scenario in model.scenarios],
        }

    def _summary(self) -> Sequence[str | Listing]:
        model = self._model
        values = model.values | model.initial

        def listing(kind: str, value: str, quantities: tuple[Quantity, ...]) -> list[Listing]:
            def bounds(name: str) -> str:
                return " to ".join(map(format_number, model.ranges.get(name, ())))

            rows = [(q.name, values[q.name], bounds(q.name), q.label) for q in _few(quantities)]
            columns = [0, 1, *(column for column in (2, 3) if any(row[column] for row in rows))]
            header = (kind, value, "range", "meaning")
            return [Listing([header[c] for c in columns], [[row[c] for c in columns] for row in rows])] if rows else []

        start, end = map(format_number, model.time)
        parts: list[str | Listing] = [
            self.title,
            f"Time: {start} to {end}" + (f" ({model.unit}s)" if model.unit else ""),
            *(f"Group {group}: {', '.join(members)}" for group, members in self.groups.items()),
            *listing("compartment", "initial", model.compartments),
            *listing("parameter", "value", model.parameters),
            *listing("control", "baseline", model.controls),
            Listing(("from", "to", "rate"), [(f.source or "", f.target or "", f.rate) for f in _few(model.flows)]),
        ]
        if len(_few(model.flows)) + len(_few([*model.quantities.values()])) < len(model.flows) + len(model.quantities):
            parts.append(
                f"Of a line that stands for many members, the first {_MOST_MEMBERS} are listed. --json has all."
            )
        if objective := model.objective:
            parts.append(f"Objective: {'maximize' if objective.maximize else 'minimize'} {objective.expr}")
            parts += [f"  subject to {constraint.comparison}" for constraint in objective.constraints]
        if model.data:
            parts += [f"Data: {o.column} ~ {o.written}" for o in model.data.observations]
        parts += [f"Prior: {prior}" for prior in _few(model.priors)]
        if model.claims:
            parts.append(f"Claims: {len(model.claims)}")
        parts += [f"Event: {event}" for event in _few(model.events)]
        parts += [
            f"Scenario “{s.name}”: {as_written(', '.join(map(str, s.written or s.changes)))}" for s in model.scenarios
        ]
        return parts
