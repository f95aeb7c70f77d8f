"""Whether a script can hold a forward–backward sweep, and whether that sweep is to be trusted."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from wabah._base.errors import WabahError
from wabah._base.text import Text, say, symbols
from wabah._control.control import control
from wabah._control.problem.pontryagin import Derivation
from wabah._control.problem.standard_form import Problem
from wabah._expressions.expression import Expr
from wabah._model.study import Model

STEPS = 1000


@dataclass(frozen=True)
class Sweep:
    derivation: Derivation
    laws: Mapping[str, Expr]
    """Before clipping."""
    is_trusted: bool


def sweep_for(model: Model) -> tuple[Sweep | None, Sequence[str]]:
    """The sweep, if one can be written, and what its user must be told."""
    if not model.objective:
        return None, []
    if not model.controls:
        return None, [say("The script only simulates: the objective has no control to optimise.")]
    if model.events:
        return None, [say("The script only simulates: optimal control cannot honour events.")]
    if model.objective.constraints:
        return None, [_no_sweep(say("a forward-backward sweep cannot keep to a constraint"))]
    derivation = Derivation(Problem(model, [quantity.name for quantity in model.controls]))
    found = derivation.laws()
    laws = {name: law.unclipped for name, law in found.items() if law.unclipped is not None}
    if missing := symbols(name for name in found if name not in laws):
        return None, [
            _no_sweep(say("a sweep needs a formula for each control, and none was found for {names}", names=missing))
        ]
    # The script's sweep is that of `wabah control --method sweep`, which examines what it finds.
    with contextlib.suppress(WabahError):
        if (trial := control(model, method="sweep", steps=STEPS)).converged:
            return Sweep(derivation, laws, True), [note for note in trial.warnings if note not in model.warnings]
    reason = say(
        "The plain forward-backward sweep does not converge to a verified optimum for this problem with {steps} "
        "steps, so it is switched off in the script. Use `wabah control` for the optimal control.",
        steps=STEPS,
    )
    return Sweep(derivation, laws, False), [reason]


def _no_sweep(reason: Text) -> Text:
    return say("The script only simulates: {reason}. Use `wabah control` for the optimal control.", reason=reason)
