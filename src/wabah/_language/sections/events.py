"""The [events] and [scenarios] sections."""

import dataclasses
import itertools
import math
from collections import Counter
from collections.abc import Iterator
from functools import partial

from wabah._base.text import say
from wabah._expressions.expression import Expr, find, replace
from wabah._language.declarations import Reader, head_of
from wabah._language.groups.families import Claimant, most_specific
from wabah._language.groups.instances import indices_of
from wabah._language.sections.rates import refuse_same_ends
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import Tree, parse_as
from wabah._model.events import Change, Event, Move, Scenario, Setting
from wabah._model.groups import family_of
from wabah._model.indices import as_written

BASELINE = "baseline"
MOST_SCENARIOS = 200
_SETTABLE = ("parameter", "control", "compartment")


def read_events(reader: Reader) -> tuple[Event, ...]:
    found = []
    for event in reader.each("events", partial(_event, reader)):
        actions = tuple(a for a in event.actions if not isinstance(a, Move) or a.source != a.target)
        found += [dataclasses.replace(event, actions=actions)] * bool(actions)
    return tuple(found)


def _event(reader: Reader, statement: Statement) -> Event:
    *actions, timing, label = parse_as("event", statement.text).children
    done, text = tuple(_action(reader, action) for action in actions), label[1:-1].strip() if label else ""
    if reader.members and not reader.has_faults and len({frozenset(indices_of(action)) for action in done}) > 1:
        raise Mistake(say("these actions have different indices"), hint=say("give each a line of its own"))
    if timing.data == "trigger":
        return Event(done, when=reader.expression(timing.children[0], condition=True), label=text, line=statement.line)
    at, every, until = (tree and reader.expression(tree, constant=True) for tree in timing.children)
    if until and not every:
        raise Mistake(say("'until' goes with 'every'"), hint=say("to undo a setting, write a second event"))
    return Event(done, at, every, until, label=text, line=statement.line)


def _action(reader: Reader, tree: Tree) -> Move | Setting:
    *heads, value = tree.children
    if tree.data == "setting":
        return Setting(reader.declared(head_of(heads[0]), *_SETTABLE), reader.expression(value))
    source, target = (head and reader.declared(head_of(head), "compartment") for head in heads)
    refuse_same_ends(source, target)
    return Move(source, target, reader.expression(value))


def read_scenarios(reader: Reader) -> tuple[Scenario, ...]:
    found: dict[str, Scenario] = {}
    for statement in reader.script.of("scenarios"):
        with reader.reading(statement):
            title, *trees = parse_as("scenario", statement.text).children
            changes = [_change(reader, tree) for tree in trees]
            for scenario in _spread(title.strip('"').strip(), changes, statement.line, MOST_SCENARIOS - len(found)):
                if scenario.name in (*found, BASELINE, ""):
                    hint = say("'baseline' is the study as written") if scenario.name == BASELINE else ""
                    raise Mistake(say("each scenario needs a name of its own"), hint=hint)
                found[scenario.name] = _for_each_member(reader, scenario)
    return tuple(found.values())


def _for_each_member(reader: Reader, scenario: Scenario) -> Scenario:
    """A change of one member replaces a general one for the same time."""
    claims = [
        ((own.target, own.start, own.end), Claimant(change.target, place), own)
        for place, change in enumerate(scenario.changes)
        for own in reader.for_each_member(change)
    ]
    kept = most_specific((key, claimant) for key, claimant, _ in claims)
    chosen = [own for key, claimant, own in claims if claimant in kept[key]]
    # Two general changes may meet in a member, if they agree there.
    changes = tuple(dict.fromkeys(chosen)) if reader.members else scenario.changes
    lasting = Counter(change.target for change in changes if not change.start)
    if twice := [target for target, count in lasting.items() if count > 1]:
        raise Mistake(say("'{key}' is given twice", key=twice[0]))
    return dataclasses.replace(scenario, changes=changes, written=scenario.changes if reader.members else ())


def _change(reader: Reader, tree: Tree) -> Change:
    head, value, *span = tree.children
    reader.indexing.doubled.clear()
    target = reader.declared(head_of(head, allowed=("t", "0")), *_SETTABLE)
    start, end = (time and reader.expression(time, constant=True, operators=("each",)) for time in span)
    if end and not start:
        raise Mistake(say("'to' goes with 'from'"), hint=say("write from 0 to {end}", end=str(end)))
    if start and reader.kinds.get(family_of(target)) == "compartment":
        raise Mistake(say("an initial value cannot change from a later time"), hint=say("move people with [events]"))
    return Change(target, reader.expression(value, operators=("each",)), start, end)


def _spread(title: str, changes: list[Change], line: int, most: int) -> Iterator[Scenario]:
    """One for each combination of the values in `each`."""
    choices = [find(filter(None, (change.expr, change.start, change.end)), "each") for change in changes]
    if math.prod(len(node.args) for own in choices for node in own) > most:
        raise Mistake(say("a study may have {most} scenarios", most=MOST_SCENARIOS))
    for chosen in itertools.product(*map(_variants, changes, choices)):
        varied = [
            str(new) if new.start != old.start or new.end != old.end else f"{new.target} = {new.expr}"
            for old, new in zip(changes, chosen, strict=True)
            if old != new
        ]
        yield Scenario(f"{title}: {as_written(', '.join(varied))}" if varied else title, chosen, line)


def _variants(change: Change, choices: list[Expr]) -> Iterator[Change]:
    for values in itertools.product(*(node.args for node in choices)):
        chosen = dict(zip(choices, values, strict=True))
        yield Change(
            change.target, replace(change.expr, chosen), *(t and replace(t, chosen) for t in (change.start, change.end))
        )
