"""Any string as text that pdflatex prints, and never obeys."""

import re
import unicodedata

from wabah._report.render.inline import printable
from wabah._report.render.maths.latex import LETTERS, SIGNS

_IN_FONT = (
    frozenset(map(chr, [*range(0x20, 0x7F), *range(0xA0, 0x17F)])) - frozenset("ĦħĸĿŀŉŦŧ")
    | frozenset("ȘșȚț–—‘’‚“”„†‡•…‰‹›€™")
)  # fmt: skip
_MORE_SIGNS = {
    "←": r"\leftarrow",
    "↔": r"\leftrightarrow",
    "⇒": r"\Rightarrow",
    "↪": r"\hookrightarrow",
    "√": r"\surd",
    "∑": r"\Sigma",
    "∆": r"\Delta",
    "∼": r"\sim",
    "′": r"\prime",
    "ς": r"\varsigma",
    "Υ": r"\Upsilon",
}
_MATHEMATICAL = {
    sign: command.strip() for sign, command in (LETTERS | SIGNS | _MORE_SIGNS).items() if not sign.isascii()
}
_LOOKALIKES = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ‐‑⁄ĦħĸĿŀŦŧ", "ABEZHIKMNOPTX--/HhkLlTt", strict=True))
_ESCAPES = (
    {sign: f"\\{sign}" for sign in "#$%&_{}"}
    | {sign: f"${command}$" for sign, command in _MATHEMATICAL.items()}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "`": r"\textasciigrave{}",
        '"': r"\textquotedbl{}",
        "\u00a0": "~",
    }
)
_LIGATURE = re.compile(r"([-<>,'‘’–])(?=\1|-)|([!?])(?=‘)")
_CODE_WIDTH = 3.7
_WIDEST_WORD = 12.0
_WIDEST_FRAGMENT = 4.0
_WIDTHS = {
    letter: width
    for letters, width in (
        (" \u00a0.,:;!'|[]ijlfI", 0.34),
        ("()-rst", 0.4),
        ('0123456789acegoz/"*', 0.5),
        ("bdhknpquvxy–", 0.56),
        ("mM%", 0.92),
        ("W—…‰™ÆŒ©®¼½¾∞→←↔⇒↪", 1.2),
    )
    for letter in letters
}


def escaped(text: str) -> str:
    words = ("".join(_ESCAPES.get(c, c) for c in fragment) for fragment in _marked_breaks(text).split("\n"))
    return _LIGATURE.sub(r"\g<0>{}", r"\allowbreak{}".join(words))


def _marked_breaks(text: str) -> str:
    return " ".join("\n".join(fragments(word)) for word in printable(text).split(" "))


def fragments(word: str) -> list[str]:
    """The word, cut up if it might be too long for a line or a cell."""
    if text_width(word) <= _WIDEST_WORD:
        return [word]
    pieces = [""]
    for character in word:
        if text_width(pieces[-1] + character) > _WIDEST_FRAGMENT:
            pieces.append("")
        pieces[-1] += character
    return pieces


def text_width(text: str) -> float:
    """In ems, and rather too much than too little."""
    return sum(_WIDTHS.get(c) or _width_of_rare(c) for c in text)


def _width_of_rare(character: str) -> float:
    if character in _IN_FONT or character in _MATHEMATICAL:
        return 0.8
    plain = _simplified(character)
    return _CODE_WIDTH if plain is None else text_width(plain)


def declarations(source: str) -> list[str]:
    """For the preamble: what to print for each character of the source that the fonts lack."""
    return [
        rf"\DeclareUnicodeCharacter{{{ord(character):04X}}}{{{_substitute(character)}}}"
        for character in sorted(set(source) - _IN_FONT - {"\n"})
    ]


def _substitute(character: str) -> str:
    if character in _MATHEMATICAL:
        return rf"\ensuremath{{{_MATHEMATICAL[character]}}}"
    plain = _simplified(character)
    if plain is None:
        return rf"\codepoint{{{ord(character):04X}}}"
    position = {"<sub>": r"\textsubscript", "<super>": r"\textsuperscript"}
    command = position.get(unicodedata.decomposition(character).partition(" ")[0], "")
    return f"{command}{{{escaped(plain)}}}"


def _simplified(character: str) -> str | None:
    """Without its style and accents, if the fonts have what is left."""
    parts = unicodedata.normalize("NFKD", character)
    plain = "".join(_LOOKALIKES.get(c, c) for c in parts if unicodedata.category(c) not in ("Mn", "Cf"))
    return plain if all(c in _IN_FONT or c in _MATHEMATICAL for c in plain) else None
