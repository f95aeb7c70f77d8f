"""The solutions from several starts, in the space of two or three compartments."""

import numpy as np

from wabah._base.text import joined, say, symbols
from wabah._control.plan_in_words import moment
from wabah._plots.charts import Point, Portrait
from wabah._report.document import Figure, Reference
from wabah._report.sections.analysis.equilibria import MOST_EQUILIBRIA, titles
from wabah._report.sections.parts import Part, about, paragraph
from wabah._report.sections.solution import cut_short
from wabah._results.results import Results
from wabah._simulation.sketch import sketch
from wabah._simulation.system import System

_OTHER_STARTS = 5
_MOST_STATES = 30
"""Beyond this, three compartments say nothing of where the whole is going."""


def portrait(results: Results) -> Part:
    analysis, model = results.analysis, results.model
    structure = results.structure
    wanted = [
        *structure.susceptible[:1],
        *structure.cases[:1],
        *structure.cases[-1:],
        *structure.infected,
        *structure.active,
    ]
    axes = sorted(list(dict.fromkeys(wanted))[:3], key=model.states.index)
    if (
        len(axes) < 2
        or len(model.states) > _MOST_STATES
        or not results.simulation.converged
        or model.events
        or model.groups
    ):
        return
    system, places = System(model), [model.states.index(axis) for axis in axes]
    span = float(np.ptp(model.time))
    decays = [-e.eigenvalues[0].real for e in analysis.equilibria if e.stability == "stable" and e.eigenvalues]
    # The paths go on until they have all but settled, which can take far longer than the study does.
    settling = [min(5 / rate, 2000 * span) for rate in decays if rate > 1e-12 and not model.is_time_varying]
    horizon = max([span, *settling])
    elapsed = np.union1d(span * np.linspace(0, 1, 1200) ** 2.5, np.geomspace(span, horizon, 1500))
    times = model.time[0] + elapsed
    first = sketch(system, times)
    paths, times = [first], times[: max(np.isfinite(first.values).all(axis=1).sum(), (elapsed <= span).sum())]
    generator = np.random.default_rng(results.seed)
    for _ in range(_OTHER_STARTS):
        start = first.values[0].copy()
        # People are moved within their population, so that a conserved total stays what it is.
        for population in structure.populations:
            members = [model.states.index(state) for state in population if state in structure.active]
            if len(members) > 1:
                weights = generator.dirichlet([1.5 if member in places else 0.3 for member in members])
                start[members] = weights * start[members].sum()
            elif members and members[0] in places:
                start[members] = generator.uniform() * first.values[:, members].max()
        paths.append(sketch(system, times, initial=start))
    # A path that ends early is kept if it covers the study's own time.
    paths = [path for path in paths if not path.negative and np.isfinite(path.values[: (elapsed <= span).sum()]).all()]
    kept = [path.values[np.isfinite(path.values).all(axis=1)][:, places].T for path in paths]
    reach = 3 * np.max([np.zeros(len(axes)), *(path.max(axis=1) for path in kept)], axis=0)
    pairs = list(zip(analysis.equilibria, titles(analysis.equilibria), strict=True))[:MOST_EQUILIBRIA]
    points = [Point([e.state[axis] for axis in axes], title, e.stability == "stable") for e, title in pairs]
    if len(kept) > 1:
        yield paragraph(
            say(
                "Figure {figure} shows the solutions from several starting points.", figure=Reference("phase-portrait")
            ),
            say("To show where they lead, they go on to {time}.", time=moment(model, about(times[-1], 3)))
            if horizon > 1.5 * span and not cut_short(paths)
            else None,
        )
        points = [point for point in points if (point.position <= reach).all()]
        caption = [say("Phase portrait of {names}.", names=symbols(axes))]
        caption += [say("A filled point is a stable equilibrium, and an open one is not.")] * bool(points)
        yield Figure("phase-portrait", joined([*caption, *cut_short(paths)]), Portrait(symbols(axes), kept, points))
