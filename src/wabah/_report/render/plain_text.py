"""The content of a sentence as plain text, for a terminal."""

import re
from collections.abc import Iterable

from wabah._expressions.expression import Expr
from wabah._report.render.inline import InlineWriter
from wabah._report.render.maths.plain import to_plain
from wabah._report.render.numbering import Label


class PlainInline(InlineWriter[str]):
    def join(self, pieces: Iterable[str]) -> str:
        return "".join(pieces)

    def text(self, text: str) -> str:
        return text.replace("−", "-").replace("\u00a0", " ")

    def mathematics(self, expr: Expr) -> str:
        return re.sub(r"(?<=\d)\.(?=\d)", self.language.decimal_mark, to_plain(expr, self.language))

    def link(self, label: Label) -> str:
        return str(label)

    def scientific(self, mantissa: str, exponent: str) -> str:
        return self.text(f"{mantissa}e{exponent}")
