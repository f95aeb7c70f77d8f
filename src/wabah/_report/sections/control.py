"""The optimal plan with its evidence, and the comparison of strategies."""

from collections import Counter
from collections.abc import Iterator
from functools import reduce

from wabah._base.text import Symbol, Text, joined, say
from wabah._control.result import OptimalControl
from wabah._control.strategies.compare import Strategy, standing_of
from wabah._control.strategies.measures import has_burden
from wabah._expressions.expression import Expr, add, name
from wabah._model.groups import by_family
from wabah._model.indices import free_indices
from wabah._model.parts import Constraint, Objective
from wabah._model.study import Model
from wabah._report.document import Bullets, Caution, Equations, Figure, Inline, Reference, Subheading, Table
from wabah._report.notation import equals, words
from wabah._report.references import cite
from wabah._report.sections.parts import (
    LONGEST_FORMULA,
    Finding,
    Part,
    about,
    as_written,
    named,
    over_time,
    own_warnings,
    paragraph,
    precisely,
    saved_series,
    total_of,
)
from wabah._results.results import Results


def plan(results: Results) -> Part:
    model = results.model
    if not model.objective or not model.controls:
        return
    found = results.control
    yield Subheading(say("The optimal plan") if found.converged else say("The best plan found"))
    warnings = own_warnings(found, model)
    if not found.converged:
        warnings.insert(0, say("The control problem did not converge: the plan shown is not known to be optimal."))
        yield Finding(warnings, 0, is_caution=True)
    if warnings:
        yield Caution(warnings)
    digits = _digits_to_tell_apart(found.objective, found.baseline_objective)
    outcome = say(
        "With this plan the objective is {objective}, against {baseline} without control.",
        objective=precisely(found.objective, digits),
        baseline=precisely(found.baseline_objective, digits),
    )
    steps = [say("{name}: {plan}.", name=named(model, control), plan=text) for control, text in found.plan.items()]
    yield paragraph(
        outcome,
        *found._about_baselines,
        *found._about_priority,
        say("Figure {figure} shows the controls. In words:", figure=Reference("control-plan")),
    )
    yield Bullets(steps)
    if found.converged:
        yield Finding(
            [say("Optimal control."), *(found._about_priority or steps[:6]), outcome, *found._about_baselines], 7
        )
    yield Figure("control-plan", say("The controls in time."), found._control_chart())
    yield paragraph(
        say(
            "Figure {figure} and Table {table} compare each compartment with and without control.",
            figure=Reference("with-and-without-control"),
            table=Reference("control-effects"),
        )
    )
    yield Figure("with-and-without-control", say("Each compartment with and without control."), found._state_chart())
    header = [
        say("Final (no control)"),
        say("Final (control)"),
        say("Change (%)"),
        say("Peak (no control)"),
        say("Peak (control)"),
        say("Change (%)"),
    ]
    rows = [
        [
            total_of(model, k),
            e.baseline_final,
            e.final,
            e.final_change and about(e.final_change),
            e.baseline_peak,
            e.peak,
            e.peak_change and about(e.peak_change),
        ]
        for k, e in found._total_effects.items()
    ]
    yield Table("control-effects", say("Final values and peaks, without control and with it."), ["", *header], rows)
    costates = {f"costate({state})": values for state, values in found.costates.items()}
    yield saved_series("control-in-time", found.t, {**found.controls, **found.states, **costates})
    if found.evidence.method == "none":
        return
    yield Subheading(say("Evidence"))
    yield Bullets(list(_evidence(model, found)))
    if found.converged:
        yield paragraph(
            say(
                "So the plan is a local optimum. As with any numerical method, a better one elsewhere is not ruled out."
            )
        )


def _digits_to_tell_apart(first: float, second: float) -> int:
    return next((digits + 2 for digits in range(4, 9) if about(first, digits) != about(second, digits)), 6)


def constraints_shown(model: Model) -> dict[str, Expr]:
    """By their text. One that is a line of its own keeps its indices."""
    assert model.objective
    written = {c.line: c for c in model.groups.written(Constraint) if not free_indices(c.comparison)}
    counts = Counter(c.line for c in model.objective.constraints)
    return {
        str(c.comparison): over_time(model, (written.get(c.line, c) if counts[c.line] == 1 else c).comparison)
        for c in model.objective.constraints
    }


def _evidence(model: Model, found: OptimalControl) -> Iterator[Text]:
    evidence = found.evidence
    if "collocation" in evidence.method:
        yield say(
            "The plan was found by Radau collocation with IPOPT {work}, on {count} intervals.",
            work=cite("waechter"),
            count=evidence.intervals,
        )
    else:
        yield say(
            "The plan was found by an accelerated forward–backward sweep, on {count} intervals.",
            count=evidence.intervals,
        )
    yield say(
        "Solving the model again under these controls, with another solver, gives the objective {objective}.",
        objective=precisely(found.objective),
    )
    yield say(
        "Pontryagin's condition asks each control to be the best one for the Hamiltonian at every time. The "
        "shortfall, as a share of all that the control can change, is {gaps}.",
        gaps=[
            say(
                "{gap} for {name}",
                gap=about(max(evidence.hamiltonian_gap[key] for key in members), 2),
                name=Symbol(family),
            )
            for family, members in by_family(evidence.hamiltonian_gap).items()
        ],
    )
    if evidence.refinement_change is not None:
        yield say(
            "Halving every interval changed the objective by {change}.", change=about(evidence.refinement_change, 2)
        )
    shown = constraints_shown(model)
    for constraint in evidence.constraints:
        yield say(
            "The constraint {constraint} is broken by at most {violation}, and its multiplier is {multiplier}.",
            constraint=shown[constraint.text],
            violation=about(constraint.violation, 2),
            multiplier=about(constraint.multiplier),
        )
    reached = [start for start in evidence.starts if start is not None]
    if len(reached) > 1 and max(reached) - min(reached) <= 1e-6 * abs(reached[0]):
        yield say("On the first, coarse grid, all {count} starts reached the same objective.", count=len(reached))
    elif len(reached) > 1:
        yield say(
            "On the first, coarse grid, {count} starts reached objectives from {low} to {high}. The best was refined.",
            count=len(reached),
            low=precisely(min(reached), 7),
            high=precisely(max(reached), 7),
        )


def strategies(results: Results) -> Part:
    if results.model.events:  # The section on optimal control refuses them.
        return
    model = results.model
    if not model.objective or not model.controls:
        return
    if not has_burden(model):
        yield paragraph(
            say(
                "The strategies were not compared, because the model has no new infections to count as the burden. "
                "To compare them, add to [objective] a line such as {line}.",
                line=f"burden = integral({model.states[0]})",
            )
        )
        return
    found = results.comparison
    measures = found._measures
    yield paragraph(say("Each set of controls was optimised with the others at their baselines, and measured by"))
    (objective,), longest = (
        as_written(model, Objective, [model.objective]),
        LONGEST_FORMULA / (10 if model.groups else 1),
    )
    cost, burden = (
        over_time(model, objective.cost or measures.cost),
        over_time(model, objective.burden or measures.burden),
    )
    if measures.counts_infections and burden.size >= longest:
        burden = words(say("all new infections"))
    if not objective.cost and model.groups and cost.size >= longest and not measures.notes:
        cost = words(say("the terms of the objective that hold a control"))
    yield Equations([equals(words(say("cost")), cost), equals(words(say("burden")), burden)])
    yield paragraph(
        say("The burden is the number of new infections.") if measures.counts_infections else None,
        say(
            "In Table {table}, ACER is the added cost of each unit of burden averted, against doing nothing. ICER is "
            "the same against the next cheaper strategy on the frontier. A strategy is dominated if another, or a mix "
            "of two, averts as much for less.",
            table=Reference("strategies"),
        ),
        *found.notes,
    )
    header = [
        "",
        say("Controls"),
        say("Objective"),
        say("Cost"),
        say("Averted"),
        say("ACER"),
        say("ICER"),
        say("Standing"),
    ]
    rows = [
        [
            i + 1,
            _label(model, s),
            s.objective,
            s.cost,
            s.averted,
            s.acer and about(s.acer),
            s.icer and about(s.icer),
            standing_of(s),
        ]
        for i, s in enumerate(found.strategies)
    ]
    controls = model.groups.shortened(control.name for control in model.controls)
    key = [say("The controls are {names}.", names=[named(model, c) for c in controls])] * all(
        map(model.label_of, controls)
    )
    yield Table("strategies", joined([say("The strategies, cheapest first."), *key]), header, rows)
    if warnings := own_warnings(found, model):
        yield Caution(warnings)
    frontier = [strategy for strategy in found.strategies if not strategy.dominated]
    if frontier:
        caption = say(
            "The cost-effectiveness plane. The strategies on the frontier have their numbers from Table {table}.",
            table=Reference("strategies"),
        )
        yield Figure("cost-effectiveness", caption, found._chart())
    if len(frontier) > 1 and len(model.controls) > 1:
        sentence = say(
            "From the cheapest up, the cost-effective strategies are: {names}. Which is best depends on what one will "
            "pay to avert one more unit of burden.",
            names=reduce(
                lambda first, second: say("{first}; {second}", first=first, second=second),
                [_in_words(model, strategy) for strategy in frontier],
            ),
        )
        yield paragraph(sentence)
        yield Finding([sentence], 8)


def _label(model: Model, strategy: Strategy) -> Inline:
    return add(*map(name, model.groups.shortened(strategy.controls))) if strategy.controls else say("doing nothing")


def _in_words(model: Model, strategy: Strategy) -> Text:
    controls = model.groups.shortened(strategy.controls)
    names = [Symbol(key) if "[" in key else model.label_of(key) or Symbol(key) for key in controls]
    names = [
        own if key in model.quantities else say("every {name}", name=own)
        for key, own in zip(controls, names, strict=True)
    ]
    if not names:
        return say("doing nothing")
    is_one = len(strategy.controls) == 1
    return say("{name} alone", name=names[0]) if is_one else say("{names} together", names=names)
