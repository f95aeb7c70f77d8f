"""The document model: what a report says, in no particular file format or language."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from wabah._expressions.expression import Expr
from wabah._plots.charts import Drawing

Inline = Any
"""A Text, a user's own string, a Symbol, an Expr, a number, a Reference, or a list of these ("a, b and c")."""


@dataclass(frozen=True)
class Reference:
    """Stands for the number of the equations, table or figure with this key, or of a cited work: (3), 2 or [1]."""

    key: str


@dataclass(frozen=True)
class Paragraph:
    sentences: Sequence[Inline]


@dataclass(frozen=True)
class Caution:
    """Something that the reader must not miss."""

    sentences: Sequence[Inline]


@dataclass(frozen=True)
class Bullets:
    items: Sequence[Inline]


@dataclass(frozen=True)
class Equations:
    """Displayed lines under one number, aligned at their first relation."""

    rows: Sequence[Expr]
    key: str = ""


@dataclass(frozen=True)
class Table:
    """`key` is also the name of its CSV file. A cell is inline content, or None for "no value"."""

    key: str
    caption: Inline
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    shown: bool = True
    """False for a long table of data, which is saved but not printed."""


@dataclass(frozen=True)
class Figure:
    """`key` is also the name of its PNG and PDF files."""

    key: str
    caption: Inline
    drawing: Drawing


@dataclass(frozen=True)
class Verbatim:
    text: str

    @property
    def for_a_manuscript(self) -> str:
        """Without the lines that are only comments: the author's notes, which nothing has checked."""
        return "\n".join(line for line in self.text.split("\n") if not line.lstrip().startswith("#"))


@dataclass(frozen=True)
class Subheading:
    title: Inline


Block = Paragraph | Caution | Bullets | Equations | Table | Figure | Verbatim | Subheading


@dataclass(frozen=True)
class Section:
    key: str
    title: Inline
    blocks: Sequence[Block]


@dataclass(frozen=True)
class CitedWork:
    """Those that a Reference names are listed at the end, in the order of first mention."""

    key: str
    text: str


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: Sequence[Inline]
    findings: Sequence[Block]
    sections: Sequence[Section]
    works: Sequence[CitedWork] = ()
    appendices: Sequence[Section] = ()
