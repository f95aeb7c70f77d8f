"""libSBML's trees of MathML as expressions."""

import itertools
import math
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

from wabah._exchange.sbml import conditions
from wabah._exchange.sbml.conditions import as_condition, as_number, equal, joined, opposite
from wabah._exchange.sbml.document import Inexpressible
from wabah._exchange.sbml.library import libsbml
from wabah._expressions.expression import ONE, PI, TIME, ZERO, Expr, add, apply, exact, multiply, number

MOST_OPERATIONS = 50_000
_MOST_VISITS = 300_000


def _call(op: str) -> Callable[[Expr], Expr]:
    return lambda x: apply(op, x)


_exp, _log, _sqrt, _sin, _cos, _tanh = map(_call, ("exp", "log", "sqrt", "sin", "cos", "tanh"))
_CONSTANTS = {
    "NAME_TIME": TIME,
    "NAME_AVOGADRO": number(6.02214179e23),  # as SBML Level 3 fixes it
    "CONSTANT_PI": PI,
    "CONSTANT_E": _exp(ONE),
    "CONSTANT_TRUE": conditions.TRUE,
    "CONSTANT_FALSE": conditions.FALSE,
}
_OF_ONE: Mapping[str, Callable[[Expr], Expr]] = {
    "MINUS": _call("neg"),
    "ABS": _call("abs"),
    "EXP": _exp,
    "LN": _log,
    "ROOT": _sqrt,
    "LOG": lambda x: _log(x) / _log(number(10)),
    "SIN": _sin,
    "COS": _cos,
    "TAN": lambda x: _sin(x) / _cos(x),
    "SEC": lambda x: 1 / _cos(x),
    "CSC": lambda x: 1 / _sin(x),
    "COT": lambda x: _cos(x) / _sin(x),
    "SINH": lambda x: (_exp(x) - _exp(-x)) / 2,
    "COSH": lambda x: (_exp(x) + _exp(-x)) / 2,
    "TANH": _tanh,
    "SECH": lambda x: 2 / (_exp(x) + _exp(-x)),
    "CSCH": lambda x: 2 / (_exp(x) - _exp(-x)),
    "COTH": lambda x: 1 / _tanh(x),
    "ARCSINH": lambda x: _log(x + _sqrt(x**2 + 1)),
    "ARCCOSH": lambda x: _log(x + _sqrt(x**2 - 1)),
    "ARCTANH": lambda x: _log((1 + x) / (1 - x)) / 2,
}
_OF_TWO: Mapping[str, Callable[[Expr, Expr], Expr]] = {
    "MINUS": lambda a, b: a - b,
    "DIVIDE": lambda a, b: a / b,
    "POWER": lambda a, b: a**b,
    "LOG": lambda base, x: _log(x) / _log(base),
    "ROOT": lambda degree, x: _sqrt(x) if degree is number(2) else x ** (1 / degree),
    "RELATIONAL_NEQ": lambda a, b: opposite(equal(a, b)),
}
_RELATIONS = {"RELATIONAL_LT": "<", "RELATIONAL_LEQ": "<=", "RELATIONAL_GT": ">", "RELATIONAL_GEQ": ">="}


def finite(value: float) -> Expr:
    if not math.isfinite(value):
        raise Inexpressible(f"has the value {value}")
    return number(value)


class Formulas:
    """Reads formulas, writing out the calls of the model's function definitions."""

    def __init__(self, model: Any) -> None:
        library = libsbml()
        self._functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self._kinds = {
            getattr(library, key): key.removeprefix("AST_").removeprefix("FUNCTION_")
            for key in dir(library)
            if key.startswith("AST_") and not key.startswith("AST_TYPECODE")
        }
        self._calling: list[str] = []
        self._visits = 0

    def read(self, tree: Any, scope: Mapping[str, Expr]) -> Expr:
        """A quantity or a condition. `scope` gives the meaning of each id."""
        if tree is None:
            raise Inexpressible("has no formula")
        self._calling.clear()
        try:
            return self._read(tree, scope)
        except RecursionError:
            raise Inexpressible("is nested too deeply") from None

    def _read(self, tree: Any, scope: Mapping[str, Expr]) -> Expr:
        self._visits += 1
        kind = self._kinds.get(tree.getType(), "UNKNOWN")
        if tree.isNumber():
            return _literal(tree, kind)
        if kind in _CONSTANTS:
            return _CONSTANTS[kind]
        if kind == "NAME":
            if tree.getName() not in scope:
                raise Inexpressible(f"uses '{tree.getName()}', which the file does not define")
            return scope[tree.getName()]
        args = [self._read(child, scope) for child in _operands(tree, kind)]
        expr = self._called(tree.getName(), args) if kind == "FUNCTION" else _operation(kind, args)
        if expr.size > MOST_OPERATIONS or self._visits > _MOST_VISITS:
            raise Inexpressible("is too large once its functions are written out")
        return expr

    def _called(self, name: str, args: list[Expr]) -> Expr:
        function = self._functions.get(name)
        if function is None or function.getBody() is None:
            raise Inexpressible(f"calls '{name}', which the file does not define")
        if name in self._calling:
            raise Inexpressible(f"calls '{name}', which calls itself")
        if function.getNumArguments() != len(args):
            raise Inexpressible(f"calls '{name}' with the wrong number of arguments")
        if function.isSetAnnotation() and "sbml.org/annotations/" in function.getAnnotationString():
            # By convention such a body is a stand-in, for a random draw or a rate of change.
            raise Inexpressible(f"calls '{name}', whose meaning is in an annotation")
        self._calling.append(name)
        expr = self._read(function.getBody(), {function.getArgument(i).getName(): x for i, x in enumerate(args)})
        self._calling.pop()
        return expr


def _literal(tree: Any, kind: str) -> Expr:
    if kind == "INTEGER":
        return number(tree.getInteger())
    if kind == "RATIONAL":
        return _operation("DIVIDE", [number(tree.getNumerator()), number(tree.getDenominator())])
    if kind == "REAL_E" and math.isfinite(tree.getReal()) and abs(tree.getExponent()) < 400:
        return number(exact(tree.getMantissa()) * exact(10) ** tree.getExponent())
    return finite(tree.getReal())


def _operands(tree: Any, kind: str) -> list[Any]:
    """With the chain that libSBML makes of a long sum or product undone."""
    found, pending = [], [tree]
    while pending:
        node = pending.pop()
        if node is tree or (kind in ("PLUS", "TIMES") and node.getType() == tree.getType()):
            pending += [node.getChild(index) for index in reversed(range(node.getNumChildren()))]
        else:
            found.append(node)
    return found


def _operation(kind: str, args: list[Expr]) -> Expr:
    if kind == "PIECEWISE" and args:
        return _piecewise(args)
    if kind.startswith("LOGICAL_"):
        return _logic(kind.removeprefix("LOGICAL_").lower(), list(map(as_condition, args)))
    args = list(map(as_number, args))
    if kind in ("PLUS", "TIMES"):
        return add(*args) if kind == "PLUS" else multiply(*args)
    if kind in ("MIN", "MAX") and args:
        return reduce(lambda a, b: apply(kind.lower(), a, b), args)
    if kind == "RELATIONAL_EQ":
        return joined("and", [equal(*pair) for pair in itertools.pairwise(args)])
    if kind in _RELATIONS:
        return joined("and", [apply(_RELATIONS[kind], *pair) for pair in itertools.pairwise(args)])
    if kind == "DIVIDE" and args[1:] == [ZERO]:
        raise Inexpressible("divides by zero")
    if kind in _OF_ONE and len(args) == 1:
        return _OF_ONE[kind](*args)
    if kind in _OF_TWO and len(args) == 2:
        return _OF_TWO[kind](*args)
    if kind in (*_OF_ONE, *_OF_TWO, "MIN", "MAX", "PIECEWISE"):
        raise Inexpressible(f"uses {kind.lower()} with the wrong number of arguments")
    raise Inexpressible(f"uses {'rateOf' if kind == 'RATE_OF' else kind.lower()}, which a study does not have")


def _logic(op: str, args: list[Expr]) -> Expr:
    if op in ("and", "or"):
        return joined(op, args)
    if op == "xor":
        return reduce(conditions.either_not_both, args) if args else conditions.FALSE
    if op == "not" and len(args) == 1:
        return opposite(args[0])
    if op == "implies" and len(args) == 2:
        return joined("or", [opposite(args[0]), args[1]])
    raise Inexpressible(f"uses {op} with the wrong number of arguments")


def _piecewise(args: list[Expr]) -> Expr:
    values, tests = list(map(as_number, args[::2])), list(map(as_condition, args[1::2]))
    if len(values) == len(tests) and conditions.TRUE not in tests and not conditions.always_holds(joined("or", tests)):
        raise Inexpressible("has a piecewise with no 'otherwise', which may leave it undefined")
    expr = values.pop()
    for value, test in reversed(list(zip(values, tests, strict=False))):
        expr = apply("if", test, value, expr)
    return expr
