"""The `control` command."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from wabah._base.errors import StudyError, did_you_mean
from wabah._base.options import choice, whole_number
from wabah._base.result import Named, read_only
from wabah._base.spelling import latin_name
from wabah._base.text import Symbol, Text, say, symbols
from wabah._control.evidence.optimality import FRACTIONS, Checker
from wabah._control.evidence.outcome import GAP_TOLERANCE, VIOLATION_TOLERANCE, Outcome
from wabah._control.plan_in_words import in_words
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.solution import unconstrained
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import follow
from wabah._control.result import ConstraintEvidence, Evidence, OptimalControl, effect_of
from wabah._control.solvers.search import Search
from wabah._control.solvers.textbook import MOST_SWEEPS, textbook_sweep
from wabah._control.warnings import cautions, gap_objection, objections
from wabah._model.groups import by_family
from wabah._model.study import Model
from wabah._numerics.graph import Array

_TEXTBOOK_GAP = 10 * GAP_TOLERANCE
_WIDEST_SHOWN = 1 / 300
_THIRDS = [0, 4, 6]
"""The checked points nearest to the thirds of an interval."""


def control(
    model: Model, *, only: Sequence[str] | None = None, method: str = "auto", steps: int | None = None
) -> OptimalControl:
    """Optimise the controls, or `only` some while the others stay at their baselines.

    `method="sweep"` is the textbook forward–backward sweep, with `steps` even RK4 steps (1000 if not given).
    """
    choice("method", method, ("auto", "sweep"))
    if steps is not None and method != "sweep":
        raise StudyError(say("error: a number of steps goes with the method sweep"))
    controls = chosen_controls(model, only)
    if method == "sweep":
        problem = Problem(model, controls)
        most = 2_000_000 // max(len(problem.states), 20)
        return _by_textbook(problem, whole_number("steps", 1000 if steps is None else steps, 2, most))
    return optimised(model, controls)


def optimised(model: Model, controls: Sequence[str], halvings: int = 0) -> OptimalControl:
    scaling, outcome = searched(model, tuple(controls), halvings)
    return _result(scaling, outcome, list(objections(scaling.problem, outcome)))


def searched(model: Model, controls: tuple[str, ...], halvings: int) -> tuple[Scaling, Outcome]:
    """The plan, the comparison of strategies and the audit all ask for the same search."""
    return model.once(_searched, controls, halvings)


def _searched(model: Model, controls: tuple[str, ...], halvings: int) -> tuple[Scaling, Outcome]:
    scaling = Scaling(Problem(model, controls))
    return scaling, Search(scaling, halvings=halvings).run()


def chosen_controls(model: Model, only: Sequence[str] | None = None) -> list[str]:
    names = [control.name for control in model.controls]
    if not names or not model.objective:
        missing = "[objective]" if names else "[controls]"
        raise model.error(
            say("the study has no {missing}", missing=missing),
            hint=say("`wabah new my.wabah --from lockdown-budget` shows one"),
        )
    model.refuse_events(say("optimal control needs a solution without jumps"))
    model.refuse_if_large(say("optimal control"))
    given = names if only is None else [latin_name(name) for name in ([only] if isinstance(only, str) else only)]
    wanted = [member for name in given for member in by_family(names).get(name, [name])]
    for name in wanted or [""]:
        if name not in names:
            raise model.error(
                say("'{name}' is not a control", name=name),
                hint=did_you_mean(name, names) or say("choose from {items}", items=", ".join(names)),
            )
    return [name for name in names if name in wanted]


def _by_textbook(problem: Problem, steps: int) -> OptimalControl:
    if problem.constraints:
        line = problem.constraints[0].line
        raise problem.model.error(
            say("the textbook sweep cannot handle a constraint"), line, say("leave out --method sweep")
        )
    scaling, swept = Scaling(problem), textbook_sweep(problem, steps)
    found = Checker(scaling).check(unconstrained(problem, swept.plan, np.nan, swept.has_settled))
    if found is None:
        raise problem.model.error(
            say("the model cannot be solved under the sweep's controls"), hint=say("leave out --method sweep")
        )
    outcome = Outcome(found, "textbook sweep")
    if swept.has_overflowed:
        reasons = [say("The sweep overflowed. Take more steps, or use the default method.")]
    elif not swept.has_settled:
        reasons = [
            say("The sweep did not settle in {count} passes. The default method may do better.", count=MOST_SWEEPS)
        ]
    elif found.gap > _TEXTBOOK_GAP:
        reasons = [gap_objection(problem, found, _TEXTBOOK_GAP)]
    else:
        reasons = list(objections(problem, outcome)) if found.crosses_switch else []
    result = _result(scaling, outcome, reasons, with_thirds=False)
    result = replace(result, evidence=replace(result.evidence, sweeps=swept.sweeps))
    if swept.has_overflowed:
        return result
    states = _by_name(problem.model.states, swept.states)
    return replace(
        result,
        states=states,
        costates=_by_name(problem.model.states, problem.sign * swept.costates),
        effects=Named({k: effect_of(v, result.baseline_states[k]) for k, v in states.items()}),
        warnings=(*result.warnings, *_grid_warnings(states, result)),
    )


def _grid_warnings(own: Named[Array], accurate: OptimalControl) -> Iterator[Text]:
    errors = {k: np.abs(v - accurate.states[k]).max() / (np.abs(v).max() or 1) for k, v in own.items()}
    if inaccurate := [name for name, error in errors.items() if error > 0.01]:
        yield say("With these steps RK4 is more than 1% off for {names}. Take more steps.", names=symbols(inaccurate))


def _by_name(names: Sequence[str], columns: Array) -> Named[Array]:
    return Named(zip(names, columns.T.copy(), strict=False))


def _result(scaling: Scaling, outcome: Outcome, reasons: list[Text], with_thirds: bool = True) -> OptimalControl:
    problem, model, best = scaling.problem, scaling.problem.model, outcome.best
    plan, trajectory, size = best.solution.plan, best.trajectory, len(problem.states)
    resting = Plan(plan.t, np.tile([model.values[name] for name in problem.controls], (len(plan.t), 1)))
    baseline = follow(problem, resting, scaling.amplified, FRACTIONS)
    states = np.vstack([trajectory.arguments[2], trajectory.last[:size]])
    without = np.vstack([baseline.arguments[2], baseline.last[:size]]) if baseline else np.nan * states

    # The plan's own points, and within a wide interval two of the checked ones.
    is_wide = np.flatnonzero(with_thirds & (plan.widths > _WIDEST_SHOWN * problem.span))
    inner = (is_wide[:, None] * len(FRACTIONS) + _THIRDS[1:]).ravel()
    places = np.append(plan.boundary_of * len(FRACTIONS), inner)
    order = np.argsort(places, kind="stable")
    places, times = places[order], np.append(plan.t, trajectory.clocks[..., 0].ravel()[inner])[order]
    chosen = _by_name(problem.controls, np.vstack([plan.u, trajectory.arguments[3][inner]])[order])
    controls = {c.name: chosen.get(c.name, np.full(len(times), model.values[c.name])) for c in model.controls}
    return OptimalControl(
        not reasons,
        best.violation <= VIOLATION_TOLERANCE,
        problem.sign * best.objective,
        problem.sign * float(baseline.totals[0]) if baseline else np.nan,
        read_only(times),
        Named(controls),
        _by_name(model.states, states[places]),
        _by_name(model.states, problem.sign * best.costates[places]),
        _by_name(model.states, without[places]),
        Named({name: in_words(model, name, times, chosen[name]) for name in problem.controls}),
        Named({name: effect_of(states[:, i], without[:, i]) for i, name in enumerate(model.states)}),
        _evidence(scaling, outcome),
        (*model.warnings, *reasons, *cautions(problem, outcome), *_negatives(model, states)),
        _model=model,
    )


def _evidence(scaling: Scaling, outcome: Outcome) -> Evidence:
    problem, best = scaling.problem, outcome.best
    multipliers = np.append(best.solution.multipliers, best.solution.masses.sum(axis=(0, 1))).tolist()
    rows = zip(problem.constraints, (best.violations * scaling.constraint_scales).tolist(), multipliers, strict=True)
    return Evidence(
        outcome.method,
        Named(zip(problem.controls, best.gaps.sum(axis=0).tolist(), strict=True)),
        None if outcome.change is None else problem.sign * outcome.change,
        tuple(ConstraintEvidence(str(constraint.comparison), *numbers) for constraint, *numbers in rows),
        tuple(None if start is None else problem.sign * start for start in outcome.starts),
        len(best.solution.plan.left),
    )


def _negatives(model: Model, states: Array) -> Iterator[Text]:
    for name, values in zip(model.states, states.T, strict=False):
        if values.min() < -1e-4 * np.abs(values).max():
            yield say(
                "Under this plan {name} becomes negative. To forbid that, add: subject to {written} >= 0",
                name=Symbol(name),
                written=str(name),
            )
