"""Labels as strings for Matplotlib: translated, typeset, measured and wrapped."""

import math
import re
from numbers import Integral, Real
from typing import Any

from matplotlib.cbook import is_math_text

from wabah._base.language import Language
from wabah._base.spelling import INDEX, split_member, split_name
from wabah._base.text import R0_SYMBOL, Symbol, format_number
from wabah._plots.lettering import EM, lettering

LINE_HEIGHT = 1.2
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\u2028\u2029\ufffe\uffff]")
# A formula, an escaped dollar sign or one character: the pieces that a line may not be broken inside.
_ATOM = re.compile(r"\\\$|\$[^$]*\$|.")
_LONGEST_LABEL = 400


def typeset(label: Any, language: Language) -> str:
    """One line, in which only symbols and powers of ten are mathematics."""
    line = ""
    for span in language.spans(label):
        piece = _span(span, language)
        # A user's last backslash would escape the dollar sign that opens a formula.
        line += " " + piece if line.endswith("\\") and piece.startswith("$") else piece
    return line.strip()


def _span(span: Any, language: Language) -> str:
    if isinstance(span, Symbol):
        return symbol(span)
    if isinstance(span, Real) and not isinstance(span, Integral):
        return number(float(span), language)
    return literal(str(span))


def literal(text: str) -> str:
    return _UNPRINTABLE.sub(" ", text).replace("$", r"\$")


def symbol(name: str) -> str:
    if name == R0_SYMBOL:
        return r"$\mathcal{R}_0$"
    family, members = split_member(name)
    letter, subscript = split_name(family)
    if members and all(re.fullmatch(r"[A-Za-z0-9 .+<>/'−-]+", member) for member in members):
        shown = (m if INDEX.fullmatch(m) else r"\mathrm{" + re.sub("([-+<>])", r"{\1}", m) + "}" for m in members)
        if symbol(family).startswith("$"):
            below = "{,}".join([*filter(None, subscript.split(",")), *shown]).replace(" ", r"\ ")
            return f"${letter}_{{{below}}}$"
    if members:
        return literal(name)
    if not (letter + subscript.replace(",", "")).isalnum() or max(letter + subscript) > "\u04ff":
        return literal(name)
    return f"${letter}_{{{subscript.replace(',', '{,}')}}}$" if subscript else f"${letter}$"


def formula(mathtext: str) -> str:
    """As plain text, if Matplotlib cannot parse it."""
    if not mathtext.strip():
        return ""
    if "$" not in mathtext and not _UNPRINTABLE.search(mathtext) and is_math_text(f"${mathtext}$"):
        # Matplotlib sets an ordinary fraction in type too small to read.
        large = "$" + mathtext.replace(r"\frac{", r"\dfrac{") + "$"
        try:
            lettering(large)
        except (ValueError, RecursionError):
            return literal(mathtext)
        return large
    return literal(mathtext)


def number(value: float, language: Language, digits: int = 5) -> str:
    if math.isnan(value):
        return "—"
    mantissa, _, exponent = format_number(value, digits).replace("inf", "∞").partition("e")
    mantissa = localised(mantissa, language)
    return times_power_of_ten(mantissa, int(exponent)) if exponent else mantissa


def localised(digits: str, language: Language) -> str:
    return digits.replace(".", language.decimal_mark).replace("-", "−")


def times_power_of_ten(mantissa: str, exponent: int) -> str:
    return f"{mantissa}×{power_of_ten(exponent)}"


def power_of_ten(exponent: int) -> str:
    return f"$10^{{{'{-}' if exponent < 0 else ''}{abs(exponent)}}}$"


def width_of(text: str, size: float) -> float:
    return size * max(lettering(line).width for line in text.split("\n")) / EM


def height_of(text: str, size: float) -> float:
    lines = (lettering(line) for line in text.split("\n") if line)
    return size * sum(max(LINE_HEIGHT, (line.ascent + line.descent) / EM + 0.1) for line in lines)


def wrap(line: str, width: float, size: float, most_lines: int = 3) -> str:
    """Break at spaces where there are any, and end in an ellipsis what still does not fit."""
    if len(line) <= _LONGEST_LABEL and width_of(line, size) <= width:
        return line
    atoms: list[str] = _ATOM.findall(line)
    lines: list[str] = []
    while atoms and len(lines) < most_lines:
        count = _count_that_fits(atoms, width, size)
        if count < len(atoms) and len(lines) == most_lines - 1:
            count = _count_that_fits(atoms, width - size, size)
            return "\n".join([*lines, "".join(atoms[:count]).rstrip() + "…"])
        if count < len(atoms):
            count = next((index for index in range(count, count // 3, -1) if atoms[index] == " "), count)
        lines.append("".join(atoms[:count]).strip())
        atoms = atoms[count:]
        while atoms[:1] == [" "]:
            del atoms[0]
    return "\n".join(lines)


def _count_that_fits(atoms: list[str], width: float, size: float) -> int:
    for count, atom in enumerate(atoms):
        width -= size / 4 if atom == " " else width_of(atom, size)
        if width < 0 or count == _LONGEST_LABEL:
            return max(count, 1)
    return len(atoms)
