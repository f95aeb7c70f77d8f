"""Tables as CSV files."""

import csv
import io
import math
import re
from numbers import Integral, Real
from typing import Any

from wabah._base.language import Language
from wabah._base.text import R0_SYMBOL, Symbol, harmless, say
from wabah._expressions.expression import Expr
from wabah._report.document import Inline, Reference, Table
from wabah._report.render.maths.plain import to_plain

# https://owasp.org/www-community/attacks/CSV_Injection
_FORMULA_START = re.compile(r"[\t\r]|\s*[=+\-@]")
_NUMBER = re.compile(r"-?(\d+\.?\d*(e[+-]?\d+)?|inf)")


def render_csv(table: Table, language: Language) -> bytes:
    """Numbers keep all their digits and a dot. The byte order mark tells Excel that the file is UTF-8."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_cell(content, language) for content in row] for row in (table.header, *table.rows))
    return buffer.getvalue().encode("utf-8-sig")


def _cell(content: Inline, language: Language) -> str:
    if isinstance(content, float):
        return _span(content, language)
    spans = [span for span in language.spans(content) if not isinstance(span, str) or span.strip(" ")]
    text = "\r".join(map(harmless, "".join(_span(span, language) for span in language.spans(content)).split("\r")))
    if not _FORMULA_START.match(text) or _NUMBER.fullmatch(text):
        return text
    # A space is enough to keep a formula of ours from being evaluated, and does not look like a prime.
    return f" {text}" if isinstance(spans[0], Expr | Real | complex) and text[0] == "-" else f"'{text}"


def _span(span: Any, language: Language) -> str:
    match span:
        case None:
            return ""
        case bool():
            return "".join(language.spans(say("yes") if span else say("no")))
        case Integral():
            return str(span)
        case Real():
            return "" if math.isnan(span) else repr(float(span))
        case complex():
            return f"{float(span.real)!r} {'-' if span.imag < 0 else '+'} {abs(float(span.imag))!r}i"
        case Expr():
            return to_plain(span, language)
        case Reference():
            return span.key
        case Symbol() if span == R0_SYMBOL:
            return "R0"
    return str(span)
