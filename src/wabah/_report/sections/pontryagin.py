"""The control problem, and Pontryagin's conditions for it."""

import contextlib

from wabah._analysis.structure.scope import AT_VALUES
from wabah._analysis.structure.shorthand import unused_stem
from wabah._base.text import say
from wabah._control.control import chosen_controls
from wabah._control.problem.pontryagin import Derivation, Law
from wabah._control.problem.standard_form import Problem
from wabah._expressions.expression import ZERO, Expr, apply, find, name, substitute
from wabah._model.groups import by_family, family_of
from wabah._model.parts import Constraint, Objective, Quantity
from wabah._model.study import Model
from wabah._report.document import Block, Bullets, Equations, Subheading
from wabah._report.indexed.calculus import NotGeneral
from wabah._report.indexed.lettering import lettered
from wabah._report.indexed.pontryagin import IndexedDerivation
from wabah._report.notation import call, chain, equals, marked, partial, rate_of, sequence, subscript, words
from wabah._report.references import cite
from wabah._report.sections.parts import Finding, Part, as_written, over_time, paragraph, with_totals_named
from wabah._results.results import Results

_MOST_STATES = 40
_ON_A_LINE = 5


def problem(results: Results) -> Part:
    model = results.model
    if not model.objective or not model.controls:
        return
    ranges = [over_time(model, chain(low, "<=", name(key), "<=", high)) for key, (low, high) in _ranges(model).items()]
    (objective,) = as_written(model, Objective, [model.objective])
    yield paragraph(
        say("The controls, with {ranges}, are to maximise", ranges=ranges)
        if model.objective.maximize
        else say("The controls, with {ranges}, are to minimise", ranges=ranges)
    )
    yield Equations([equals(name(unused_stem(model, "J", "Z")), over_time(model, objective.expr))])
    if constraints := as_written(model, Constraint, model.objective.constraints):
        has_limits = any(not find([c.comparison], "integral", "final") for c in constraints)
        yield paragraph(
            say("subject to the following, at all times where no time is named:") if has_limits else say("subject to")
        )
        yield Equations([over_time(model, constraint.comparison) for constraint in constraints])


def _ranges(model: Model) -> dict[str, tuple[Expr, Expr]]:
    families = by_family(control.name for control in model.controls)
    return {
        c.name: c.bounds
        for c in as_written(model, Quantity, model.controls)
        if c.bounds and family_of(c.name) in families
    }


def existence(results: Results) -> Part:
    if not results.model.objective or not results.model.controls:
        return
    found = results.control.existence
    yield Subheading(say("Existence of an optimal control"))
    yield paragraph(
        say("By Theorem III.4.1 of {work}, an optimal control exists if all of these are met.", work=cite("fleming"))
    )
    marks = {"proved": say("Met"), "checked": say("Met numerically"), "refuted": say("Not met")}
    yield Bullets(
        [
            say(
                "{verdict}. {reason}",
                verdict=marks.get(condition.status, say("Not settled")),
                reason=condition.explanation,
            )
            for condition in found.conditions
        ]
    )
    if found.status == "undecided":
        yield paragraph(
            say("So the theorem does not apply. Its conditions are not necessary, and an optimum may still exist.")
        )
    elif found.status == "checked":
        yield paragraph(say("So an optimal control exists, as far as the numerical checks can be trusted."))
    else:
        yield paragraph(say("So an optimal control exists."), AT_VALUES.proved())


def conditions(results: Results) -> Part:
    model = results.model
    if (
        not model.objective
        or not model.controls
        or model.is_large
        or (len(model.states) > _MOST_STATES and not model.groups)
    ):
        return
    derived = Derivation(Problem(model, chosen_controls(model, results.controls)))
    with contextlib.suppress(NotGeneral):
        if model.groups:
            yield from _with_indices(model, list(_derivation(IndexedDerivation(derived))))
            return
    if len(model.states) > _MOST_STATES:
        return
    # A costate's subscript is a whole name, which may have a subscript of its own.
    shown = {c.value: subscript(name(c.value.partition("_")[0]), name(state)) for state, c in derived.costates.items()}
    for block in _derivation(derived):
        if isinstance(block, Equations):
            block = Equations([with_totals_named(model, substitute(row, shown)) for row in block.rows])
        yield block


def _with_indices(model: Model, blocks: list[Block | Finding]) -> Part:
    for block in blocks:
        yield Equations([lettered(model.groups, row) for row in block.rows]) if isinstance(block, Equations) else block


def _derivation(derived: Derivation | IndexedDerivation) -> Part:
    posed, model = derived.problem, derived.problem.model
    hamiltonian = name(unused_stem(model, "H", "Ham"))
    yield Subheading(say("Pontryagin's conditions"))
    if posed.accumulated:
        yield paragraph(say("An integral that does not enter linearly becomes one more state, which starts at zero:"))
        yield Equations([equals(rate_of(name(label)), rate) for rate, label in posed.accumulated.items()])
    yield paragraph(
        say(
            "By Pontryagin's principle {principle}, {book}, each compartment has a costate, and the Hamiltonian is the "
            "running cost plus the costates times the right-hand sides:",
            principle=cite("pontryagin"),
            book=cite("lenhart"),
        )
    )
    yield Equations([equals(hamiltonian, derived.hamiltonian)])
    if derived.multipliers:
        yield paragraph(*_multipliers(derived))
    yield paragraph(say("The costates satisfy"))
    rates = derived.costate_rates()
    yield Equations(
        [equals(rate_of(derived.costates[s]), -partial(hamiltonian, name(s)), rate) for s, rate in rates.items()]
    )
    end, finals, states = model.time[1], derived.final_costates(), by_family(posed.states)
    at_end: dict[str, Expr | float] = {
        **{key: call(name(key), end) for e in finals.values() for key in e.names if family_of(key) in states},
        "t": end,
    }
    rows = [equals(call(derived.costates[s], end), substitute(e, at_end)) for s, e in finals.items() if e is not ZERO]
    free = [equals(call(derived.costates[state], end), 0) for state, expr in finals.items() if expr is ZERO]
    rows += [sequence(*free[first : first + _ON_A_LINE]) for first in range(0, len(free), _ON_A_LINE)]
    yield paragraph(say("backwards in time from the transversality conditions"))
    yield Equations(rows)
    yield from _laws(derived, hamiltonian)


def _multipliers(derived: Derivation | IndexedDerivation) -> list[object]:
    posed, sentences = derived.problem, list[object]()
    for multiplier, constraint in zip(derived.multipliers, derived.constraints, strict=True):
        parts = {
            "multiplier": over_time(posed.model, multiplier),
            "constraint": over_time(posed.model, constraint.comparison),
        }
        if find([constraint.comparison], "integral", "final"):
            sentences.append(say("The constant {multiplier} is the multiplier of {constraint}.", **parts))
        else:
            sentences.append(say("The function {multiplier} is the multiplier of {constraint}.", **parts))
    sentences.append(say("The multiplier of an inequality is never negative, and is zero where that has slack."))
    if any(excess.names.isdisjoint(posed.controls) for excess in posed.excesses):
        sentences.append(
            say("The costates may jump where a limit on the compartments is reached {work}.", work=cite("hartl"))
        )
    return sentences


def _laws(derived: Derivation | IndexedDerivation, hamiltonian: Expr) -> Part:
    posed, laws = derived.problem, derived.laws()
    by_kind: dict[str, dict[str, Law]] = {"formula": {}, "switching": {}, "implicit": {}}
    for control, law in laws.items():
        by_kind[law.kind][control] = law
    bounds = {control: _bounds(posed.model, control) for control in laws}
    yield paragraph(
        say("At each time the optimal controls minimise the Hamiltonian over their ranges. Its slopes are")
        if posed.sign > 0
        else say("At each time the optimal controls maximise the Hamiltonian over their ranges. Its slopes are")
    )
    yield Equations([equals(partial(hamiltonian, name(control)), law.slope) for control, law in laws.items()])
    if formulas := {control: law.unclipped for control, law in by_kind["formula"].items() if law.unclipped}:
        yield paragraph(say("Setting a slope to zero, and clipping the result to the range, gives"))
        clipped = {c: apply("min", bounds[c][1], apply("max", bounds[c][0], e)) for c, e in formulas.items()}
        yield Equations([equals(marked(name(control), "*"), law) for control, law in clipped.items()])
    for control in by_kind["switching"]:
        slope, (low, high) = partial(hamiltonian, name(control)), bounds[control][:: posed.sign]
        yield paragraph(
            say(
                "The Hamiltonian is linear in {name}, so its slope is a switching function. The control is at an end "
                "of its range, except on a singular arc, where the slope stays zero:",
                name=over_time(posed.model, name(control)),
            )
        )
        cases = apply("if", apply(">", slope, 0), low, apply("if", apply("<", slope, 0), high, words(say("singular"))))
        yield Equations([equals(marked(name(control), "*"), cases)])
    for control in by_kind["implicit"]:
        yield paragraph(
            say(
                "No closed form gives the best {name}, so it is found numerically at each time.",
                name=over_time(posed.model, name(control)),
            )
        )


def _bounds(model: Model, control: str) -> tuple[Expr, Expr]:
    """Of a family whose members' ranges differ, they are only named."""
    members = [control] if control in model.quantities else by_family(model.constants)[family_of(control)]
    first, *others = {model.quantities[member].bounds for member in members}
    return first if first and not others else (marked(name(control), "min"), marked(name(control), "max"))
