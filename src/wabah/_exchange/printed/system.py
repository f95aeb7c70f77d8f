"""From printed equations to the text of a study, with ? for each value that is still to be given."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from wabah._base.errors import Place, Problem, Source
from wabah._base.language import ENGLISH, Language
from wabah._base.text import Symbol, Text, say
from wabah._exchange.naming import one_line
from wabah._exchange.printed.formulas import Formula
from wabah._exchange.printed.linear import is_latex, linear
from wabah._exchange.printed.names import Names, whole_name
from wabah._exchange.printed.respelling import respelled
from wabah._exchange.printed.statements import Printed, statements
from wabah._expressions.expression import Expr, find
from wabah._language.statements import Mistake

MOST_CHARACTERS = 100_000
_UNKNOWN = "?"


@dataclass(frozen=True)
class System:
    rates: dict[str, Expr]
    initial: dict[str, Expr | None]
    parameters: dict[str, Expr | None]
    definitions: dict[str, Expr]
    readings: tuple[Text, ...]
    """Which way was taken wherever there were two, and what was left out."""

    def text(self, language: Language = ENGLISH) -> str:
        def declared(values: dict[str, Expr | None] | dict[str, Expr]) -> list[str]:
            width = max(map(len, values), default=0)
            return [f"{name.ljust(width)} = {_UNKNOWN if expr is None else expr}" for name, expr in values.items()]

        sections = {
            "study": ["time = 0 to 100"],
            "compartments": declared(self.initial),
            "parameters": declared(self.parameters),
            "definitions": declared(self.definitions),
            "equations": [f"d{name}/dt = {rate}" for name, rate in self.rates.items()],
        }
        head = "".join(f"# {one_line(language.plain(reading))}\n" for reading in self.readings)
        body = "\n".join(f"[{key}]\n" + "\n".join(lines) + "\n" for key, lines in sections.items() if lines)
        return f"{head}\n{body}" if head else body


def read_system(source: Source) -> System:
    if len(source.text) > MOST_CHARACTERS:
        cause = say("printed equations may have {most} characters, and these have more", most=MOST_CHARACTERS)
        raise source.error(Problem(cause, hint=say("keep only the system of equations")))
    try:
        return _Reading(list(statements(linear(source.text))), is_latex(source.text)).system()
    except Mistake as mistake:
        line = min(mistake.offset, source.text.count("\n") + 1)
        raise source.error(Problem(mistake.message, Place(line) if line else None, mistake.hint)) from None


class _Reading:
    def __init__(self, printed: Sequence[Printed], is_exact: bool) -> None:
        self._printed, self._readings, self._used = printed, list[Text](), set[Printed]()
        self._equations = [item for item in printed if item.kind == "equation"]
        if not self._equations:
            raise Mistake(say("no differential equation was found"), hint=say("the left side should read dS/dt, or S'"))
        declared = [item.name for item in printed if item.kind in ("equation", "value")]
        formulas = " ".join(item.right for item in printed if item.kind != "remark")
        self._names = Names([item.name for item in self._equations], declared, formulas, is_exact)

    def _expr(self, item: Printed) -> Expr:
        # In N = S + I = 1 the first formula is the definition.
        right = item.right if item.kind == "equation" else item.right.partition("=")[0]
        try:
            right, readings = respelled(right, item.kind != "equation", self._names.declared)
            formula = Formula(right, self._names, self._equations[0].time)
        except Mistake as mistake:
            raise Mistake(mistake.message, item.line, hint=mistake.hint) from None
        self._used.add(item)
        self._readings += [*readings, *formula.readings]
        return formula.expr

    def _given(self, kind: str, name: str) -> Expr | None:
        items = (item for item in self._printed if item.kind == kind and whole_name(item.name) == name)
        return next(map(self._expr, items), None)

    def _initial(self, name: str, rates: dict[str, Expr]) -> Expr | None:
        """S(0), or else an S0 that no rate uses."""
        used = frozenset(rates).union(*(rate.names for rate in rates.values()))
        aliases = (self._given("value", alias) for alias in (f"{name}0", f"{name}_0") if alias not in {*used, "R0"})
        return self._given("initial", name) or next(filter(None, aliases), None)

    def system(self) -> System:
        rates: dict[str, Expr] = {}
        for item in self._equations:
            if (name := whole_name(item.name)) in rates:
                hint = say("keep only the system of equations")
                raise Mistake(say("'{name}' has two equations", name=name), item.line, hint=hint)
            rates[name] = self._expr(item)
        initial = {name: self._initial(name, rates) for name in rates}
        others: dict[str, Expr | None] = {}
        waiting = [*rates.values(), *filter(None, initial.values())]
        for expr in waiting:
            for name in _in_order(expr):
                if name not in others and name not in rates and name != "t":
                    others[name] = given = self._given("value", name)
                    waiting += [given] if given else []
        varying = {"t", *rates}
        while more := {name for name, expr in others.items() if expr and expr.names & varying} - varying:
            varying |= more
        definitions = {name: expr for name, expr in others.items() if expr and name in varying}
        parameters = {name: expr for name, expr in others.items() if name not in varying}
        readings = (*self._readings, *_totals(parameters, rates), *self._left_out())
        return System(rates, initial, parameters, definitions, tuple(dict.fromkeys(readings)))

    def _left_out(self) -> Iterator[Text]:
        for item in self._printed:
            if item not in self._used and any(map(str.isalnum, item.right)):
                text = f"{item.name} ={item.right}" if item.name else item.right
                yield say("Left out (line {line}): {text}", line=item.line, text=text[:60])


def _in_order(expr: Expr) -> Iterator[str]:
    yield from [expr.value] if expr.op == "name" else (name for arg in expr.args for name in _in_order(arg))


def _totals(parameters: dict[str, Expr | None], rates: dict[str, Expr]) -> Iterator[Text]:
    """A capital that divides a product of compartments may be their total, which papers define in the prose."""
    quotients = [node for node in find(rates.values(), "/") if node.args[0].names & rates.keys()]
    for name in dict.fromkeys(node.args[1].value for node in quotients if node.args[1].op == "name"):
        if name in parameters and parameters[name] is None and name.partition("_")[0].isupper():
            yield say(
                "{name} has no formula, so it is read as a constant. If it is a sum of compartments, move it to "
                "[definitions].",
                name=Symbol(name),
            )
