"""What was found of a theorem, in sentences."""

from collections.abc import Iterator

from wabah._analysis.bounds.boundedness import boundedness_of
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.stability.classification import Equilibrium
from wabah._analysis.structure.scope import ALWAYS
from wabah._base.text import Settings, Symbol, Text, say
from wabah._expressions.expression import Expr, name, number
from wabah._model.study import Model
from wabah._proofs.checker.comparison import Comparison
from wabah._proofs.checker.lasalle import Invariance
from wabah._proofs.evidence.blame import feedback, overshoot
from wabah._proofs.evidence.counterexamples import Counterexample, Kind
from wabah._proofs.evidence.long_runs import Tally
from wabah._proofs.statement import Statement
from wabah._symbolic.ratios import atoms_of

_MOST_LEVELS = 4


def method_of(statement: Statement) -> Text:
    argument = statement.proof.argument
    if isinstance(argument, Comparison):
        return say("a linear Lyapunov function")
    if not isinstance(argument, Invariance):
        return say("Dulac's criterion")
    return (
        say("a Volterra function with quadratic terms") if argument.function.has_squares else say("a Volterra function")
    )


def about_proof(statement: Statement) -> Iterator[Text]:
    if statement.proof.downstream is None:
        yield say("What is true is that the infection dies out.")
    elif statement.further != ALWAYS:
        yield say("It holds for some values.")
    yield statement.scope.proved()
    yield say("The proof uses {method}.", method=method_of(statement))
    if limits := [*statement.rooms, *statement.present]:
        yield say("It is for solutions that start with {conditions}.", conditions=limits)
    if isinstance(argument := statement.proof.argument, Comparison):
        yield say("It covers R0 = 1.") if argument.covers_threshold else say("It does not cover R0 = 1.")


def _levels(example: Counterexample, equilibrium: Equilibrium) -> list[Expr]:
    structure = reproduction_of(example.model).dynamics.structure
    shown = (structure.cases or structure.infected) if equilibrium.kind == "endemic" else structure.susceptible
    return [Expr("=", (name(s), number(float(f"{equilibrium.state.get(s, 0):.5g}")))) for s in shown[:_MOST_LEVELS]]


def about_counterexample(example: Counterexample, kind: Kind, with_failing_step: bool = True) -> Iterator[Text]:
    r0, witnesses = reproduction_of(example.model).value, example.witnesses
    if example.settings:
        yield say("It is false with {settings}, where R0 = {r0}.", settings=Settings(example.settings), r0=r0)
    else:
        yield say("It is false at the study's own values, where R0 = {r0}.", r0=r0)
    levels = [_levels(example, witness) for witness in witnesses]
    match example.fault:
        case "below threshold" if witnesses[0].stability == "stable":
            yield say("There is a stable endemic equilibrium, with {state}.", state=levels[0])
        case "below threshold":
            yield say("There is an endemic equilibrium, with {state}.", state=levels[0])
        case "continuum":
            yield say("The disease-free states form a continuum, and where a solution ends depends on where it starts.")
        case "second attractor":
            yield say("Some solutions end at a disease-free state with {state}.", state=levels[0])
        case "unstable":
            leading = witnesses[0].eigenvalues[0]
            yield say(
                "The equilibrium, with {state}, is unstable: an eigenvalue has the real part {value}.",
                state=levels[0],
                value=leading.real,
            )
            if leading.imag:
                yield say("Solutions spiral away from it.")
        case "several":
            yield say(
                "There are {count} endemic equilibria: one has {first}, and another {second}.",
                count=len(witnesses),
                first=levels[0],
                second=levels[1],
            )
        case "none":
            yield say("There is no endemic equilibrium.")
        case "apart":
            start, missed = map(Symbol, example.apart)
            yield say(
                "An infection that starts in {start} never reaches {missed}, which the endemic equilibrium holds.",
                start=start,
                missed=missed,
            )
    if with_failing_step:
        yield from _failing_step(example, kind)


def _failing_step(example: Counterexample, kind: Kind) -> Iterator[Text]:
    if example.fault == "below threshold" and (found := overshoot(example)):
        values = {"rate": found.process.rate, "line": found.process.flow.line}
        values |= {"actual": found.actual, "linear": found.linear}
        if found.actual > found.linear:
            yield say(
                "The usual proof fails where it bounds the flow {rate} (line {line}) by its linear part at the "
                "disease-free state: at this equilibrium the flow is {actual}, and that part only {linear}.",
                **values,
            )
        else:
            yield say(
                "The usual proof fails where it takes the flow {rate} (line {line}) to be at least its linear part at "
                "the disease-free state: at this equilibrium the flow is only {actual}, and that part {linear}.",
                **values,
            )
    elif kind == "endemic" and example.fault in ("unstable", "several"):
        yield say("The usual proof fails at the sign of the derivative: no weights make it negative.")
        if example.fault == "unstable" and (process := feedback(example)):
            yield say(
                "The instability comes through the flow {rate} (line {line}): held at its equilibrium value, it would "
                "leave the state stable.",
                rate=process.rate,
                line=process.flow.line,
            )


def why_no_proof(model: Model, kind: Kind) -> Text:
    dynamics = reproduction_of(model).dynamics
    if boundedness_of(model).status != "proved":
        return say("No proof was found, because solutions were not proved to stay positive and bounded.")
    curved = [a for a in atoms_of(dynamics.rates.values()) if a.args and not a.names.isdisjoint(dynamics.states)]
    if curved:
        return say("No proof was found: the methods need rational rates, and these hold {part}.", part=curved[0])
    if kind == "disease-free":
        return say("No proof was found that the infected grow no faster than they do near the disease-free state.")
    return say("No Lyapunov or Dulac function was found. That refutes nothing.")


def about_runs(tally: Tally, is_here: bool) -> Text:
    place = say("At the study's values") if is_here else say("At {count} other sets of values", count=tally.sets)
    if tally.astray:
        return say(
            "{place}, {astray} of {count} solutions from scattered starts had not come to it after a long time.",
            place=place,
            astray=tally.astray,
            count=tally.astray + tally.arrived,
        )
    if not tally.is_convincing:
        place = place if is_here else say("At other values")
        return say("{place}, too few solutions could be followed to their end.", place=place)
    return say("{place}, all {count} solutions from scattered starts came to it.", place=place, count=tally.arrived)
