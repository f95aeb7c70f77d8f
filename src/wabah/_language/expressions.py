"""Parse trees to expressions, with each name checked against what may stand in that place."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, cast

import lark
from lark import Token
from lark.exceptions import VisitError
from lark.visitors import Transformer_NonRecursive

from wabah._base.errors import did_you_mean
from wabah._base.spelling import latin_name
from wabah._base.text import say
from wabah._expressions import expression as ex
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, FUNCTIONS, Expr
from wabah._expressions.stairs import Stairs
from wabah._language.groups.indexing import Indexing, at
from wabah._language.groups.sums import Sums
from wabah._language.numbers import FROM_SUPERSCRIPT, read_number, with_decimal_point
from wabah._language.statements import MOST_PROBLEMS, Mistake
from wabah._language.suggestions import as_product, suggest
from wabah._language.syntax import Tree
from wabah._model.groups import family_of
from wabah._model.indices import Index, indexed, summed

MOST_DEPTH = 700
KINDS = {
    "compartment": say("compartment"),
    "parameter": say("parameter"),
    "control": say("control"),
    "definition": say("definition"),
}
_CONDITIONS = (*COMPARISONS, "and", "or")
_RELATIONS = {"≤": "<=", "⩽": "<=", "≥": ">=", "⩾": ">="}
_HOMES = {
    "integral": say("[objective] and [data]"),
    "final": "[objective]",
    "per_period": "[data]",
    "costate": "[claims]",
    "peak": "`wabah sensitivity --of`",
    "column": "[definitions]",
    "each": "[scenarios]",
}


@dataclass(frozen=True)
class Context:
    """The names in a study, and which of them may be used in one place."""

    kinds: Mapping[str, str]
    """Each declared name's kind: "compartment", "parameter", "control" or "definition"."""
    constant: bool = False
    operators: tuple[str, ...] = ()
    """Which of integral, final, peak, per_period and costate may be used."""
    extra_names: tuple[str, ...] = ()
    used: set[str] = field(default_factory=set)
    columns: dict[str, None] = field(default_factory=dict)
    """Those of the table that have been used."""
    indexing: Indexing = field(default_factory=Indexing)


def relation(token: str) -> str:
    return _RELATIONS.get(token, str(token))


def build(tree: Tree, context: Context, mistakes: list[Mistake], condition: bool = False) -> Expr:
    """The expression of a parse tree. Faults are added to `mistakes`, so that all can be reported together."""
    for call in cast("lark.Tree[Token]", tree).find_data("call") if "column" in context.operators else ():
        function, *arguments = cast(Tree, call).children
        is_own = "column" in context.kinds and arguments[0].children == ["t"]
        if function == "column" and [argument.data for argument in arguments] == ["name"] and not is_own:
            call.data, call.children = "lookup", [function, arguments[0].children[0]]
    try:
        expr = _Builder(context, mistakes, Sums(tree, context.indexing)).transform(cast("lark.Tree[Token]", tree))
    except (Mistake, VisitError) as error:
        if not isinstance(mistake := getattr(error, "orig_exc", error), Mistake):
            raise
        mistakes.append(mistake)
        return ex.ONE
    if (expr.op in _CONDITIONS) != condition:
        wanted = (
            say("a comparison, such as A < B") if condition else say("a quantity; a comparison belongs inside if(…)")
        )
        mistakes.append(Mistake(say("this should be {wanted}", wanted=wanted)))
    return expr


class _Builder(Transformer_NonRecursive[Token, Expr]):
    def __init__(self, context: Context, mistakes: list[Mistake], sums: Sums) -> None:
        super().__init__(visit_tokens=False)
        self._context, self._mistakes, self._sums = context, mistakes, sums

    def number(self, children: list[Token]) -> Expr:
        return ex.number(read_number(children[0], children[0].start_pos or 0))

    def comma_number(self, children: list[Token]) -> Expr:
        offset = children[0].start_pos or 0
        return ex.number(read_number(with_decimal_point(children[0], offset), offset))

    def fraction(self, children: list[Token]) -> Expr:
        above, below = unicodedata.normalize("NFKC", children[0]).split("⁄")
        return ex.divide(int(above), int(below))

    def root(self, children: list[Any]) -> Expr:
        return _node(children[0], "sqrt", children[1])

    def name(self, children: list[Token]) -> Expr:
        token, context = children[0], self._context
        name, indexing = family_of(latin_name(token)), self._sums.seen_from(token)
        kind = "time" if name == "t" else context.kinds.get(name)
        context.used.add(name)
        if kind is None and name == "pi":
            return ex.PI
        if kind is None and (index := indexing.index(latin_name(token))):
            return self._as_number(token, index)
        if kind is None and name not in context.extra_names:
            hint = suggest(name, [*context.kinds, *context.extra_names])
            mistake = at(token, say("unknown name '{name}'", name=token[:60]), hint)
            if len(self._mistakes) >= MOST_PROBLEMS:
                raise mistake
            self._mistakes.append(mistake)
        elif context.constant and kind not in (None, "parameter", "definition"):
            what = say("the time") if kind == "time" else say("a {kind}", kind=KINDS[kind or ""])
            hint = say("only parameters can be used here; what changes with time belongs in [definitions]")
            self._mistakes.append(at(token, say("'{name}' is {what}", name=token, what=what), hint))
        if token.start_pos in self._sums.whole:
            return ex.name(self._sums.whole[token.start_pos])
        return ex.name(indexing.name(token) if name in indexing.families or (kind and "[" in token) else name)

    def _as_number(self, token: Token, index: Index) -> Expr:
        if not all(member.isdecimal() for member in self._context.indexing.members[index.group]):
            raise at(token, say("'{name}' is an index, and its members are not numbers", name=token))
        return ex.name(indexed("", [index]))

    def total(self, children: list[Any]) -> Expr:
        token, body = children[:2]
        if token != "sum" or not self._context.indexing.members:
            raise at(token, say("'for' belongs in sum(…), or at the end of a line; and it needs [groups]"))
        if not (indices := self._sums.indices.get(token.start_pos)):
            hint = say("write sum(I) for the total, or sum(w[b]*I[b] for b in GROUP)")
            raise at(token, say("this sum(…) does not say what it runs over"), hint)
        return summed(_node(token, "+", body), indices)

    def lookup(self, children: list[Token]) -> Expr:
        token, heading = children[0], str(children[1]).strip('"')
        if token != "column":
            raise at(children[1], say("{shown} was not expected here", shown=f"'{children[1][:40]}'"))
        if token not in self._context.operators:
            raise self._unknown_function(token, str(token))
        self._context.columns[heading] = None
        return Expr("column", (ex.TIME,), Stairs(heading))

    def call(self, children: list[Any]) -> Expr:
        token, *args = children
        name = latin_name(token)
        if args == [ex.TIME] and family_of(name) in self._context.kinds and name not in set(FUNCTIONS) - {"mod"}:
            return self.name([token])
        if name == "sum" and len(args) == 1 and self._context.indexing.members:
            return self.total(children)
        if name == "column" and name in self._context.operators and name not in self._context.kinds:
            raise at(token, say("column(…) takes the heading of a column, in quotes if it is not one word"))
        if name not in (*FUNCTIONS, *self._context.operators) or name == "column":
            raise self._unknown_function(token, family_of(name))
        if name == "each" and not ex.find(args, "each"):
            return Expr("each", tuple(args))
        if name in ("min", "max") and len(args) >= 2:
            result = args[0]
            for arg in args[1:]:
                result = _node(token, name, result, arg)
            return result
        count = {"if": 3, "min": 2, "max": 2, "mod": 2}.get(name, 1)
        if len(args) != count:
            hint = (
                say("write if(CONDITION, A, B)")
                if name == "if"
                else say("decimals take a dot: 0.5")
                if len(args) > count
                else ""
            )
            hint = say("for another base, write log(x)/log(10); decimals take a dot") if name == "log" else hint
            raise at(
                token,
                say("{name}(…) takes {count} arguments, not {given}", name=name, count=count, given=len(args))
                if count > 1
                else say("{name}(…) takes 1 argument, not {given}", name=name, given=len(args)),
                hint,
            )
        if name == "costate" and self._context.kinds.get(family_of(str(args[0].value))) != "compartment":
            raise at(token, say("costate(…) takes the name of a compartment"))
        if name in _HOMES and (inner := ex.find(args, *_HOMES)):
            raise at(token, say("{name}(…) cannot hold {op}(…)", name=name, op=inner[-1].op))
        return _node(token, name, *args)

    def _unknown_function(self, token: Token, name: str) -> Mistake:
        if name in _HOMES and name not in self._context.kinds:
            return at(token, say("{name}(…) can only be used in {homes}", name=name, homes=_HOMES[name]))
        if self._context.kinds.get(name) == "compartment":
            hint: str = say(
                "to multiply, write {name}*(…); a value at another time, such as a delay, cannot be used", name=name
            )
            return at(token, say("only (t) can follow '{name}'", name=token), hint)
        if name in self._context.kinds or as_product(name, self._context.kinds):
            product = as_product(name, self._context.kinds) or name
            return at(
                token,
                say("'{name}' is not a function", name=token),
                say("to multiply, write {product}*(…)", product=product),
            )
        hint = say("the natural logarithm is log(…)") if name == "ln" else did_you_mean(name, FUNCTIONS)
        return at(
            token,
            say("unknown function '{name}'", name=token[:60]),
            hint or say("the functions are ") + ", ".join(FUNCTIONS),
        )

    def sign(self, children: list[Any]) -> Expr:
        return _node(children[0], "neg" if children[0] == "-" else "+", children[1])

    def raised(self, children: list[Any]) -> Expr:
        return _node(children[1], "^", children[0], children[2])

    def superscript(self, children: list[Any]) -> Expr:
        digits = children[1].translate(FROM_SUPERSCRIPT)
        return _node(children[1], "^", children[0], ex.number(read_number(digits, children[1].start_pos)))

    def sum(self, children: list[Any]) -> Expr:
        rest = (_node(s, "neg", x) if s == "-" else x for s, x in zip(children[1::2], children[2::2], strict=True))
        return _node(children[1], "+", children[0], *rest)

    def product(self, children: list[Any]) -> Expr:
        pairs = zip(children[1::2], children[2::2], strict=True)
        return _node(children[1], "*", children[0], *(_node(s, "/", ex.ONE, x) if s == "/" else x for s, x in pairs))

    def comparison(self, children: list[Any]) -> Expr:
        links = zip(children[:-2:2], children[1::2], children[2::2], strict=True)
        parts = [_node(sign, relation(sign), left, right) for left, sign, right in links]
        return parts[0] if len(parts) == 1 else ex.apply("and", *parts)

    def both(self, children: list[Expr]) -> Expr:
        return _joined("and", children)

    def either(self, children: list[Expr]) -> Expr:
        return _joined("or", children)


def _joined(op: str, conditions: list[Expr]) -> Expr:
    if any(condition.op not in _CONDITIONS for condition in conditions):
        raise Mistake(say("'{op}' joins comparisons, such as t > 10 {op} t < 20", op=op))
    return ex.apply(op, *conditions)


def _node(token: Token, op: str, *args: Expr) -> Expr:
    if op == "if" and args[0].op not in _CONDITIONS:
        raise at(token, say("if(…) starts with a comparison"), say("such as if(t < 10, A, B)"))
    if any(arg.op in _CONDITIONS for arg in args[op == "if" :]):
        raise at(token, say("a comparison is not a number"), say("write if(CONDITION, 1, 0)"))
    if op == "/" and args[1] is ex.ZERO:
        raise at(token, say("division by zero"))
    expr = ex.apply(op, *args)
    if expr.depth > MOST_DEPTH:
        raise at(token, say("this expression is nested more than {most_depth} operations deep", most_depth=MOST_DEPTH))
    if not expr.names and not ex.find([expr], "sum", *_HOMES) and not math.isfinite(value := evaluate(expr, {})):
        raise at(
            token, say("this value is too large (overflow)") if math.isinf(value) else say("this is not a real number")
        )
    if op in ("*", "+") and _holds_overflow(expr):
        raise at(token, say("the numbers here come to a value that is too large (overflow)"))
    return expr


def _holds_overflow(expr: Expr, levels: int = 3) -> bool:
    """Numbers that were multiplied or added together stand near the top: under a sign, a bar and a product."""
    if expr.op == "number":
        return expr.value >= 2**1023
    return levels > 0 and expr.op in ("neg", "/", "*", "+") and any(_holds_overflow(a, levels - 1) for a in expr.args)
