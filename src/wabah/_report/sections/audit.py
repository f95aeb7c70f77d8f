"""The verdict on each published claim."""

from wabah._base.text import say
from wabah._report.document import Bullets, Reference, Subheading, Table
from wabah._report.sections.parts import Finding, Part, paragraph
from wabah._results.results import Results


def claims(results: Results) -> Part:
    if not results.model.claims:
        return
    found = results.audit
    verdicts = {"holds": say("holds"), "fails": say("fails"), "undecided": say("undecided")}
    yield paragraph(
        found._tally,
        say(
            "A number holds if the computed value is within one unit of its last printed digit, and a formula if it is "
            "right for all positive values of the parameters (Table {table}).",
            table=Reference("claims"),
        ),
        say("The claims are checked with the values as written, not with the estimates.")
        if results.estimates
        else None,
    )
    rows = [[index + 1, claim.text, verdicts[claim.verdict]] for index, claim in enumerate(found.claims)]
    yield Table(
        "claims", say("The claims, as they are written in the study."), ["", say("Claim"), say("Verdict")], rows
    )
    numbered = enumerate(found.claims, 1)
    yield Bullets(
        [
            say("Claim {number} {verdict}. {why}", number=i, verdict=_state(c.verdict), why=c.explanation)
            for i, c in numbered
        ]
    )
    if found.suggestions:
        yield Subheading(say("A possible misprint"))
        yield Bullets([suggestion.explanation for suggestion in found.suggestions])
    if found.notes:
        yield paragraph(*found.notes)
    yield Finding([found._tally, *(suggestion.explanation for suggestion in found.suggestions[:1])], 1)


def _state(verdict: str) -> str:
    return {"holds": say("holds"), "fails": say("fails"), "undecided": say("is undecided")}[verdict]
