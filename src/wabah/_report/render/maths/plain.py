"""Mathematics as plain text: the study file's syntax, extended to the notation of reports."""

from decimal import Decimal

from wabah._base.language import Language
from wabah._base.text import Text
from wabah._expressions.expression import FUNCTIONS, ZERO, Expr, fold, name

_LOOSE = ("chain", "complex", "phrase", "d/dt", "partial", "where")
_ARITHMETIC = ("neg", "*", "/", "^")


def to_plain(expr: Expr, language: Language) -> str:
    def spell(node: Expr, args: list[Expr]) -> Expr:
        """Notation becomes a name that is spelled like it, which the printer of expressions then leaves alone."""
        if node.op in _ARITHMETIC:
            args = [name(f"({new})") if old.op in _LOOSE else new for old, new in zip(node.args, args, strict=True)]
        elif node.op not in ("+", *FUNCTIONS) and (text := _notation(node, args, language)) is not None:
            return name(text)
        return Expr(node.op, tuple(args), node.value)

    return str(fold(expr, spell))


def _notation(node: Expr, args: list[Expr], language: Language) -> str | None:
    texts = [str(arg) for arg in args]
    tight = [
        f"({text})" if arg.op in ("+", *_ARITHMETIC, *_LOOSE) else text
        for arg, text in zip(node.args, texts, strict=True)
    ]
    match node.op:
        case "number" if abs(node.value) >= 1e9 and node.value.denominator == 1:
            return f"{Decimal(node.value.numerator).normalize():e}".replace("e+", "e")
        case "R0":
            return "R0"
        case "chain":
            return texts[0] + "".join(f" {sign} {text}" for sign, text in zip(node.value, texts[1:], strict=True))
        case "subscript":
            return f"{tight[0]}_{tight[1]}"
        case "marked":
            return tight[0] + ("*" if node.value == "*" else f"^{node.value}")
        case "d/dt":
            return f"d{tight[0]}/dt"
        case "partial":
            return f"∂{tight[0]}/∂{tight[1]}"
        case "where":
            return f"{texts[0]} | {texts[1]}"
        case "call":
            return f"{tight[0]}({', '.join(texts[1:])})"
        case "definite_integral":
            return f"integral({texts[0]}, t = {texts[1]}..{texts[2]})"
        case "total":
            return f"sum({texts[0]} for {texts[1]})"
        case "matrix" | "determinant":
            columns = len(texts) // node.value if texts else 0
            rows = "; ".join(", ".join(texts[row * columns : (row + 1) * columns]) for row in range(node.value))
            return f"[{rows}]" if node.op == "matrix" else f"det[{rows}]"
        case "sequence":
            return node.value[:1] + ", ".join(texts) + node.value[1:]
        case "phrase":
            return " ".join(texts)
        case "words":
            text, translated = node.value
            return "".join(language.spans(Text(text, {}))) if translated else text
        case "complex" if node.args[0] is ZERO:
            return f"{texts[1]}i"
        case "complex":
            return f"{texts[0]} {'-' if args[1].op == 'neg' else '+'} {texts[1].removeprefix('-')}i"
    return None
