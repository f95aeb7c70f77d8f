"""The `scenarios` command."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from wabah._analysis.periodic.number import periodic_of
from wabah._analysis.reproduction.number import reproduction_of
from wabah._analysis.structure.roles import Structure, structure_of
from wabah._base.progress import task
from wabah._base.result import Named, read_only
from wabah._base.text import Symbol, Text, say
from wabah._expressions.evaluation import evaluate
from wabah._expressions.expression import Expr, find, number, replace
from wabah._language.sections.events import BASELINE
from wabah._model.events import Scenario
from wabah._model.study import Model
from wabah._scenarios.changing import models_of
from wabah._scenarios.result import Course, Outcome, Scenarios
from wabah._simulation.course import EVEN_STEPS, peak_of, with_steps
from wabah._simulation.deterministic import output_times, path_warnings
from wabah._simulation.path import Path
from wabah._simulation.solver import solve
from wabah._simulation.system import System


def scenarios(model: Model) -> Scenarios:
    """Solve the study as written, and each line of [scenarios]."""
    if not model.scenarios:
        hint = say('add that section, with lines such as "Masks" : beta = 0.7*beta')
        raise model.error(say("the study has no [scenarios]"), hint=hint)
    found, warnings = list[Outcome](), [*model.warnings, *_unfitted(model)]
    with task(say("Running the scenarios"), len(model.scenarios) + 1) as advance:
        for scenario in (Scenario(BASELINE), *model.scenarios):
            outcome, doubts = _outcome(model, scenario)
            found.append(outcome.against(found[0] if found else outcome))
            warnings += [say("In “{name}”: {warning}", name=outcome.title, warning=doubt) for doubt in doubts]
            advance(1)
    return Scenarios(tuple(found), all(outcome.converged for outcome in found), tuple(warnings), _model=model)


def _unfitted(model: Model) -> Iterator[Text]:
    if not set(model.unknowns) <= dict(model.changed).keys():
        yield say(
            "These scenarios use the values as written. `wabah run` fits first, and starts them from the estimates."
        )


def _outcome(model: Model, scenario: Scenario) -> tuple[Outcome, list[Text]]:
    lasting, whole = models_of(model, scenario)
    structure, times = structure_of(model), output_times(model)
    goal = model.inline(model.objective.expr) if model.objective else None
    integrals = find(filter(None, [goal]), "integral")
    system = System(whole, [structure.host_incidence, *(node.args[0] for node in integrals)])
    path = solve(system, np.union1d(times, np.linspace(*model.time, EVEN_STEPS + 1)), keeps_steps=True)
    count, is_infectious = len(model.states), bool(structure.new_infections) and not path.failure
    course, periodic = _course(structure, with_steps(path)), periodic_of(lasting)
    outcome = Outcome(
        scenario.name,
        periodic.value if periodic else reproduction_of(lasting).value,
        bool(periodic),
        peak_of(course.times, course.infected) if is_infectious else None,
        float(path.values[-1, count]) if is_infectious else None,
        None,
        _objective(whole, goal, integrals, path) if goal and not path.failure else None,
        read_only(times),
        Named(zip(model.states, path.values[np.searchsorted(path.times, times)].T.copy(), strict=False)),
        tuple(map(str, scenario.changes)),
        not path.failure,
        course.thinned(),
    )
    own = dataclasses.replace(path, values=path.values[:, :count])
    return outcome, [*path_warnings(whole, own), *_out_of_range(model, lasting, path)]


def _course(structure: Structure, path: Path) -> Course:
    states = structure.model.states
    shown = [states.index(state) for state in structure.cases or structure.active[-1:]]
    return Course(path.times, path.values[:, shown].sum(axis=1), path.values[:, len(states)])


def _objective(model: Model, goal: Expr, integrals: list[Expr], path: Path) -> float:
    sums = path.values[-1, len(model.states) + 1 :]
    at_end = {key: float(np.ravel(values)[-1]) for key, values in path.scope(model).items()}
    parts = {node: number(float(value)) for node, value in zip(integrals, sums, strict=True)}
    parts |= {node: number(float(evaluate(node.args[0], at_end))) for node in find([goal], "final")}
    return float(evaluate(replace(goal, parts), model.values))


def _out_of_range(written: Model, model: Model, path: Path) -> Iterator[Text]:
    rows = np.array([list(model.values.values()), *(firing.constants for firing in path.firings)])
    for key, values in zip(model.constants, rows.T, strict=True):
        low, high = model.ranges.get(key, (0.0, np.inf))
        is_limited = any(control.name == key for control in model.controls)
        if written.values[key] >= 0 > values.min() or (
            is_limited and ((values < low) | (values > high))[values != written.values[key]].any()
        ):
            yield say("{name} leaves its range.", name=Symbol(key))
