"""The state shared while a study's sections are read."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from lark import Token

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name
from wabah._base.text import either, say
from wabah._expressions.expression import Expr
from wabah._language.expressions import KINDS, Context, at, build
from wabah._language.statements import Mistake, Script, Statement
from wabah._language.syntax import Tree

T = TypeVar("T")


class Reader:
    def __init__(self, script: Script) -> None:
        self.script = script
        self.kinds: dict[str, str] = {}
        self.used: set[str] = set()
        """The names that something other than a parameter's value or a definition refers to."""
        self.columns: dict[str, None] = {}
        self.expressions: list[tuple[Expr, int]] = []
        self.warnings: list[str] = []
        self._statement = Statement("", "", 0, 0)

    @contextmanager
    def reading(self, statement: Statement) -> Iterator[None]:
        """A Mistake raised inside is reported against this statement, and reading goes on after it."""
        outer, self._statement = self._statement, statement
        try:
            yield
        except Mistake as mistake:
            self.script.report(statement, mistake)
        finally:
            self._statement = outer

    def each(self, section: str, read: Callable[[Statement], T]) -> list[T]:
        results = []
        for statement in self.script.of(section):
            with self.reading(statement):
                results.append(read(statement))
        return results

    def expression(self, tree: Tree, *, is_use: bool = True, condition: bool = False, **allowed: Any) -> Expr:
        mistakes: list[Mistake] = []
        context = Context(self.kinds, used=self.used if is_use else set(), columns=self.columns, **allowed)
        expr = build(tree, context, mistakes, condition)
        for mistake in mistakes:
            self.script.report(self._statement, mistake)
        self.expressions.append((expr, self._statement.line))
        return expr

    def declared(self, token: Token, *kinds: str) -> str:
        """The name, which is reported unless it is declared as one of these kinds."""
        name, wanted = latin_name(token), either(KINDS[kind] for kind in kinds)
        if self.kinds.get(name) not in kinds:
            hint = did_you_mean(name, (other for other, kind in self.kinds.items() if kind in kinds))
            mistake = at(
                token,
                say("unknown {wanted} '{name}'", wanted=wanted, name=token[:60]),
                hint or say("declare it in [{section}]", section=f"{kinds[0]}s"),
            )
            if name in self.kinds:
                mistake = at(
                    token,
                    say(
                        "'{name}' is a {kind}, not a {wanted}", name=token, kind=KINDS[self.kinds[name]], wanted=wanted
                    ),
                    hint,
                )
            self.script.report(self._statement, mistake)
        return name

    def names(self, text: str, *kinds: str) -> tuple[str, ...]:
        """A list of declared names between commas."""
        tokens = [Token("NAME", match[0], match.start()) for match in re.finditer(r"[^,\s]+", text)]
        if not tokens:
            raise Mistake(say("this list has no names"))
        return tuple(dict.fromkeys(self.declared(token, *kinds) for token in tokens))


def setting(statement: Statement, keys: Iterable[str]) -> tuple[str, Statement]:
    """The key of `key = value`, and the value as a statement of its own."""
    match = re.match(r"\s*(\w+)\s*=\s*", statement.text)
    if not match:
        raise Mistake(say("this line should read KEY = VALUE"), hint=say("the keys are ") + ", ".join(keys))
    if match[1].lower() not in keys:
        hint = did_you_mean(match[1], keys) or say("the keys are ") + ", ".join(keys)
        raise Mistake(
            say("unknown key '{match}' in [{section}]", match=match[1][:60], section=statement.section),
            match.start(1),
            len(match[1]),
            hint,
        )
    if not statement.text[match.end() :].strip():
        raise Mistake(say("'{match}' has no value", match=match[1]))
    return match[1].lower(), statement.after(match.end())


def unquoted(text: str) -> str:
    text = text.strip()
    if len(text) > 1 and text[0] == text[-1] and text[0] in "\"'":
        return text[1:-1]
    if text.count('"') % 2 or "\n" in text:
        raise Mistake(say("a text needs a quotation mark at each end, on one line"))
    return text


def note_line(lines: dict[str, int], key: str, statement: Statement) -> None:
    if key in lines:
        raise Mistake(say("'{key}' is given twice", key=key), hint=say("see line {lines}", lines=lines[key]))
    lines[key] = statement.line
