"""The content of a sentence or a cell, as LaTeX."""

import re
from collections.abc import Iterable, Sequence

from wabah._base.language import Language
from wabah._expressions.expression import Expr
from wabah._report.render.inline import InlineWriter
from wabah._report.render.latex_text import escaped
from wabah._report.render.maths.boxes import Chunk
from wabah._report.render.maths.latex import LETTERS, Latex
from wabah._report.render.maths.layout import Layout
from wabah._report.render.numbering import Label

WIDEST_INLINE = 22.0
_NAME = re.compile(f"[A-Za-z0-9_{''.join(LETTERS)}]*")
_TRAILING_SPACE = re.compile(r"(?<!\\) $")
_OPERATORS = ("min", "max", "exp", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh")
_LINKS = {"equation": r"\eqref", "work": r"\cite"}


class PrintedLatex(Latex):
    """For TeX itself, which is stricter than Matplotlib about characters."""

    def variable(self, text: str) -> str:
        return super().variable(text) if _NAME.fullmatch(text) else self.words(text)

    def function(self, text: str) -> str:
        return f"\\{text} " if text in _OPERATORS else super().function(text)

    def words(self, text: str) -> str:
        return rf"\text{{{escaped(text)}}}"


def inline_chunks(expr: Expr, language: Language) -> Sequence[Chunk]:
    return Layout(PrintedLatex(), language, breaking=True, widest_fraction=WIDEST_INLINE).box(expr).chunks


class LatexInline(InlineWriter[str]):
    def join(self, pieces: Iterable[str]) -> str:
        return "".join(pieces)

    def text(self, text: str) -> str:
        return escaped(text)

    def mathematics(self, expr: Expr) -> str:
        pieces = (
            rf"\fitmath{{\linewidth}}{{{chunk.markup}}}" if chunk.width > WIDEST_INLINE else chunk.markup
            for chunk in inline_chunks(expr, self.language)
        )
        return "$" + (_TRAILING_SPACE.sub("", r"\allowbreak ".join(pieces)) or "{}") + "$"

    def link(self, label: Label) -> str:
        return _LINKS.get(label.kind, r"\ref") + f"{{{label.anchor}}}"

    def scientific(self, mantissa: str, exponent: str) -> str:
        return rf"${{{Latex().number(mantissa)} \times 10^{{{exponent}}}}}$".replace("−", "-")
