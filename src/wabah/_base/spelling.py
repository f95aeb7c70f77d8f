"""How names are spelled: `β₁`, `𝛽1` and `beta1` are one name, typeset as a Greek letter with a subscript."""

import re
import unicodedata
from collections.abc import Sequence

_SMALL = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma tau upsilon phi chi "
    "psi omega"
)
GREEK: dict[str, str] = dict(zip(_SMALL.split(), "αβγδεζηθικλμνξοπρστυφχψω", strict=True))
# The other capitals look like Latin letters, and are read as those.
GREEK |= {name.title(): letter.upper() for name, letter in GREEK.items() if letter in "γδθλξπσφψω"}

_TO_LATIN = str.maketrans(
    {letter: name for name, letter in GREEK.items()}
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ", "ABEZHIKMNOPTYX", strict=True))
    | {"ς": "sigma", "ɛ": "epsilon", "ɑ": "alpha", "ɣ": "gamma", "∆": "Delta"}
)
_SUBSCRIPT_LETTERS = re.compile("(?<!_)[ₐ-ₜᵢ-ᵪⱼ]+")
INDEX = re.compile(r"([a-z]'*)(?:([+−])(\d+))?")
"""As it is shown between a name's brackets: i, or i−1."""
_GREEK_START = re.compile("|".join(sorted(GREEK, key=len, reverse=True)))


def latin_name(written: str) -> str:
    if "[" in written:
        family, members = split_member(written)
        return member_name(latin_name(family), [*map(plain_member, members)]) if members else str(written)
    if written.isascii():
        return str(written)
    return unicodedata.normalize("NFKC", _SUBSCRIPT_LETTERS.sub(r"_\g<0>", written)).translate(_TO_LATIN)


def plain_member(written: str) -> str:
    return latin_name(" ".join(written.replace('"', " ").replace("[", " ").split()))


def split_member(name: str) -> tuple[str, tuple[str, ...]]:
    """`C[child,adult]` is the member (child, adult) of the family `C`. A name without groups has no members."""
    family, bracket, rest = name.partition("[")
    return (family, tuple(rest[:-1].split(","))) if bracket and rest.endswith("]") else (name, ())


def member_name(family: str, members: Sequence[str]) -> str:
    return f"{family}[{','.join(members)}]" if members else family


def split_name(name: str) -> tuple[str, str]:
    """The letter and the subscript to typeset: `mu_S` is ("μ", "S"), and `alpha1` is ("α", "1")."""
    base, _, subscript = name.partition("_")
    if not base:
        return name, ""
    stem = base.rstrip("0123456789")
    greek = _GREEK_START.match(stem)
    if greek and len(stem) - greek.end() == 1 and (greek.end() > 2 or stem[-1].isupper()):
        stem = greek[0]
    parts = [base[len(stem) :], *subscript.split("_")]
    return GREEK.get(stem, stem), ",".join(GREEK.get(part, part) for part in parts if part)
