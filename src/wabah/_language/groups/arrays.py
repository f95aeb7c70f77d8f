"""Vectors and matrices in a value: written out between brackets, or from a table."""

import dataclasses
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from wabah._base.text import say
from wabah._language.statements import Mistake, Statement

STAND_IN = "\u01c3"
"""A letter that looks like an exclamation mark. It takes an array's place while the rest of its line is parsed."""
_TABLE = re.compile(r'(?<![\w\]])table\s*\(\s*"([^"]*)"((?:\s*,\s*(?:\w+\s*=\s*)?"[^"]*")*)\s*\)')
_MARKS = re.compile(r'"[^"]*"|[][(){},;]')
_OPTIONS = ("column", "sheet", "decimal")
Axis = tuple[str, Sequence[str]]
"""A group, and its members."""


@dataclass(frozen=True)
class TableRequest:
    file: str
    axes: Sequence[Axis]
    family: str
    column: str | None = None
    sheet: str | None = None
    decimal: str | None = None


TableReader = Callable[[Path, TableRequest], Sequence[float]]
"""From the study's folder to the values, row by row. Raises DataError."""


@dataclass(frozen=True)
class Array:
    statement: Statement
    """Its own text."""
    start: int
    is_whole_value: bool

    @property
    def end(self) -> int:
        return self.start + len(self.statement.text)

    def table(self, family: str, axes: Sequence[Axis]) -> TableRequest | None:
        if not (match := _TABLE.fullmatch(self.statement.text)):
            return None
        options = {key or "column": value for key, value in re.findall(r'(?:(\w+)\s*=\s*)?"([^"]*)"', match[2])}
        if not options.keys() <= {*_OPTIONS} or options.get("decimal", ".") not in (".", ","):
            raise Mistake(say('after its file, table(…) takes column = "…", sheet = "…" and decimal = ","'))
        return TableRequest(match[1], axes, family, **options)

    def entries(self, axes: Sequence[Axis]) -> list[Statement]:
        """Row by row."""
        found = [self.statement]
        for group, members in axes:
            found = [entry for row in found for entry in self._entries(row, group, len(members))]
        return found

    def _entries(self, row: Statement, group: str, count: int) -> list[Statement]:
        text = row.text.rstrip()
        start, cuts = len(text) - len(text.lstrip()), _cuts(text)
        where = self.start + row.offset - self.statement.offset + start, len(text) - start
        is_bracketed = text[start : start + 1] in ("(", "[", "{") and _closing(text, start) == len(text) - 1
        edges = [start, *cuts, len(text) - 1] if is_bracketed else [-1, len(text)]
        entries = [row.after(left + 1, right) for left, right in pairwise(edges)]
        entries = entries[: -1 if len(entries) > 1 and not entries[-1].text.strip() else None]
        is_tight = [text[cut - 1].isdigit() and text[cut + 1].isdigit() for cut in cuts if text[cut] == ","]
        is_spaced = any(text[cut + 1].isspace() for cut in cuts)
        if any(is_tight) and (is_spaced or len(entries) != count):
            hint = say("decimals take a dot; or put semicolons between the values")
            raise Mistake(say("a comma between digits can be read in two ways"), *where, hint)
        if len(entries) != count:
            message = say(
                "{group} has {count} members, but here are {given} values", group=group, count=count, given=len(entries)
            )
            raise Mistake(message, *where, say("a matrix is written row by row: ((1, 2), (3, 4))"))
        return entries


def _levels(text: str, start: int = 0) -> Iterator[tuple[int, str, int]]:
    """Each bracket, comma and semicolon, with its place and the depth after it."""
    depth = 0
    for match in _MARKS.finditer(text, start):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        yield match.start(), match[0], depth


def _closing(text: str, start: int) -> int:
    return next((place for place, _, depth in _levels(text, start) if not depth), len(text))


def _cuts(text: str) -> list[int]:
    """Where semicolons stand between the values, a comma is a decimal one."""
    marks = [(place, mark) for place, mark, depth in _levels(text) if depth == 1 and mark in ",;"]
    return [place for place, mark in marks if mark == ";"] or [place for place, _ in marks]


def without_array(statement: Statement) -> tuple[Statement, Array | None]:
    """The line of a quantity, with a stand-in for its array if it has one."""
    text = statement.text
    if not (head := re.match(r"[^=[]*\[[^]]*\][^=]*=", text)) or not (span := _span(text, head.end())):
        return statement, None
    start, end = span
    is_whole = not text[head.end() : start].strip() and bool(re.match(r'\s*($|in\b|∈|")', text[end:]))
    blanked = text[:start] + STAND_IN + re.sub(r"\S", " ", text[start + 1 : end]) + text[end:]
    return dataclasses.replace(statement, text=blanked), Array(statement.after(start, end), start, is_whole)


def _span(text: str, start: int) -> tuple[int, int] | None:
    if table := _TABLE.search(text, start):
        return table.span()
    for place, mark, _ in _levels(text, start):
        if mark in "([{" and not re.search(r"[\w∈√]\s*$", text[max(place - 40, start) : place]):
            end = _closing(text, place) + 1
            if _cuts(text[place:end]):
                return place, end
    return None
