"""Mathematics as MathML Core."""

import re
from collections.abc import Sequence
from html import escape

from wabah._base.language import Language
from wabah._expressions.expression import Expr
from wabah._report.render.maths.boxes import Box, Chunk
from wabah._report.render.maths.layout import Layout

_WIDEST_ON_A_PHONE = 15.0
_ONE_IDENTIFIER = re.compile("<mi[^>]*>[^<]*</mi>")


def _row(markup: str) -> str:
    return f"<mrow>{markup}</mrow>"


def _table(rows: Sequence[Sequence[str]], kind: str) -> str:
    body = "".join(f"<mtr>{''.join(f'<mtd>{cell}</mtd>' for cell in row)}</mtr>" for row in rows)
    return f'<mtable class="{kind}" displaystyle="true">{body}</mtable>'


class MathML:
    thin_space = '<mspace width="0.17em"></mspace>'
    word_space = '<mspace width="0.33em"></mspace>'

    def number(self, text: str) -> str:
        return f"<mn>{escape(text)}</mn>"

    def variable(self, text: str) -> str:
        if len(text) > 1:
            return f'<mi class="name">{escape(text)}</mi>'
        return self.function(text) if "Α" <= text <= "Ω" else f"<mi>{escape(text)}</mi>"

    def constant(self, text: str) -> str:
        return f'<mo form="prefix" lspace="0" rspace="0">{text}</mo>' if text in "∫∑" else f"<mi>{text}</mi>"

    def function(self, text: str) -> str:
        return f'<mi mathvariant="normal">{escape(text)}</mi>'

    def words(self, text: str) -> str:
        return f"<mtext>{escape(text)}</mtext>"

    def infix(self, sign: str) -> str:
        # The form is stated because an operator that opens a chunk would be taken for a prefix.
        return f'<mo form="infix">{escape(sign)}</mo>'

    def prefix(self, sign: str) -> str:
        return f'<mo form="prefix" lspace="0" rspace="0">{escape(sign)}</mo>'

    def separator(self, sign: str) -> str:
        return f'<mo form="infix" lspace="0" rspace="0.17em">{sign}</mo>'

    def bracket(self, sign: str, tall: bool) -> str:
        if not tall:
            return f'<mo stretchy="false" lspace="0" rspace="0">{sign}</mo>'
        strut = '<mspace height="1.2em" depth="0.7em"></mspace>'
        return _row(self._growing(sign, "prefix" if sign in "([{" else "postfix") + strut)

    def fenced(self, opening: str, body: str, closing: str, tall: bool) -> str:
        if not tall:
            return _row(self.bracket(opening, tall) + body + self.bracket(closing, tall))
        return _row(self._growing(opening, "prefix") + body + self._growing(closing, "postfix"))

    def _growing(self, sign: str, form: str) -> str:
        return sign and f'<mo form="{form}" stretchy="true" symmetric="true" lspace="0" rspace="0">{sign}</mo>'

    def fraction(self, above: str, below: str) -> str:
        return f"<mfrac>{_row(above)}{_row(below)}</mfrac>"

    def root(self, body: str) -> str:
        return f"<msqrt>{body}</msqrt>"

    def scripts(self, base: str, below: str, above: str) -> str:
        if _ONE_IDENTIFIER.fullmatch(base):
            # Browsers would hang the subscript of β lower than that of α, which TeX does not.
            base = f'<mpadded depth="0">{base}</mpadded>'
        tag = "msubsup" if below and above else "msub" if below else "msup"
        return f"<{tag}>{''.join(_row(part) for part in (base, below, above) if part)}</{tag}>"

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        return _table(rows, "matrix")

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        return self.fenced("{", _table(rows, "cases"), "", tall=True)


# Browsers do not break lines within a <math> element, so each chunk is an element of its own.


def inline_mathml(expr: Expr, language: Language) -> str:
    chunks = Layout(MathML(), language, breaking=True).box(expr).chunks
    return "<wbr/>".join(map(_inline_element, chunks))


def displayed_mathml(expr: Expr, language: Language) -> tuple[str, list[str]]:
    """What stands before the relation to align at, and the sides that follow it.

    The first is empty where there is no relation, or where it comes too late in the line to align at.
    """
    sides = Layout(MathML(), language, display=True, breaking=True).sides(expr)
    elements = [_displayed_elements(side) for side in sides]
    return (elements[0], elements[1:]) if len(sides) > 1 and len(sides[0].chunks) == 1 else ("", elements)


def _inline_element(chunk: Chunk) -> str:
    element = f"<math>{chunk.markup}</math>"
    return f'<span class="wide">{element}</span>' if chunk.width > _WIDEST_ON_A_PHONE else element


def _displayed_elements(box: Box) -> str:
    return "<wbr/>".join(f'<math displaystyle="true">{chunk.markup}</math>' for chunk in box.chunks)
