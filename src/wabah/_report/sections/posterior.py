"""The Bayesian fit, its forecast, and the scenarios and the optimal plan on its draws."""

from typing import TYPE_CHECKING

import numpy as np

from wabah._analysis.periodic.number import periodic_of
from wabah._base.text import R0_SYMBOL, Symbol, Text, say, symbols
from wabah._control.plan_in_words import moment
from wabah._expressions.expression import name
from wabah._model.study import Model
from wabah._report.document import Caution, Figure, Inline, Reference, Subheading, Table
from wabah._report.notation import call, rounded, words
from wabah._report.references import cite
from wabah._report.sections import fit
from wabah._report.sections.control import constraints_shown
from wabah._report.sections.parts import Finding, Part, about, own_warnings, paragraph
from wabah._results.results import Results

if TYPE_CHECKING:
    from wabah._sampling.drawn import Interval
    from wabah._sampling.forecast import Forecast
    from wabah._sampling.result import Posterior, Summary

_MOST_FORECAST = 4


def fitted(results: Results) -> Part:
    return estimates(results) if results.model.priors else fit.estimates(results)


def estimates(results: Results) -> Part:
    found, model = results.posterior, results.model
    warnings = own_warnings(found, model)
    if model.has_priors_alone:
        method = say("The priors were sampled by Markov chain Monte Carlo.")
        caption = say("The priors, with medians and 95% intervals.")
    else:
        method = say("The posterior was sampled by Markov chain Monte Carlo.")
        caption = say("The priors, and the posterior's medians and 95% intervals.")
    yield paragraph(
        method,
        say(
            "Table {table} gives the medians and the central 95% intervals, with the rank-normalised R-hat and the "
            "effective sample size (ESS) {work}.",
            table=Reference("posterior"),
            work=cite("vehtari"),
        ),
        *found.notes,
        say("A prior is cut to its quantity's range, or else to positive values."),
        _point_used(found) if results.estimates else None,
    )
    rows = [[_symbol(model, key), _prior(found, key), *_cells(own)] for key, own in found.posterior.items()]
    rows += [[say("Spread of {column}", column=key), None, *_cells(own)] for key, own in found.spreads.items()]
    rows += [[_r0_label(model), None, *_cells(found.r0)]] if found.r0 else []
    if periodic := found.periodic_r0:
        rows.append([say("Periodic R0"), None, *map(about, vars(periodic).values()), None, None])
    header = [say("Quantity"), say("Prior"), say("Median"), say("Lower"), say("Upper"), "R-hat", "ESS"]
    yield Table("posterior", caption, header, rows)
    if warnings:
        yield Caution(warnings)
        yield Finding(warnings, 0, is_caution=True)
    if len(found.modes) > 1:
        rows = [
            [about(100 * mode.share, 3), *map(about, mode.medians.values()), mode.r0 and about(mode.r0)]
            for mode in found.modes
        ]
        header = [say("Share (%)"), *(_symbol(model, key) for key in found.posterior), R0_SYMBOL]
        yield Table("modes", say("The medians in each mode of the posterior."), header, rows)
    yield Finding(_findings(found), 1)
    yield from _figure_of_priors(found) if model.has_priors_alone else _figures(found)
    draws = found._carried_on
    yield Table("draws", "", list(draws), np.column_stack(list(draws.values())).tolist(), shown=False)
    yield from _forecasts(found)


def _r0_label(model: Model) -> Inline:
    if model.is_time_varying:
        return say("R0 at the first time")
    return say("R0 without the events") if model.events else R0_SYMBOL


def _point_used(found: "Posterior") -> Text:
    if all(dict(found._model.changed)[key] == own.median for key, own in found.posterior.items()):
        return say("The rest of this report uses the medians.")
    return say("The medians do not fit well together, so the rest of this report uses a typical draw near them.")


def _symbol(model: Model, key: str) -> Inline:
    return call(name(key), model.time[0]) if key in model.initial else Symbol(key)


def _prior(found: "Posterior", key: str) -> Inline:
    belief = found._beliefs[key]
    written = [prior.arguments for prior in found._model.priors if prior.name == key]
    return call(words(belief.kind), *(written[0] if written else (rounded(about(value)) for value in belief.arguments)))


def _cells(own: "Summary") -> list[Inline]:
    return [*map(about, (own.median, own.lower, own.upper)), round(own.r_hat, 3), round(own.ess)]


def _spanned(own: "Summary | Interval") -> Text:
    median, lower, upper = (about(value, 3) for value in (own.median, own.lower, own.upper))
    return say("{median} ({lower} to {upper})", median=median, lower=lower, upper=upper)


def _findings(found: "Posterior") -> list[Text]:
    count = sum(int(np.isfinite(own.observed).sum()) for own in found.forecast.values())
    sentences = [
        say("The priors were updated with {count} observations.", count=count)
        if count
        else say("The study has priors, and no observations.")
    ]
    if periodic := found.periodic_r0:
        sentences.append(say("The periodic R0, with its 95% interval, is {interval}.", interval=_spanned(periodic)))
    elif found.r0 and found.r0.lower < found.r0.upper and not periodic_of(found._model):
        sentences.append(say("R0, with its 95% interval, is {interval}.", interval=_spanned(found.r0)))
    if found.uninformed:
        sentences.append(
            say(
                "The data taught nothing about {names}.", names=symbols(found._model.groups.shortened(found.uninformed))
            )
        )
    return sentences


def _figure_of_priors(found: "Posterior") -> Part:
    yield paragraph(say("Figure {figure} shows how the draws are spread.", figure=Reference("prior-and-posterior")))
    yield Figure("prior-and-posterior", say("The priors, and the draws from them."), found._marginal_chart())


def _figures(found: "Posterior") -> Part:
    from wabah._sampling import charts

    has_pairs = len(found.posterior) > 1
    yield paragraph(
        say("Figure {figure} sets each prior against its posterior.", figure=Reference("prior-and-posterior")),
        say(
            "In Figure {figure}, a narrow cloud shows that the data fix only a combination of two quantities.",
            figure=Reference("pairs"),
        )
        if has_pairs
        else None,
    )
    yield Figure("prior-and-posterior", say("The priors and the posterior."), found._marginal_chart())
    if has_pairs:
        yield Figure(
            "pairs", say("Draws from the posterior, two quantities at a time."), charts.pairs(found._carried_on)
        )


def _forecasts(found: "Posterior") -> Part:
    if not found.forecast:
        return
    model, ahead = found._model, list[Text]()
    inside = sum(own.covered * np.isfinite(own.observed).sum() for own in found.forecast.values())
    for index, (column, own) in enumerate(found.forecast.items()):
        header = [Symbol("t"), *[say("Date")] * bool(own.dates), column, say("Median"), say("Lower"), say("Upper")]
        observed = [None if np.isnan(value) else value for value in own.observed.tolist()]
        columns = [
            own.t.tolist(),
            *filter(None, [own.dates]),
            observed,
            *(x.tolist() for x in (own.median, own.lower, own.upper)),
        ]
        yield Table(f"forecast-{index + 1}", "", header, list(zip(*columns, strict=True)), shown=False)
        ahead += _in_words(model, column, own) if index < _MOST_FORECAST else ()
    yield Subheading(say("The predictive check and the forecast"))
    yield paragraph(
        say(
            "Figure {figure} shows where new observations should fall, with the uncertainty of the parameters and the "
            "noise together. Of the {count} observations, {inside} lie in the 95% band.",
            figure=Reference("forecast"),
            count=sum(int(np.isfinite(own.observed).sum()) for own in found.forecast.values()),
            inside=round(inside),
        ),
        *ahead,
        say("The forecast holds only if the model does, and nothing changes that is not in it.") if ahead else None,
    )
    yield Figure("forecast", say("The observations, and the forecast with its 95% band."), found._forecast_chart())
    yield from [Finding(ahead, 1)] * bool(ahead)


def _in_words(model: Model, column: str, own: "Forecast") -> list[Text]:
    """Of the next period, and of the highest that is to come."""
    later, found = np.flatnonzero(np.isnan(own.observed)), []
    for place in dict.fromkeys([later[0], later[own.median[later].argmax()]] if later.size else []):
        median, lower, upper = (about(float(values[place]), 3) for values in (own.median, own.lower, own.upper))
        parts = {"column": column, "time": own.dates[place] if own.dates else moment(model, float(own.t[place]))}
        parts["value"] = say("{median} ({lower} to {upper})", median=median, lower=lower, upper=upper)
        found.append(
            say("The forecast of {column} for {time} is {value}.", **parts)
            if place == later[0]
            else say("It is highest for {time}: {value}.", time=parts["time"], value=parts["value"])
        )
    return found


def scenarios(results: Results) -> Part:
    if results.model.priors and results.estimates:
        yield from scenarios_on_draws(results)


def scenarios_on_draws(results: Results) -> Part:
    from wabah._sampling import charts

    if not (outcomes := results.posterior.scenarios):
        return
    best = max(outcomes[1:], key=lambda own: own.averted.median)
    sentence = say(
        "Over {draws}, “{name}” averts {averted} infections. In {percent}% of them, none does better.",
        draws=say("the priors' draws") if results.model.has_priors_alone else say("the posterior's draws"),
        name=best.title,
        averted=_spanned(best.averted),
        percent=round(100 * best.best),
    )
    yield Subheading(say("The scenarios under uncertainty"))
    yield paragraph(
        say(
            "Each scenario was run on the same draws as the baseline, so that the infections averted are paired. "
            "Figure {figure} and Table {table} give the medians and the 95% intervals.",
            figure=Reference("scenario-bands"),
            table=Reference("scenario-intervals"),
        ),
        say("Draws left out because a run failed: {count}.", count=best.failed) if best.failed else None,
        sentence if best.averted.median > 0 else None,
    )
    yield Figure(
        "scenario-bands",
        say("Each scenario beside the baseline, with 95% bands."),
        charts.scenario_bands(results.model, outcomes),
    )
    rows = [
        [
            own.title,
            *map(_spanned, (own.peak, own.infections)),
            _spanned(own.averted) if own is not outcomes[0] else None,
        ]
        for own in outcomes
    ]
    header = [say("Scenario"), say("Peak of all infected"), say("Infections"), say("Averted")]
    yield Table("scenario-intervals", say("The scenarios over the draws."), header, rows)
    yield from [Finding([sentence], 5)] * (best.averted.median > 0)


def plan(results: Results) -> Part:
    model = results.model
    if not (model.priors and results.estimates and model.objective and model.controls) or model.events:
        return
    found, shown = results.plan_on_draws, constraints_shown(model)
    sentences = [
        say(
            "Tried on {count} draws, the plan gives the objective {interval}, and does better than no control in "
            "{percent}% of them.",
            count=found.draws,
            interval=_spanned(found.objective),
            percent=round(100 * found.improves),
        ),
        *[say("It keeps its constraints in {percent}% of them.", percent=round(100 * found.kept))]
        * bool(found.constraints),
    ]
    yield Subheading(say("The plan under uncertainty"))
    yield paragraph(say("The plan is fixed in time, and was made for one set of values."), *sentences)
    if found.constraints:
        rows = [[shown[own.text], round(100 * own.kept), _spanned(own.left)] for own in found.constraints]
        header = [say("Constraint"), say("Kept (%)"), say("Left side, at its worst")]
        yield Table("plan-on-draws", say("The plan's constraints over the draws."), header, rows)
    yield Finding(sentences, 7)
