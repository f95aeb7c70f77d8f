"""Which parameters and compartments a figure should show, chosen from the model's structure."""

from wabah._analysis.structure.shares import shares
from wabah._base.text import Text, say
from wabah._expressions.expression import Expr, add, name, substitute
from wabah._model.study import Model
from wabah._results.results import Results


def ranked(results: Results) -> list[str]:
    """Those to which R0 is most sensitive come first; but the members of a family after all others."""
    indices = results.analysis.sensitivity
    return sorted((key for key in indices if indices[key]), key=lambda key: ("[" in key, -round(abs(indices[key]), 9)))


def transmission(results: Results) -> str | None:
    """A parameter that raises R0 and can bring it to 1; if possible one that acts on new infections alone."""
    dynamics = results.reproduction.dynamics
    model, structure = dynamics.model, dynamics.structure
    infecting = substitute(structure.incidence, model.followers).names | structure.incidence.names
    elsewhere = frozenset().union(*(p.rate.names for p in structure.processes if p not in structure.new_infections))
    able = [
        key
        for key in ranked(results)
        if results.analysis.sensitivity[key] > 0 and (results.analysis.thresholds.get(key) or 0) > 0
    ]
    return min(
        able, key=lambda key: ("[" in key, key not in infecting, key in elsewhere, key in shares(model)), default=None
    )


def remedy(results: Results) -> str | None:
    """What lowers R0: a control that can bring it to 1, or else a parameter; if possible not a natural death rate."""
    dynamics = results.reproduction.dynamics
    controls = [
        c.name
        for c in dynamics.model.controls
        if "[" not in c.name and results.analysis.thresholds.get(c.name) is not None
    ]
    natural = frozenset().union(
        *(p.rate.names for p in dynamics.structure.processes if not p.target and p.source not in dynamics.infected)
    )
    lowering = [key for key in ranked(results) if results.analysis.sensitivity[key] < 0]
    return next(iter([*controls, *sorted(lowering, key=lambda key: ("[" in key, key in natural))]), None)


def ceiling(model: Model, key: str) -> float:
    if key in shares(model):
        return 1.0
    return max(model.ranges[key][1], model.values[key]) if any(c.name == key for c in model.controls) else float("inf")


def sick(results: Results) -> Expr:
    """The infectious hosts; else all the infected hosts; else the last compartment that matters."""
    structure = results.structure
    drivers = {driver for process in structure.new_infections for driver in process.drivers}
    drivers |= {d for p in structure.processes if not p.source and p.target in structure.infected for d in p.drivers}
    states = [state for state in structure.cases if state in drivers] or structure.cases or structure.active[-1:]
    return add(*map(name, states))


def sick_in_words(results: Results) -> Text:
    """For a sum too long to show."""
    if sick(results).names <= set(results.analysis.transmitting):
        return say("the sum of the infectious compartments")
    return say("the sum of the infected compartments")
