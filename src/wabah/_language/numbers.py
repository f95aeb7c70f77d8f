"""Numbers as people type them."""

import re
from decimal import Decimal
from fractions import Fraction

from wabah._base.text import say
from wabah._language.statements import Mistake

FROM_SUPERSCRIPT = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻", "0123456789+-")
_MOST_CHARACTERS = 400


def _refuse_long(text: str, offset: int) -> None:
    if len(text) > _MOST_CHARACTERS:
        raise Mistake(
            say("this number has more than {most_characters} digits", most_characters=_MOST_CHARACTERS),
            offset,
            len(text),
        )


def read_number(text: str, offset: int = 0) -> Fraction:
    """The exact value of a literal with a decimal point."""
    exponent = text.lower().partition("e")[2].lstrip("+-0")
    _refuse_long(text, offset)
    if len(exponent) > 4 or (Decimal(text) and abs(Decimal(text).adjusted()) > 307):
        cause = say("small (underflow)") if "e-" in text.lower() else say("large (overflow)")
        raise Mistake(
            say("this number is too {cause}", cause=cause), offset, len(text), say("numbers run from 1e-307 to 1e307")
        )
    return Fraction(Decimal(text))


def with_decimal_point(text: str, offset: int = 0) -> str:
    """A whole value with a decimal comma, respelled. One that could be thousands is refused."""
    _refuse_long(text, offset)
    plain, decimal = text.replace(",", ""), text.replace(",", ".")
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise Mistake(
            say("'{text}' can be read in two ways", text=text),
            offset,
            len(text),
            say("write {plain} or {decimal}", plain=plain, decimal=decimal),
        )
    if text.count(",") > 1 or "." in text:
        meant = text.replace(".", "").replace(",", ".") if "." in text.partition(",")[0] else plain
        raise Mistake(
            say("'{text}' has thousands marks", text=text), offset, len(text), say("write {meant}", meant=meant)
        )
    return decimal


def last_digit(text: str) -> Fraction | None:
    """One unit of the last printed digit of `1.25`, `1,25`, `2.4e10` or `2.4*10^10`; None for anything else."""
    spelled = "".join(text.split()).translate(FROM_SUPERSCRIPT)
    match = re.fullmatch(r"[-+]?(?=[.\d])\d*(?:[.,](\d*))?(?:(?:[eE]|\*10(?:\^|\*\*)?)\(?([-+]?\d{1,3})\)?)?", spelled)
    if not match or re.search(r"\*10[0-9]", text):
        return None
    return Fraction(10) ** (int(match[2] or 0) - len(match[1] or ""))
