"""The content of a sentence or a cell, as elements of pandoc's syntax tree."""

import re
from collections.abc import Iterable, Sequence

from wabah._expressions.expression import Expr
from wabah._report.render.inline import TIMES_TEN, InlineWriter, printable
from wabah._report.render.latex_inline import WIDEST_INLINE
from wabah._report.render.maths.latex import Latex
from wabah._report.render.maths.layout import Layout
from wabah._report.render.numbering import Label
from wabah._report.render.pandoc import Element, attributes, element

_RESERVED = str.maketrans(
    {sign: f"\\{sign}" for sign in "#$%&_{}"} | {"\\": "∖", "^": "ˆ", "~": "∼", "`": "‘", '"': "”"}
)


class PandocLatex(Latex):
    """The part of LaTeX that pandoc turns into Word's equations."""

    def number(self, text: str) -> str:
        # A comma in mathematics would be followed by a space.
        return self.words(text) if "," in text else text

    def variable(self, text: str) -> str:
        return super().variable(text) if re.fullmatch("[A-Za-z0-9Α-Ωα-ω]*", text) else self.words(text)

    def words(self, text: str) -> str:
        return rf"\text{{{printable(text).translate(_RESERVED)}}}"

    def constant(self, text: str) -> str:
        # LibreOffice shows neither a calligraphic style nor a star without operands.
        return self.words(text) if text in "ℛ∗" else super().constant(text)

    def bracket(self, sign: str, tall: bool) -> str:
        # As text, or it would be paired with the wrong partner on its own line. LibreOffice misprints a brace there.
        return self.words({"{": "(", "}": ")"}.get(sign, sign))

    def fenced(self, opening: str, body: str, closing: str, tall: bool) -> str:
        # Only growing brackets become one object, which a power can stand on.
        return super().fenced(opening, body, closing, tall=True)

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        return super().matrix(rows).replace("@{}", "")


class WordInline(InlineWriter[list[Element]]):
    def join(self, pieces: Iterable[list[Element]]) -> list[Element]:
        return [item for piece in pieces for item in piece]

    def text(self, text: str) -> list[Element]:
        return [element("Str", printable(text))]

    def mathematics(self, expr: Expr) -> list[Element]:
        layout = Layout(PandocLatex(), self.language, breaking=True, widest_fraction=WIDEST_INLINE)
        return [element("Math", [element("InlineMath"), layout.box(expr).markup])]

    def link(self, label: Label) -> list[Element]:
        return self.link_to(label.anchor, self.text(str(label)))

    def link_to(self, anchor: str, content: list[Element]) -> list[Element]:
        return [element("Link", [attributes(), content, [f"#{anchor}", ""]])]

    def scientific(self, mantissa: str, exponent: str) -> list[Element]:
        return [*self.text(mantissa + TIMES_TEN), element("Superscript", self.text(exponent))]
