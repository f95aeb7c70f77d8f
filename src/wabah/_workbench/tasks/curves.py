"""The solution, as points for the page to draw."""

from typing import Any

import numpy as np

from wabah._base.language import Language
from wabah._base.text import say
from wabah._model.groups import family_totals
from wabah._model.study import Model
from wabah._simulation.course import thinned
from wabah._simulation.sketch import sketch
from wabah._simulation.system import System

MOST_CURVES = 48
_SHARP = 0.04
"""A change between two points, as a share of the curve's height, that calls for more points."""
_MOST_ROUNDS = 3
_MOST_SPLIT = 150


def curves(written: Model, model: Model, language: Language) -> dict[str, Any]:
    """`model` differs from `written` only in values, so the rates need not be compiled again."""
    system, times = written.once(System), np.linspace(*model.time, 301)
    constants, initial = np.array(list(model.values.values())), np.array(list(model.initial.values()))
    for _ in range(_MOST_ROUNDS):
        path = sketch(system, times, constants, initial)
        known = np.nan_to_num(path.values, posinf=0, neginf=0)
        sharp = np.flatnonzero((np.abs(np.diff(known, axis=0)) > _SHARP * np.abs(known).max(axis=0)).any(axis=1))
        if path.failure or not sharp.size:
            break
        inner = np.linspace(times[sharp], times[sharp + 1], max(2 * _MOST_SPLIT // len(sharp), 4))
        times = np.union1d(times, inner)
    rows = thinned(path.times, path.values)
    totals = family_totals(dict(zip(model.states, path.values[rows].T, strict=True)))
    shown = {
        key: [float(f"{value:.6g}") if np.isfinite(value) else None for value in values.tolist()]
        for key, values in list(totals.items())[:MOST_CURVES]
    }
    notes = [say("A curve ends early, because {reason}.", reason=path.failure)] if path.failure else []
    notes += [say("A compartment becomes negative at these values.")] * bool(path.negative)
    notes += [say("Only the first {count} compartments are drawn.", count=MOST_CURVES)] * (len(shown) < len(totals))
    return {"times": path.times[rows].tolist(), "curves": shown, "note": " ".join(map(language.plain, notes))}
