"""Many random runs of the model."""

from wabah._base.text import Symbol, say
from wabah._report.document import Caution, Figure, Reference, Table
from wabah._report.sections.parts import Finding, Part, about, own_warnings, paragraph, saved_series
from wabah._results.results import Results


def runs(results: Results, method: str, count: int | None) -> Part:
    found = results.random_runs(method, count)
    methods = {"ssa": say("Gillespie's exact method"), "tau": say("tau-leaping"), "sde": say("the Langevin equation")}
    yield paragraph(
        say(
            "Figure {figure} sums up {count} random runs, made by {method}.",
            figure=Reference("random-runs"),
            count=found.runs - found.failed,
            method=methods[method],
        )
    )
    if warnings := own_warnings(found, results.model):
        yield Caution(warnings)
    if size := found.outbreak_size:
        low, *_, high = size.quantiles.values()
        sentence = say(
            "There are {mean} new infections on average, and {low} to {high} in 95% of the runs.",
            mean=about(size.mean),
            low=low,
            high=high,
        )
        yield Finding([sentence], 1)
    if early := found.early_extinction:
        sentence = say(
            "The chance that the infection dies out early is {chance} (95% interval: {low} to {high}).",
            chance=about(early.value, 3),
            low=about(early.lower, 3),
            high=about(early.upper, 3),
        )
        yield Finding([sentence], 2)
    yield Figure("random-runs", say("The mean of the runs, their spread, and a few of them."), found._chart())
    levels = list(next(iter(found.quantiles.values())))
    header = [say("Compartment"), *(say("{share}%", share=100 * float(level)) for level in levels)]
    rows = [[Symbol(key), *(float(own[level][-1]) for level in levels)] for key, own in found.quantiles.items()]
    yield Table("final-quantiles", say("Quantiles of the final values."), header, rows)
    yield saved_series("mean-of-runs", found.t, found.states)
