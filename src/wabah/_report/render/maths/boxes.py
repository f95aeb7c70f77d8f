"""Pieces of set mathematics, and the ways to put them together."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

from wabah._report.render.maths.markup import Markup

# Widths are estimates in ems, after Computer Modern.
LETTER_WIDTH = 0.6
OPERATOR_WIDTH = 1.25
SCRIPT_SCALE = 0.7
WIDEST_UNBROKEN = 12.0
_CAPITAL_WIDTH = 0.8
_BROAD_LETTERS = {"m": 0.88, "w": 0.74, "H": 0.9, "K": 0.9, "N": 0.9, "X": 0.9, "M": 1.08, "W": 1.08}


class Strength(IntEnum):
    """How tightly a piece holds together. One that is too weak for its place is bracketed."""

    LIST = 0
    OR = 1
    AND = 2
    RELATION = 3
    SUM = 4
    NEGATION = 5
    SLASH = 6
    PRODUCT = 7
    POWER = 8
    ATOM = 9


class Chunk(NamedTuple):
    """Markup that stays on one line."""

    markup: str
    width: float
    seam: Strength = Strength.RELATION
    """What a break before it would divide."""
    depth: int = 0
    """Within how many larger pieces that is."""


@dataclass(frozen=True)
class Box:
    """A line may break between any two chunks."""

    chunks: tuple[Chunk, ...]
    strength: Strength = Strength.ATOM
    tall: bool = False
    numeric: bool = False
    """Starts with a digit or a fraction, so that it cannot follow a factor without a dot."""
    spaced: bool = False
    """Would run into a neighbouring factor without a thin space."""
    subscripted: "tuple[Box, Box] | None" = None
    """The base and its subscript, for a superscript to be stacked on."""
    operands: "tuple[Box, ...]" = ()
    """What a negation negates, or the flattened arguments of min, max and if."""

    @property
    def markup(self) -> str:
        return "".join(chunk.markup for chunk in self.chunks)

    @property
    def width(self) -> float:
        return sum(chunk.width for chunk in self.chunks)


def atom(markup: str, width: float = LETTER_WIDTH, *, tall: bool = False, spaced: bool = False) -> Box:
    return Box((Chunk(markup, width),), tall=tall, spaced=spaced)


def glue(*boxes: Box, strength: Strength = Strength.ATOM) -> Box:
    """Side by side, with no new place to break."""
    chunks = list(boxes[0].chunks)
    for box in boxes[1:]:
        last, first = chunks.pop(), box.chunks[0]
        chunks += [last._replace(markup=last.markup + first.markup, width=last.width + first.width), *box.chunks[1:]]
    return Box(tuple(chunks), strength, any(box.tall for box in boxes), boxes[0].numeric)


def spread(boxes: Sequence[Box], strength: Strength) -> Box:
    """Side by side, with a place to break before each unless the whole is short."""
    if sum(box.width for box in boxes) <= WIDEST_UNBROKEN:
        return glue(*boxes, strength=strength)
    chunks = tuple(
        chunk._replace(depth=chunk.depth + 1) if index else chunk._replace(seam=strength, depth=0)
        for box in boxes
        for index, chunk in enumerate(box.chunks)
    )
    return Box(chunks, strength, any(box.tall for box in boxes), boxes[0].numeric)


def _widest(boxes: Iterable[Box]) -> float:
    return max((box.width for box in boxes), default=0.0)


class Composer:
    """Builds boxes in one format. A bracket whose content is wider than `widest_bracket` may span lines."""

    def __init__(self, markup: Markup, widest_bracket: float = math.inf) -> None:
        self._markup, self._widest_bracket = markup, widest_bracket
        self.thin_space = atom(markup.thin_space, 0.17)
        self.word_space = atom(markup.word_space, 0.33)

    def digits(self, text: str) -> Box:
        return replace(atom(self._markup.number(text), 0.5 * len(text)), numeric=True)

    def variable(self, text: str) -> Box:
        width = sum(_BROAD_LETTERS.get(c, _CAPITAL_WIDTH if c.isupper() else LETTER_WIDTH) for c in text)
        return atom(self._markup.variable(text), width, spaced=len(text) > 1)

    def constant(self, text: str) -> Box:
        return atom(self._markup.constant(text))

    def function(self, text: str) -> Box:
        return atom(self._markup.function(text), 0.5 * len(text), spaced=True)

    def words(self, text: str) -> Box:
        return atom(self._markup.words(text), 0.5 * len(text), spaced=True)

    def infix(self, sign: str) -> Box:
        return atom(self._markup.infix(sign), OPERATOR_WIDTH)

    def prefix(self, sign: str) -> Box:
        return atom(self._markup.prefix(sign))

    def separator(self, sign: str) -> Box:
        return atom(self._markup.separator(sign))

    def fenced(self, opening: str, body: Box, closing: str) -> Box:
        width = 0.8 if body.tall else 0.4
        if body.width > self._widest_bracket and len(body.chunks) > 1 and opening and closing:
            left, right = (atom(self._markup.bracket(sign, body.tall), width) for sign in (opening, closing))
            return glue(left, body, right)
        markup = self._markup.fenced(opening, body.markup, closing, body.tall)
        return atom(markup, body.width + 2 * width, tall=body.tall)

    def at_least(self, strength: Strength, box: Box) -> Box:
        return box if box.strength >= strength else self.fenced("(", box, ")")

    def fraction(self, above: Box, below: Box) -> Box:
        chunk = Chunk(self._markup.fraction(above.markup, below.markup), _widest([above, below]) + 0.3)
        return Box((chunk,), Strength.PRODUCT, tall=True, numeric=True)

    def root(self, body: Box) -> Box:
        return replace(atom(self._markup.root(body.markup), body.width + 1, tall=body.tall), strength=Strength.POWER)

    def subscript(self, base: Box, index: Box) -> Box:
        if base.subscripted:
            base, earlier = base.subscripted
            index = glue(earlier, self.separator(","), index)
        return replace(self.scripts(base, index, None), subscripted=(base, index))

    def superscript(self, base: Box, raised: Box) -> Box:
        stem, index = base.subscripted or (self.at_least(Strength.ATOM, base), None)
        return replace(self.scripts(stem, index, raised), strength=Strength.POWER)

    def scripts(self, base: Box, below: Box | None, above: Box | None) -> Box:
        """Where the base may span lines, the scripts go on its last chunk."""
        *before, last = base.chunks
        markup = self._markup.scripts(last.markup, below.markup if below else "", above.markup if above else "")
        width = last.width + SCRIPT_SCALE * _widest(filter(None, [below, above]))
        chunks = (*before, last._replace(markup=markup, width=width))
        return Box(chunks, tall=base.tall, numeric=base.numeric, spaced=base.spaced)

    def matrix(self, rows: Sequence[Sequence[Box]]) -> Box:
        width = sum(_widest(column) + 1 for column in zip(*rows, strict=True))
        return atom(self._markup.matrix([[cell.markup for cell in row] for row in rows]), width, tall=True)

    def cases(self, rows: Sequence[tuple[Box, Box]]) -> Box:
        markup = self._markup.cases([(value.markup, condition.markup) for value, condition in rows])
        width = sum(_widest(column) + 1 for column in zip(*rows, strict=True))
        return Box((Chunk(markup, width),), Strength.RELATION, tall=True)
