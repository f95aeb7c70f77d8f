"""Expressions as text in the study file's own syntax."""

from fractions import Fraction
from typing import Any, Protocol

COMPARISONS = ("<", "<=", ">", ">=")
_OR, _AND, _COMPARISON, _SUM, _NEGATION, _PRODUCT, _POWER, _ATOM = range(8)


class Node(Protocol):
    op: str
    value: Any


def decimal_text(value: Fraction) -> str | None:
    """The number as a decimal, if a short one is exact."""
    if value.denominator == 1 and abs(value) < 10**15:
        return str(value.numerator)
    if not 1e-300 < abs(value) < 1e300:
        return None
    mantissa, _, exponent = repr(float(value)).partition("e")
    text = f"{mantissa}e{int(exponent)}" if exponent else mantissa
    return text if Fraction(text) == value else None


def printed(node: Node, parts: list[tuple[str, int]]) -> tuple[str, int]:
    """The text of a node and how tightly it binds, from those of its operands."""

    def operand(index: int, weakest: int) -> str:
        text, strength = parts[index]
        return text if strength >= weakest else f"({text})"

    everything = range(len(parts))
    match node.op:
        case "number":
            decimal = decimal_text(node.value)
            return (decimal, _ATOM) if decimal else (str(node.value), _PRODUCT)
        case "name":
            return node.value, _ATOM
        case "pi":
            # Not "pi": a study may declare that name.
            return "3.141592653589793", _ATOM
        case "column":
            return (
                f"column({node.value.name})" if node.value.name.isidentifier() else f'column("{node.value.name}")',
                _ATOM,
            )
        case "+":
            rest = (f" - {text[1:]}" if strength == _NEGATION else f" + {text}" for text, strength in parts[1:])
            return parts[0][0] + "".join(rest), _SUM
        case "neg":
            return "-" + operand(0, _PRODUCT), _NEGATION
        case "*":
            return "*".join(operand(i, _PRODUCT) for i in everything), _PRODUCT
        case "/":
            return f"{operand(0, _PRODUCT)}/{operand(1, _POWER)}", _PRODUCT
        case "^":
            return f"{operand(0, _ATOM)}^{operand(1, _ATOM)}", _POWER
        case "and" | "or":
            strength = _AND if node.op == "and" else _OR
            return f" {node.op} ".join(operand(i, strength) for i in everything), strength
        case op if op in (*COMPARISONS, "="):
            return f" {op} ".join(operand(i, _SUM) for i in everything), _COMPARISON
    return f"{node.op}({', '.join(text for text, _ in parts)})", _ATOM
