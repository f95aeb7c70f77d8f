"""Where one name ends and the next begins, when products are not written."""

import re
from collections.abc import Collection, Iterable

from wabah._base.spelling import GREEK, latin_name

FUNCTIONS = {name: name for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "min", "max")} | {"ln": "log"}
_SPELLED = "|".join(sorted((*GREEK, *FUNCTIONS), key=len, reverse=True))
_BASE = re.compile(
    rf'"[A-Za-z]+"|(?:{_SPELLED})(?![a-z]{{2}})|(?:{_SPELLED})(?={_SPELLED})|[A-Z]?[a-z]{{4,}}(?![A-Z])|[^\W\d_]'
)
_BRACKETED = re.compile(r"_\(([^()]*)\)")


def _joined(base: str, subscripts: Iterable[str]) -> str:
    name = latin_name(re.sub(r"\W", "", base))
    for subscript in filter(None, (latin_name(re.sub(r"\W", "", text)) for text in subscripts)):
        name += subscript if subscript.isdigit() and not name[-1:].isdigit() else f"_{subscript}"
    return name


def whole_name(written: str) -> str:
    """Of what stands alone, as on the left of an equation. Two letters are a letter and its subscript."""
    base, *subscripts = re.split("_", written)
    letters = base.rstrip("0123456789")
    if len(letters) == 2 and letters not in GREEK:
        return _joined(letters[0], [base[1:], *subscripts])
    return _joined(base, subscripts)


class Names:
    """`declared` are the names on the left of equations, as written. `formulas` are all the right sides."""

    def __init__(self, compartments: Collection[str], declared: Iterable[str], formulas: str, is_exact: bool) -> None:
        self.compartments = {whole_name(written) for written in compartments}
        self.declared = {whole_name(written) for written in declared}
        runs = {match[0] for written in declared if (match := re.match(r"[^\W\d_]{2,}", written))}
        self._runs = sorted(runs, key=len, reverse=True)
        self._suffixes = {name.partition("_")[2] for name in self.compartments}
        self._leading = set(re.findall(r"(?<![^\W\d])[a-z]", formulas))
        self._may_have_lost_subscripts = not is_exact and not re.search(r"_\(?[^\W\d]", formulas)

    def at(self, text: str, start: int) -> tuple[str, int, bool] | None:
        """The name that begins here, where it ends, and whether that is a guess."""
        plain = _BASE.match(text, start)
        run = next((run for run in self._runs if text.startswith(run, start)), "")
        if not plain:
            return None
        base = run if len(run) >= len(plain[0]) else plain[0]
        end, subscripts = start + len(base), list[str]()
        if base in FUNCTIONS:
            return base, end, False
        if is_guessed := not run and self._is_lost_subscript(base, text, end):
            subscripts, end = [text[end]], end + 1
        if digits := re.compile(r"\d+(?![.,]\d)").match(text, end):
            subscripts, end = ["".join([*subscripts, digits[0]])], digits.end()
            if base == run:
                base, subscripts = base + digits[0], []
        while text[end : end + 1] == "_":
            subscript, end = self._subscript(text, end)
            subscripts.append(subscript)
        name = _joined(whole_name(base) if run and base.startswith(run) else base, subscripts)
        return name, end, is_guessed or (len(base) > 3 and not run and base not in GREEK)

    def _is_lost_subscript(self, base: str, text: str, place: int) -> bool:
        """As h in βh: it marks a group of compartments, or is a small letter that never stands by itself."""
        following = _BASE.match(text, place)
        if (
            not self._may_have_lost_subscripts
            or not following
            or len(letter := following[0]) > 1
            or not letter.isascii()
        ):
            return False
        if base in self.compartments or letter in self.declared or text[place + 1 : place + 2] == "_":
            return False
        if any(text.startswith(run, place) for run in self._runs):
            return False
        is_lone = (
            letter.islower() and letter != "t" and letter not in self._leading and not text[place + 1 :][:1].isdigit()
        )
        return letter in self._suffixes or (
            is_lone and not base.isascii() and text[place : place + 2] not in ("e^", "e-")
        )

    def _subscript(self, text: str, start: int) -> tuple[str, int]:
        """Without brackets, it is a number, or letters up to the next compartment or Greek letter."""
        if bracketed := _BRACKETED.match(text, start):
            return bracketed[1], bracketed.end()
        match = re.compile(r"\d+|[a-z]+\d*|[A-Z][A-Za-z]*\d*|\w?").match(text, start + 1)
        assert match
        stems = {name[0] for name in self.compartments}
        length = next(
            (i for i, letter in enumerate(match[0]) if i and letter.isupper() and letter in stems), len(match[0])
        )
        return match[0][:length], start + 1 + length
