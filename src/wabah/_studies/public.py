"""Turns a command on a Model into the public function, which takes a Study, a path or an example's name."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Concatenate, ParamSpec, TypeVar

from wabah._base.errors import fault_of_the_computer
from wabah._base.interrupts import interruptible
from wabah._model.public_study import Study
from wabah._model.study import Model
from wabah._studies.opening import FileName, check

P = ParamSpec("P")
R = TypeVar("R")


def takes_study(command: Callable[Concatenate[Model, P], R]) -> Callable[Concatenate[Study | FileName, P], R]:
    @wraps(command)
    def public(study: Study | FileName, *arguments: P.args, **options: P.kwargs) -> R:
        with interruptible():
            try:
                return command(check(study)._model, *arguments, **options)
            except Exception as error:
                raise fault_of_the_computer(error) or error from error.__cause__

    first, *rest = (signature := inspect.signature(command)).parameters.values()
    parameters = [first.replace(name="study", annotation=Study | FileName), *rest]
    vars(public).update(__signature__=signature.replace(parameters=parameters))
    public.__module__ = "wabah"
    return public  # type: ignore[return-value]  # It takes `study` by name too, which Concatenate cannot say.
