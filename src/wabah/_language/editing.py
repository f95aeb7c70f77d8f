"""Changes to a study's text that leave its comments and layout as they are."""

import re
from collections.abc import Iterable, Mapping, Sequence

from wabah._base.errors import Source
from wabah._language.sections.data import OBSERVED
from wabah._language.statements import Script, Statement
from wabah._model.data_request import Counted, Filter
from wabah._model.groups import family_of
from wabah._model.parts import Quantity
from wabah._model.study import Model

Edit = tuple[int, int, str]
"""From where to where, and what goes there."""


def edited(text: str, edits: Iterable[Edit]) -> str:
    for start, end, new in sorted(edits, reverse=True):
        text = text[:start] + new + text[end:]
    return text


def line_start(text: str, line: int) -> int:
    return sum(len(earlier) + 1 for earlier in text.split("\n")[: line - 1])


def value_edit(model: Model, name: str, value: float) -> Edit:
    """A member that has no value of its own in the text gets a line after the general one."""
    quantity, written = model.quantities[name], f"{value:.10g}"
    if quantity.value_span or "[" not in name or any(own.name == name for own in model.groups.written(Quantity)):
        return _with_value(model, quantity, written)
    end = model.once(_statement_ends)[quantity.line]
    return end, end, f"\n{name} = {written}"


def _statement_ends(model: Model) -> dict[int, int]:
    return {own.line: own.offset + len(own.text) for own in Script(model.source).statements}


def _with_value(model: Model, quantity: Quantity, written: str) -> Edit:
    if quantity.value_span:
        return *quantity.value_span, written
    text = model.source.text
    head = re.compile(r".*?(?=\s*(?:\bin\b|∈))").match(text, line_start(text, quantity.line))
    assert head
    return head.end(), head.end(), f" = {written}"


def family_edits(model: Model, family: str, value: float, is_factor: bool) -> list[Edit]:
    """They give every member this value, or multiply each by it."""
    edits = []
    for quantity in (own for own in model.groups.written(Quantity) if family_of(own.name) == family):
        old = model.source.text[slice(*quantity.value_span)] if quantity.value_span else "0"
        edits.append(_with_value(model, quantity, f"{value:.10g}" + f"*({old})" * is_factor))
    return edits


def text_with_values(model: Model, text: str, values: Mapping[str, float]) -> str:
    """`text` is the model's own, or differs from it only in having ? for some values."""
    text = text if len(text) == len(model.source.text) else model.source.text
    return edited(text, (value_edit(model, name, value) for name, value in values.items()))


def with_stand_ins(text: str) -> tuple[str, set[int]]:
    """With a 1 for each value that is written as ?; and where those stand."""
    places = {
        statement.offset + match.start(1)
        for statement in Script(Source("study", text)).statements
        if (match := re.match(r'[^="]*=\s*(\?)', statement.text))
    }
    return edited(text, ((place, place + 1, "1") for place in places)), places


def quoted(text: str) -> str:
    return '"' + re.sub('["“”„«»]', "'", " ".join(text.split())) + '"'


def as_word(text: str) -> str:
    return text if text.isascii() and text.isidentifier() and text.lower() != "where" else quoted(text)


def with_lines(text: str, lines: Mapping[str, Sequence[str]], section: str = "data") -> str:
    """Under each key, such as "file" or "~" for observations, the section gets these lines in place of its own."""
    statements = Script(Source("study", text)).of(section)
    waiting, edits = {key: list(new) for key, new in lines.items()}, list[Edit]()
    for statement in (statement for statement in statements if key_of(statement.text) in waiting):
        start, end = statement.offset, statement.offset + len(statement.text.rstrip())
        new = own.pop(0) if (own := waiting[key_of(statement.text)]) else ""
        if not new and text[end : end + 1] in ("\n", ""):
            start -= 1
        edits.append((start, end, new))
    added = "".join(f"\n{line}" for new in waiting.values() for line in new)
    return edited(text, [*edits, _addition(text, section, statements, added)])


def with_added_line(text: str, section: str, line: str) -> str:
    return edited(text, [_addition(text, section, Script(Source("study", text)).of(section), f"\n{line}")])


def _addition(text: str, section: str, statements: Sequence[Statement], added: str) -> Edit:
    if not statements:
        return len(text.rstrip("\n")), len(text), f"\n\n[{section}]{added}\n"
    end = statements[-1].offset + len(statements[-1].text)
    return end, end, added


def key_of(line: str) -> str:
    return "~" if OBSERVED.match(line) else re.split(r"\W", line.strip())[0].lower()


def where_line(test: Filter) -> str:
    values = [value for value in test.values if " or " not in value or len(test.values) == 1]
    shown = (value if test.is_ordering and re.fullmatch(r"[\w.-]+", value) else quoted(value) for value in values)
    return f"where {as_word(test.column)} {test.relation} {' or '.join(shown)}"


def as_counted(counted: Counted) -> str:
    """As it stands before a `~`."""
    if not counted.columns:
        return "count(rows)" if counted.adds_rows else counted.text
    text = " + ".join(map(as_word, counted.columns))
    text = f"sum({text})" if counted.adds_rows else text
    return f"new({text})" if counted.takes_rises else text
