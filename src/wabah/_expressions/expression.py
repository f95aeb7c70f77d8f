"""Immutable expression trees, shared by every layer.

Equal trees are the same object, so comparing is free and a subexpression that occurs twice is visited once.
"""

import zlib
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import reduce
from operator import or_
from typing import Any, ClassVar, TypeVar, Union
from weakref import WeakValueDictionary

from wabah._expressions.printing import COMPARISONS as COMPARISONS
from wabah._expressions.printing import printed

T = TypeVar("T")
Operand = Union["Expr", int, float, Fraction]

FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tanh", "abs", "min", "max", "mod", "if")
_LARGEST_EXACT_BITS = 4000
_BITS: dict[str, int] = {}
_COMMON: dict[Any, "Expr"] = {}


def _bit(op: str) -> int:
    return 1 << _BITS.setdefault(op, len(_BITS))


class Expr:
    """`op` is "number" or "name" (see `value`), "+", "*", "/", "^", "neg", a comparison, "and", "or" or a function.

    Build one with the functions below, which drop zeros and ones, and not with this constructor.
    """

    __slots__ = ("__weakref__", "args", "depth", "digest", "names", "op", "ops", "size", "value")
    _known: ClassVar["WeakValueDictionary[tuple[Any, ...], Expr]"] = WeakValueDictionary()

    op: str
    args: tuple["Expr", ...]
    value: Any
    names: frozenset[str]
    ops: int
    """A bit for each operator in it."""
    size: int
    depth: int
    digest: int
    """The same for trees that differ only in the order of terms and factors."""

    def __new__(cls, op: str, args: tuple["Expr", ...] = (), value: Any = None) -> "Expr":
        key = (op, args, value)
        self = cls._known.get(key)
        if self is None:
            self = object.__new__(cls)
            self.op, self.args, self.value = key
            self.names = frozenset([value]) if op == "name" else frozenset().union(*(arg.names for arg in args))
            self.ops = reduce(or_, (arg.ops for arg in args), _bit(op))
            self.size = 1 + sum(arg.size for arg in args)
            self.depth = 1 + max((arg.depth for arg in args), default=0)
            digests = [arg.digest for arg in args]
            label = f"{op} {value}".encode()
            self.digest = hash((zlib.crc32(label), zlib.adler32(label), *(sorted(digests) if op in "+*" else digests)))
            cls._known[key] = self
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        rows: list[tuple[str, list[int], Any]] = []

        def record(node: Expr, children: list[int]) -> int:
            rows.append((node.op, children, node.value))
            return len(rows) - 1

        fold(self, record)
        return _from_rows, (rows,)

    def __str__(self) -> str:
        return fold(self, printed)[0]

    __repr__ = __str__

    def __add__(self, other: Operand) -> "Expr":
        return add(self, other)

    def __radd__(self, other: Operand) -> "Expr":
        return add(other, self)

    def __sub__(self, other: Operand) -> "Expr":
        return add(self, negate(other))

    def __rsub__(self, other: Operand) -> "Expr":
        return add(other, negate(self))

    def __mul__(self, other: Operand) -> "Expr":
        return multiply(self, other)

    def __rmul__(self, other: Operand) -> "Expr":
        return multiply(other, self)

    def __truediv__(self, other: Operand) -> "Expr":
        return divide(self, other)

    def __rtruediv__(self, other: Operand) -> "Expr":
        return divide(other, self)

    def __pow__(self, other: Operand) -> "Expr":
        return power(self, other)

    def __neg__(self) -> "Expr":
        return negate(self)


def _from_rows(rows: list[tuple[str, list[int], Any]]) -> Expr:
    nodes: list[Expr] = []
    for op, children, value in rows:
        nodes.append(Expr(op, tuple(nodes[child] for child in children), value))
    return nodes[-1]


def exact(value: int | float | Fraction) -> Fraction:
    """A float as the decimal that it prints as: 0.1 is one tenth."""
    return Fraction(repr(float(value))) if isinstance(value, float) else Fraction(value)


def number(value: Operand) -> Expr:
    """A number node is never negative: -2 is the negation of 2."""
    if isinstance(value, Expr):
        return value
    if value in _COMMON:
        return _COMMON[value]
    node = Expr("number", (), abs(exact(value)))
    return Expr("neg", (node,)) if value < 0 else node


def name(text: str) -> Expr:
    return Expr("name", (), text)


ZERO, ONE, TIME, PI = number(0), number(1), name("t"), Expr("pi")
_COMMON.update({value: number(value) for value in (-1, 0, 1, 2)})


def constant_value(expr: Expr) -> Fraction | None:
    """The value of a plain number, with its sign."""
    if expr.op == "neg" and expr.args[0].op == "number":
        return -expr.args[0].value
    return expr.value if expr.op == "number" else None


def _is_small(value: Fraction) -> bool:
    return value.numerator.bit_length() + value.denominator.bit_length() < _LARGEST_EXACT_BITS


def negate(operand: Operand) -> Expr:
    expr = number(operand)
    if expr is ZERO:
        return expr
    return expr.args[0] if expr.op == "neg" else Expr("neg", (expr,))


def add(*operands: Operand) -> Expr:
    terms: list[Expr] = []
    total, position = Fraction(0), None
    for operand in map(number, operands):
        for term in operand.args if operand.op == "+" else (operand,):
            value = constant_value(term)
            if value is None or not _is_small(total):
                terms.append(term)
            elif value:
                total += value
                position = len(terms) if position is None else position
    if total and position is not None:
        terms.insert(position, number(total))
    return ZERO if not terms else terms[0] if len(terms) == 1 else Expr("+", tuple(terms))


def multiply(*operands: Operand) -> Expr:
    """A product, with its sign outside, its number first and all its denominators under one bar."""
    above: list[Expr] = []
    below: list[Expr] = []
    coefficient: Fraction | None = None
    negative = False
    pending = [number(operand) for operand in reversed(operands)]
    while pending:
        factor = pending.pop()
        if factor.op == "neg":
            negative = not negative
            pending.append(factor.args[0])
        elif factor.op == "*":
            pending.extend(reversed(factor.args))
        elif factor.op == "/":
            pending.append(factor.args[0])
            below.append(factor.args[1])
        elif factor is ONE:
            continue
        elif factor.op == "number" and (coefficient is None or _is_small(coefficient)):
            coefficient = factor.value if coefficient is None else coefficient * factor.value
        else:
            above.append(factor)
    if coefficient is not None and coefficient != 1:
        if not coefficient:
            return ZERO
        above.insert(0, number(coefficient))
    product = ONE if not above else above[0] if len(above) == 1 else Expr("*", tuple(above))
    if below:
        product = Expr("/", (product, multiply(*below)))
    return negate(product) if negative else product


def divide(above: Operand, below: Operand) -> Expr:
    numerator, denominator = number(above), number(below)
    if denominator is ONE:
        return numerator
    if denominator.op == "neg":
        return negate(divide(numerator, denominator.args[0]))
    if numerator is ZERO and denominator is ZERO:
        return Expr("/", (ZERO, ZERO))
    return multiply(numerator, Expr("/", (ONE, denominator)))


def power(base: Operand, exponent: Operand) -> Expr:
    base, exponent = number(base), number(exponent)
    if exponent is ZERO or base is ONE:
        return ONE
    if exponent is ONE or (base is ZERO and exponent.op == "number"):
        return base
    return Expr("^", (base, exponent))


_AT_ZERO = {"exp": ONE, "cos": ONE, "sin": ZERO, "tanh": ZERO, "sqrt": ZERO, "abs": ZERO}
_AT_ZERO |= {"mod": ZERO, "floor": ZERO}


def apply(op: str, *operands: Operand) -> Expr:
    """The node `op` over these operands, simplified as the constructors above do."""
    args = tuple(map(number, operands))
    match op:
        case "+":
            return add(*args)
        case "*":
            return multiply(*args)
        case "/":
            return divide(*args)
        case "^":
            return power(*args)
        case "neg":
            return negate(*args)
        case "if" if args[1] is args[2]:
            return args[1]
        case "log" if args[0] is ONE:
            return ZERO
    return _AT_ZERO[op] if op in _AT_ZERO and args[0] is ZERO else Expr(op, args)


def fold(
    root: Expr,
    combine: Callable[[Expr, list[T]], T],
    memo: dict[Expr, T] | None = None,
    shortcut: Callable[[Expr], T | None] | None = None,
) -> T:
    """Combine from the leaves up, without recursion. Where `shortcut` answers, the node is not entered."""
    memo = {} if memo is None else memo
    stack = [(root, False)]
    while stack:
        node, entered = stack.pop()
        if entered:
            memo[node] = combine(node, [memo[arg] for arg in node.args])
        elif node not in memo:
            answer = shortcut(node) if shortcut else None
            if answer is None:
                stack.append((node, True))
                stack.extend((arg, False) for arg in reversed(node.args) if arg not in memo)
            else:
                memo[node] = answer
    return memo[root]


def rebuilt(node: Expr, args: list[Expr]) -> Expr:
    """The node over other operands."""
    if tuple(args) == node.args:
        return node
    if node.op == "column" and (time := constant_value(args[0])) is not None:
        return number(node.value.at(float(time)))
    return apply(node.op, *args) if node.value is None else Expr(node.op, tuple(args), node.value)


def substitute(expr: Expr, values: Mapping[str, Operand], memo: dict[Expr, Expr] | None = None) -> Expr:
    """Put values in place of names. Pass one `memo` to calls that share `values`."""
    keys = values.keys()

    def shortcut(node: Expr) -> Expr | None:
        if keys.isdisjoint(node.names):
            return node
        return number(values[node.value]) if node.op == "name" else None

    return fold(expr, rebuilt, memo, shortcut)


def replace(expr: Expr, replacements: Mapping[Expr, Expr]) -> Expr:
    """Put expressions in place of whole subexpressions."""
    return fold(expr, rebuilt, dict(replacements))


def find(exprs: Iterable[Expr], *ops: str) -> list[Expr]:
    """The distinct subexpressions with one of these operators, innermost first."""
    seen: dict[Expr, bool] = {}
    bits = reduce(or_, map(_bit, ops), 0)
    for expr in exprs:
        fold(expr, lambda node, _: node.op in ops, seen, lambda node: None if node.ops & bits else False)
    return [node for node, wanted in seen.items() if wanted]


def summands(expr: Expr) -> tuple[Expr, ...]:
    return expr.args if expr.op == "+" else () if expr is ZERO else (expr,)


def in_place(expr: Expr, values: Mapping[str, Expr]) -> Expr:
    """Like `substitute`, but each number stays where its name stood, and is not multiplied into the others."""

    def placed(node: Expr, args: list[Expr]) -> Expr:
        return values.get(node.value, node) if node.op == "name" else Expr(node.op, tuple(args), node.value)

    return fold(expr, placed)
