"""From the results to the document. A part that fails costs only itself."""

import contextlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from wabah._base.errors import TooCostly, WabahError, fault_of_the_computer
from wabah._base.interrupts import stop_if_interrupted
from wabah._base.language import ENGLISH
from wabah._base.progress import task
from wabah._base.text import Text, joined, say
from wabah._base.version import VERSION
from wabah._report.document import Block, Bullets, Caution, Document, Equations, Figure, Section, Verbatim
from wabah._report.references import WORKS
from wabah._report.render.maths.mathml import displayed_mathml
from wabah._report.sections import (
    audit,
    by_group,
    control,
    events,
    fit,
    model,
    pontryagin,
    portrait,
    posterior,
    scenarios,
    sensitivity,
    solution,
)
from wabah._report.sections.analysis import bifurcation, bounds, equilibria, reproduction, stability
from wabah._report.sections.parts import Finding, Part, paragraph
from wabah._report.sections.proofs import theorems
from wabah._results.results import Results

Writer = Callable[[Results], Part]
OUTLINE: Mapping[str, tuple[Text, Sequence[Writer]]] = {
    "model": (say("The model"), (model.diagram, model.equations, events.listing, model.values)),
    "fit": (say("Data and fit"), (fit.observations, posterior.fitted)),
    "bounds": (say("Positivity and boundedness"), (bounds.positivity, bounds.region)),
    "r0": (
        say("The disease-free equilibrium and the basic reproduction number"),
        (events.periodic_number, reproduction.disease_free, reproduction.next_generation, by_group.next_generation),
    ),
    "equilibria": (say("Endemic equilibria"), (events.of_the_flows_alone(equilibria.closed_forms), equilibria.listing)),
    "stability": (say("Local stability"), (events.of_the_flows_alone(stability.derivation), stability.eigenvalues)),
    "global": (say("Global stability"), (theorems.theorems,)),
    "bifurcation": (say("Bifurcation"), (events.of_the_flows_alone(bifurcation.diagram),)),
    "solution": (
        say("Numerical solution"),
        (
            solution.course,
            by_group.courses,
            by_group.attack_rates,
            events.firings,
            solution.derived,
            solution.reproduction_in_time,
            solution.other_regime,
            portrait.portrait,
        ),
    ),
    "sensitivity": (
        say("Sensitivity"),
        (
            events.of_the_flows_alone(sensitivity.local),
            events.unless_periodic(sensitivity.contours),
            sensitivity.sweeps,
            events.unless_periodic(sensitivity.of_r0),
            sensitivity.of_peak,
        ),
    ),
    "control": (
        say("Optimal control"),
        (pontryagin.problem, pontryagin.existence, pontryagin.conditions, control.plan, posterior.plan),
    ),
    "strategies": (say("Comparison of strategies"), (control.strategies,)),
    "scenarios": (say("Scenarios"), (scenarios.comparison, posterior.scenarios)),
    "audit": (say("The published claims"), (audit.claims,)),
}
_WITHOUT_FIGURES = ("stability", "global", "audit")
"""They are made last, while the figures of the others are drawn."""


@dataclass(frozen=True)
class Composed:
    document: Document
    findings: list[Finding]
    failures: dict[str, str]
    """The reason, by the key of each section that is incomplete."""


def compose(results: Results, on_figure: Callable[[Figure], None] = lambda figure: None) -> Composed:
    """`on_figure` is told of each figure as soon as it is known, so that it can be drawn meanwhile."""
    study = results.model
    with contextlib.suppress(Exception):  # Its own section meets the error again, and reports it.
        if study.objective and study.controls and not study.events:
            results.begin_strategies()
    made = {}
    with task(say("Writing the sections"), len(OUTLINE)) as advance:
        for key in sorted(OUTLINE, key=lambda key: key in _WITHOUT_FIGURES):
            made[key] = made_of(OUTLINE[key][1], results, on_figure)
            advance(1)
    sections = [Section(key, _title(key, results), made[key][0]) for key in OUTLINE if made[key][0]]
    findings = [finding for key in OUTLINE for finding in made[key][1]]
    failures = {key: made[key][2] for key in OUTLINE if made[key][2]}
    if failures:
        titles = [say("“{title}”", title=_title(key, results)) for key in failures]
        findings.append(Finding([say("These sections are incomplete, and say why: {titles}.", titles=titles)], 0, True))
    findings.sort(key=lambda finding: finding.rank)
    subtitle = [*filter(None, [study.citation]), say("Derived and computed by Wabah {version}", version=VERSION)]
    source = Section(
        "study",
        say("The study file"),
        [paragraph(say("This report was made from the text below.")), Verbatim(study.source.text.strip("\n"))],
    )
    return Composed(Document(study.name, subtitle, summary(findings), sections, WORKS, [source]), findings, failures)


def _title(key: str, results: Results) -> Text:
    return say("Uncertainty from the priors") if key == "fit" and results.model.has_priors_alone else OUTLINE[key][0]


def made_of(
    parts: Sequence[Writer], results: Results, on_figure: Callable[[Figure], None] = lambda figure: None
) -> tuple[list[Block], list[Finding], str]:
    """A section's blocks, its findings, and why it is incomplete if it is."""
    blocks, findings, reasons = list[Block](), list[Finding](), list[str]()
    for part in parts:
        try:
            made = _printable(list(part(results)))
        except TooCostly as error:
            made = [left_out] if (left_out := paragraph(error.in_a_report)) not in blocks else []
        except Exception as error:
            reasons.append(reason_of(error))
            failure = Caution([say("A part of this section could not be made."), reasons[-1]])
            made = [] if failure in blocks else [failure]
        blocks += [item for item in made if not isinstance(item, Finding)]
        findings += [item for item in made if isinstance(item, Finding)]
        for figure in (item for item in made if isinstance(item, Figure)):
            on_figure(figure)
    return blocks, findings, reasons[0] if reasons else ""


def _printable(made: list[Block | Finding]) -> list[Block | Finding]:
    """Equations are typeset once here, where a fault in that costs only their own part."""
    for row in (row for item in made if isinstance(item, Equations) for row in item.rows):
        displayed_mathml(row, ENGLISH)
    return made


def reason_of(error: Exception) -> str:
    """Of an error that costs only one part. An interrupt, a full disk and the like stop the whole report."""
    stop_if_interrupted()
    if fault_of_the_computer(error):
        raise error
    if isinstance(error, WabahError):
        return " ".join(
            line.strip(" =") for line in str(error).removeprefix("error: ").splitlines() if "^^" not in line
        )
    if os.environ.get("WABAH_DEBUG"):
        raise error
    return say("This is a fault in Wabah, not in the study ({fault}).", fault=f"{type(error).__name__}: {error}")


def summary(findings: Sequence[Finding]) -> list[Block]:
    cautions: list[Block] = [Caution(finding.sentences) for finding in findings if finding.is_caution]
    items = [joined(finding.sentences) for finding in findings if not finding.is_caution]
    return [*cautions, Bullets(items)] if items else cautions
