"""The [study] and [data] sections: settings of the form KEY = VALUE, and observations."""

import datetime
import math
import re
import typing
from typing import Any

from wabah._base.errors import did_you_mean
from wabah._base.text import either, say
from wabah._expressions.evaluation import evaluate
from wabah._language.declarations import Reader, setting, unquoted
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import parse_as
from wabah._model.parts import DataRequest, Noise, Observation

_STUDY_KEYS = ("title", "source", "time", "unit", "start", "infected", "new_infections")
_DATA_KEYS = ("file", "sheet", "time", "fit", "decimal", "dates", "weeks")
_UNITS = {"day": "hari", "week": "minggu", "month": "bulan", "year": "tahun"}
_CHOICES = {"decimal": (".", ","), "dates": ("day first", "month first"), "weeks": ("iso", "cdc")}


def read_study_section(reader: Reader) -> dict[str, Any]:
    """The Model's fields that [study] sets."""
    fields: dict[str, Any] = {}
    lines: dict[str, int] = {}
    for statement in reader.script.of("study"):
        with reader.reading(statement):
            key, value = setting(statement, _STUDY_KEYS)
            _note_line(lines, key, statement)
            with reader.reading(value):
                fields["citation" if key == "source" else key] = _study_value(reader, key, value.text)
    return fields | {"setting_lines": tuple(lines.items())}


def _note_line(lines: dict[str, int], key: str, statement: Statement) -> None:
    if key in lines:
        raise Mistake(say("'{key}' is given twice", key=key), hint=say("see line {lines}", lines=lines[key]))
    lines[key] = statement.line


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
            return tuple(reader.expression(term) for term in parse_as("expressions", text).children)
    return unquoted(text)


def _time_span(reader: Reader, text: str) -> tuple[float, float]:
    ends = [reader.expression(end, constant=True) for end in parse_as("span", text).children]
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


def read_data_section(reader: Reader) -> DataRequest | None:
    statements = reader.script.of("data")
    if not statements:
        return None
    fields: dict[str, Any] = {}
    lines: dict[str, int] = {}
    filters, observations = [], []
    faults = len(reader.script.problems)
    for statement in statements:
        with reader.reading(statement):
            if observed := re.match(r'\s*+("[^"]*"\s*|[^"=~]+)~\s*', statement.text):
                column = unquoted(observed[1])
                _note_line(lines, f"{column} ~", statement)
                with reader.reading(rest := statement.after(observed.end())):
                    observations.append(_observation(reader, column, rest))
            elif chosen := re.fullmatch(r'\s*(?i:where)\s++("[^"]*"\s*|[^"=]+)==?(.+)', statement.text, re.S):
                _note_line(lines, f"where {unquoted(chosen[1])}", statement)
                if chosen[2].count('"') > 2:
                    raise Mistake(
                        say("a where line takes one column and one value"), hint=say("give each condition a line")
                    )
                filters.append((unquoted(chosen[1]), unquoted(chosen[2])))
            else:
                key, value = setting(statement, _DATA_KEYS)
                _note_line(lines, key, statement)
                with reader.reading(value):
                    fields[key] = _data_value(reader, key, value.text)
    if len(reader.script.problems) == faults and not (observations and "time" in fields):
        missing = say("time = COLUMN") if observations else say("COLUMN ~ normal(I)")
        reader.script.report(statements[0], Mistake(say("[data] needs a line such as {missing}", missing=missing)))
    return DataRequest(**fields, where=tuple(filters), observations=tuple(observations), lines=tuple(lines.items()))


def _data_value(reader: Reader, key: str, text: str) -> Any:
    if key == "fit":
        without_zeros = re.sub(r"\(\s*0\s*\)", lambda zero: " " * len(zero[0]), text)
        return reader.names(without_zeros, "parameter", "compartment", "control")
    if key == "time":
        columns = tuple(unquoted(part) for part in re.findall(r'"[^"]*"|[^,\s][^,]*', text))
        if len(columns) not in (1, 2):
            raise Mistake(
                say("time takes one column, or two for year and week"), hint=say("put a name with a comma in quotes")
            )
        return columns
    value = unquoted(text)
    if key in _CHOICES and value.lower() not in _CHOICES[key]:
        choices = either(f'{key} = "{choice}"' for choice in _CHOICES[key])
        raise Mistake(
            say("'{value}' is not a choice for {key}", value=value[:40], key=key),
            0,
            len(text.rstrip()),
            say("write {choices}", choices=choices),
        )
    return value.lower() if key in _CHOICES else value


def _observation(reader: Reader, column: str, statement: Statement) -> Observation:
    noises = typing.get_args(Noise)
    tree = parse_as("whole_value", statement.text).children[0]
    if tree.data != "call" or len(tree.children) != 2 or tree.children[0] not in noises:
        hint = did_you_mean(tree.children[0], noises) if tree.data == "call" and len(tree.children) == 2 else ""
        hint = hint or say("NOISE is {items}", items=", ".join(noises))
        raise Mistake(say("an observation reads COLUMN ~ NOISE(MEAN)"), 0, len(statement.text.rstrip()), hint)
    mean = reader.expression(tree.children[1], operators=("per_period", "integral"))
    return Observation(column, typing.cast(Noise, str(tree.children[0])), mean, statement.line)
