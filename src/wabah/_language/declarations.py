"""The state shared while a study's sections are read."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from lark import Token

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name
from wabah._base.text import either, say
from wabah._expressions.expression import ONE, Expr
from wabah._language.expressions import KINDS, Context, build
from wabah._language.groups.arrays import TableRequest
from wabah._language.groups.declaring import read_groups
from wabah._language.groups.families import members_given
from wabah._language.groups.indexing import Indexing, at
from wabah._language.groups.instances import Instances, TooLarge, exprs_of, indices_of, refuse_loose
from wabah._language.statements import Mistake, Script, Statement
from wabah._language.syntax import Tree
from wabah._model.groups import Groups, family_of, free_letters
from wabah._model.indices import Binding, Expansion, indexed

T = TypeVar("T")
_SPARE_LETTERS = 100


class Reader:
    def __init__(self, script: Script, tables: Callable[[TableRequest], Sequence[float]]) -> None:
        self.script, self._tables = script, tables
        self.members = read_groups(script)
        self.families: dict[str, tuple[str, ...]] = {}
        self.kinds: dict[str, str] = {}
        """Of each name; of a family, not of its members."""
        self.declared_members: set[str] = set()
        self.used: set[str] = set()
        """The names that something other than a parameter's value or a definition refers to."""
        self.columns: dict[str, None] = {}
        self.expressions: list[tuple[Expr, int]] = []
        self.lines: list[Any] = []
        """What was read, before its groups were written out."""
        self.instances = Instances(Expansion(self.members, self.declared_members))
        self.indexing = Indexing(self.members, self.families)
        self._files: list[tuple[str, int]] = []
        self._statement, self._faults = Statement("", "", 0, 0), 0

    @property
    def groups(self) -> Groups:
        taken = {*self.kinds, *(member for members in self.members.values() for member in members)}
        letters = free_letters(len(self.members) + _SPARE_LETTERS, taken) if self.members else ()
        return Groups(self.members, self.families, tuple(self.lines), tuple(self._files), letters)

    @property
    def has_faults(self) -> bool:
        """In the present line."""
        return len(self.script.problems) > self._faults

    @contextmanager
    def reading(self, statement: Statement) -> Iterator[None]:
        """A Mistake raised inside is reported against this statement, and reading goes on after it."""
        outer, self._statement = self._statement, statement
        if statement.line != outer.line:
            self.indexing = Indexing(self.members, self.families, dict(statement.indices))
            self._faults = len(self.script.problems)
        try:
            yield
        except Mistake as mistake:
            self.script.report(statement, mistake)
            if isinstance(mistake, TooLarge):
                self.script.stop_if_faulty()
        finally:
            self._statement = outer

    def each(self, section: str, read: Callable[[Statement], T]) -> list[T]:
        """A line with indices gives one for each member."""
        results = []
        for statement in self.script.of(section):
            with self.reading(statement):
                results += self.for_each_member(read(statement))
        return results

    def for_each_member(self, part: T) -> list[T]:
        return [instance for _, instance in self.expanded(part)]

    def expanded(self, part: T, bindings: Sequence[Binding] | None = None) -> list[tuple[Binding, T]]:
        if not self.members:
            return [({}, part)]
        if self.has_faults:
            return []
        found = list(self.instances.of(part, bindings))
        self.lines.append(part)
        self.expressions += [(expr, self._statement.line) for _, own in found for expr in exprs_of(own)]
        return found

    def single(self, expr: Expr) -> Expr:
        """With its sums written out, where no index may be left."""
        if not self.members:
            return expr
        refuse_loose(() if self.has_faults else indices_of(expr))
        found = ONE if self.has_faults else next(self.instances.of(expr, [{}]))[1]
        self.expressions.append((found, self._statement.line))
        return found

    def table(self, request: TableRequest, offset: int) -> Sequence[float]:
        self._files.append((request.file, offset))
        return self._tables(request)

    def expression(self, tree: Tree, *, is_use: bool = True, condition: bool = False, **allowed: Any) -> Expr:
        """In a study with groups it may hold indices and sums, until it has been expanded."""
        mistakes: list[Mistake] = []
        used = self.used if is_use else set()
        context = Context(self.kinds, used=used, columns=self.columns, indexing=self.indexing, **allowed)
        expr = build(tree, context, mistakes, condition)
        for mistake in mistakes:
            self.script.report(self._statement, mistake)
        self.expressions += [(expr, self._statement.line)] * (not self.members)
        return expr

    def declared(self, token: Token, *kinds: str) -> str:
        """The name, which is reported unless it is declared as one of these kinds."""
        name, wanted = family_of(latin_name(token)), either(KINDS[kind] for kind in kinds)
        if self.kinds.get(name) in kinds:
            return self.indexing.name(token, is_subject=True) if name in self.families or "[" in token else name
        hint = did_you_mean(name, (other for other, kind in self.kinds.items() if kind in kinds))
        if name in self.kinds:
            message = say(
                "'{name}' is a {kind}, not a {wanted}", name=token, kind=KINDS[self.kinds[name]], wanted=wanted
            )
        else:
            message = say("unknown {wanted} '{name}'", wanted=wanted, name=token[:60])
            hint = hint or say("declare it in [{section}]", section=f"{kinds[0]}s")
        self.script.report(self._statement, at(token, message, hint))
        return name

    def family(self, token: Token, *kinds: str) -> str:
        """Like `declared`, but a family's bare name stands for all its members."""
        if (name := latin_name(token)) in self.families and self.kinds[name] in kinds:
            return indexed(name, self.indexing.whole(name))
        return self.declared(token, *kinds)

    def names(self, text: str, *kinds: str) -> tuple[str, ...]:
        """A list of declared names between commas."""
        tokens = [Token("NAME", match[0], match.start()) for match in re.finditer(r"[^,\s[]+(\[[^]]*\])?", text)]
        if not tokens:
            raise Mistake(say("this list has no names"))
        found = []
        for token in tokens:
            self.indexing.doubled.clear()
            subject = self.family(token, *kinds)
            members = [member for member, _ in members_given(subject, self.instances.expansion)]
            found += [member for member in members if "[" not in member or member in self.declared_members]
            if members and not {*members} & {*found}:
                raise at(token, say("'{name}' is not declared", name=members[0]))
        return tuple(dict.fromkeys(found))


def head_of(tree: Tree, allowed: tuple[str, ...] = ("t",)) -> Token:
    token, argument = tree.children
    if argument is not None and argument.children[0] not in allowed:
        raise at(argument.children[0], say("only (t) can follow '{name}' here", name=token))
    return token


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
