"""Set mathematics must mean what the expression means, to a reader who knows only the usual conventions."""

import math
import random
from fractions import Fraction
from xml.etree import ElementTree

import pytest
from matplotlib.mathtext import MathTextParser

from wabah._base.language import ENGLISH, Language
from wabah._base.text import say
from wabah._expressions.expression import PI, Expr, add, apply, name, number, power
from wabah._report import notation
from wabah._report.render.maths.latex import to_latex
from wabah._report.render.maths.mathml import displayed_mathml, inline_mathml
from wabah._report.render.maths.plain import to_plain

a, b, c, t = map(name, "abct")
VALUES = {"a": Fraction(3, 7), "b": Fraction(11, 5), "c": Fraction(13, 17)}
COMMA = Language("id", ",", {"if": "jika", "otherwise": "selainnya", "as": "ketika"})


def parse(markup):
    return ElementTree.fromstring(f"<div>{markup}</div>")


def tokens(element):
    if element.tag == "mfrac":
        return ["(", "(", *tokens(element[0]), ")", "/", "(", *tokens(element[1]), ")", ")"]
    if element.tag == "msup":
        return [*tokens(element[0]), "**", "(", *tokens(element[1]), ")"]
    if element.tag == "mn":
        return [f"F('{element.text}')"]
    if element.tag in ("mi", "mo"):
        return [{"−": "-", "×": "*", "⋅": "*"}.get(element.text, element.text)]
    return [token for child in element for token in tokens(child)]


def read_back(markup):
    """The value that the MathML shows, with neighbours multiplied."""
    source = ""
    for token in tokens(parse(markup)):
        juxtaposed = source and source[-1] in "abc)" and token[0] in "abcF("
        source += "*" + token if juxtaposed else token
    return eval(source, {"F": Fraction, **VALUES})  # noqa: S307


def random_expression(rng, depth):
    """An expression, and its value worked out beside it."""
    if depth == 0:
        leaf = rng.choice([*VALUES, Fraction(2), Fraction(1, 3), Fraction(-3, 2), Fraction(25, 10**7)])
        return (name(leaf), VALUES[leaf]) if isinstance(leaf, str) else (number(leaf), leaf)
    (left, x), (right, y) = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    choices = [(left + right, x + y), (left - right, x - y), (left * right, x * y), (right - left, y - x)]
    choices += [(left**2 * right, x**2 * y), *([(left / right, x / y)] if y else [])]
    return rng.choice(choices)


@pytest.mark.parametrize("depth", [2, 4, 9])
def test_mathml_reads_back_as_the_same_value(depth):
    rng = random.Random(depth)
    for _ in range(60):
        expr, value = random_expression(rng, depth)
        assert read_back(inline_mathml(expr, ENGLISH)) == pytest.approx(value, rel=1e-12, abs=0), expr


@pytest.mark.parametrize(
    ("expr", "latex"),
    [
        (a - (b + c), "a - (b + c)"),
        ((a + b) * c, "(a + b)c"),
        ((a + b) / c, r"\frac{a + b}{c}"),
        ((a / b) ** 2, r"\left(\frac{a}{b}\right)^{2}"),
        ((-a) ** 2, "({-}a)^{2}"),
        ((a**b) ** c, "(a^{b})^{c}"),
        (3 * power(2, t), r"3 \cdot 2^{t}"),
        (name("beta") * name("S_h") ** 2, r"\beta S_{h}^{2}"),
        (name("rate") * a, r"\mathit{rate}\,a"),
        (number(1e-5), r"1 \times 10^{{-}5}"),
        (number(2.5e12), r"2.5 \times 10^{12}"),
        (number(1000000), "1000000"),
        (number(Fraction(1, 3)), r"\frac{1}{3}"),
        (apply("exp", a * t), r"\mathrm{e}^{at}"),
        (apply("exp", a / t), r"\mathrm{exp}\left(\frac{a}{t}\right)"),
        (apply("min", a, apply("min", b, apply("max", c, 1))), r"\mathrm{min}\{a,b,\mathrm{max}\{c,1\}\}"),
        (Expr("per_period", (a,)), r"\mathrm{per\_period}(a)"),
        (notation.marked(name("S_h"), "*") ** 2, "(S_{h}^{*})^{2}"),
        (notation.subscript(name("mu_h"), 1), r"\mu_{h,1}"),
        (notation.complex_number(1 - 2j) * a, "(1 - 2i)a"),
        (notation.words("50% & {more}"), r"\text{50\% \& \{more\}}"),
    ],
)
def test_latex_is_what_a_person_would_write(expr, latex):
    assert to_latex(expr, ENGLISH) == latex


def test_or_is_bracketed_within_and():
    condition = apply("and", apply("or", apply("<", a, 1), apply("<", b, 1)), apply(">=", c, 1))
    assert to_latex(condition, ENGLISH) == r"(a < 1\ \text{or}\ b < 1)\ \text{and}\ c \geq 1"


def test_a_decimal_comma_turns_list_commas_into_semicolons():
    assert to_latex(apply("max", 0.5, a), COMMA) == r"\mathrm{max}\{0{,}5;a\}"


@pytest.mark.parametrize("language", [ENGLISH, COMMA])
@pytest.mark.parametrize(
    "expr",
    [
        name("Lambda") * name("omicron") * name("epsilon_vac_2") * name("phi") / (1 + name("_x")),
        -1.5e-7 * apply("sin", 2 * PI * t) ** 2 + apply("log", a) - apply("exp", -a * t),
        apply("abs", a - b) * apply("sqrt", a / b) * apply("min", 1, a / b) * power(2, t),
        apply("if", apply("and", apply("<=", t, 3), apply(">", a, 0.5)), a / b, 0) * c,
    ],
)
def test_matplotlib_can_draw_a_rate(expr, language):
    assert MathTextParser("path").parse(f"${to_latex(expr, language)}$").width > 0


def test_nested_conditions_are_the_rows_of_one_brace():
    steps = apply("if", apply("<", t, 1), a, apply("if", apply("<", t, 2), b, c))
    _, (side,) = displayed_mathml(notation.equals(name("k"), steps), COMMA)
    assert ["".join(row.itertext()) for row in parse(side).iter("mtr")] == ["ajikat<1", "bjikat<2", "cselainnya"]


def test_a_long_sum_may_break_before_each_term_even_within_a_fraction():
    polynomial = add(*(a**k * b * c for k in range(2, 30)))
    left, (side,) = displayed_mathml(notation.equals(a, polynomial / (a + b)), ENGLISH)
    assert "".join(parse(left).itertext()) == "a"
    assert ["".join(chunk.itertext())[0] for chunk in parse(side).iter("math")] == ["=", *"+" * 27, "/"]


def test_a_long_left_side_is_not_aligned():
    left, sides = displayed_mathml(notation.equals(add(*(a**k for k in range(2, 30))), 0), ENGLISH)
    assert (left, len(sides)) == ("", 2)


def test_depth_is_no_obstacle():
    expr = a
    for _ in range(600):
        expr = apply("sin", expr + 1)
    assert to_latex(expr, ENGLISH).count("sin") == inline_mathml(expr, ENGLISH).count(">sin<") == 600
    assert to_plain(expr, ENGLISH).count("sin") == 600


@pytest.mark.parametrize(
    ("expr", "shown", "plain"),
    [
        (notation.chain(notation.R0, "≈", notation.rounded(math.e), "<=", 3), "ℛ0≈2.71828≤3", "R0 ≈ 2.71828 <= 3"),
        (notation.marked(a, "*"), "a∗", "a*"),
        (notation.subscript(a, b + 1), "ab+1", "a_(b + 1)"),
        (notation.rate_of(a), "dadt", "da/dt"),
        (notation.rate_of(a + b), "ddt(a+b)", "d(a + b)/dt"),
        (notation.where(notation.partial(a, b), notation.equals(b, 0)), "∂a∂b|b=0", "∂a/∂b | b = 0"),
        (notation.call(a, b, c), "a(b,c)", "a(b, c)"),
        (notation.integral(a + b, 0, c), "∫0c(a+b)dt", "integral(a + b, t = 0..c)"),
        (notation.matrix([[a, 0, 1], [b, c, 2]]), "(a01bc2)", "[a, 0, 1; b, c, 2]"),
        (notation.matrix([[a]], determinant=True), "|a|", "det[a]"),
        (notation.sequence(a, b, brackets="[)"), "[a,b)", "[a, b)"),
        (notation.phrase(a, say("as"), notation.chain(t, "→", 0)), "aast→0", "a as t → 0"),
        (notation.complex_number(-0.3 + 0.2j), "−0.3+0.2i", "-0.3 + 0.2i"),
        (notation.complex_number(-2j), "−2i", "-2i"),
        (-notation.complex_number(1 - 2j), "−(1−2i)", "-(1 - 2i)"),
    ],
)
def test_notation(expr, shown, plain):
    assert "".join(parse(inline_mathml(expr, ENGLISH)).itertext()) == shown
    assert to_plain(expr, ENGLISH) == plain
