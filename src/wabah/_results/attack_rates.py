"""The hosts' new infections in each member of a group, for each of those who were in it at the start."""

import numpy as np

from wabah._analysis.structure.roles import structure_of
from wabah._expressions.expression import add
from wabah._model.study import Model
from wabah._simulation.solver import solve
from wabah._simulation.system import System


def attack_rates(model: Model) -> dict[str, dict[str, float]]:
    """By group and member, over the study's time. NaN for a member that starts empty."""
    structure, groups = structure_of(model), model.groups
    cases = set(structure.cases)
    hosts = [state for population in structure.populations if not cases.isdisjoint(population) for state in population]
    integrands, sizes = {}, {}
    sources = [process.source or "" for process in structure.new_infections if process.target in cases]
    # Stages and strains are no groups of people: the susceptible do not have them.
    for group in (own for own in groups.among(cases) if all(groups.member_of(source, own) for source in sources)):
        for member, states in groups.by_member(hosts, group).items():
            own = set(states)
            integrands[group, member] = add(
                *(p.rate for p in structure.new_infections if p.source in own and p.target in cases)
            )
            sizes[group, member] = sum(model.initial[state] for state in states) or np.nan
    found: dict[str, dict[str, float]] = {}
    if integrands:
        totals = solve(System(model, list(integrands.values())), np.array(model.time[1:])).values[
            0, len(model.states) :
        ]
        for (group, member), total in zip(integrands, totals.tolist(), strict=True):
            found.setdefault(group, {})[member] = total / sizes[group, member]
    return found
