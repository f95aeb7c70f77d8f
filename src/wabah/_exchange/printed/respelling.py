"""Habits of print that a parser would misread, respelled before it sees them."""

import re

from wabah._base.spelling import GREEK
from wabah._base.text import Text, say
from wabah._exchange.printed.names import FUNCTIONS
from wabah._language.statements import Mistake

_PLAIN = r"\d+(?:[.,]\d+)?"
_WORD = rf'(?!(?:{"|".join((*GREEK, *FUNCTIONS))}))"?[a-z]{{3}}'
_UNIT = re.compile(rf"\s*([-\d.,/*^() ]*[\d)])\s*(%.*|[/(]?\s*{_WORD}.*)")


def respelled(text: str, is_value: bool, declared: set[str]) -> tuple[str, list[Text]]:
    """With a sentence for each change that could be wrong. A value may have a unit after it."""
    readings: list[Text] = []

    def noted(pattern: str, replacement: str) -> None:
        nonlocal text
        for match in re.finditer(pattern, text):
            readings.append(reading(match[0], match.expand(replacement)))
        text = re.sub(pattern, replacement, text)

    if re.search(r"(?<![^\W\d])d\s?\(?[^\W\d][^/+-]{0,20}/[ (]*d\s?t\b", text):
        raise Mistake(say("a derivative cannot stand on the right of an equation"))
    text = re.sub(r"(?<![\w.,])\d{1,3}(?:(?: \d{3})+|(?:\.\d{3}){2,}|(?:,\d{3}){2,})(?!\d)", _digits_alone, text)
    if thousands := re.search(r"(?<![\w.,])[1-9]\d{0,2}\.\d{3}(?!\d)", text):
        hint = say("write {plain} or {decimal}", plain=_digits_alone(thousands), decimal=thousands[0] + "0")
        if thousands[0].endswith("00"):
            raise Mistake(say("'{text}' can be read in two ways", text=thousands[0]), hint=hint)
        readings.append(reading(thousands[0], say("a number with a decimal point")))
    if "x" not in declared:
        noted(rf"({_PLAIN}) ?x ?(?=10[-^])", r"\1*")
        noted(r"(?<=[\w)]) x (?=[\w(])", "*")
    noted(r"(?<![\w.,])10-(\d{1,2})(?![\w.,])" if is_value else r"(?<=\*)\s?10-(\d{1,2})(?![\d.,])", r"10^(-\1)")
    noted(rf"({_PLAIN}) ?\* ?10([1-9])(?![\d.,])", r"\1*10^\2")
    if is_value and (unit := _UNIT.fullmatch(text)):
        number = unit[1] + "/100" * unit[2].startswith("%")
        readings.append(reading(text, number))
        text = number
    return re.sub(r"(?<=[^\W\d]|\))\.(?=[^\W\d]|\()|(?<=\d)\.(?=[^\W\deE]|\()", "*", text), readings


def reading(text: str, meaning: object) -> Text:
    return say("“{text}” is read as {meaning}.", text=text.strip(), meaning=meaning)


def _digits_alone(number: re.Match[str]) -> str:
    return re.sub(r"\D", "", number[0])
