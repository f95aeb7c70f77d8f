"""How the columns of a table are aligned, and how they share the width of a page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby
from numbers import Number

from wabah._expressions.expression import Expr, constant_value
from wabah._report.document import Inline, Table
from wabah._report.render.inline import TABLE_DIGITS, InlineWriter, printable
from wabah._report.render.latex_inline import WIDEST_INLINE, inline_chunks
from wabah._report.render.latex_text import fragments, text_width
from wabah._report.render.maths.boxes import OPERATOR_WIDTH, SCRIPT_SCALE
from wabah._report.render.numbering import Label

GUTTER = 1.3
"""Between two columns. Like all widths here, in ems."""
ROOM, ROOM_IN_SMALL_TYPE = 45.0, 48.5
"""The width of the text, 160 mm, at 10 and at 9 points."""
_NARROWEST_PROSE = 6.0
_SLACK = 1.06

Widths = list[float | None]
"""Of the pieces of some content, with None where a line may break."""


class Ruler(InlineWriter[Widths]):
    def join(self, pieces: Iterable[Widths]) -> Widths:
        return [width for piece in pieces for width in piece]

    def text(self, text: str) -> Widths:
        first, *rest = (_apart(map(text_width, fragments(word))) for word in printable(text).split(" "))
        return self.join([first, *([None, text_width(" "), None, *word] for word in rest)])

    def mathematics(self, expr: Expr) -> Widths:
        return _apart(min(chunk.width, WIDEST_INLINE) * _SLACK for chunk in inline_chunks(expr, self.language))

    def link(self, label: Label) -> Widths:
        return self.text(str(label))

    def scientific(self, mantissa: str, exponent: str) -> Widths:
        return [_SLACK * (text_width(f"{mantissa}10") + OPERATOR_WIDTH + SCRIPT_SCALE * text_width(exponent))]

    def runs(self, cell: Inline) -> list[float]:
        """The widths of what cannot be broken."""
        groups = groupby(self.write(cell, TABLE_DIGITS), lambda width: width is None)
        return [sum(filter(None, group)) for _, group in groups]


def _apart(widths: Iterable[float]) -> Widths:
    return [item for width in widths for item in (None, width)][1:]


@dataclass(frozen=True)
class Column:
    cells: Sequence[Inline]
    """The heading comes first."""
    is_numeric: bool
    lengths: Sequence[float]
    """Of each cell, on one line."""
    narrowest: float

    @property
    def widest(self) -> float:
        return max(*self.lengths, self.narrowest)


Panel = list[tuple[Column, float]]
"""Columns that stand side by side, with their widths."""


def fitted(table: Table, ruler: Ruler) -> tuple[float, list[Panel]]:
    """The room that the table takes, and its parts.

    Cells are wrapped, then the type is made smaller, and then the table is cut into parts that repeat the first column.
    """
    numeric = numeric_columns(table)
    first, *rest = (
        _column(cells, index in numeric, ruler)
        for index, cells in enumerate(zip(table.header, *table.rows, strict=True))
    )
    choices = [(room, _panels(first, rest, room)) for room in (ROOM, ROOM_IN_SMALL_TYPE)]
    return min(choices, key=lambda choice: len(choice[1]))


def _panels(first: Column, rest: Sequence[Column], room: float) -> list[Panel]:
    groups = [[first]]
    for column in rest:
        if sum(other.narrowest + GUTTER for other in groups[-1]) + column.narrowest > room:
            groups.append([first] if first.narrowest + GUTTER + column.narrowest <= room else [])
        groups[-1].append(column)
    return [_shared(group, room - GUTTER * (len(group) - 1)) for group in groups]


def _column(cells: Sequence[Inline], is_numeric: bool, ruler: Ruler) -> Column:
    runs = [ruler.runs(cell) for cell in cells]
    lengths = [sum(widths) for widths in runs]
    prose = min(max(lengths[1:], default=0.0), _NARROWEST_PROSE)
    return Column(cells, is_numeric, lengths, max(1.0, prose, *(width for widths in runs for width in widths)))


def _shared(columns: Sequence[Column], room: float) -> Panel:
    """Those that need least to stay on one line are served first."""
    widths = [column.narrowest for column in columns]
    order = sorted(range(len(columns)), key=lambda index: columns[index].widest - widths[index])
    for served, index in enumerate(order):
        share = max(room - sum(widths), 0.0) / (len(order) - served)
        widths[index] = min(columns[index].widest, widths[index] + share)
    return list(zip(columns, widths, strict=True))


def numeric_columns(table: Table) -> set[int]:
    """The columns in which most of the values are numbers."""
    numeric = set()
    for index in range(len(table.header)):
        cells = [row[index] for row in table.rows if index < len(row) and row[index] is not None]
        if 2 * sum(map(_is_number, cells)) > len(cells):
            numeric.add(index)
    return numeric


def _is_number(cell: Inline) -> bool:
    if isinstance(cell, Expr):
        return cell.op == "complex" or constant_value(cell) is not None
    return isinstance(cell, Number) and not isinstance(cell, bool)
