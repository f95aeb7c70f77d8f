"""Name the flow that takes a compartment below zero."""

from collections.abc import Mapping

from wabah._expressions.evaluation import evaluate
from wabah._model.parts import Flow
from wabah._model.study import Model


def draining_flow(model: Model, compartment: str, values: Mapping[str, float]) -> Flow | None:
    """The flow that does most to lower `compartment` when it is empty and all else is as in `values`."""
    at_zero = {**values, compartment: 0.0}
    drains = []
    for flow in model.flows:
        if compartment in (flow.source, flow.target):
            rate = evaluate(model.inline(flow.rate), at_zero)
            drains.append((rate if flow.source == compartment else -rate, flow))
    return max((drain for drain in drains if drain[0] > 0), key=lambda drain: drain[0], default=(0, None))[1]
