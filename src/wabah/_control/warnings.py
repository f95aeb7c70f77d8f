"""What the user is told against a plan: why it is not verified, and what to know even if it is."""

from collections.abc import Iterator

from wabah._base.text import Symbol, Text, say, symbols
from wabah._control.evidence.optimality import OptimalityCheck
from wabah._control.evidence.outcome import CHANGE_TOLERANCE, GAP_TOLERANCE, VIOLATION_TOLERANCE, Outcome
from wabah._control.problem.corners import meets_corner
from wabah._control.problem.standard_form import Problem


def objections(problem: Problem, outcome: Outcome) -> Iterator[Text]:
    """Why the outcome is not verified."""
    best = outcome.best
    yield from outcome.infeasible
    if outcome.infeasible or outcome.is_verified:
        return
    if best.crosses_switch:
        yield say(
            "The solution crosses the threshold of an if(…) on a compartment or a control. Pontryagin's conditions "
            "take another form there, so this plan cannot be verified. A smooth switch, such as tanh, can."
        )
    elif best.violation > VIOLATION_TOLERANCE:
        broken = problem.constraints[int(best.violations.argmax())]
        yield say(
            "The plan found breaks the constraint {constraint} (line {line}).",
            constraint=broken.comparison,
            line=broken.line,
        )
    elif best.gap > GAP_TOLERANCE:
        yield gap_objection(problem, best, GAP_TOLERANCE)
    elif outcome.change is None or abs(outcome.change) > CHANGE_TOLERANCE * outcome.size:
        yield say("The objective could not be confirmed on a finer grid.")
    if meets_corner(problem, best.trajectory):
        yield say(
            "The solution meets the corner of a min, max or abs. A constraint (subject to …) or a smooth function "
            "in its place is easier to verify."
        )


def cautions(problem: Problem, outcome: Outcome) -> Iterator[Text]:
    """What to know of an outcome even if it is verified."""
    if outcome.optima > 2:
        yield say(
            "The starts led to {count} different local optima. This is the best of them, and a better one may exist.",
            count=outcome.optima,
        )
    for name, share in zip(problem.controls, outcome.best.idle.tolist(), strict=True):
        if share > 0.05 and outcome.is_verified:
            yield say(
                "For {share}% of the time {name} makes no measurable difference, so its value there is arbitrary.",
                share=int(100 * share + 1e-6),
                name=Symbol(name),
            )


def gap_objection(problem: Problem, found: OptimalityCheck, tolerance: float) -> Text:
    names = [name for name, gap in zip(problem.controls, found.gaps.sum(axis=0), strict=True) if gap > tolerance]
    return say(
        "Pontryagin's condition does not hold for {names}, so this plan is not shown to be optimal.",
        names=symbols(names),
    )
