"""Names and labels that are safe in another language."""

import re
import unicodedata
from collections.abc import Iterable

from wabah._model.groups import by_family

_LONGEST = 56  # MATLAB allows 63 characters, and a suffix may follow


def identifier(wanted: str) -> str:
    """In ASCII letters, digits and underscores, and starting with a letter."""
    letters = unicodedata.normalize("NFKD", wanted).encode("ascii", "ignore").decode()
    word = re.sub(r"\W", "_", letters.removesuffix("]"))
    return (word if word[:1].isalpha() else f"x{word}")[:_LONGEST]


def one_line(text: str) -> str:
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


class Names:
    """`of` maps each given name to one that is not reserved. A name that is fit as it stands always keeps itself."""

    def __init__(self, given: Iterable[str], reserved: Iterable[str], any_ascii: bool = False) -> None:
        """`any_ascii` allows a leading underscore, and any length."""
        given, self._taken = list(given), set(reserved)
        fit = {
            n for n in given if (n.isascii() and n.isidentifier() if any_ascii else n == identifier(n))
        } - self._taken
        self._taken |= fit
        self.of = {name: name if name in fit else self.fresh(name) for name in given}

    def is_free(self, name: str) -> bool:
        return name not in self._taken

    def fresh(self, wanted: str) -> str:
        stem = name = identifier(wanted)
        count = 0
        while name in self._taken:
            count += 1
            name = f"{stem}_{count if count > 1 else ''}"
        self._taken.add(name)
        return name

    @property
    def changes(self) -> list[str]:
        """Of a family, that of its first member."""
        firsts = {members[0] for members in by_family(self.of).values()}
        return [f"{old} → {new}" for old, new in self.of.items() if old != new and old in firsts]
