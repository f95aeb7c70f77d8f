"""Derivatives that keep the shape in which the user wrote an expression."""

from wabah._expressions.expression import ONE, ZERO, Expr, add, apply, fold, multiply


def derivative(expr: Expr, variable: str) -> Expr:
    """At a switch of `if`, `min`, `max` or `abs` this is the derivative of the side in force."""
    return fold(expr, chain_rule, shortcut=lambda node: None if variable in node.names else ZERO)


def chain_rule(node: Expr, slopes: list[Expr]) -> Expr:
    args = node.args
    match node.op:
        case "name":
            return ONE
        case "+" | "neg":
            return apply(node.op, *slopes)
        case "*":
            return add(*(multiply(*args[:i], s, *args[i + 1 :]) for i, s in enumerate(slopes) if s is not ZERO))
        case "/":
            return slopes[0] / args[1] - args[0] * slopes[1] / args[1] ** 2
        case "^":
            base, exponent = args
            return exponent * base ** (exponent - 1) * slopes[0] + node * apply("log", base) * slopes[1]
        case "exp":
            return slopes[0] * node
        case "log":
            return slopes[0] / args[0]
        case "sqrt":
            return slopes[0] / (2 * node)
        case "sin":
            return slopes[0] * apply("cos", *args)
        case "cos":
            return -slopes[0] * apply("sin", *args)
        case "tanh":
            return slopes[0] * (1 - node**2)
        case "abs":
            return apply("if", apply(">=", args[0], 0), slopes[0], -slopes[0])
        case "mod":
            return slopes[0] - slopes[1] * apply("floor", args[0] / args[1])
        case "if":
            return apply("if", args[0], slopes[1], slopes[2])
        case "min" | "max":
            return apply("if", apply("<=" if node.op == "min" else ">=", *args), *slopes)
    return ZERO  # a condition is constant between its switches
