"""Whether what was proved of the flows survives the study's events."""

import dataclasses
from collections.abc import Iterable

from wabah._analysis.bounds.boundedness import Boundedness
from wabah._analysis.bounds.limits import Limit
from wabah._analysis.bounds.positivity import Positivity
from wabah._analysis.structure.scope import AT_VALUES
from wabah._base.text import joined, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ZERO
from wabah._model.study import Model


def with_events(model: Model, signs: Positivity, bounds: Boundedness) -> tuple[Positivity, Boundedness]:
    """A move never overdraws a compartment. It keeps a limit if it adds nothing to that limit's total."""
    if not model.events:
        return signs, bounds
    is_positive = _keeps(model, signs._limits) and (not model.set_by_events or _covers_settings(model, signs))
    is_positive &= all(setting.target in model.constants for event in model.events for setting in event.settings)
    if is_positive or signs.status == "refuted":
        signs = dataclasses.replace(
            signs, explanation=joined([signs.explanation, say("No event overdraws a compartment.")])
        )
    else:
        signs = Positivity("undecided", _without_events(signs.explanation), AT_VALUES)
    used = frozenset().union(*(limit.inequality.names for limit in bounds._region))
    are_same = not model.set_by_events or (
        _covers_settings(model, bounds) and used.isdisjoint((*model.set_by_events, *model.moved_by_events))
    )
    if is_positive and are_same and bounds.status == "proved" and _keeps(model, bounds._region):
        return signs, dataclasses.replace(
            bounds, explanation=joined([bounds.explanation, say("No event raises such a total.")])
        )
    return signs, Boundedness("undecided", _without_events(bounds.explanation))


def _without_events(explanation: str) -> str:
    return say("With the events this is not decided. Of the model without them: {explanation}", explanation=explanation)


def _keeps(model: Model, limits: Iterable[Limit]) -> bool:
    moves = [(move.source or "", move.target or "") for event in model.events for move in event.moves]
    return all(
        limit.whole.value not in (source, target)
        and limit.weights.get(target, ZERO) in (ZERO, limit.weights.get(source))
        for limit in limits
        for source, target in moves
    )


def _covers_settings(model: Model, proved: Positivity | Boundedness) -> bool:
    """Whether the proof holds for each value that is set, these being constants that are not negative."""
    settings = [setting for event in model.happenings for setting in event.settings]
    steady = set(model.constants) - {*model.set_by_events, *model.moved_by_events}
    if (
        proved.status != "proved"
        or proved.scope.at_values
        or model.moved_by_events
        or not all(s.expr.names <= steady for s in settings)
    ):
        return False
    conditions = proved.scope.conditions
    if any(
        len(c.names.intersection(model.set_by_events)) > 1 or not c.names <= set(model.constants) for c in conditions
    ):
        return False
    changed = [{setting.target: evaluate(setting.expr, model.values)} for setting in settings]
    return all(min(own.values()) >= 0 and proved.scope.holds_at(model.values | own) for own in changed)
