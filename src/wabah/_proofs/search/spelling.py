"""The equations of rest give a weight many spellings. A reader wants a short one that shows its sign."""

from collections.abc import Iterator

from wabah._proofs.checker.rest import Rest
from wabah._symbolic.ratios import Ratio
from wabah._symbolic.signs import common_sign

_SHORT, _LONG = 2, 24
_STEPS, _WIDTH = 3, 2


def clearest(rest: Rest, weight: Ratio) -> Ratio:
    """A beam search, which uses one equation at each step."""
    beam = [weight, rest.facts.reduced(weight)]
    found = {ratio: _obscurity(rest, ratio) for ratio in beam}
    for _ in range(0 if rest.system.is_numerical else _STEPS):
        if min(found.values())[:2] <= (False, _SHORT):
            break
        steps = (ratio for start in beam for ratio in _by_one_equation(rest, start) if ratio not in found)
        new = {ratio: _obscurity(rest, ratio) for ratio in steps if len(ratio.above) + len(ratio.below) <= _LONG}
        found |= new
        beam = sorted(new, key=lambda ratio: new[ratio][1:])[:_WIDTH]
    if min(found.values())[0]:
        found |= {ratio: _obscurity(rest, ratio) for ratio in rest.facts.spellings(weight)}
    return min(found, key=found.__getitem__)


def _obscurity(rest: Rest, ratio: Ratio) -> tuple[bool, int, int]:
    return not _is_plain(rest, ratio), len(ratio.above) + len(ratio.below), len(ratio.variables)


def _by_one_equation(rest: Rest, weight: Ratio) -> Iterator[Ratio]:
    facts = rest.facts
    for equation in facts.equations:
        for change in facts.solutions(equation, weight.variables, facts.is_plainly_non_zero):
            yield weight.at(*change)


def _is_plain(rest: Rest, ratio: Ratio) -> bool:
    """Each factor shows its sign, or is such as 1 - u, which the model takes to be positive."""
    field, symbols = ratio.field, set(rest.symbols.values())
    mixed = (part for part in (ratio.above, ratio.below) if common_sign(part) is None)
    factors = (field.whole(f) for part in mixed for f, _ in field.factors(part)[1] if common_sign(f) is None)
    return all(factor.variables.isdisjoint(symbols) and rest.facts.is_non_zero(factor) for factor in factors)
