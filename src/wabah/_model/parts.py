"""The parts of a study, each as it was declared. `line` is where, in the study's text."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from wabah._expressions.expression import Expr


@dataclass(frozen=True)
class Quantity:
    """A compartment with its initial value, a parameter, a control with its baseline, or a definition."""

    name: str
    expr: Expr
    label: str = ""
    bounds: tuple[Expr, Expr] | None = None
    line: int = 0
    value_span: tuple[int, int] | None = None
    """Where the value stands in the study's text, as offsets."""
    is_array: bool = False
    """Of a line with indices: whether its value holds a vector, a matrix or a table."""


@dataclass(frozen=True)
class Flow:
    source: str | None
    target: str | None
    rate: Expr
    line: int = 0

    def __str__(self) -> str:
        return f"{self.source or ''} -> {self.target or ''} : {self.rate}".strip()


@dataclass(frozen=True)
class Equation:
    compartment: str
    rate: Expr
    line: int = 0


@dataclass(frozen=True)
class Constraint:
    """`comparison` is a "<=", ">=" or "=" node. It holds at all times unless made of `integral` and `final`."""

    comparison: Expr
    line: int = 0

    @property
    def excess(self) -> Expr:
        """At most zero (for "=", zero) where the constraint is met."""
        left, right = self.comparison.args
        return right - left if self.comparison.op == ">=" else left - right


@dataclass(frozen=True)
class Objective:
    maximize: bool
    expr: Expr
    constraints: tuple[Constraint, ...] = ()
    cost: Expr | None = None
    burden: Expr | None = None
    line: int = 0


ClaimKind = Literal[
    "r0",
    "disease_free",
    "endemic",
    "stability",
    "endemic_stability",
    "global_stability",
    "sensitivity",
    "state",
    "objective",
    "control_law",
    "costate",
]


@dataclass(frozen=True)
class Claim:
    """A published statement. `subject` is the compartment, parameter, control or equilibrium that it speaks of."""

    text: str
    kind: ClaimKind
    right: Expr
    subject: str = ""
    time: float | None = None
    optimal: bool = False
    last_digit: Fraction | None = None
    """One unit of the last printed digit, where the right side is a number."""
    line: int = 0


PRIOR_ARGUMENTS = {
    "normal": ("mean", "sd"),
    "lognormal": ("mean", "sd"),
    "gamma": ("shape", "rate"),
    "exponential": ("rate",),
    "beta": ("a", "b"),
    "uniform": ("low", "high"),
}


@dataclass(frozen=True)
class Prior:
    name: str
    kind: str
    arguments: tuple[Expr, ...]
    line: int = 0

    def __str__(self) -> str:
        return f"{self.name} ~ {self.kind}({', '.join(map(str, self.arguments))})"
