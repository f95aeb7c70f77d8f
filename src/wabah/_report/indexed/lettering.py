"""A formula with indices, in letters and signs that can be typeset."""

from collections.abc import Mapping

from wabah._base.spelling import member_name
from wabah._expressions.expression import Expr, find, fold, name, number
from wabah._model.groups import Groups
from wabah._model.indices import Index, Place, free_indices, places_of
from wabah._report.indexed.calculus import SAME, WITHIN
from wabah._report.notation import chain, sequence, total, words


def lettered(groups: Groups, expr: Expr, letters: Mapping[Index, str] | None = None) -> Expr:
    """An index gets its group's letter, unless that is in use."""
    letters = _with_letters(groups, {}, free_indices(expr)) if letters is None else letters

    def shortcut(node: Expr) -> Expr | None:
        if node.op == "name":
            return _name(groups, node.value, letters)
        if node.op == "sum":
            inner = _with_letters(groups, letters, node.value)
            return total(lettered(groups, node.args[0], inner), sequence(*(name(inner[index]) for index in node.value)))
        return None

    def combine(node: Expr, args: list[Expr]) -> Expr:
        if node.op == "*":
            args = sorted(args, key=lambda arg: arg.op == "total")
            args[-1] = total(args[-1].args[0], args[-1].args[1], True) if args[-1].op == "total" else args[-1]
        return Expr(node.op, tuple(args), node.value)

    return fold(expr, combine, shortcut=shortcut)


def _with_letters(groups: Groups, letters: Mapping[Index, str], indices: tuple[Index, ...]) -> dict[Index, str]:
    found = dict(letters)
    for index in indices:
        choices = (groups.letter(index.group), *groups.letters[len(groups.members) :])
        found[index] = next((letter for letter in choices if letter not in found.values()), choices[-1])
    return found


def _name(groups: Groups, text: str, letters: Mapping[Index, str]) -> Expr:
    def spelled(place: Place) -> str:
        if isinstance(place, str):
            return place
        return letters[place.unshifted] + f"{place.shift:+}".replace("-", "−") * bool(place.shift)

    def alone(place: Place) -> Expr:
        if isinstance(place, str):
            return number(int(place)) if place.isdecimal() else words(place)
        return name(letters[place.unshifted]) + place.shift

    family, places = places_of(text)
    if family == SAME:
        return sequence(chain(alone(places[0]), "=", alone(places[1])), brackets="[]")
    if family == WITHIN and isinstance(index := places[0], Index):
        end = groups.members[index.group][0 if index.shift < 0 else -1]
        condition = (
            (alone(index.unshifted), "≠", alone(end))
            if abs(index.shift) == 1
            else (alone(index), "∈", words(index.group))
        )
        return sequence(chain(*condition), brackets="[]")
    return name(member_name(family, [*map(spelled, places)])) if family else alone(places[0])


def has_conditions(*exprs: Expr) -> bool:
    return any(key[0] in (SAME, WITHIN) for expr in exprs for key in expr.names)


def has_indices(expr: Expr) -> bool:
    return any("@" in key for key in expr.names) or bool(find([expr], "sum"))
