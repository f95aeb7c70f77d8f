"""What a search hands to the checker. None of it is trusted."""

from collections.abc import Mapping
from dataclasses import dataclass

from wabah._expressions.expression import ONE, Expr, multiply, name, substitute

Block = tuple[Expr, ...]
"""Totals, or single compartments, that are treated together."""
Product = Mapping[Expr, int]
"""Powers of positive quantities, each divided by its value at the endemic state."""

ENDEMIC, DISEASE_FREE = "*", "⁰"


def at_rest(expr: Expr, variables: frozenset[str], mark: str) -> Expr:
    """With each variable standing for its value at an equilibrium."""
    return substitute(expr, {key: name(key + mark) for key in expr.names & variables})


def product_of(product: Product, variables: frozenset[str]) -> Expr:
    pairs = [(form, at_rest(form, variables, ENDEMIC), power) for form, power in product.items() if power]
    above = [(now if power > 0 else resting) ** abs(power) for now, resting, power in pairs]
    below = [(resting if power > 0 else now) ** abs(power) for now, resting, power in pairs]
    return multiply(*above) / multiply(*below)


@dataclass(frozen=True)
class LinearFunction:
    """L = Σ weight·X over the infected, where the `ceilings` are at most their disease-free values."""

    ceilings: tuple[Block, ...]
    weights: Mapping[str, Expr]
    losses: Mapping[str, Expr]
    """By the linearised equations, L' = -Σ margin·loss·X. The margin of a cycle of infection is 1 - R0, or the like."""


@dataclass(frozen=True)
class Well:
    """weight·(X - X* - X*·ln(X/X*)), or weight·(X - X*)²/(2·divisor)."""

    weight: Expr
    form: Expr
    is_square: bool = False
    divisor: Expr = ONE


@dataclass(frozen=True)
class Descent:
    """coefficient·(m - 1 - ln m), for the product m; or with a `scale`, coefficient·scale·(m - 1)²."""

    coefficient: Expr
    product: Product
    scale: Product | None = None


@dataclass(frozen=True)
class VolterraFunction:
    """The sum of the wells falls at the rate of the sum of the descents."""

    wells: tuple[Well, ...]
    descents: tuple[Descent, ...]

    @property
    def has_squares(self) -> bool:
        return any(well.is_square for well in self.wells)

    @property
    def forms(self) -> Block:
        return tuple(dict.fromkeys(well.form for well in self.wells))


@dataclass(frozen=True)
class DulacFunction:
    coordinates: tuple[str, str]
    multiplier: Mapping[Expr, int]

    @property
    def forms(self) -> Block:
        return tuple(map(name, self.coordinates))


Function = LinearFunction | VolterraFunction | DulacFunction


@dataclass(frozen=True)
class Certificate:
    """`upstream` settles by itself, the function brings the core to rest, and `downstream` then follows."""

    upstream: tuple[Block, ...]
    function: Function
    downstream: tuple[Block, ...] | None
    """None claims only that the infection dies out."""
    uninfected: tuple[Block, ...] | None = None
    """For the endemic theorem: how solutions without infection come to the disease-free state."""
