"""The content of a sentence or a cell, as HTML."""

import re
from collections.abc import Iterable

from markupsafe import Markup, escape

from wabah._expressions.expression import Expr
from wabah._report.render.inline import TIMES_TEN, InlineWriter
from wabah._report.render.maths.mathml import inline_mathml
from wabah._report.render.numbering import Label

# Browsers break a line after any <math> element, even before a comma. Escaped text cannot match this.
_MATH = "<math>(?:(?!</math>).)*</math>"
_FORMULA_AND_STOP = re.compile(
    rf'(?<!"unbroken">)(?<!"unbroken">\()\(?(?:<span class="wide">{_MATH}</span>|{_MATH})[,.;:)]+'
)


class HtmlInline(InlineWriter[Markup]):
    def join(self, pieces: Iterable[Markup]) -> Markup:
        return Markup(_FORMULA_AND_STOP.sub(r'<span class="unbroken">\g<0></span>', "".join(map(escape, pieces))))

    def text(self, text: str) -> Markup:
        return escape(text)

    def mathematics(self, expr: Expr) -> Markup:
        return Markup(inline_mathml(expr, self.language))

    def link(self, label: Label) -> Markup:
        return Markup('<a href="#{}">{}</a>').format(label.anchor, label)

    def scientific(self, mantissa: str, exponent: str) -> Markup:
        return Markup("{}<sup>{}</sup>").format(mantissa + TIMES_TEN, exponent)
