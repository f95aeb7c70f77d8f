"""How MATLAB and Python spell expressions, texts and file names."""

import keyword
import re
import sys
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Mapping
from functools import cached_property
from importlib import resources
from pathlib import Path

from wabah._base.errors import WabahError
from wabah._exchange.naming import identifier, one_line
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import COMPARISONS, Expr, fold
from wabah._expressions.printing import decimal_text

WIDTH = 100
_LOGIC, _COMPARISON, _SUM, _NEGATION, _PRODUCT, _POWER, _ATOM = range(7)


class Dialect(ABC):
    template_name: str
    comment_mark: str
    power: str
    operators: Mapping[str, str]
    """`and`, `or`, `pi` and the functions, where they are not spelled as in a study."""
    conditional: str
    lookup: str
    """Of the time, the breaks and the levels."""
    own_words: frozenset[str]

    @cached_property
    def template(self) -> str:
        return (resources.files(__package__) / "templates" / self.template_name).read_text(encoding="utf-8")

    @cached_property
    def reserved(self) -> frozenset[str]:
        """The language's own words, and every name in the template's code."""
        not_code = rf"""\{{\{{.*?\}}\}}|<%.*?%>|"[^"\n]*"|'[^'\n]*'|{self.comment_mark}.*|\.\w+"""
        return self.own_words | set(re.findall(r"\b[A-Za-z]\w*", re.sub(not_code, " ", self.template)))

    @abstractmethod
    def quoted(self, text: str) -> str: ...

    @abstractmethod
    def folded(self, code: str, indent: int) -> str:
        """Over several lines, if it is long."""

    @abstractmethod
    def file_stem(self, wanted: str) -> str: ...

    @abstractmethod
    def check_file_name(self, path: Path) -> None: ...

    def entry(self, array: str, index: int) -> str:
        return f"{array}[{index}]"

    def comment(self, text: str, indent: int = 0) -> str:
        start = f"{self.comment_mark} "
        return f"\n{' ' * indent}".join(start + line for line in textwrap.wrap(one_line(text), WIDTH - 2 - indent))

    def remark(self, text: str) -> str:
        return f"  {self.comment_mark} {one_line(text)}" if one_line(text) else ""

    def code(self, expr: Expr, names: Mapping[str, str]) -> str:
        return fold(expr, lambda node, parts: self._print(node, parts, names))[0]

    def _print(self, node: Expr, parts: list[tuple[str, int]], names: Mapping[str, str]) -> tuple[str, int]:
        def operands(weakest: int) -> list[str]:
            return [text if strength >= weakest else f"({text})" for text, strength in parts]

        word = self.operators.get(node.op, node.op)
        match node.op:
            case "number":
                return decimal_text(node.value) or repr(evaluate(node, {})), _ATOM
            case "name":
                return names.get(node.value, node.value), _ATOM
            case "pi":
                return word, _ATOM
            case "+":
                rest = (f" - {text[1:]}" if strength == _NEGATION else f" + {text}" for text, strength in parts[1:])
                return parts[0][0] + "".join(rest), _SUM
            case "neg":
                return "-" + operands(_PRODUCT)[0], _NEGATION
            case "*":
                return "*".join(operands(_PRODUCT)), _PRODUCT
            case "/":
                return f"{operands(_PRODUCT)[0]}/{operands(_POWER)[1]}", _PRODUCT
            case "^":
                return self.power.join(operands(_ATOM)), _POWER
            case "and" | "or":
                return f" {word} ".join(operands(_COMPARISON)), _LOGIC
            case "column":
                breaks, levels = (", ".join(map(repr, own)) for own in (node.value.breaks, node.value.levels))
                return self.lookup.format(parts[0][0], breaks, levels), _ATOM
            case "if":
                return self.conditional.format(*operands(_LOGIC)), _ATOM
            case op if op in COMPARISONS:
                return f" {op} ".join(operands(_SUM)), _COMPARISON
        return f"{word}({', '.join(operands(_LOGIC))})", _ATOM


def _pieces(code: str, indent: int) -> list[str]:
    """Broken before a sign or after a comma, inside as few brackets as possible."""
    width, pieces = WIDTH - 20 - indent, []
    while len(code) > width:
        gaps = [match.start() for match in re.finditer(r" (?=[-+] |if |else )|(?<=,) ", code[: 4 * width])]
        if not gaps:
            break
        fitting = [gap for gap in gaps if width / 4 < gap <= width] or [min(gaps, key=lambda gap: abs(gap - width))]
        cut = min(fitting, key=lambda gap: (code.count("(", 0, gap) - code.count(")", 0, gap), -gap))
        pieces.append(code[:cut])
        code = code[cut + 1 :]
    return [*pieces, code]


_FUNCTIONS = ("exp", "log", "sqrt", "sin", "cos", "tanh", "pi", "mod", "floor")
_MATLAB_WORDS = """
    break case catch classdef continue else elseif end for function global if otherwise parfor persistent return spmd
    switch try while arguments enumeration events methods properties do until unwind_protect unwind_protect_cleanup
    end_try_catch end_unwind_protect endarguments endclassdef endenumeration endevents endfor endfunction endif
    endmethods endparfor endproperties endspmd endswitch endwhile ans nargin nargout varargin varargout
    true false eps Inf inf NaN nan beta gamma psi abs min max feval sum levels conditions after_events fires result
"""


class Matlab(Dialect):
    template_name, comment_mark, power, conditional = "matlab.jinja", "%", "^", "choose({0}, {1}, {2})"
    lookup = "feval(@(levels) levels(1 + sum({0} >= [{1}])), [{2}])"
    operators: Mapping[str, str] = {"and": "&&", "or": "||"}
    own_words = frozenset((*_MATLAB_WORDS.split(), *_FUNCTIONS))

    def quoted(self, text: str) -> str:
        # Octave may draw with gnuplot, which runs whatever stands between backticks.
        return "'" + re.sub("['`]", "''", one_line(text)) + "'"

    def folded(self, code: str, indent: int) -> str:
        return f" ...\n{' ' * (indent + 4)}".join(_pieces(code, indent))

    def entry(self, array: str, index: int) -> str:
        return f"{array}({index + 1})"

    def file_stem(self, wanted: str) -> str:
        stem = identifier(wanted)
        return f"{stem}_model" if stem in self.reserved else stem

    def check_file_name(self, path: Path) -> None:
        if (
            path.suffix != ".m"
            or path.stem in self.reserved
            or not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,62}", path.stem)
        ):
            raise WabahError(
                f"error: MATLAB cannot run a file called {path.name}\n   = try {self.file_stem(path.stem)}.m: "
                "a letter, then letters, digits or _, and not a word that MATLAB or the script uses"
            )


class Python(Dialect):
    template_name, comment_mark, power, conditional = "python.jinja", "#", "**", "({1} if {0} else {2})"
    lookup = 'np.take([{2}], np.searchsorted([{1}], {0}, "right"))'
    operators: Mapping[str, str] = {function: f"np.{function}" for function in _FUNCTIONS}
    own_words = frozenset((*keyword.kwlist, "abs", "min", "max", "conditions", "after_events", "fires"))
    _modules = frozenset((*sys.stdlib_module_names, "numpy", "scipy", "matplotlib", "wabah"))

    def quoted(self, text: str) -> str:
        return '"' + re.sub(r'["\\]', r"\\\g<0>", one_line(text)) + '"'

    def folded(self, code: str, indent: int) -> str:
        pieces = _pieces(code, indent)
        return "(" + f"\n{' ' * (indent + 4)}".join(pieces) + ")" if len(pieces) > 1 else code

    def file_stem(self, wanted: str) -> str:
        return f"{wanted}_model" if wanted in self._modules else wanted

    def check_file_name(self, path: Path) -> None:
        if path.suffix == ".py" and path.stem in self._modules:
            raise WabahError(
                f"error: a script called {path.name} would hide Python's module of that name\n"
                f"   = try {self.file_stem(path.stem)}.py"
            )


DIALECTS: Mapping[str, Dialect] = {"matlab": Matlab(), "python": Python()}
