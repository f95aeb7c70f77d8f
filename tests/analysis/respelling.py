"""Exact respellings of a study, made by SymPy."""

import re

import sympy as sp
from analysis.reference import Reference, symbol


def _text(expr):
    return re.sub(r"\b(Min|Max|Abs)\(", lambda match: match[0].lower(), re.sub(r"\bx_(?=[A-Za-z])", "", str(expr)))


def _study(model, values, rates, definitions=()):
    return "\n".join(
        [
            *("[study]", *model.settings),
            *(
                "[compartments]",
                *(f"{state} = {float(value)!r}" for state, value in zip(model.states, model.start, strict=True)),
            ),
            *("[parameters]", *(f"{name} = {_text(value)}" for name, value in values.items())),
            *("[definitions]", *(f"{_text(name)} = {_text(meaning)}" for name, meaning in definitions)),
            *("[equations]", *(f"{state}' = {_text(rate)}" for state, rate in zip(model.states, rates, strict=True))),
        ]
    )


def _multiplied_out(rate):
    return sp.expand(rate, power_exp=False, power_base=False, deep=True)


def _with_parameters_as(model, rates, spelled, first, second):
    """Each parameter that follows no other becomes two, with these multiples of its value."""
    values, parts = {}, {}
    for name, value in model.declared.items():
        if value.free_symbols or not value > 0 or name in model.exponents:
            values[name] = value
        else:
            values |= {f"{name}_one": first(value), f"{name}_two": second(value)}
            parts[symbol(name)] = spelled(symbol(f"{name}_one"), symbol(f"{name}_two"))
    return _study(model, {k: v.xreplace(parts) for k, v in values.items()}, [rate.xreplace(parts) for rate in rates])


def respellings(text):
    model = Reference(text)
    rates = [sp.nsimplify(rate, rational=True) for rate in model.rates]
    states, values = [*map(symbol, model.states)], model.declared
    yield "as equations", _study(model, values, rates)
    yield "multiplied out", _study(model, values, map(_multiplied_out, rates))
    yield "collected", _study(model, values, (sp.collect(sp.expand_mul(rate), states) for rate in rates))
    yield "over one denominator", _study(model, values, (sp.cancel(sp.together(rate)) for rate in rates))
    definitions, shortened = sp.cse(rates, sp.numbered_symbols("x_part"))
    yield "with definitions", _study(model, values, shortened, definitions)
    half, two = sp.Rational(1, 2), sp.Integer(2)
    yield "as sums", _with_parameters_as(model, rates, sp.Add, lambda v: v / 4, lambda v: 3 * v / 4)
    yield "as products", _with_parameters_as(model, rates, sp.Mul, lambda v: v * half, lambda v: two)
    yield "as differences", _with_parameters_as(model, rates, lambda a, b: a - b, lambda v: 3 * v / 2, lambda v: v / 2)
