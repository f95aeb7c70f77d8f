"""Each theorem: its statement, and its proof or what stands against it."""

from wabah._analysis.structure.scope import ALWAYS
from wabah._base.text import Text, say
from wabah._proofs.checker.comparison import Comparison
from wabah._proofs.prove import why_out_of_reach
from wabah._proofs.result import Theorem
from wabah._proofs.statement import Statement
from wabah._report.document import Equations, Paragraph, Subheading
from wabah._report.notation import sequence
from wabah._report.sections.parts import LONGEST_FORMULA, Finding, Part, paragraph
from wabah._report.sections.proofs import disease_free, endemic
from wabah._report.sections.proofs.steps import Writing
from wabah._results.results import Results

_ON_A_LINE = 6


def theorems(results: Results) -> Part:
    if reason := why_out_of_reach(results.model):
        yield from [paragraph(reason)] * bool(results.structure.new_infections)
        return
    for theorem in results.global_stability.theorems:
        is_endemic = theorem.equilibrium == "endemic"
        yield Subheading(say("The endemic equilibrium") if is_endemic else say("The disease-free equilibrium"))
        if theorem.status != "proved":
            yield paragraph(say("The usual theorem is this."), theorem._claim, _verdict(theorem), *theorem._remarks)
        if statement := theorem._statement:
            yield from _stated(statement, is_endemic)
            proof = list((endemic.proof if is_endemic else disease_free.proof)(Writing(statement)))
            size = sum(row.size for block in proof if isinstance(block, Equations) for row in block.rows)
            yield from [_left_out()] if results.model.groups and size > 2 * LONGEST_FORMULA else proof
        if finding := _finding(theorem):
            yield Finding([finding], 4)


def _left_out() -> Paragraph:
    return paragraph(
        say(
            "The proof was checked exactly. Written out for every member it is too long to print; `wabah prove` with "
            "--json gives its function and its region."
        )
    )


def _verdict(theorem: Theorem) -> Text | None:
    if theorem.status == "refuted":
        return None
    if theorem.status == "checked":
        return say("For all parameters it is checked numerically, and not proved.")
    return say("For all parameters it is undecided.")


def _stated(statement: Statement, is_endemic: bool) -> Part:
    argument = statement.proof.argument
    covers = isinstance(argument, Comparison) and argument.covers_threshold
    premise = say("R0 > 1") if is_endemic else say("R0 ≤ 1") if covers else say("R0 < 1")
    if statement.proof.downstream is None:
        conclusion = say("the infection dies out in every solution that starts with")
    elif is_endemic:
        conclusion = say(
            "there is one endemic equilibrium, and it is globally asymptotically stable among the solutions that start "
            "with infection and with"
        )
    else:
        conclusion = say(
            "the disease-free equilibrium is globally asymptotically stable among the solutions that start with"
        )
    yield paragraph(
        say("A narrower theorem is true.")
        if statement.further != ALWAYS or statement.proof.downstream is None
        else None,
        say("Theorem. If {premise}, {conclusion}", premise=premise, conclusion=conclusion),
    )
    starts, writing = statement.starts, Writing(statement)
    yield Equations(
        [writing.named(sequence(*starts[at : at + _ON_A_LINE])) for at in range(0, len(starts), _ON_A_LINE)]
    )
    yield paragraph(
        statement.scope.proved(),
        None if statement.is_of_the_study else say("The study's own values are not among them."),
        say("The numbers below are rounded; the check was exact.") if statement.further.at_values else None,
    )


def _finding(theorem: Theorem) -> Text | None:
    example, is_endemic = theorem._counterexample, theorem.equilibrium == "endemic"
    if theorem.status == "proved":
        return (
            say("It is proved that the endemic equilibrium is globally stable whenever R0 > 1.")
            if is_endemic
            else say("It is proved that the disease-free equilibrium is globally stable whenever R0 < 1.")
        )
    if theorem.here == "proved":
        return (
            say("It is proved that the endemic equilibrium is globally stable at the study's values.")
            if is_endemic
            else say("It is proved that the disease-free equilibrium is globally stable at the study's values.")
        )
    if example and example.fault not in ("continuum", "none"):
        return (
            say("R0 > 1 does not make the endemic equilibrium globally stable: there is a counterexample.")
            if is_endemic
            else say("R0 < 1 does not make the disease-free equilibrium globally stable: there is a counterexample.")
        )
    return None
