"""The content of a sentence or a cell, whatever the format."""

import math
import re
import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable
from numbers import Integral, Real
from typing import Any, Generic, TypeVar

from wabah._base.language import Language
from wabah._base.text import R0_SYMBOL, Settings, Symbol, format_number, say
from wabah._expressions.expression import Expr, name, number
from wabah._report.document import Inline, Reference
from wabah._report.notation import R0, complex_number, equals
from wabah._report.render.numbering import Label, Numbering

SENTENCE_DIGITS = 5
TABLE_DIGITS = 6
TIMES_TEN = "\u00a0×\u00a010"
_NO_VALUE = "—"
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]")

Written = TypeVar("Written")


def printable(text: str) -> str:
    """On one line, with a space for each character that TeX or XML would refuse."""
    return unicodedata.normalize("NFC", _UNPRINTABLE.sub(" ", text))


class InlineWriter(ABC, Generic[Written]):
    def __init__(self, language: Language, numbering: Numbering) -> None:
        self.language, self.numbering = language, numbering

    def write(self, content: Inline, digits: int = SENTENCE_DIGITS, links: bool = True) -> Written:
        return self.join(self._span(span, digits, links) for span in self.language.spans(content))

    @abstractmethod
    def join(self, pieces: Iterable[Written]) -> Written: ...

    @abstractmethod
    def text(self, text: str) -> Written: ...

    @abstractmethod
    def mathematics(self, expr: Expr) -> Written: ...

    @abstractmethod
    def link(self, label: Label) -> Written: ...

    @abstractmethod
    def scientific(self, mantissa: str, exponent: str) -> Written: ...

    def _span(self, span: Any, digits: int, links: bool) -> Written:
        match span:
            case None:
                return self.text(_NO_VALUE)
            case Symbol():
                return self.mathematics(R0 if span == R0_SYMBOL else name(str(span)))
            case Expr():
                return self.mathematics(span)
            case Settings():
                return self.write([equals(name(key), number(float(f"{x:.12g}"))) for key, x in span.values.items()])
            case Reference():
                label = self.numbering.resolve(span)
                return self.link(label) if links else self.text(str(label))
            case bool():
                return self.write(say("yes") if span else say("no"))
            case Integral():
                return self.text(str(span).replace("-", "−"))
            case Real():
                return self._number(float(span), digits)
            case complex():
                return self.mathematics(complex_number(span))
        return self.text(str(span))

    def _number(self, value: float, digits: int) -> Written:
        if math.isnan(value):
            return self.text(_NO_VALUE)
        text = format_number(value, digits).replace("inf", "∞").replace("-", "−")
        mantissa, _, exponent = text.replace(".", self.language.decimal_mark).partition("e")
        return self.scientific(mantissa, exponent) if exponent else self.text(mantissa)
