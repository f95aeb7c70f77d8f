"""How an expression is set as mathematics, whatever the format: brackets, fractions, scripts and places to break."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Context
from fractions import Fraction
from itertools import pairwise

from wabah._base.language import Language
from wabah._base.spelling import INDEX, split_member, split_name
from wabah._base.text import Text, say
from wabah._expressions.expression import COMPARISONS, Expr, fold
from wabah._report.render.maths.boxes import Box, Composer, Strength, glue, spread
from wabah._report.render.maths.markup import Markup

_SIGNS = {"<=": "≤", ">=": "≥"}
_WIDEST_EXPONENT = 7.0
_WIDEST_BRACKET = 16.0
_WIDEST_FRACTION = 34.0
_MOST_RATIO_DIGITS = 17
_DECIMALS = Context(prec=17)


class Layout:
    """Sets expressions in running text, or displayed. If `breaking`, even brackets and fractions yield to width."""

    def __init__(
        self,
        markup: Markup,
        language: Language,
        *,
        display: bool = False,
        breaking: bool = False,
        widest_fraction: float = _WIDEST_FRACTION,
    ) -> None:
        self._make = Composer(markup, _WIDEST_BRACKET if breaking else math.inf)
        self._widest_fraction = widest_fraction if breaking else math.inf
        self._language, self._display = language, display
        self._comma = self._make.separator(";" if language.decimal_mark == "," else ",")
        self._boxes: dict[Expr, Box] = {}

    def box(self, expr: Expr) -> Box:
        return fold(expr, self._combine, self._boxes)

    def sides(self, expr: Expr) -> list[Box]:
        """What stands before the first relation, and then each relation with what follows it."""
        return self._sides(expr, [self.box(arg) for arg in expr.args]) if _relations(expr) else [self.box(expr)]

    def _combine(self, node: Expr, parts: list[Box]) -> Box:
        make = self._make
        if _relations(node):
            return spread(self._sides(node, parts), Strength.RELATION)
        match node.op:
            case "number":
                return self._number(node.value)
            case "name":
                return self._name(node.value)
            case "pi":
                return make.variable("π")
            case "+":
                return self._sum(parts)
            case "neg":
                return self._negation(parts[0])
            case "*":
                return self._product(parts)
            case "/":
                return self._quotient(*parts)
            case "^":
                return make.superscript(*parts)
            case "exp" if parts[0].width <= _WIDEST_EXPONENT and not parts[0].tall:
                return make.superscript(make.function("e"), parts[0])
            case "log":
                return self._call(make.function("ln"), parts)
            case "sqrt" if parts[0].width > self._widest_fraction:
                return make.superscript(parts[0], glue(make.digits("1"), make.prefix("/"), make.digits("2")))
            case "sqrt":
                return make.root(parts[0])
            case "column":
                return self._call(make.words(node.value.name), parts)
            case "abs":
                return make.fenced("|", parts[0], "|")
            case "min" | "max":
                flat: list[Box] = []
                for arg, part in zip(node.args, parts, strict=True):
                    flat += part.operands if arg.op == node.op else [part]
                return replace(self._call(make.function(node.op), flat, "{}"), operands=tuple(flat))
            case "if":
                return self._choice([*parts[:2], *(parts[2].operands if node.args[2].op == "if" else parts[2:])])
            case "and" | "or":
                return self._logic(node.op, parts)
        return self._notation(node, parts)

    def _notation(self, node: Expr, parts: list[Box]) -> Box:
        make = self._make
        match node.op:
            case "R0":
                return make.subscript(make.constant("ℛ"), make.digits("0"))
            case "subscript":
                return make.subscript(make.at_least(Strength.ATOM, parts[0]), parts[1])
            case "marked":
                mark = {"*": make.constant("∗"), "0": make.digits("0")}.get(node.value) or make.words(node.value)
                return make.superscript(parts[0], mark)
            case "endemic" | "disease_free":
                return make.superscript(parts[0], make.constant("∗") if node.op == "endemic" else make.digits("0"))
            case "d/dt":
                return self._derivative(make.variable("d"), parts[0], make.variable("t"))
            case "partial":
                return self._derivative(make.constant("∂"), *parts)
            case "where":
                barred = make.fenced("", replace(make.at_least(Strength.PRODUCT, parts[0]), tall=True), "|")
                return replace(make.scripts(barred, parts[1], None), strength=Strength.PRODUCT)
            case "call":
                return self._call(make.at_least(Strength.POWER, parts[0]), parts[1:])
            case "definite_integral":
                sign = replace(make.scripts(make.constant("∫"), parts[1], parts[2]), tall=True)
                differential = glue(make.thin_space, make.variable("d"), make.variable("t"))
                return glue(sign, make.at_least(Strength.PRODUCT, parts[0]), differential, strength=Strength.PRODUCT)
            case "total":
                sign = replace(make.scripts(make.constant("∑"), parts[1], None), tall=True)
                strength = Strength.PRODUCT if node.value else Strength.SLASH
                return replace(glue(sign, make.at_least(Strength.PRODUCT, parts[0]), strength=strength), numeric=False)
            case "matrix" | "determinant":
                columns = len(parts) // node.value if parts else 0
                grid = make.matrix([parts[row * columns : (row + 1) * columns] for row in range(node.value)])
                return make.fenced("(", grid, ")") if node.op == "matrix" else make.fenced("|", grid, "|")
            case "sequence":
                return make.fenced(node.value[0], self._list(parts), node.value[1]) if node.value else self._list(parts)
            case "phrase":
                return spread([*(glue(part, make.word_space) for part in parts[:-1]), parts[-1]], Strength.RELATION)
            case "words":
                text, translated = node.value
                return self._words(Text(text, {})) if translated else make.words(text)
            case "complex":
                return self._complex(node, *parts)
        return self._call(make.function(node.op), parts)

    def _number(self, value: Fraction) -> Box:
        make = self._make
        decimal = _DECIMALS.normalize(_DECIMALS.divide(value.numerator, value.denominator))
        if Fraction(decimal) != value and value.numerator * value.denominator < 10**_MOST_RATIO_DIGITS:
            return make.fraction(make.digits(str(value.numerator)), make.digits(str(value.denominator)))
        exponent = decimal.adjusted()
        if -4 <= exponent < 9 or (exponent > 0 and len(decimal.as_tuple().digits) > exponent - 2):
            return make.digits(f"{decimal:f}".replace(".", self._language.decimal_mark))
        mantissa = make.digits(f"{_DECIMALS.scaleb(decimal, -exponent):f}".replace(".", self._language.decimal_mark))
        size = make.digits(str(abs(exponent)))
        scale = make.superscript(make.digits("10"), self._negation(size) if exponent < 0 else size)
        return replace(glue(mantissa, make.infix("×"), scale, strength=Strength.PRODUCT), spaced=True)

    def _name(self, name: str) -> Box:
        make = self._make
        family, members = split_member(name)
        stem, subscript = split_name(family)
        box = make.variable(stem)
        for index in filter(None, subscript.split(",")):
            box = make.subscript(box, make.digits(index) if index.isdecimal() else make.variable(index))
        for member in members:
            box = make.subscript(box, self._member(member))
        return box

    def _member(self, member: str) -> Box:
        """An index is a letter, perhaps with a shift. A member's name is upright."""
        make = self._make
        if not (index := INDEX.fullmatch(member)):
            return make.digits(member) if member.isdecimal() else make.words(member)
        shift = [make.prefix(index[2]), make.digits(index[3])] if index[2] else []
        return glue(make.variable(index[1]), *shift)

    def _words(self, text: Text) -> Box:
        return self._make.words("".join(self._language.spans(text)))

    def _sides(self, node: Expr, parts: list[Box]) -> list[Box]:
        make = self._make
        sides = [make.at_least(Strength.SUM, part) for part in parts]
        if node.args[0].op in ("phrase", "sequence"):
            sides[0] = parts[0]
        # Cases need no brackets at the end of a line, where nothing can be mistaken for a part of them.
        if node.args[-1].op in ("if", "phrase", "sequence"):
            sides[-1] = parts[-1]
        signs = [make.infix(_SIGNS.get(sign, sign)) for sign in _relations(node)]
        return [sides[0], *(glue(sign, side) for sign, side in zip(signs, sides[1:], strict=True))]

    def _negation(self, part: Box) -> Box:
        operand = self._make.at_least(Strength.SLASH, part)
        return replace(glue(self._make.prefix("−"), operand, strength=Strength.NEGATION), operands=(operand,))

    def _sum(self, parts: Sequence[Box]) -> Box:
        make = self._make
        terms = [make.at_least(Strength.SUM, parts[0])]
        for part in parts[1:]:
            if part.strength == Strength.NEGATION:
                terms.append(glue(make.infix("−"), part.operands[0]))
            else:
                terms.append(glue(make.infix("+"), make.at_least(Strength.SLASH, part)))
        return spread(terms, Strength.SUM)

    def _product(self, parts: Sequence[Box]) -> Box:
        make = self._make
        factors = [make.at_least(Strength.PRODUCT, part) for part in parts]
        runs = [factors[0]]
        for previous, factor in pairwise(factors):
            if factor.numeric:
                factor = glue(make.infix("⋅"), factor)
            elif previous.spaced or factor.spaced:
                factor = glue(make.thin_space, factor)
            # A short coefficient is not left alone at the end of a line.
            if min(runs[-1].width, factor.width) < 3:
                runs[-1] = glue(runs[-1], factor)
            else:
                runs.append(factor)
        return spread(runs, Strength.PRODUCT)

    def _quotient(self, above: Box, below: Box) -> Box:
        make = self._make
        if max(above.width, below.width) <= self._widest_fraction:
            return make.fraction(above, below)
        divisor = glue(make.infix("/"), make.at_least(Strength.POWER, below))
        return spread([make.at_least(Strength.PRODUCT, above), divisor], Strength.SLASH)

    def _list(self, parts: Sequence[Box]) -> Box:
        if not parts:
            return self._make.thin_space
        return spread([*(glue(part, self._comma) for part in parts[:-1]), parts[-1]], Strength.LIST)

    def _call(self, function: Box, arguments: Sequence[Box], brackets: str = "()") -> Box:
        return replace(glue(function, self._make.fenced(brackets[0], self._list(arguments), brackets[1])), spaced=True)

    def _choice(self, parts: list[Box]) -> Box:
        """`parts` are a condition and its value, any number of times, and then the value otherwise."""
        make = self._make
        conditions = [glue(self._words(say("if")), make.word_space, condition) for condition in parts[:-1:2]]
        values = [make.at_least(Strength.SUM, value) for value in (*parts[1::2], parts[-1])]
        rows = list(zip(values, [*conditions, self._words(say("otherwise"))], strict=True))
        if self._display:
            box = make.cases(rows)
        else:
            *first, last = (glue(value, make.word_space, when) for value, when in rows)
            clauses = [*(glue(clause, make.separator(";"), make.thin_space) for clause in first), last]
            box = make.fenced("{", spread(clauses, Strength.LIST), "}")
        return replace(box, operands=tuple(parts))

    def _logic(self, op: str, parts: Sequence[Box]) -> Box:
        make = self._make
        word = glue(make.word_space, self._words(say("and") if op == "and" else say("or")), make.word_space)
        strength = Strength.AND if op == "and" else Strength.OR
        first, *rest = (part if part.strength == strength else make.at_least(Strength.RELATION, part) for part in parts)
        return spread([first, *(glue(word, part) for part in rest)], strength)

    def _derivative(self, sign: Box, function: Box, variable: Box) -> Box:
        make = self._make
        below = glue(sign, make.at_least(Strength.POWER, variable))
        if function.strength >= Strength.POWER and not function.tall:
            top = glue(sign, make.thin_space, function) if function.spaced else glue(sign, function)
            return replace(make.fraction(top, below), numeric=False)
        box = glue(make.fraction(sign, below), make.fenced("(", function, ")"), strength=Strength.PRODUCT)
        return replace(box, numeric=False)

    def _complex(self, node: Expr, real: Box, imaginary: Box) -> Box:
        negative = imaginary.strength == Strength.NEGATION
        term = self._product([imaginary.operands[0] if negative else imaginary, self._make.variable("i")])
        signed = self._negation(term) if negative else term
        return signed if node.args[0].value == 0 else self._sum([real, signed])


def _relations(node: Expr) -> Sequence[str]:
    if node.op == "chain":
        return node.value
    return [node.op] * (len(node.args) - 1) if node.op in (*COMPARISONS, "=") else ()
