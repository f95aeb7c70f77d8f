"""Sentences that read as English strings, and keep their parts so that a report can translate and typeset them."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


class Text(str):
    """An English sentence, with the template and arguments that it was made from."""

    template: str
    arguments: Mapping[str, Any]

    def __new__(cls, template: str, arguments: Mapping[str, Any]) -> "Text":
        self = super().__new__(cls, template.format(**{key: plain(value) for key, value in arguments.items()}))
        self.template, self.arguments = template, arguments
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Text, (self.template, self.arguments)

    def __add__(self, other: str) -> "Text":
        return Text("{first}{rest}", {"first": self, "rest": other})

    def __radd__(self, other: str) -> "Text":
        return Text("{first}{rest}", {"first": other, "rest": self})


class Symbol(str):
    """The name of a quantity, to be typeset as mathematics where that is possible."""


class Settings(str):
    """Values of parameters. They read as options to paste into a command, and a report typesets them."""

    values: Mapping[str, float]

    def __new__(cls, values: Mapping[str, float]) -> "Settings":
        self = super().__new__(cls, " ".join(f"--set {key}={format_number(x, 12)}" for key, x in values.items()))
        self.values = dict(values)
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Settings, (self.values,)


R0_SYMBOL = Symbol("ℛ0")
"""The basic reproduction number, which a study's own name `R0` is not. In a template, write R0."""


def symbols(names: Iterable[str]) -> list[Symbol]:
    return [Symbol(name) for name in names]


def say(template: str, /, **arguments: Any) -> Text:
    """A sentence for the user. The template must be a literal, so that it can be found and translated.

    An argument is a number, a user's own string, a Symbol, an expression, another Text, or a list of these.
    """
    return Text(template, arguments)


def joined(sentences: Sequence[str]) -> str:
    first, *rest = sentences
    return say("{first} {rest}", first=first, rest=joined(rest)) if rest else first


def separated(separator: str, parts: Iterable[str]) -> str:
    """Like `separator.join`, but each part can still be translated."""
    first, *rest = [*parts] or [""]
    return first + (separator + separated(separator, rest)) if rest else first


def either(choices: Iterable[str]) -> str:
    return separated(say(" or "), choices)


def plain(value: Any) -> str:
    if isinstance(value, list | tuple):
        parts = [plain(item) for item in value]
        return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
    return format_number(value) if isinstance(value, float) else str(value)


def format_number(value: float, digits: int = 5) -> str:
    """`digits` significant digits, but never an exponent for a number that a person would write out."""
    if value == 0 or not math.isfinite(value):
        return "0" if value == 0 else str(value)
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def harmless(text: str) -> str:
    """With a space for each control character but a new line or a tab, so that no text can command a terminal."""
    return _CONTROLS.sub(" ", text)
