"""A second reading of a study's text, by SymPy and SciPy, that shares no code with Wabah."""

import re
from collections import defaultdict
from functools import cache, cached_property
from pathlib import Path

import numpy as np
import sympy as sp
from scipy.integrate import solve_ivp
from scipy.optimize import root

import wabah

STUDIES = Path(__file__).parents[1] / "studies"
_GREEK = {"π": "pi", "β": "beta", "α": "alpha", "γ": "gamma", "μ": "mu"}
_FUNCTIONS = {"exp": sp.exp, "sqrt": sp.sqrt, "sin": sp.sin, "min": sp.Min, "max": sp.Max, "abs": sp.Abs}


@cache
def load(name):
    path = STUDIES / f"{name}.wabah"
    return wabah.load(path if path.exists() else name)


@cache
def analysed(name):
    return wabah.analyze(load(name))


@cache
def reference(name):
    return Reference(load(name).text)


def edited(name, old, new):
    text = load(name).text
    assert old in text
    return wabah.parse(text.replace(old, new))


def with_settings(name, *lines):
    return wabah.parse("\n".join(["[study]", *lines, load(name).text]))


def of_kind(result, kind):
    return [equilibrium for equilibrium in result.equilibria if equilibrium.kind == kind]


def _python(text):
    """Names get a prefix, so that lambda, S and gamma are nothing special."""
    text = text.translate(str.maketrans("[]", "()"))
    return re.sub(r"(?<![\w.])[A-Za-z]\w*(?![\w(])", r"_\g<0>", text.strip()).replace("^", "**")


def symbolic(text):
    return sp.sympify(re.sub(r"\b_(?=[A-Za-z])", "x_", _python(str(text))), dict(_FUNCTIONS))


def symbol(name):
    return sp.Symbol(f"x_{name}")


def value_of(text, values):
    """Of a formula in the study syntax."""
    functions = {"exp": np.exp, "sqrt": np.sqrt, "sin": np.sin, "min": min, "max": max}
    return eval(_python(str(text)), functions | {f"_{name}": value for name, value in values.items()})  # noqa: S307


def _sections(text):
    sections, current = defaultdict(list), None
    for line in text.translate(str.maketrans(_GREEK)).splitlines():
        line = re.sub(r'".*"|#.*| in \[.*\]|\(t\)', "", line).strip()
        if line.startswith("["):
            current = line.strip("[]")
        elif line:
            sections[current].append(line)
    return sections


class Reference:
    def __init__(self, text):
        sections = _sections(text)

        def assignments(*titles):
            parts = (line.partition("=") for title in titles for line in sections[title])
            return {left.strip(): right or "0" for left, _, right in parts}

        self._initial, self._constants = assignments("compartments"), assignments("parameters", "controls")
        self.states, self.settings = (
            list(self._initial),
            [line for line in sections["study"] if line.startswith("time")],
        )
        rates = dict.fromkeys([*self.states, ""], sp.S.Zero)
        for left, right in assignments("equations").items():
            rates[re.sub(r"^d(.*)/dt$|'", r"\1", left)] = symbolic(right)
        for line in sections["flows"]:
            source, target, rate = (part.strip() for part in re.split("->|:", line))
            rates[source] -= symbolic(rate)
            rates[target] += symbolic(rate)
        self.rates = sp.Matrix([rates[state] for state in self.states])
        for name, meaning in reversed(assignments("definitions").items()):
            self.rates = self.rates.xreplace({symbol(name): symbolic(meaning)})
        self.values = self.values_with({})
        self.start = np.array([value_of(text, self.values) for text in self._initial.values()], float)

    @cached_property
    def declared(self):
        """Each parameter and baseline, exactly."""
        return {name: sp.nsimplify(symbolic(text), rational=True) for name, text in self._constants.items()}

    @cached_property
    def exponents(self):
        return {name for name in self.values if any(power.exp.has(symbol(name)) for power in self.rates.atoms(sp.Pow))}

    def values_with(self, changes):
        """Parameters that follow others must come after them."""
        values = {}
        for name, text in self._constants.items():
            values[name] = float(changes[name] if name in changes else value_of(text, values))
        return values

    def shaken(self, generator, spread):
        """Other values for the parameters that follow no other. Those below 1 stay there, as they may be shares."""
        free = (name for name, text in self._constants.items() if not symbolic(text).free_symbols)
        moved = {name: self.values[name] * spread ** generator.uniform(-1, 1) for name in free}
        ceilings = {name: generator.uniform(0.98, 1) if self.values[name] < 1 else np.inf for name in moved}
        return {name: min(value, ceilings[name]) for name, value in moved.items()}

    def _compiled(self, matrix):
        function = sp.lambdify([[*map(symbol, self.states)], [*map(symbol, self.values)]], matrix, "numpy", cse=True)
        return lambda state, values=self.values: np.array(function(state, list(values.values())), float)

    @cached_property
    def rate(self):
        return self._compiled(list(self.rates))

    @cached_property
    def jacobian(self):
        # SymPy writes the slope of I^p as p·I^p/I, which has no value at zero.
        slopes = self.rates.jacobian([*map(symbol, self.states)])
        has_free_powers = any(power.exp.is_Symbol for power in slopes.atoms(sp.Pow))
        return self._compiled(slopes.applyfunc(sp.powsimp) if has_free_powers else slopes)

    def vector(self, state):
        return np.array([state.get(name, 0.0) for name in self.states])

    def solution(self, times):
        """One row a compartment."""
        span = times[0], times[-1]
        return solve_ivp(lambda _, x: self.rate(x), span, self.start, "LSODA", times, rtol=1e-9, atol=1e-12).y

    def roots(self, starts):
        """The isolated equilibria with every compartment positive that are reached from these states."""
        with np.errstate(all="ignore"):
            found = [root(lambda z: self.rate(np.exp(z)) / np.exp(z), np.log(start), tol=1e-12) for start in starts]
            points = [np.exp(r.x) for r in found if r.success and np.abs(r.fun).max() < 1e-10]
            slopes = [(x, self.jacobian(x) * x / x[:, None]) for x in points if x.min() > 1e-9 * x.max()]
        return [x for x, matrix in slopes if np.linalg.cond(matrix) < 1e9]
