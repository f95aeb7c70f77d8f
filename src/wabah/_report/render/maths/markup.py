"""What a format must be able to write, for the layout to set mathematics in it."""

from collections.abc import Sequence
from typing import Protocol


class Markup(Protocol):
    """`text` and signs are plain Unicode. Every other string is markup that these methods returned."""

    thin_space: str
    word_space: str

    def number(self, text: str) -> str: ...

    def variable(self, text: str) -> str: ...

    def constant(self, text: str) -> str:
        """One of the fixed signs ℛ, ∂, ∫, ∑ and ∗."""

    def function(self, text: str) -> str: ...

    def words(self, text: str) -> str: ...

    def infix(self, sign: str) -> str: ...

    def prefix(self, sign: str) -> str: ...

    def separator(self, sign: str) -> str: ...

    def bracket(self, sign: str, tall: bool) -> str:
        """A bracket of fixed size, whose partner may be on another line."""

    def fenced(self, opening: str, body: str, closing: str, tall: bool) -> str:
        """Brackets that grow with a tall body. Either may be empty."""

    def fraction(self, above: str, below: str) -> str: ...

    def root(self, body: str) -> str: ...

    def scripts(self, base: str, below: str, above: str) -> str:
        """A subscript, a superscript or both."""

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        """The grid alone, without brackets."""

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        """Values and their conditions, after a brace."""
