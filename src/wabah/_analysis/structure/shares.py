"""The parameters that are shares of a whole."""

from wabah._expressions.expression import name
from wabah._expressions.terms import as_term
from wabah._model.study import Model


def shares(model: Model) -> list[str]:
    """The parameters and controls p, between 0 and 1, that occur as 1 - p: in a flow, c comes with -c·p."""
    return model.once(_shares)


def _shares(model: Model) -> list[str]:
    shapes, found = model.shapes, set[str]()
    rates = [*(model.inline(flow.rate) for flow in model.net_flows), *model.followers.values()]
    for rate in (rate for rate in rates if rate.size > 3):
        for terms in (part.coefficient for part in shapes.parts(rate) if len(part.coefficient) > 1):
            whole = {(term.key, term.coefficient) for term in terms}
            for term in terms:
                for factor in (f for f, power in term.factors.items() if f.op == "name" and power == 1):
                    if ((term * as_term(name(factor.value)) ** -1).key, -term.coefficient) in whole:
                        found.add(factor.value)
    return [constant for constant, value in model.values.items() if constant in found and 0 <= value <= 1]
