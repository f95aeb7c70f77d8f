"""The [groups] section, and the indices that a line names at its end."""

import dataclasses
import re

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name, plain_member
from wabah._base.text import say
from wabah._language.statements import Mistake, Script, Statement

MOST_MEMBERS = 2500
_WORD = r"[^\W\d]\w*"
_MEMBER = re.compile(r"[\w<>][\w .+<>/'-]{0,59}")
_RANGE = re.compile(r"(\d{1,9}) to (\d{1,9})")
_PAIR = rf"({_WORD})\s+(?:in\s|∈)\s*({_WORD})"
_OWN_INDICES = re.compile(rf'\bfor\s+{_PAIR}(?:(?:\s*,\s*|\s*,?\s+for\s+){_PAIR})*(?=\s*(?:"[^"]*"\s*)?$)')


def read_groups(script: Script) -> dict[str, tuple[str, ...]]:
    """Every other line rests on these, so a fault in them stops the reading."""
    groups: dict[str, tuple[str, ...]] = {}
    for statement in script.of("groups"):
        try:
            group, members = _group(statement.text)
            if group in groups:
                raise Mistake(say("'{name}' is declared twice", name=group))
            groups[group] = members
            if clash := [member for own in groups.values() for member in own if member in groups]:
                raise Mistake(say("'{name}' is both a group and a member of one", name=clash[0]))
        except Mistake as mistake:
            script.report(statement, mistake)
            script.stop_if_faulty()
    if groups:
        script.statements = [_with_own_indices(script, statement, groups) for statement in script.statements]
    return groups


def _group(text: str) -> tuple[str, tuple[str, ...]]:
    if not (match := re.fullmatch(rf"\s*({_WORD})\s*=(.+)", text, re.S)):
        raise Mistake(say("this line should name a group and its members"), hint=say("write age = child, adult, old"))
    members = [plain_member(member) for member in re.split("[,;]", match[2].strip().strip("(){}"))]
    if span := len(members) == 1 and _RANGE.fullmatch(members[0]):
        members = [*map(str, range(int(span[1]), int(span[2]) + 1)[: MOST_MEMBERS + 1])]
    if not 0 < len(members) <= MOST_MEMBERS:
        raise Mistake(say("a group may have from 1 to {most} members", most=format(MOST_MEMBERS, ",")))
    seen = set()
    for member in members:
        if not _MEMBER.fullmatch(member):
            hint = say("use letters, digits, spaces and the marks . + - < > /, and put a comma between members")
            raise Mistake(say("'{name}' cannot be the name of a member", name=member[:60]), hint=hint)
        if member.casefold() in seen:
            raise Mistake(say("'{key}' is given twice", key=member))
        seen.add(member.casefold())
    return latin_name(match[1]), tuple(members)


def _with_own_indices(script: Script, statement: Statement, groups: dict[str, tuple[str, ...]]) -> Statement:
    if statement.section == "groups" or not (clause := _OWN_INDICES.search(statement.text)):
        return statement
    indices = tuple((latin_name(letter), latin_name(group)) for letter, group in re.findall(_PAIR, clause[0]))
    for _, group in indices:
        if group not in groups:
            message = say("unknown group '{name}'", name=group[:60])
            script.report(statement, Mistake(message, clause.start(), len(clause[0]), did_you_mean(group, groups)))
            script.stop_if_faulty()
    text = statement.text[: clause.start()] + re.sub(r"\S", " ", clause[0]) + statement.text[clause.end() :]
    return dataclasses.replace(statement, text=text, indices=indices)
