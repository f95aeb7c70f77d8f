"""Checks on the options that a caller passes."""

import numbers
from collections.abc import Sequence

from wabah._base.errors import StudyError
from wabah._base.text import either, say

DEFAULT_SEED = 1


def choice(option: str, value: object, allowed: Sequence[str]) -> None:
    if value not in allowed:
        raise StudyError(
            say(
                "error: '{value}' is not a choice for {option}; use {items}",
                value=value,
                option=option,
                items=either(allowed),
            )
        )


def whole_number(option: str, value: object, least: int, most: int) -> int:
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise StudyError(
            say(
                "error: {option} must be a whole number from {least} to {most}, not {value}",
                option=option,
                least=format(least, ","),
                most=format(most, ","),
                value=value,
            )
        )
    return int(value)


def checked_seed(seed: object) -> int:
    return whole_number(say("the seed"), seed, 0, 2**63 - 1)
