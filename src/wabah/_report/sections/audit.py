"""The verdict on each published claim."""

from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import say
from wabah._control.problem.pontryagin import COSTATE_LETTERS
from wabah._expressions.expression import Expr, find, name, replace
from wabah._model.parts import Claim
from wabah._model.study import Model
from wabah._report.document import Bullets, Equations, Reference, Subheading, Table
from wabah._report.notation import R0, call, equals, marked, phrase, rate_of, subscript, words
from wabah._report.sections.parts import Finding, Part, paragraph
from wabah._results.results import Results

_LONGEST_IN_A_CELL = 45
_STABLE_IF = {
    ("stability", ""): say("disease-free state stable if"),
    ("endemic_stability", ""): say("endemic state stable if"),
    ("global_stability", "disease-free"): say("disease-free state globally stable if"),
    ("global_stability", "endemic"): say("endemic state globally stable if"),
}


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
    stated = [_typeset(results.written, claim) for claim in results.written.claims]
    rows = [
        [number, claim if claim.size <= _LONGEST_IN_A_CELL else say("see below"), verdicts[judgement.verdict]]
        for number, (claim, judgement) in enumerate(zip(stated, found.claims, strict=True), 1)
    ]
    yield Table("claims", say("The published claims."), ["", say("Claim"), say("Verdict")], rows)
    for number, claim in enumerate(stated, 1):
        if claim.size > _LONGEST_IN_A_CELL:
            yield paragraph(say("Claim {number} is that", number=number))
            yield Equations([claim])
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


def _typeset(model: Model, claim: Claim) -> Expr:
    stem, subject = name(unused_stem(model, *COSTATE_LETTERS)), name(claim.subject or "J")
    costates = {node: subscript(stem, node.args[0]) for node in find([claim.right], "costate")}
    right = replace(claim.right, costates if "R0" in model.quantities else {**costates, name("R0"): R0})
    if stable := _STABLE_IF.get((claim.kind, claim.subject)):
        return phrase(stable, right)
    left = {
        "r0": R0,
        "disease_free": marked(subject, "0"),
        "endemic": marked(subject, "*"),
        "sensitivity": subscript(name("Gamma"), subject),
        "state": call(marked(subject, "*") if claim.optimal else subject, claim.time or 0),
        "objective": words(say("optimal objective")),
        "control_law": marked(subject, "*"),
        "costate": rate_of(subscript(stem, subject)),
    }
    return equals(left[claim.kind], right)


def _state(verdict: str) -> str:
    return {"holds": say("holds"), "fails": say("fails"), "undecided": say("is undecided")}[verdict]
