"""The commands. Each reads its arguments, calls the function of the same name, and shows the result."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import wabah
from wabah._base.options import DEFAULT_SEED
from wabah._cli.arguments import (
    AsJson,
    Cluster,
    Jobs,
    Lang,
    Seed,
    Settings,
    StudyName,
    items_from,
    number_from,
    study_from,
)
from wabah._cli.terminal import CLAIM_FAILS, show, speak

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Steps = Annotated[int | None, Option(help="The number of even steps.", show_default="1000")]
NewFile = Annotated[Path | None, Option("--output", "-o", help="The file to create.", show_default="by the name")]


def _print_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"wabah {wabah.__version__}")
        raise typer.Exit


@app.callback(context_settings={"help_option_names": ["-h", "--help"]})
def overview(
    version: Annotated[bool, Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Write a compartmental epidemic model once, and get the whole study. Try: wabah open"""


@app.command("open")
def open_(
    study: Annotated[str | None, Argument(metavar="[STUDY]", help="A study file, or the name of an example.")] = None,
    port: Annotated[int | None, Option(help="The port on this computer.", show_default="a free one")] = None,
    no_browser: Annotated[bool, Option("--no-browser", help="Only print the address.")] = False,
    lang: Annotated[str, Option(metavar="en|id", callback=speak, help="The language to start in.")] = "en",
) -> None:
    """Open the workbench in a browser: paste equations, explore, fit, and take the report away."""
    wabah.open_(study, port=port, browser=not no_browser, lang=lang)


@app.command()
def run(
    study: StudyName,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The folder.", show_default="the study's name")
    ] = None,
    lang: Annotated[str, Option(metavar="en|id", callback=speak, help="The language of the report.")] = "en",
    docx: Annotated[bool, Option("--docx", help="Write a Word file too.")] = False,
    seed: Seed = DEFAULT_SEED,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Do every analysis that the study supports, and write a report."""
    loaded = study_from(study, settings)
    show(wabah.run(loaded, output, lang=lang, docx=docx, seed=seed, jobs=jobs, cluster=cluster), as_json)


@app.command()
def examples(as_json: AsJson = False) -> None:
    """List the bundled examples."""
    titles = wabah.examples()
    lines = [f"{name.ljust(max(map(len, titles)))}  {title}" for name, title in titles.items()]
    typer.echo(json.dumps({"examples": titles, "warnings": []}) if as_json else "\n".join(lines))


@app.command()
def new(
    file: Annotated[Path, Argument(help="The study file to create.")],
    example: Annotated[str, Option("--from", help="The example to copy.")] = "sir",
    lang: Lang = "en",
) -> None:
    """Copy an example to start from."""
    path = wabah.new(file, example)
    argument = f'"{path}"' if " " in str(path) else path
    typer.echo(f"Wrote {path}. Edit it in any text editor, then: wabah run {argument}")


@app.command()
def check(study: StudyName, settings: Settings = None, lang: Lang = "en", as_json: AsJson = False) -> None:
    """Say what was understood of the study, or every error in it."""
    show(wabah.check(study_from(study, settings)), as_json)


@app.command()
def simulate(
    study: StudyName,
    at: Annotated[str | None, Option(metavar="T,T,...", help="The times wanted.")] = None,
    method: Annotated[str, Option(metavar="adaptive|rk4", help="The solver.")] = "adaptive",
    steps: Steps = None,
    stochastic: Annotated[str | None, Option(metavar="ssa|tau|sde", help="Make random runs, by this method.")] = None,
    runs: Annotated[int | None, Option(help="How many random runs.", show_default="1000")] = None,
    seed: Seed = DEFAULT_SEED,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Solve the model in time, or make random runs of it."""
    times = None if at is None else [number_from(item) for item in items_from(at) or ()]
    loaded = study_from(study, settings)
    result = wabah.simulate(
        loaded,
        at=times,
        method=method,
        steps=steps,
        stochastic=stochastic,
        runs=runs,
        seed=seed,
        jobs=jobs,
        cluster=cluster,
    )
    show(result, as_json)


@app.command()
def analyze(study: StudyName, settings: Settings = None, lang: Lang = "en", as_json: AsJson = False) -> None:
    """Find R0, the equilibria, their stability and the bounds."""
    show(wabah.analyze(study_from(study, settings)), as_json)


@app.command()
def prove(study: StudyName, settings: Settings = None, lang: Lang = "en", as_json: AsJson = False) -> None:
    """Prove or refute the theorems of global stability."""
    show(wabah.prove(study_from(study, settings)), as_json)


@app.command()
def scenarios(study: StudyName, settings: Settings = None, lang: Lang = "en", as_json: AsJson = False) -> None:
    """Compare the study as written with each of its scenarios."""
    show(wabah.scenarios(study_from(study, settings)), as_json)


@app.command()
def bifurcate(
    study: StudyName,
    parameter: Annotated[str, Option(metavar="NAME", help="The parameter or control to vary.")],
    limits: Annotated[tuple[str, str] | None, Option("--range", metavar="A B", show_default="its own range")] = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Follow every branch of equilibria as a parameter varies."""
    show(wabah.bifurcate(study_from(study, settings), parameter, limits and [*map(number_from, limits)]), as_json)


@app.command()
def sensitivity(
    study: StudyName,
    method: Annotated[str, Option(metavar="prcc|sobol", help="The kind of index.")] = "prcc",
    of: Annotated[str, Option(metavar="QUANTITY", help="R0, peak(...), final(...) or integral(...).")] = "R0",
    samples: Annotated[int | None, Option(help="How many parameter sets.", show_default="2000; Sobol 4096")] = None,
    together: Annotated[bool, Option("--together", help="Vary the members of a parameter with groups as one.")] = False,
    seed: Seed = DEFAULT_SEED,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Find which parameters matter, over their whole ranges."""
    loaded = study_from(study, settings)
    result = wabah.sensitivity(
        loaded, method=method, of=of, samples=samples, together=together, seed=seed, jobs=jobs, cluster=cluster
    )
    show(result, as_json)


@app.command()
def data(study: StudyName, settings: Settings = None, lang: Lang = "en", as_json: AsJson = False) -> None:
    """Show the observations as they were read."""
    show(wabah.data(study_from(study, settings)), as_json)


@app.command()
def fit(
    study: StudyName,
    starts: Annotated[int | None, Option(help="How many starting points.", show_default="24")] = None,
    write: Annotated[Path | None, Option(metavar="FILE", help="Save the study with its estimates.")] = None,
    seed: Seed = DEFAULT_SEED,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Estimate parameters from the observations."""
    loaded = study_from(study, settings)
    show(wabah.fit(loaded, starts=starts, write=write, seed=seed, jobs=jobs, cluster=cluster), as_json)


@app.command()
def sample(
    study: StudyName,
    draws: Annotated[int | None, Option(help="At least this many draws.", show_default="as needed")] = None,
    seed: Seed = DEFAULT_SEED,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Fit with priors: intervals, and a forecast with its band."""
    show(wabah.sample(study_from(study, settings), draws=draws, seed=seed, jobs=jobs, cluster=cluster), as_json)


@app.command()
def control(
    study: StudyName,
    only: Annotated[str | None, Option(metavar="U,U,...", help="Keep the other controls at their baselines.")] = None,
    method: Annotated[str, Option(metavar="auto|sweep", help="sweep is the textbook method.")] = "auto",
    steps: Steps = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Find the optimal control."""
    show(wabah.control(study_from(study, settings), only=items_from(only), method=method, steps=steps), as_json)


@app.command()
def compare(
    study: StudyName,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Optimise every subset of the controls, and rank them by cost-effectiveness."""
    show(wabah.compare(study_from(study, settings), jobs=jobs, cluster=cluster), as_json)


@app.command()
def audit(
    study: StudyName,
    seed: Seed = DEFAULT_SEED,
    jobs: Jobs = None,
    cluster: Cluster = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Check the published claims in the study, and explain those that fail."""
    result = wabah.audit(study_from(study, settings), seed=seed, jobs=jobs, cluster=cluster)
    show(result, as_json, CLAIM_FAILS if any(claim.verdict == "fails" for claim in result.claims) else 0)


@app.command()
def export(
    study: StudyName,
    to: Annotated[str, Option(metavar="sbml|matlab|python", help="The format.")],
    output: NewFile = None,
    settings: Settings = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Write the model as a file that runs without Wabah."""
    show(wabah.export(study_from(study, settings), to, output), as_json)


@app.command("import")
def import_(
    file: Annotated[Path, Argument(help="An SBML file, or equations in a .tex or .txt file.")],
    output: NewFile = None,
    lang: Lang = "en",
    as_json: AsJson = False,
) -> None:
    """Turn an SBML model, or equations as a paper prints them, into a study file."""
    show(wabah.import_(file, output), as_json)
