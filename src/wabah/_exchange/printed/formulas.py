"""A right side with unwritten products, as an expression."""

import re
from dataclasses import dataclass
from itertools import pairwise

from wabah._base.spelling import GREEK
from wabah._base.text import Symbol, Text, say
from wabah._exchange.printed.names import FUNCTIONS, Names
from wabah._exchange.printed.respelling import reading
from wabah._expressions import expression as ex
from wabah._expressions.expression import Expr
from wabah._language.numbers import read_number, with_decimal_point
from wabah._language.statements import MOST_BRACKETS, Mistake

_NUMBER = re.compile(r"(?:\d+(?:[.,]\d+)*|\.\d+)(?:[eE][-+]?\d+)?")
_SIGNS = {"[": "(", "{": "(", "]": ")", "}": ")"}
_FACTORS = ("name", "number", "(")
_MOST_TOKENS = 5000


@dataclass(frozen=True)
class _Token:
    kind: str
    """"name", "number", "end", or the sign itself."""
    value: str
    start: int
    end: int


class Formula:
    """`readings` say which way was taken wherever there were two."""

    def __init__(self, text: str, names: Names, time: str = "t") -> None:
        self._text, self._names, self._times = text, names, {"t", "tau" if time == "τ" else "t"}
        self.readings: list[Text] = []
        self._tokens, self._place, self._depth, self._angles = self._scanned(), 0, 0, 0
        self.expr = self._sum()
        if self._next.kind != "end":
            raise self._unexpected()

    def _scanned(self) -> list[_Token]:
        text, tokens, start = self._text, list[_Token](), 0
        while start < len(text):
            if len(tokens) > _MOST_TOKENS:
                raise Mistake(say("an equation may have {most} symbols, and this one has more", most=_MOST_TOKENS))
            if command := re.compile(r"\\\w+").match(text, start):
                raise Mistake(say("{command} cannot be read here", command=command[0][:40]))
            if number := _NUMBER.match(text, start):
                token = _Token("number", number[0], start, number.end())
            elif found := self._names.at(text, start):
                token = _Token("name", found[0], start, found[1])
                if found[2]:
                    self._read(token.start, token.end, say("one name, {name}", name=Symbol(token.value)))
            else:
                sign = "^" if text.startswith("**", start) else _SIGNS.get(text[start], text[start])
                token = _Token(sign, sign, start, start + 1 + text.startswith("**", start))
            tokens += [] if token.kind.isspace() else [token]
            start = token.end
        return [*tokens, *[_Token("end", "", start, start)] * 3]

    def _read(self, start: int, end: int, meaning: Expr | Text) -> None:
        self.readings.append(reading(self._text[start:end], meaning))

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    @property
    def _last(self) -> _Token:
        return self._tokens[self._place - 1]

    def _take(self, *kinds: str) -> bool:
        is_there = self._next.kind in kinds
        self._place += is_there
        return is_there

    def _unexpected(self) -> Mistake:
        if self._next.kind == "end":
            return Mistake(say("this line is not complete"))
        return Mistake(say("{text} was not expected here", text=f"'{self._text[self._next.start :][:20]}'"))

    def _sum(self) -> Expr:
        terms = [self._product(self._take("+", "-") and self._last.kind == "-")]
        while self._take("+", "-"):
            terms.append(self._product(self._last.kind == "-"))
        return ex.add(*terms)

    def _product(self, is_negative: bool) -> Expr:
        start, product = self._next.start, self._run()
        while True:
            if self._take("/"):
                product = self._quotient(product, start)
            elif self._take("*"):
                product = ex.multiply(product, self._run())
            elif self._next.kind in _FACTORS:
                product = ex.multiply(product, self._unsigned_factor(product))
            else:
                return ex.negate(product) if is_negative else product

    def _quotient(self, above: Expr, start: int) -> Expr:
        first, below = self._next, self._run()
        if below is ex.ZERO:
            raise Mistake(say("division by zero"))
        if below is ex.ONE and first.kind == "number":
            raise Mistake(say("the brackets of this fraction seem to be lost"), hint=say("write it as (A)/(B)"))
        quotient, is_doubtful = ex.divide(above, below), below.op == "*" and first.kind != "("
        if self._next.kind in _FACTORS:
            quotient, is_doubtful = ex.multiply(quotient, self._unsigned_factor(below)), True
        elif first.kind == self._tokens[self._place + 1].kind == "number" and self._take("*"):
            quotient, is_doubtful = ex.multiply(quotient, self._run()), True
        if is_doubtful:
            self._read(start, self._last.end, quotient)
        return quotient

    def _unsigned_factor(self, before: Expr) -> Expr:
        """Papers put a number first in a product. One that comes later is a label, or a power that has dropped."""
        first, factor = self._next, self._run()
        written = self._text[first.start : self._last.end]
        if first.kind == "number" or (not factor.names and (not before.names or "/" not in written)):
            hint = say("if it numbers the equation, remove it; otherwise write * or ^ before it")
            raise Mistake(say("{text} was not expected here", text=f"'{written[:20]}'"), hint=hint)
        return factor

    def _run(self) -> Expr:
        """Names with nothing between them."""
        letters, factors = [self._next], [self._power()]
        while self._next.kind == "name" and self._next.start == self._last.end and self._last.kind != ")":
            letters.append(self._next)
            factors.append(self._power())
        for left, right in pairwise(letters):
            written = self._text[left.start : right.end]
            is_doubtful = written.isascii() or (right.value.islower() and right.value not in GREEK)
            if left.kind == "name" and left.end == right.start and written.isalpha() and is_doubtful:
                self._read(left.start, right.end, say("{a} times {b}", a=Symbol(left.value), b=Symbol(right.value)))
        return ex.multiply(*factors)

    def _power(self) -> Expr:
        is_e = self._next.value == "e" and "e" not in self._names.declared
        start, base = self._next.start, self._atom()
        if self._last.kind == ")" and self._next.start == self._last.end and self._next.value in ("2", "3"):
            base = ex.power(base, self._atom())
            self._read(start, self._last.end, base)
        if not self._take("^"):
            if is_e:
                self.readings.append(say("“e” is read as a parameter. For a power of e, write e^(…)."))
            return base
        sign = -1 if self._take("-") else 1
        exponent = ex.multiply(sign, self._atom())
        may_be_label = exponent is ex.ONE or (exponent.op == "name" and base.value not in self._names.compartments)
        if may_be_label and base.op == "name" and not is_e:
            self._read(start, self._last.end, say("a power, and not a label"))
        return ex.apply("exp", exponent) if is_e else ex.power(base, exponent)

    def _atom(self) -> Expr:
        token = self._next
        if self._take("number"):
            return ex.number(read_number(with_decimal_point(token.value) if "," in token.value else self._plain(token)))
        if self._take("name"):
            return self._call(FUNCTIONS[token.value]) if token.value in FUNCTIONS else self._named(token)
        inner, *others = self._bracket()
        if others:
            raise Mistake(
                say("a function of several arguments cannot be read"), hint=say("write its formula in its place")
            )
        return inner

    def _plain(self, number: _Token) -> str:
        if number.value.count(".") > 1:
            raise Mistake(say("write a number without spaces or thousands marks"))
        return number.value

    def _bracket(self) -> list[Expr]:
        if not self._take("("):
            raise self._unexpected()
        self._depth += 1
        if self._depth > MOST_BRACKETS // 2:
            raise Mistake(say("brackets are nested more than {most} deep", most=MOST_BRACKETS // 2))
        parts = [self._sum()]
        while self._take(","):
            parts.append(self._sum())
        if not self._take(")"):
            raise Mistake(say("this bracket is never closed")) if self._next.kind == "end" else self._unexpected()
        self._depth -= 1
        return parts

    def _call(self, function: str) -> Expr:
        if self._next.kind != "(":
            raise Mistake(say("write {name}(…)", name=function))
        self._angles += function in ("sin", "cos")
        arguments = self._bracket()
        self._angles -= function in ("sin", "cos")
        if len(arguments) != (2 if function in ("min", "max") else 1):
            raise Mistake(say("{name}(…) has the wrong number of arguments", name=function))
        return ex.apply(function, *arguments)

    def _named(self, token: _Token) -> Expr:
        name, names = token.value, self._names
        if name in self._times:
            return ex.TIME
        if name == "pi" and self._angles:
            return ex.PI
        if self._take("'"):
            if name in names.compartments:
                raise Mistake(say("a derivative cannot stand on the right of an equation"))
            name += "_prime"
        stem = name.rstrip("23")
        if name not in names.declared and stem in names.compartments and len(name) == len(stem) + 1:
            self._read(token.start, token.end, raised := ex.power(ex.name(stem), int(name[-1])))
            return raised
        opening, inner, closing = self._tokens[self._place : self._place + 3]
        if opening.kind == "(" and inner.value in self._times and closing.kind == ")":
            self._place += 3
            if name not in names.declared:
                self.readings.append(
                    say(
                        "{name} is written as a function of time, but has no formula, so it is read as a parameter. "
                        "If it is a control, move it to [controls].",
                        name=Symbol(name),
                    )
                )
        elif opening.kind == "(" and inner.value in self._times and name in names.compartments:
            raise Mistake(say("{name} is taken at another time, and delays cannot be used", name=name))
        elif opening.kind == "(" and inner.value in self._times and not self._angles:
            self._read(
                token.start, self._text.find(")", closing.start) + 1, say("a product, and not a value at another time")
            )
        elif opening.kind == "(" and inner.kind == "name" and closing.kind == ")":
            raise Mistake(
                say("{name}({argument}) looks like a function", name=name, argument=inner.value),
                hint=say("write its formula in its place"),
            )
        return ex.name(name)
