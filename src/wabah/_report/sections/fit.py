"""The observations, and the fit to them."""

from wabah._base.text import R0_SYMBOL, Symbol, Text, say
from wabah._expressions.expression import name
from wabah._fitting.result import Estimate, Fit
from wabah._model.data_request import Observation
from wabah._report.document import Bullets, Caution, Figure, Inline, Reference, Table
from wabah._report.notation import call
from wabah._report.references import cite
from wabah._report.sections.parts import Finding, Part, about, own_warnings, paragraph, saved_series
from wabah._results.results import Results

NOISES = {
    "normal": say("normal errors (least squares)"),
    "lognormal": say("log-normal errors"),
    "poisson": say("Poisson noise"),
    "negbin": say("negative binomial noise"),
    "binomial": say("binomial noise"),
}
_ROWS_AT_AN_END = 6


def observations(results: Results) -> Part:
    request = results.model.data
    if not request:
        return
    read = results.data
    yield paragraph(
        *(_described(observation, len(read.series[observation.column].t)) for observation in request.observations),
        *(
            say("The column “{column}” drives the model, and is constant over each row's period.", column=name)
            for name in request.drivers
        ),
        *read.notes,
        *read.skipped,
    )
    if not results.model.unknowns:
        yield Figure("data", say("The observations."), read._chart())


def as_read(results: Results) -> Part:
    """For the user to check against the table itself."""
    read = results.data
    yield next(observations(results))
    if warnings := own_warnings(read, results.model):
        yield Caution(warnings)
    yield Figure("data", say("The observations."), read._chart())
    for number, (column, series) in enumerate(read.series.items(), 1):
        header = [say("Row"), *[say("Date")] * bool(series.dates), Symbol("t"), column]
        columns = [series.rows.tolist(), *filter(None, [series.dates]), series.t.tolist(), series.values.tolist()]
        rows = list(zip(*columns, strict=True))
        ends = [*rows[:_ROWS_AT_AN_END], *rows[_ROWS_AT_AN_END:][-_ROWS_AT_AN_END:]]
        yield Table(f"ends-{number}", say("The first and last values of “{column}”.", column=column), header, ends)


def _described(observation: Observation, count: int) -> Text:
    noise = NOISES[observation.noise]
    if observation.trials:
        return say(
            "The column “{column}” has {count} observations, binomial out of “{trials}” with probability {mean}.",
            column=observation.column,
            count=count,
            trials=observation.trials.text,
            mean=observation.mean,
        )
    return say(
        "The column “{column}” has {count} observations, modelled as {mean} with {noise}.",
        column=observation.column,
        count=count,
        mean=observation.mean,
        noise=say("{noise} of spread {spread}", noise=noise, spread=observation.spread)
        if observation.spread
        else noise,
    )


def estimates(results: Results) -> Part:
    if not results.model.data or not results.model.data.fit:
        return
    found = results.fit
    warnings = own_warnings(found, results.model)
    yield paragraph(
        say(
            "The likelihood was maximised from several starting points. Table {table} gives the estimates, with 95% "
            "profile-likelihood intervals {work}.",
            table=Reference("estimates"),
            work=cite("raue"),
        ),
        say("The rest of this report uses these values.") if results.estimates else None,
        *found.notes,
    )
    start = results.model.time[0]
    listed = [
        *(
            (call(name(key), start) if key in results.model.initial else Symbol(key), estimate)
            for key, estimate in found.estimates.items()
        ),
        *([(R0_SYMBOL, found.r0)] if found.r0 else []),
    ]
    header = [say("Quantity"), say("Estimate"), say("Lower"), say("Upper"), say("Identifiable")]
    rows = [[key, estimate.value, *_ends(estimate), estimate.identifiable] for key, estimate in listed]
    yield Table("estimates", say("The estimates and their 95% intervals."), header, rows)
    if warnings:
        yield Bullets(warnings)
        yield Finding(warnings, 0, is_caution=True)
    yield Finding(list(_findings(found)), 1)
    yield from _quality(found)


def _ends(estimate: Estimate) -> list[Inline]:
    return [say("open") if end is None else about(end, 5) for end in (estimate.lower, estimate.upper)]


def _findings(found: Fit) -> list[Text]:
    sentences = [say("The model was fitted to {count} observations.", count=found.observations)]
    if found.mape is not None:
        sentences.append(say("Its mean absolute percentage error (MAPE) is {mape}%.", mape=about(found.mape)))
    if found.r0 and not found.r0.identifiable:
        sentences.append(say("The data do not determine R0, so the results below are those of one fit among many."))
    elif found.r0 and found.r0.lower and found.r0.upper and found.r0.lower < found.r0.upper:
        sentences.append(
            say(
                "The 95% interval of R0 is {lower} to {upper}.",
                lower=about(found.r0.lower),
                upper=about(found.r0.upper),
            )
        )
    return sentences


def _quality(found: Fit) -> Part:
    yield paragraph(
        say(
            "Figure {fit} shows the fit. If the model is right, about 95% of new observations fall in the band, and "
            "the residuals in Figure {residuals} show no pattern.",
            fit=Reference("fit"),
            residuals=Reference("residuals"),
        ),
        say("Table {table} measures the fit.", table=Reference("fit-quality")),
    )
    yield Figure("fit", say("The observations and the fitted model."), found._fit_chart())
    yield Figure("residuals", say("The residuals, in standard deviations of the noise."), found._residual_chart())
    rows: list[list[Inline]] = [
        [say("Sum of squared errors"), found.sse],
        [say("Root mean squared error"), found.rmse],
        [say("MAPE (%), without zeros"), found.mape],
        [say("Negative log-likelihood"), found.neg_log_likelihood],
        [say("AIC"), found.aic],
    ]
    for index, (column, series) in enumerate(found.series.items()):
        spreads = {
            "normal": say("Standard deviation of {column}", column=column),
            "lognormal": say("Standard deviation of the logarithm of {column}", column=column),
            "negbin": say("Dispersion k of {column}", column=column),
        }
        rows += [[spreads[series.noise], series.spread]] if series.noise in spreads else []
        yield saved_series(f"fitted-{index + 1}", series.t, {column: series.observed, say("model"): series.fitted})
        ahead = series.prediction
        yield saved_series(
            f"prediction-{index + 1}",
            ahead.t,
            {say("model"): ahead.mean, say("Lower"): ahead.lower, say("Upper"): ahead.upper},
        )
    yield Table("fit-quality", say("Measures of the fit."), [say("Measure"), say("Value")], rows)
    if (profiles := found._profile_chart()).panels:
        yield paragraph(
            say(
                "In Figure {figure}, each quantity is held at other values while the rest are fitted again. Its "
                "interval ends where the deviance, twice the loss in log-likelihood, reaches {threshold}. A profile "
                "that stays below that line leaves its side open.",
                figure=Reference("profiles"),
                threshold=about(found.threshold, 3),
            ),
            say("The line is above the usual 3.84 because the size of the noise is estimated from the same few data.")
            if found.threshold > 4.5
            else None,
        )
        yield Figure("profiles", say("Profile likelihoods."), profiles)
