"""Mathematical notation that is only ever displayed, as further operators of Expr."""

from collections.abc import Sequence

from wabah._base.text import Text
from wabah._expressions.expression import Expr, Operand, number


def _node(op: str, *operands: Operand, value: object = None) -> Expr:
    return Expr(op, tuple(map(number, operands)), value)


def rounded(value: float) -> Expr:
    """A computed number, to six significant digits."""
    return number(float(f"{value:.6g}"))


def chain(first: Operand, *rest: str | Operand) -> Expr:
    """chain(a, "=", b, "<=", c). The relations are =, ≈, ≠, <, <=, >, >=, → and ∈."""
    operands = [item for item in rest if not isinstance(item, str)]
    return _node("chain", first, *operands, value=tuple(item for item in rest if isinstance(item, str)))


def equals(*sides: Operand) -> Expr:
    return _node("chain", *sides, value=("=",) * (len(sides) - 1))


def subscript(base: Expr, index: Operand) -> Expr:
    return _node("subscript", base, index)


def marked(base: Expr, mark: str) -> Expr:
    """A mark raised after a symbol: "*", "0" or "T"."""
    return _node("marked", base, value=mark)


def rate_of(expr: Expr) -> Expr:
    """dX/dt."""
    return _node("d/dt", expr)


def partial(expr: Expr, variable: Expr) -> Expr:
    return _node("partial", expr, variable)


def where(expr: Expr, condition: Expr) -> Expr:
    """The expression, with a bar after it and the condition at the bar's foot."""
    return _node("where", expr, condition)


def call(function: Expr, *arguments: Operand) -> Expr:
    """f(x, y)."""
    return _node("call", function, *arguments)


def integral(integrand: Expr, start: Operand, end: Operand) -> Expr:
    """The integral over t."""
    return _node("definite_integral", integrand, start, end)


def total(term: Expr, indices: Expr, is_last: bool = False) -> Expr:
    """A sum over indices. As the last factor of a product, it needs no brackets."""
    return _node("total", term, indices, value=is_last)


def matrix(rows: Sequence[Sequence[Operand]], determinant: bool = False) -> Expr:
    return _node("determinant" if determinant else "matrix", *(cell for row in rows for cell in row), value=len(rows))


def sequence(*items: Operand, brackets: str = "") -> Expr:
    """Items between commas, within brackets such as "()", "[]" or "{}", or none."""
    return _node("sequence", *items, value=brackets)


def phrase(*items: Expr | Text) -> Expr:
    """Expressions and upright words side by side. The words take no arguments."""
    return _node("phrase", *(item if isinstance(item, Expr) else words(item) for item in items))


def words(text: Text | str) -> Expr:
    """Upright words, translated if they are a Text; also an operator's name, such as "det"."""
    return _node("words", value=(text.template, True) if isinstance(text, Text) else (text, False))


def complex_number(value: complex) -> Expr:
    return _node("complex", rounded(value.real), rounded(value.imag)) if value.imag else rounded(value.real)


R0 = _node("R0")
"""The basic reproduction number, which a study's own name `R0` is not."""
