"""Random expressions, against the same text worked out with plain floats."""

import math
import pickle

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from wabah._expressions.calculus import derivative
from wabah._expressions.evaluation import evaluate
from wabah._expressions.intervals import bounds_of
from wabah._expressions.terms import collect, expand, sum_of
from wabah._language.loading import parse_expression

quick = settings(derandomize=True, deadline=None, max_examples=120, database=None)

# Each form is defined for all values of a and b.
SMOOTH = {
    "({a} + {b})": lambda a, b: a + b,
    "({a} - {b})": lambda a, b: a - b,
    "{a}*{b}": lambda a, b: a * b,
    "(-{a}*{b})": lambda a, b: -a * b,
    "{a}/(1 + ({b})^2)": lambda a, b: a / (1 + b**2),
    "(2 + sin({a}))^cos({b})": lambda a, b: (2 + math.sin(a)) ** math.cos(b),
    "(2 + cos({a}))^-3": lambda a, b: (2 + math.cos(a)) ** -3,
    "exp(tanh({a}))": lambda a, b: math.exp(math.tanh(a)),
    "log(1 + ({a})^2)": lambda a, b: math.log(1 + a**2),
    "sqrt(1 + ({a})^2)": lambda a, b: math.sqrt(1 + a**2),
}
KINKED = {
    "abs({a})": lambda a, b: abs(a),
    "min({a}, {b})": min,
    "max({a}, {b})": max,
    "if(x < 0.3 or x >= 1.1 and y > 0.2, {a}, {b})": None,
}
LEAVES = [("x", lambda x, y: x), ("y", lambda x, y: y), *((str(n), lambda x, y, n=n: n) for n in (0, 1, 2, 0.3))]


def expressions(forms):
    """Pairs of a text and the function of x and y that it stands for."""

    def join(form, first, second):
        def value(x, y):
            a, b = first[1](x, y), second[1](x, y)
            return forms[form](a, b) if forms[form] else a if x < 0.3 or (x >= 1.1 and y > 0.2) else b

        return form.format(a=first[0], b=second[0]), value

    return st.recursive(
        st.sampled_from(LEAVES), lambda parts: st.builds(join, st.sampled_from(list(forms)), parts, parts), max_leaves=8
    )


points = st.integers(-200, 200).map(lambda n: n / 100 + 0.00137)


def read(text):
    return parse_expression(text, extra_names=("x", "y"))


@quick
@given(expressions(SMOOTH | KINKED), points, points)
def test_reading_printing_and_multiplying_out_keep_the_value(pair, x, y):
    text, truth = pair
    expr = read(text)
    for form in (expr, read(str(expr)), sum_of(collect(expand(expr)))):
        assert evaluate(form, {"x": x, "y": y}) == pytest.approx(truth(x, y), rel=1e-9, abs=1e-9)
    assert read(str(expr)) is expr
    assert pickle.loads(pickle.dumps(expr)) is expr


@quick
@given(expressions(SMOOTH | KINKED), points, points)
def test_derivative_matches_finite_differences(pair, x, y):
    text, truth = pair
    step = 1e-6
    behind, ahead = (truth(x, y) - truth(x - step, y)) / step, (truth(x + step, y) - truth(x, y)) / step
    assume(behind == pytest.approx(ahead, rel=1e-3, abs=1e-3))  # not at a kink
    slope = evaluate(derivative(read(text), "x"), {"x": x, "y": y})
    assert slope == pytest.approx((behind + ahead) / 2, rel=1e-5, abs=1e-6)


@quick
@given(expressions(SMOOTH | KINKED), *[st.lists(points, min_size=3, max_size=3).map(sorted)] * 2)
def test_interval_bounds_hold_inside_the_box(pair, xs, ys):
    text, truth = pair
    low, high = bounds_of(read(text), {"x": (xs[0], xs[2]), "y": (ys[0], ys[2])})
    assert all(low - 1e-9 <= truth(x, y) <= high + 1e-9 for x in xs for y in ys)


@pytest.mark.parametrize(
    ("text", "box", "bounds"),
    [
        ("x^2", (-1, 2), (0, 4)),
        ("x^3", (-1, 2), (-1, 8)),
        ("1/x", (-1, 2), (-math.inf, math.inf)),
        ("1/(1 + x)", (0, math.inf), (0, 1)),
        ("sin(x)", (0, 2), (0, 1)),
        ("cos(x)", (3, 7), (-1, 1)),
    ],
)
def test_interval_bounds_are_tight_where_a_name_occurs_once(text, box, bounds):
    assert bounds_of(read(text), {"x": box}) == bounds
