"""Displayed equations, broken into lines of LaTeX for a page of fixed width."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from wabah._base.language import Language
from wabah._expressions.expression import Expr, number
from wabah._report.notation import equals, sequence, subscript
from wabah._report.render.maths.boxes import OPERATOR_WIDTH, Box, Chunk, Strength, atom, glue
from wabah._report.render.maths.latex import Latex
from wabah._report.render.maths.layout import Layout

_WIDEST_LEFT = 9.0
_WIDEST_KEPT_ENTRY = 2.0
_INDENT = 1.0
_LEAST_FILL = 0.3


@dataclass(frozen=True)
class Measure:
    """In ems. What cannot be broken may be wider than a line in a format that can shrink it."""

    line: float
    fraction: float
    matrix: float


@dataclass(frozen=True)
class Line:
    left: str
    right: str
    exceeded: float | None
    """The room for the right side, if that may not be enough."""


class LineBreaker:
    def __init__(self, markup: Latex, language: Language, measure: Measure) -> None:
        self._measure = measure
        self._comma = atom((";" if language.decimal_mark == "," else ",") + r"\quad ", 1.5)
        self._displayed, self._running = (
            Layout(markup, language, display=display, breaking=True, widest_fraction=measure.fraction)
            for display in (True, False)
        )

    def equations(self, rows: Sequence[Expr]) -> list[list[Line]]:
        """The lines of each. The first is divided at the relation to align at."""
        parted = [self._parted(narrow) for row in rows for narrow in self.with_narrow_matrices(row)]
        room = self._measure.line - max((left.width for left, _ in parted if left), default=0.0)
        return [
            [
                Line(
                    left.markup if left and not index else "",
                    "".join(chunk.markup for chunk in chunks).removesuffix(r"\quad "),
                    room if sum(chunk.width for chunk in chunks) > room else None,
                )
                for index, chunks in enumerate(_broken(_chunks(sides), room))
            ]
            for left, sides in parted
        ]

    def _parted(self, row: Expr) -> tuple[Box | None, list[Box]]:
        if _is_list(row):
            *first, last = map(self._displayed.box, row.args)
            return None, [*(glue(item, self._comma) for item in first), last]
        sides = self._displayed.sides(row)
        # Cases cannot be broken, but the clauses that stand for them in a sentence can.
        if max(chunk.width for chunk in _chunks(sides)) > self._measure.matrix:
            sides = self._running.sides(row)
        return (sides[0], sides[1:]) if len(sides) > 1 and sides[0].width <= _WIDEST_LEFT else (None, sides)

    def with_narrow_matrices(self, row: Expr) -> list[Expr]:
        """The longest entries of a wide matrix J are written J₁₂, and follow in rows of their own."""
        if _is_list(row) and any(map(_matrix_in, row.args)):
            if self._displayed.box(row).width > self._measure.line:
                return [narrow for item in row.args for narrow in self.with_narrow_matrices(item)]
        elif grid := _matrix_in(row):
            narrow, entries = self._abbreviated(row.args[0], grid)
            return [Expr(row.op, tuple(narrow if side is grid else side for side in row.args), row.value), *entries]
        return [row]

    def _abbreviated(self, title: Expr, grid: Expr) -> tuple[Expr, list[Expr]]:
        def width(expr: Expr) -> float:
            return self._displayed.box(expr).width

        cells, columns = list(grid.args), len(grid.args) // grid.value
        for index in sorted(range(len(cells)), key=lambda index: -width(cells[index])):
            whole = Expr(grid.op, tuple(cells), grid.value)
            if width(title) + OPERATOR_WIDTH + width(whole) <= self._measure.matrix:
                break
            row, column = (place + 1 for place in divmod(index, columns))
            label = subscript(title, number(10 * row + column) if max(row, column) < 10 else sequence(row, column))
            if width(cells[index]) > max(width(label), _WIDEST_KEPT_ENTRY):
                cells[index] = label
        entries = [equals(new, old) for new, old in zip(cells, grid.args, strict=True) if new is not old]
        return Expr(grid.op, tuple(cells), grid.value), entries


def _is_list(row: Expr) -> bool:
    return row.op == "sequence" and bool(row.args) and not row.value


def _matrix_in(row: Expr) -> Expr | None:
    sides = row.args[1:] if row.op == "chain" and row.args[0].op != "matrix" else ()
    return next((side for side in sides if side.op == "matrix" and side.args), None)


def _chunks(sides: Sequence[Box]) -> list[Chunk]:
    return [
        chunk if index else chunk._replace(seam=Strength.RELATION, depth=-1)
        for side in sides
        for index, chunk in enumerate(side.chunks)
    ]


def _broken(chunks: list[Chunk], room: float) -> Iterator[list[Chunk]]:
    """A line ends at the outermost seam that leaves it reasonably full."""
    while True:
        ends = list(accumulate(chunk.width for chunk in chunks))
        fitting = max(1, sum(end <= room for end in ends))
        if fitting == len(chunks):
            yield chunks
            return
        places = [count for count in range(fitting, 0, -1) if ends[count - 1] >= _LEAST_FILL * room] or [fitting]
        count = min(places, key=lambda count: chunks[count].depth)
        yield chunks[:count]
        chunks = [_continuing(chunks[count]), *chunks[count + 1 :]]


def _continuing(chunk: Chunk) -> Chunk:
    if chunk.depth < 0:
        return chunk
    if chunk.seam == Strength.PRODUCT:
        factor = chunk.markup.lstrip().removeprefix(r"\cdot ").removeprefix(r"\,")
        return Chunk(rf"\quad \times {factor}", chunk.width + _INDENT + OPERATOR_WIDTH)
    return Chunk(rf"\quad {chunk.markup.lstrip()}", chunk.width + _INDENT)
