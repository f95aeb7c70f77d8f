"""Documents that are hard to print."""

from wabah._base.language import Language
from wabah._base.text import R0_SYMBOL, Symbol, say
from wabah._expressions.expression import add, apply, multiply, name
from wabah._plots.charts import Panels
from wabah._report import notation
from wabah._report.document import (
    Bullets,
    Caution,
    CitedWork,
    Document,
    Equations,
    Figure,
    Paragraph,
    Reference,
    Section,
    Subheading,
    Table,
    Verbatim,
)
from wabah._report.notation import equals, matrix, rate_of, words

INDONESIAN = Language(
    "id", ",", {"Table {number}": "Tabel {number}", "Figure {number}": "Gambar {number}", "References": "Pustaka"}
)
MARKUP = r"[x] \input{secret} 50% $a_b$ ^^5c #1 & ~ } { <w:p/> **b** ![a](secret.png) \end{studyfile} \end{verbatim}"
UNICODE = "βΩ₁² 疫病 🦠 ệ é Ж \x00\x1b\x7f\r\u2028\u200b\ufeff\ud800 \"q\" 'q' `q` -- << ,,"


def hostile() -> Document:
    text = f"{MARKUP} {UNICODE}"
    every_letter = "".join(map(chr, [*range(0x250), *range(0x370, 0x400), *range(0x2000, 0x20B0)]))
    blocks = [
        Paragraph([say("Named {label}.", label=text), Symbol("a%$\\é疫"), Reference("work"), every_letter, "W" * 200]),
        Caution([text]),
        Bullets([text, "*"]),
        Subheading(text),
        Verbatim(f"{text}\n\\end{{verbatim}}\n\\end{{Verbatim}}\n\\end{{studyfile}}\n\t{'疫' * 40} {'x' * 300}"),
        Equations([equals(name("x"), words(text))]),
        Table("table", text, [text, "*"], [[text, "W" * 80], ["* a", "[1]"], ["", None]]),
        Figure("plot", text, Panels([])),
    ]
    return Document(text, [text], [], [Section("one", text, blocks)], [CitedWork("work", text)])


def numbered() -> Document:
    references = {key: Reference(key) for key in ("second", "short", "plot", "work")}
    finding = say("See {second}, {short}, {plot} and {work}: {a}, {b}.", a=2.5, b=1.5e-9, **references)
    blocks = [
        Equations([equals(rate_of(name(f"I{index}")), 0.25 * name("beta")) for index in range(70)]),
        Equations([equals(notation.R0, 2)], "second"),
        Table("saved", "Saved.", ["x"], [[1]], shown=False),
        Table("long", "Long.", [f"column{j}" for j in range(14)], [[i + 0.125] * 14 for i in range(60)]),
        Table("short", "Short.", [R0_SYMBOL, "Meaning"], [[1 + 2j, "many words " * 40]]),
        Figure("plot", "Drawn.", Panels([])),
    ]
    works = [CitedWork("unused", "Farr"), CitedWork("work", "Ross")]
    return Document("Title", [], [Bullets([finding])], [Section("one", "One", blocks)], works)


def long_mathematics() -> Document:
    terms = [name(f"beta{index}") * name("W") * name(f"M_H{index}") for index in range(24)]
    total, x, t = add(*terms), name("x"), name("t")
    product = multiply(*(x + term for term in terms))
    choice = apply("if", apply("and", apply("<", t, 1), apply(">=", x, 2)), 0.5, apply("abs", x))
    formulas = [
        total,
        product,
        total / (1 + total),
        apply("sqrt", total) + apply("exp", -total),
        apply("min", 1, apply("max", 0, total / x)),
        apply("if", apply(">", x, 0), total, 0),
        x**total,
        choice,
        notation.integral(total, 0, x),
        notation.where(notation.partial(notation.marked(x, "*"), t), equals(t, 0)),
        matrix([[x, 1], [t, 2]], determinant=True),
    ]
    jacobian = matrix([[add(*terms[i : i + 3]) if i == j else 0 for j in range(12)] for i in range(12)])
    blocks = [
        Paragraph(formulas),
        *(Equations([equals(x, formula)]) for formula in formulas),
        Equations([notation.sequence(*(equals(term, 0) for term in terms)), notation.chain(total, "<=", 1)]),
        Equations([equals(words("J"), jacobian)]),
        Table("formulas", "Formulas.", ["a", "b"], [[formula, formula] for formula in formulas]),
    ]
    return Document("Title", [], [], [Section("one", "One", blocks)])
