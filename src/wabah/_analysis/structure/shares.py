"""The parameters that are shares of a whole."""

from wabah._expressions.expression import ONE, find
from wabah._model.study import Model


def shares(model: Model) -> list[str]:
    """The parameters and controls p that occur as 1 - p."""
    exprs = [*model.rates.values(), *model.followers.values()]
    brackets = (node.args for node in find(exprs, "+") if ONE in node.args)
    taken = {term.args[0].value for terms in brackets for term in terms if term.op == "neg" and term.size == 2}
    return [constant for constant, value in model.values.items() if constant in taken and 0 <= value <= 1]
