"""The figure of R0's sensitivity indices."""

from collections.abc import Mapping

from wabah._base.text import Symbol, say
from wabah._plots.charts import Bars

MOST_BARS = 20


def sensitivity_chart(indices: Mapping[str, float]) -> Bars:
    ranked = sorted((name for name in indices if indices[name]), key=lambda name: -abs(indices[name]))[:MOST_BARS]
    values = [indices[name] for name in ranked]
    return Bars([Symbol(name) for name in ranked], [("", values)], say("Sensitivity index of R0"))
