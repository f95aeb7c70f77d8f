"""What happens in each member of a group: its share in R0, its course, and its attack rate."""

import numpy as np

from wabah._base.spelling import split_member
from wabah._base.text import Symbol, say
from wabah._model.groups import by_family
from wabah._plots.charts import Bars, Curve, HeatMap, Panel, Panels
from wabah._report.document import Figure, Reference, Table
from wabah._report.sections.groups import MOST_MEMBERS
from wabah._report.sections.parts import Finding, Part, about, paragraph
from wabah._report.sections.solution import in_detail
from wabah._results.results import Results
from wabah._simulation.charts import time_label
from wabah._simulation.course import thinned

_MOST_PANELS = 40


def next_generation(results: Results) -> Part:
    reproduction, groups = results.reproduction, results.model.groups
    if not groups or not reproduction.value:
        return
    types, matrix = reproduction.generation.by_type(reproduction.point, reproduction.constants)
    if 1 < len(types) <= MOST_MEMBERS:
        labels = [", ".join(split_member(key)[1]) if len(by_family(types)) == 1 else Symbol(key) for key in types]
        yield paragraph(
            say(
                "Figure {figure} shows the next-generation matrix, whose leading eigenvalue is R0.",
                figure=Reference("next-generation"),
            )
        )
        chart = HeatMap(matrix, labels, labels, say("New cases in"), say("One case in"), say("Cases"))
        yield Figure("next-generation", say("The new cases that one case causes."), chart)
    for place, (group, shares) in enumerate(results.analysis.r0.shares.items()):
        top, key = max(shares, key=shares.__getitem__), f"r0-shares-{place + 1}"
        sentence = say(
            "By {group}, {member} has the largest share in R0: {percent}%.",
            group=group,
            member=_named(group, top),
            percent=about(100 * shares[top], 3),
        )
        is_shown = len(shares) <= MOST_MEMBERS
        yield paragraph(
            say(
                "If the new infections in one member fall by 1%, R0 falls by that member's share of 1% "
                "(Table {table}).",
                table=Reference(key),
            )
            if is_shown
            else None,
            sentence,
        )
        rows = [[member, about(100 * share, 3)] for member, share in shares.items()]
        yield Table(key, say("The shares in R0, by {group}.", group=group), [group, say("Share (%)")], rows, is_shown)
        yield from [Finding([sentence], 3)] * (results.model.is_autonomous and _differ(list(shares.values())))


def _named(group: str, member: str) -> str:
    """A bare number would be taken for a value."""
    return f"{group} {member}" if member.isdecimal() else member


def _differ(values: list[float]) -> bool:
    return bool(np.nanmax(values) > 1.001 * np.nanmin(values))


def courses(results: Results) -> Part:
    model, groups = results.model, results.model.groups
    if not groups:
        return
    (times, states), cases = in_detail(results), results.structure.cases
    shown = cases or results.structure.active[-1:]
    label = say("Infected hosts") if cases else say("Size")
    for place, group in enumerate(g for g in groups.among(shown) if len(groups.members[g]) < _MOST_PANELS):
        levels = {m: sum(states[key] for key in own) for m, own in groups.by_member(shown, group).items()}
        series = [(say("Total"), sum(levels.values())), *levels.items()]
        rows = thinned(times, np.column_stack([level for _, level in series]))
        panels = [
            Panel([Curve(times[rows], np.asarray(level)[rows], style=int(place > 0))], title, time_label(model))
            for place, (title, level) in enumerate(series)
        ]
        key = f"solution-by-group-{place + 1}"
        yield paragraph(say("Figure {figure} divides the infection by {group}.", figure=Reference(key), group=group))
        yield Figure(
            key,
            say(
                "{quantity}: the total, and each member of {group} on a scale of its own.", quantity=label, group=group
            ),
            Panels(panels, is_compact=True),
        )


def attack_rates(results: Results) -> Part:
    model = results.model
    if model.groups and model.is_large:
        yield paragraph(
            say("Attack rates and the effective reproduction number are left out: {reason}.", reason=model.too_large)
        )
    for place, (group, rates) in enumerate((results.simulation.attack_rates or {}).items()):
        percents, key = {m: 100 * rate for m, rate in rates.items() if np.isfinite(rate)}, f"attack-rates-{place + 1}"
        yield Table(key, "", [group, say("Attack rate (%)")], [[*pair] for pair in percents.items()], shown=False)
        if not 1 < len(percents) <= MOST_MEMBERS:
            continue
        low, *_, high = sorted(percents, key=percents.__getitem__)
        sentence = say(
            "By {group}, the attack rate goes from {least}% in {low} to {most}% in {high}.",
            group=group,
            least=about(percents[low], 3),
            low=_named(group, low),
            most=about(percents[high], 3),
            high=_named(group, high),
        )
        is_uneven = _differ(list(percents.values()))
        yield paragraph(
            say(
                "The attack rate (Figure {figure}) is the number of new infections over the study's time, for every "
                "hundred who were there at the start.",
                figure=Reference(key),
            ),
            sentence if is_uneven else None,
        )
        chart = Bars(list(percents), [("", list(percents.values()))], say("Attack rate (%)"))
        yield Figure(key, say("The attack rates, by {group}.", group=group), chart)
        yield from [Finding([sentence], 5)] * is_uneven
