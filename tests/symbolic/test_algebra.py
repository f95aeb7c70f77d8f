"""Exact algebra, against SymPy and against solutions found by hand."""

import math
from fractions import Fraction

import pytest
import sympy as sp
from analysis.reference import symbolic
from pytest import approx

from wabah._expressions.expression import add, apply, name
from wabah._symbolic.elimination import Elimination
from wabah._symbolic.exact import null_space, with_numbers
from wabah._symbolic.matrices import determinant, hurwitz_determinant, inverse
from wabah._symbolic.ratios import Field, OverBudget
from wabah._symbolic.roots import non_negative_points
from wabah._symbolic.signs import sign_of
from wabah._symbolic.tidying import cancelled, tidy, written

a, b, c, x, y = map(name, "abcxy")
EXPRESSIONS = [
    (a * a - b * b) / (a + b),
    a / (a + b) + b / (a + b) - c,
    (a + b - a) * c * c / (c * b),
    -(a - 2 * b) * (b - c) / (3 * (c - a) ** 3),
    apply("exp", a) * b / 10 - apply("exp", a) * c / 4,
    1 / (1 / a + 1 / b) - (x - 1) * (1 - y),
]


@pytest.mark.parametrize("expr", EXPRESSIONS, ids=str)
@pytest.mark.parametrize("rewrite", [tidy, cancelled, lambda expr: written(Field([expr]).of(expr))])
def test_rewriting_keeps_the_value(rewrite, expr):
    assert sp.cancel(sp.nsimplify(symbolic(rewrite(expr)) - symbolic(expr), rational=True)) == 0


def test_rewriting_shortens():
    assert str(tidy(EXPRESSIONS[0])) == "a - b"
    assert cancelled(EXPRESSIONS[2]) is c


def test_determinant_inverse_and_hurwitz():
    entries = [[a + b, -c, 0 * a], [-a, b + c, -x], [0 * a, -b, x / y]]
    field = Field([a, b, c, x, y])
    matrix = [[field.of(entry) for entry in row] for row in entries]
    expected = sp.Matrix([[symbolic(entry) for entry in row] for row in entries])
    assert sp.cancel(symbolic(written(determinant(field, matrix))) - expected.det()) == 0
    inverted = sp.Matrix([[symbolic(written(entry)) for entry in row] for row in inverse(field, matrix)])
    assert (inverted * expected).applyfunc(sp.cancel) == sp.eye(3)
    cubic = [field.constant(1), *map(field.of, (a, b, c))]
    assert not hurwitz_determinant(field, cubic, 3) - field.of(c * (a * b - c))


def solutions(*equations):
    field = Field([x, y, *equations])
    cases = Elimination(field, {0, 1}, set()).cases([field.of(equation).above for equation in equations], [])
    return sorted(tuple(point) for case in cases for point in non_negative_points(field, case))


def test_elimination_finds_every_non_negative_solution():
    assert solutions(x * (3 - x - 2 * y), y * (2 - x - y)) == [(0, 0), (0, 2), (1, 1), (3, 0)]
    low, high = math.sqrt(2 - math.sqrt(3)), math.sqrt(2 + math.sqrt(3))
    assert solutions(x * x + y * y - 4, x * y - 1) == [approx((low, high)), approx((high, low))]
    assert solutions(x + y + 1, x - y) == []


def test_signs_are_claimed_only_where_they_hold_for_all_positive_values():
    field = Field([a, b])
    assert [sign_of(field.of(e), []) for e in (a / (a + b), -a * b, a - a, a - b, 1 - a)] == [1, -1, 0, None, None]
    assert sign_of(field.of(1 - a), [(field.index["a"], field.of(a / (1 + a)))]) == 1


def test_long_algebra_is_given_up():
    expr = add(*(name(f"p{i}") for i in range(30))) ** 20
    with pytest.raises(OverBudget):
        Field([expr]).of(expr)
    assert tidy(expr) is expr


def test_decimals_cancel_exactly():
    values = {"a": Fraction("0.1"), "b": Fraction("0.2"), "c": Fraction("0.3")}
    assert str(with_numbers((a + b - c) * x + y, values)) == "y"


def test_null_space():
    rows = [{0: Fraction(-1), 1: Fraction(1)}, {1: Fraction(-2), 2: Fraction(1)}]
    assert null_space(rows, 3) == {2: {0: Fraction(1, 2), 1: Fraction(1, 2), 2: 1}}


def test_no_minus_stands_before_a_difference_that_could_be_turned():
    a, r, x = map(name, "arx")
    assert str(written(Field([expr := a / (r - x)]).of(expr), {"a": 1.0, "r": 0.05})) == "a/(r - x)"
