"""The optimal plan, measured as a scenario is."""

import numpy as np

from wabah._analysis.structure.roles import structure_of
from wabah._base.errors import Unsolvable
from wabah._base.text import say
from wabah._control.evidence.optimality import FRACTIONS
from wabah._control.problem.plan import Plan
from wabah._control.problem.scaling import Scaling
from wabah._control.problem.standard_form import Problem
from wabah._control.problem.trajectory import follow
from wabah._control.result import OptimalControl
from wabah._expressions.expression import Expr
from wabah._scenarios.result import Course, Outcome
from wabah._simulation.course import peak_of


def planned_outcome(found: OptimalControl) -> Outcome:
    model, structure = found._model, structure_of(found._model)
    problem = Problem(model, list(found.controls), [Expr("integral", (structure.host_incidence,))])
    plan = Plan(found.t, np.column_stack(list(found.controls.values())))
    if not (path := follow(problem, plan, Scaling(problem).amplified, FRACTIONS)):
        raise Unsolvable(say("error: the solution under the optimal plan could not be followed"))
    times, places = np.unique(np.append(path.clocks[..., 0], model.time[1]), return_index=True)
    shown = [model.states.index(state) for state in structure.cases or structure.active[-1:]]
    infected = np.append(path.states[..., shown].sum(axis=-1), path.last[shown].sum())[places]
    course = Course(times, infected, np.append(path.sums[..., 0], path.totals[0])[places])
    peak, infections = (peak_of(times, infected), float(path.totals[0])) if structure.cases else (None, None)
    return Outcome(
        say("optimal plan"),
        None,
        False,
        peak,
        infections,
        None,
        found.objective,
        found.t,
        found.states,
        (),
        True,
        course.thinned(),
    )
