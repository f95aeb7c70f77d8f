"""The [study] section."""

import datetime
import math
from typing import Any

from wabah._base.text import say
from wabah._expressions.evaluation import evaluate
from wabah._language.declarations import Reader, note_line, setting, unquoted
from wabah._language.statements import Mistake
from wabah._language.syntax import parse_as

_STUDY_KEYS = ("title", "source", "time", "unit", "start", "infected", "new_infections")
_UNITS = {"day": "hari", "week": "minggu", "month": "bulan", "year": "tahun"}


def read_study_section(reader: Reader) -> dict[str, Any]:
    """The Model's fields that [study] sets."""
    fields: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for statement in reader.script.of("study"):
        with reader.reading(statement):
            key, value = setting(statement, _STUDY_KEYS)
            note_line(lines, key, statement)
            with reader.reading(value):
                fields["citation" if key == "source" else key] = _study_value(reader, key, value.text)
    return fields | {"setting_lines": tuple(lines.items())}


def _study_value(reader: Reader, key: str, text: str) -> Any:
    match key:
        case "time":
            return _time_span(reader, text)
        case "unit":
            word = unquoted(text).lower()
            for unit, indonesian in _UNITS.items():
                if word in (unit, unit + "s", indonesian):
                    return unit
            raise Mistake(
                say("unknown unit '{name}'", name=word[:40]),
                0,
                len(word),
                say("the units are day, week, month and year"),
            )
        case "start":
            try:
                return datetime.datetime.strptime(unquoted(text), "%Y-%m-%d").date()
            except ValueError:
                raise Mistake(
                    say("this is not a date"), 0, len(text.strip()), say("write year-month-day: 2020-03-02")
                ) from None
        case "infected":
            return reader.names(text, "compartment")
        case "new_infections":
            terms = [reader.expression(term) for term in parse_as("expressions", text).children]
            return tuple(own for term in terms for own in reader.for_each_member(term))
    return unquoted(text)


def _time_span(reader: Reader, text: str) -> tuple[float, float]:
    ends = [reader.single(reader.expression(end, constant=True)) for end in parse_as("span", text).children]
    if any(end.names for end in ends):
        raise Mistake(say("the time span takes numbers, not names"), hint=say("write time = 0 to 100"))
    start, end = (float(evaluate(end, {})) for end in ends)
    if start >= end:
        cause = say("runs backwards") if start > end else say("is empty")
        raise Mistake(
            say("the time span {cause}", cause=cause),
            0,
            len(text.rstrip()),
            say("the first time must come before the last"),
        )
    if not math.isfinite(end - start) or end - start < 1e-9 * abs(end):
        raise Mistake(say("the time span is too long, or too short for its distance from zero"))
    return start, end
