"""Mathematics as LaTeX with amsmath."""

from collections.abc import Sequence

from wabah._base.language import Language
from wabah._base.spelling import GREEK
from wabah._expressions.expression import Expr
from wabah._report.render.maths.layout import Layout

# A command ends in a space, so that a letter may follow it.
LETTERS = {letter: f"\\{name} " for name, letter in GREEK.items()} | {"ε": r"\varepsilon ", "φ": r"\varphi ", "ο": "o"}
SIGNS = {
    "−": "-",
    "×": r"\times ",
    "⋅": r"\cdot ",
    "≤": r"\leq ",
    "≥": r"\geq ",
    "≈": r"\approx ",
    "≠": r"\neq ",
    "→": r"\rightarrow ",
    "∈": r"\in ",
    "ℛ": r"\mathcal{R}",
    "∞": r"\infty ",
    "∂": r"\partial ",
    "∫": r"\int ",
    "∑": r"\sum ",
    "∗": "*",
    "{": r"\{",
    "}": r"\}",
    "": ".",
}
_RESERVED = {sign: f"\\{sign}" for sign in "#$%&_{}"}
_IN_MATH = str.maketrans(LETTERS | _RESERVED | {"\\": r"\backslash ", "^": r"\wedge ", "~": r"\sim ", " ": r"\ "})
_IN_TEXT = str.maketrans(
    _RESERVED | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}", "\n": " "}
)


class Latex:
    thin_space = r"\,"
    word_space = r"\ "

    def number(self, text: str) -> str:
        return text.replace(",", "{,}")

    def variable(self, text: str) -> str:
        escaped = text.translate(_IN_MATH)
        return escaped if len(text) == 1 else rf"\mathit{{{escaped}}}"

    def constant(self, text: str) -> str:
        return SIGNS[text]

    def function(self, text: str) -> str:
        return rf"\mathrm{{{text.translate(_IN_MATH)}}}"

    def words(self, text: str) -> str:
        return rf"\text{{{text.translate(_IN_TEXT)}}}"

    def infix(self, sign: str) -> str:
        return f" {SIGNS.get(sign, sign).rstrip()} "

    def prefix(self, sign: str) -> str:
        # In braces, because Matplotlib spaces a leading minus as if it were a subtraction.
        return f"{{{SIGNS.get(sign, sign)}}}"

    def separator(self, sign: str) -> str:
        return sign

    def bracket(self, sign: str, tall: bool) -> str:
        return (r"\bigg" if tall else "") + SIGNS.get(sign, sign)

    def fenced(self, opening: str, body: str, closing: str, tall: bool) -> str:
        left, right = SIGNS.get(opening, opening), SIGNS.get(closing, closing)
        # TeX cannot tell an opening bar from a closing one unless it is told.
        return rf"\left{left}{body}\right{right}" if tall or closing == "|" else f"{left}{body}{right}"

    def fraction(self, above: str, below: str) -> str:
        return rf"\frac{{{above}}}{{{below}}}"

    def root(self, body: str) -> str:
        return rf"\sqrt{{{body}}}"

    def scripts(self, base: str, below: str, above: str) -> str:
        return base.rstrip() + (f"_{{{below}}}" if below else "") + (f"^{{{above}}}" if above else "")

    def matrix(self, rows: Sequence[Sequence[str]]) -> str:
        # Not amsmath's matrix, which stops at ten columns.
        columns = "c" * max(map(len, rows), default=1)
        return rf"\begin{{array}}{{@{{}}{columns}@{{}}}}{_grid(rows)}\end{{array}}"

    def cases(self, rows: Sequence[tuple[str, str]]) -> str:
        return rf"\begin{{cases}}{_grid(rows)}\end{{cases}}"


def _grid(rows: Sequence[Sequence[str]]) -> str:
    # The empty group keeps a row that starts with "[" from being read as an option of the line break.
    return r" \\{} ".join(" & ".join(row) for row in rows)


def to_latex(expr: Expr, language: Language) -> str:
    """Inline, without dollar signs. A model's own expressions come out as valid Matplotlib mathtext too."""
    return Layout(Latex(), language).box(expr).markup.strip()
