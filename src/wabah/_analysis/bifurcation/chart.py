"""The bifurcation diagram."""

from collections.abc import Callable, Sequence

import numpy as np

from wabah._analysis.bifurcation.branches import BifurcationPoint, Branch
from wabah._base.text import Symbol, say, symbols
from wabah._numerics.graph import Array
from wabah._plots.charts import Curve, Panel, Panels, Point


def bifurcation_chart(
    branches: Sequence[Branch],
    marked: Sequence[BifurcationPoint],
    shown: Sequence[str],
    is_wide: bool,
    x_label: str,
    x_of: Callable[[Array], Array],
) -> Panels:
    if not branches:
        return Panels([Panel(x_label=x_label)])
    curves = []
    for is_stable, label in ((True, say("stable")), (False, say("unstable"))):
        x, y = [], []
        for branch in branches:
            x += [*x_of(branch.values), np.nan]
            y += [*np.where(branch.stable == is_stable, sum(branch.states[name] for name in shown), np.nan), np.nan]
        if np.isfinite(y).any():
            curves.append(Curve(x, y, label, int(not is_stable), "solid" if is_stable else "dashed"))
    labels = {"transcritical": say("transcritical"), "fold": say("fold"), "hopf": say("Hopf")}
    points = [
        Point((float(x_of(np.array([p.value]))[0]), sum(p.state[name] for name in shown)), labels[p.kind])
        for p in marked
    ]
    y_label = Symbol(shown[0]) if len(shown) == 1 else say("Sum of {names}", names=symbols(shown))
    y_label = y_label if len(shown) <= 4 else say("All infected")
    return Panels([Panel(curves, x_label=x_label, y_label=y_label, points=points, log_x=is_wide)])
