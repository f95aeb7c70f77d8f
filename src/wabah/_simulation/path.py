"""A solution."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from wabah._base.text import Text
from wabah._model.study import Model
from wabah._numerics.graph import Array
from wabah._numerics.timetable import SAME_TIME
from wabah._simulation.happenings import Firing


@dataclass(frozen=True)
class Path:
    """`values` has one row for each of `times`, and is NaN from where the solver stopped."""

    times: Array
    values: Array
    failure: Text | None = None
    negative: tuple[float, Array] | None = None
    """The first time and state at which a compartment was clearly below zero."""
    has_slid: bool = False
    steps: "Path | None" = None
    """If they were kept: the solution at the solver's own steps, which no outbreak can fall between."""
    firings: tuple[Firing, ...] = ()

    def scope(self, model: Model, first: dict[str, Any] | None = None) -> dict[str, Any]:
        """Every name's values along it. `first` are the constants at the start, if they are not the study's."""
        found: dict[str, Any] = {**(first or model.values), "t": self.times}
        if self.firings and model.set_by_events:
            moments = np.array([firing.time for firing in self.firings])
            table = np.array([[found[key] for key in model.constants], *(firing.constants for firing in self.firings)])
            is_between_steps = np.isin(self.times, np.nextafter(moments, -np.inf))
            rows = np.searchsorted(moments, self.times + SAME_TIME * np.abs(self.times) * ~is_between_steps, "right")
            found |= dict(zip(model.constants, table[rows].T, strict=True))
        return found | dict(zip(model.states, self.values.T, strict=False))
