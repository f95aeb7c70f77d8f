"""Names such as N0 for the totals that the initial values fix, so that no formula holds them as bare numbers."""

from itertools import chain, count

from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import ONE, ZERO, Expr, constant_value, find, in_place, name, number, substitute
from wabah._model.study import Model
from wabah._symbolic.exact import with_numbers
from wabah._symbolic.tidying import tidy


class InitialTotals:
    """A name is given when it is first asked for."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.meanings: dict[str, Expr] = {}
        """Of compartments, which stand for their initial values."""
        self.values: dict[str, float] = {}
        self._starts: dict[str, Expr] = {}

    def of(self, meaning: Expr) -> Expr:
        """Its name; or the total itself where that is 0, 1 or made of parameters, as N - 10 + 10 is."""
        model = self._model
        start = tidy(substitute(meaning, {compartment.name: compartment.expr for compartment in model.compartments}))
        start = start if start.names else with_numbers(start, {})
        if start in (ZERO, ONE) or all(node is ONE for node in find([start], "number")):
            return start
        label = next((key for key, known in self.meanings.items() if known.digest == meaning.digest), None)
        if label is None:
            own = (d.name for d in model.definitions if model.inline(d.expr).digest == meaning.digest)
            stems = chain(own, "NMPZ", (f"N{index}_" for index in count(1)))
            taken = {key.replace("_", "") for key in (*model.quantities, *self.meanings)}
            defined = {definition.name for definition in model.definitions}
            free = (s for s in stems if s not in defined or model.inline(name(s)).digest == meaning.digest)
            label = next(
                f"{stem}0" for stem in free if f"{stem}0".replace("_", "") not in taken and stem not in model.states
            )
            self.meanings[label], self.values[label] = meaning, float(evaluate(start, model.values))
            self._starts[label] = (
                start if constant_value(start) is None else number(float(f"{self.values[label]:.15g}"))
            )
        return name(label)

    def written_out(self, expr: Expr) -> Expr:
        return in_place(expr, self._starts) if not self._starts.keys().isdisjoint(expr.names) else expr

    def used_in(self, *exprs: Expr) -> list[str]:
        return [label for label in self.meanings if any(label in expr.names for expr in exprs)]
