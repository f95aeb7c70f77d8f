"""Signs that hold for all positive parameters, those that are shares being below 1."""

import math
from collections.abc import Iterable

from wabah._analysis.equilibria.dynamics import Dynamics
from wabah._analysis.structure.scope import Scope
from wabah._analysis.structure.shares import shares
from wabah._expressions.expression import Expr, name
from wabah._expressions.intervals import bounds_of
from wabah._symbolic.ratios import Field, OverBudget, Ratio
from wabah._symbolic.signs import sign_of


class PositiveParameters:
    """A field for these expressions, in which signs can be asked for. Other names count as positive too."""

    def __init__(self, dynamics: Dynamics, exprs: Iterable[Expr], budget: int, more: Iterable[str] = ()) -> None:
        model = dynamics.model
        self._meanings = {**dynamics.shorthand.exit_rates, **model.followers}
        self._meanings |= {share: name(share) / (1 + name(share)) for share in shares(dynamics.model)}
        exprs = list(exprs)
        self._dynamics, self._names = dynamics, frozenset().union(*(expr.names for expr in exprs))
        self.field = Field([*exprs, *self._meanings.values()], [*more, *self._meanings], budget)
        self._is_positive = all(
            model.values.get(atom.value, 0) >= 0
            if atom.op == "name"
            else bounds_of(atom, dict.fromkeys(atom.names, (1e-300, math.inf)))[0] >= 0
            for atom in self.field.atoms
        )

    @property
    def scope(self) -> Scope:
        """What a sign rests on: shares are below 1, and what has a name of its own is positive."""
        dynamics, names = self._dynamics, set(self._names)
        named = {**dynamics.shorthand.exit_rates, **dynamics.model.followers}
        used = []
        for key, meaning in named.items():
            if key in names:
                used.append(meaning)
                names |= meaning.names
        used += [1 - name(share) for share in shares(dynamics.model) if share in names]
        return dynamics.structure.signs.of_all(used)

    def sign(self, value: Expr | Ratio) -> int | None:
        try:
            changes = [(self.field.index[key], self.field.of(meaning)) for key, meaning in self._meanings.items()]
            ratio = self.field.of(value) if isinstance(value, Expr) else value
        except (OverBudget, ZeroDivisionError):
            return None
        has_plain_denominators = all(sign_of(self.field.whole(ratio.below), []) == 1 for _, ratio in changes)
        return sign_of(ratio, changes if has_plain_denominators else []) if self._is_positive else None
