"""The [data] section: its settings, filters and observations."""

import dataclasses
import re
import typing
from collections.abc import Iterator
from typing import Any

from lark import Token

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name, member_name, split_member
from wabah._base.text import either, say
from wabah._language.declarations import Reader, note_line, setting, unquoted
from wabah._language.expressions import relation
from wabah._language.groups.families import groups_of
from wabah._language.groups.instances import indices_of
from wabah._language.statements import Mistake, Statement
from wabah._language.syntax import parse_as
from wabah._model.data_request import Counted, DataRequest, Filter, Noise, Observation, Period, Sheets
from wabah._model.indices import Index

OBSERVED = re.compile(r'\s*+((?:"[^"]*"|[^"=~])++)~\s*')
_KEYS = ("file", "sheet", "time", "fit", "decimal", "dates", "weeks", "per", "periods")
_CHOICES = {
    "decimal": (".", ","),
    "dates": ("day first", "month first"),
    "weeks": ("iso", "cdc"),
    "per": typing.get_args(Period),
    "periods": ("since last row",),
}
_IN_INDONESIAN = dict(zip(("hari", "minggu", "bulan", "triwulan", "tahun"), _CHOICES["per"], strict=True))
_WHERE = re.compile(r"\s*(?i:where)\s++")
# A bare = comes first, since a heading such as age <5 may hold a sign of its own.
_RELATIONS = (r'("[^"]*"\s*|[^"=]+)(?<![<>!])(=)=?(.+)', r'("[^"]*"\s*|[^"=]+?)(<=|>=|!=|<>|[<>≤≥≠])(.+)')
_LIST = r'"[^"]*"|[^,\s][^,]*'
_SPREAD_NOISES = ("normal", "lognormal", "negbin")


def read_data_section(reader: Reader) -> DataRequest | None:
    statements = reader.script.of("data")
    if not statements:
        return None
    fields: dict[str, Any] = {"drivers": tuple(reader.columns)}
    lines: dict[str, int] = {}
    filters, observations = [], []
    faults = len(reader.script.problems)
    for statement in statements:
        with reader.reading(statement):
            if observed := OBSERVED.match(statement.text):
                for observation in _observations(reader, statement, observed):
                    note_line(lines, f"{observation.column} ~", statement)
                    observations.append(observation)
            elif (opening := _WHERE.match(statement.text)) and (chosen := _filter(statement.text[opening.end() :])):
                sign = {"=": "", "!=": f" != {chosen.values[0]}"}.get(chosen.relation, f" {chosen.relation}")
                note_line(lines, f"where {chosen.column}{sign}", statement)
                filters.append(chosen)
            else:
                key, value = setting(statement, _KEYS)
                note_line(lines, key, statement)
                with reader.reading(value):
                    fields[key] = _value(reader, key, value.text)
    has_use = bool(observations or (reader.columns and "fit" not in fields))
    if len(reader.script.problems) == faults and not (has_use and "time" in fields):
        missing = say("time = COLUMN") if has_use else say("COLUMN ~ normal(I)")
        reader.script.report(statements[0], Mistake(say("[data] needs a line such as {missing}", missing=missing)))
    return DataRequest(**fields, where=tuple(filters), observations=tuple(observations), lines=tuple(lines.items()))


def _filter(text: str) -> Filter | None:
    if not (match := next(filter(None, (re.fullmatch(pattern, text, re.S) for pattern in _RELATIONS)), None)):
        return None
    sign, written = {"<>": "!=", "≠": "!="}.get(match[2], relation(match[2])), match[3].strip()
    if re.fullmatch(r'("[^"]*"\s*(or|,)\s*)+"[^"]*"', written):
        values = tuple(re.findall('"([^"]*)"', written))
    elif written.count('"') > 2 or (sign not in ("=", "!=") and re.search(r"[<>≤≥]|\sand\s", written)):
        hint = say('give each condition a line; for several values, write "A" or "B"')
        raise Mistake(say("a where line takes one column and one value"), hint=hint)
    else:
        parts = [] if written[:1] in "\"'" else re.split(r"\s+or\s+", written)
        values = tuple(dict.fromkeys([unquoted(written), *map(unquoted, parts)]))
    found = Filter(unquoted(match[1]), sign, values)
    if found.is_ordering and len(values) > 1:
        raise Mistake(say("a where line takes one column and one value"), hint=say("only = and != take several"))
    return found


def _value(reader: Reader, key: str, text: str) -> Any:
    if key == "fit":
        without_zeros = re.sub(r"\(\s*0\s*\)", lambda zero: " " * len(zero[0]), text)
        return reader.names(without_zeros, "parameter", "compartment", "control")
    if key == "time":
        columns = tuple(map(unquoted, re.findall(_LIST, text)))
        if len(columns) not in (1, 2):
            raise Mistake(
                say("time takes one column, or two for year and week"), hint=say("put a name with a comma in quotes")
            )
        return columns
    value = unquoted(text)
    if key == "sheet":
        return Sheets(value, () if text.strip().lower() == "all" else tuple(map(unquoted, re.findall(_LIST, text))))
    if key not in _CHOICES:
        return value
    word = _IN_INDONESIAN.get(value.lower(), value.lower()) if key == "per" else value.lower()
    if word not in _CHOICES[key]:
        choices = either(f'{key} = "{choice}"' for choice in _CHOICES[key])
        raise Mistake(
            say("'{value}' is not a choice for {key}", value=value[:40], key=key),
            0,
            len(text.rstrip()),
            say("write {choices}", choices=choices),
        )
    return word


def _counted(written: str) -> Counted:
    """A table that has a column with this very heading still gives that column."""
    text = written.strip()
    if re.fullmatch(r'"[^"]*"|\'[^\']*\'', text):
        return Counted.plain(text[1:-1])
    found = _parts_of(text)
    if found is None and '"' in text:
        raise Mistake(say("before ~ stands a column, A + B, sum(A), new(A) or count(rows)"))
    return (
        dataclasses.replace(found, text=unquoted(text) if '"' not in text else text)
        if found
        else Counted.plain(unquoted(text))
    )


def _parts_of(text: str, depth: int = 0) -> Counted | None:
    """None if it is not one of the forms."""
    text = text.strip()
    if re.fullmatch(r"(?i)count\s*\(\s*rows\s*\)", text):
        return None if depth else Counted(text, (), adds_rows=True)
    if len(terms := _split(text, "+")) > 1:
        parts = [part for term in terms if (part := _parts_of(term, depth + 1))]
        if len(parts) < len(terms) or len({(part.adds_rows, part.takes_rises) for part in parts}) > 1:
            return None
        return dataclasses.replace(parts[0], columns=tuple(column for part in parts for column in part.columns))
    if depth < 4 and (call := re.fullmatch(r"(?is)(sum|new)\s*\((.+)\)", text)):
        inner, change = (
            _parts_of(call[2], depth + 1),
            {"adds_rows" if call[1].lower() == "sum" else "takes_rises": True},
        )
        return dataclasses.replace(inner, **change) if inner else None  # type: ignore[arg-type]  # Both are flags.
    return Counted.plain(text.strip('"')) if re.fullmatch(r'"[^"]*"|[^"]+', text) else None


def _split(text: str, mark: str) -> list[str]:
    """At each mark outside quotes and brackets."""
    cuts, depth = [-1], 0
    for match in re.finditer(rf'"[^"]*"|[(){mark}]', text):
        depth += (match[0] == "(") - (match[0] == ")")
        cuts += [match.start()] * (match[0] == mark and not depth)
    return [text[start + 1 : end] for start, end in zip(cuts, [*cuts[1:], len(text)], strict=True)]


def _observations(reader: Reader, statement: Statement, observed: re.Match[str]) -> Iterator[Observation]:
    """`age ~` takes the column headed by each member, and `cases[age] ~` each member's own rows or column."""
    written, found = observed[1].strip(), None
    heading = reader.indexing.index(written) if written.isidentifier() else None
    bracket = re.search(r'(?<=[\w")])\[([^]"]*)\]', written) if reader.members and written.count('"') % 2 == 0 else None
    bracket = bracket if bracket and written.count('"', 0, bracket.start()) % 2 == 0 else None
    token = Token("NAME", f"_[{bracket[1] if bracket else ''}]", 0)
    groups = groups_of(token, reader.indexing) if bracket else ()
    words = split_member(latin_name(token))[1] if bracket else ()
    places = [reader.indexing.index(word) or word for word in words]
    counted = _counted(written.replace(bracket[0], "") if bracket else written)
    with reader.reading(rest := statement.after(observed.end())):
        found = _observation(reader, counted, rest)
    if not found:
        return
    own = [place for place in (*places, heading) if isinstance(place, Index)]
    if loose := [index for index in indices_of(found) if index not in own and not reader.has_faults]:
        hint = say("write {group} ~ for a column for each member, or cases[{group}] ~ for rows", group=loose[0].group)
        raise Mistake(
            say("the mean has one value for each {group}, but the column has not", group=loose[0].group), hint=hint
        )
    expansion = reader.instances.expansion
    for binding, observation in reader.expanded(found, list(expansion.bindings(own))):
        members = [expansion.member(place, binding) for place in places]
        named = dataclasses.replace(counted, text=member_name(counted.text, members))
        yield dataclasses.replace(
            observation,
            counted=Counted.plain(expansion.member(heading, binding)) if heading else named,
            written=reader.instances.spelled(observation.written, binding),
            members=tuple(zip(groups, members, strict=True)),
        )


def _observation(reader: Reader, counted: Counted, statement: Statement) -> Observation:
    noises, text, trials = typing.get_args(Noise), statement.text, None
    if opening := re.match(r"binomial\s*\(", text):
        first, *rest = _split(text[opening.end() :], ",")
        if not rest:
            form = say("write positive ~ binomial(tested, I/N)")
            raise Mistake(say("binomial(…) takes the column of those tested, and a probability"), hint=form)
        trials = _counted(first)
        trials = Counted(trials.text, ()) if first.strip().isdecimal() else trials
        text = opening[0] + re.sub(r"[^\n]", " ", first + ",") + ",".join(rest)
    tree = parse_as("whole_value", text).children[0]
    noise, *arguments = tree.children if tree.data == "call" else ("",)
    if noise not in noises or len(arguments) > 1 + (noise in _SPREAD_NOISES):
        hint: str = (
            did_you_mean(noise, noises)
            if noise not in noises
            else say("only normal, lognormal and negbin take a spread")
        )
        hint = hint or say("NOISE is {items}", items=", ".join(noises))
        raise Mistake(say("an observation reads COLUMN ~ NOISE(MEAN)"), 0, len(text.rstrip()), hint)
    if len(arguments) > 1 and re.search(r"(?<![\w.])\d+,\d", text):
        raise Mistake(say("a comma between digits can be read in two ways"), hint=say("decimals take a dot: 0.5"))
    mean = reader.expression(arguments[0], operators=("per_period", "integral"))
    spread = reader.expression(arguments[1], constant=True) if len(arguments) > 1 else None
    written = " ".join(statement.text.split())
    return Observation(counted, typing.cast(Noise, str(noise)), mean, spread, trials, statement.line, written)
