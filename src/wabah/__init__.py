"""Wabah: write a compartmental epidemic model once, and get the whole study.

The names in `__all__` are the public interface. Each is loaded when first used, so that importing is instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from wabah._base.errors import DataError, StudyError, WabahError
from wabah._base.version import VERSION as __version__

if _TYPE_CHECKING:
    from wabah._analysis.analyze import analyze as _analyze
    from wabah._analysis.bifurcation.bifurcate import bifurcate as _bifurcate
    from wabah._audit.audit import audit as _audit
    from wabah._control.control import control as _control
    from wabah._control.strategies.compare import compare as _compare
    from wabah._data.series import data as _data
    from wabah._exchange.exporting import export as _export
    from wabah._exchange.importing import import_
    from wabah._fitting.fit import fit as _fit
    from wabah._model.public_study import Study
    from wabah._proofs.prove import prove as _prove
    from wabah._report.run import run as _run
    from wabah._results.simulate import simulate as _simulate
    from wabah._sampling.sample import sample as _sample
    from wabah._scenarios.compare import scenarios as _run_scenarios
    from wabah._sensitivity.sensitivity import sensitivity as _sensitivity
    from wabah._studies.opening import check, examples, load, new, parse
    from wabah._studies.public import takes_study as _takes_study
    from wabah._workbench.serving import open_

    analyze = _takes_study(_analyze)
    audit = _takes_study(_audit)
    bifurcate = _takes_study(_bifurcate)
    compare = _takes_study(_compare)
    control = _takes_study(_control)
    data = _takes_study(_data)
    export = _takes_study(_export)
    fit = _takes_study(_fit)
    prove = _takes_study(_prove)
    run = _takes_study(_run)
    sample = _takes_study(_sample)
    scenarios = _takes_study(_run_scenarios)
    sensitivity = _takes_study(_sensitivity)
    simulate = _takes_study(_simulate)

__all__ = [
    "DataError",
    "Study",
    "StudyError",
    "WabahError",
    "__version__",
    "analyze",
    "audit",
    "bifurcate",
    "check",
    "compare",
    "control",
    "data",
    "examples",
    "export",
    "fit",
    "import_",
    "load",
    "new",
    "open_",
    "parse",
    "prove",
    "run",
    "sample",
    "scenarios",
    "sensitivity",
    "simulate",
]

_COMMANDS = {
    "analyze": "_analysis.analyze",
    "audit": "_audit.audit",
    "bifurcate": "_analysis.bifurcation.bifurcate",
    "compare": "_control.strategies.compare",
    "control": "_control.control",
    "data": "_data.series",
    "export": "_exchange.exporting",
    "fit": "_fitting.fit",
    "prove": "_proofs.prove",
    "run": "_report.run",
    "sample": "_sampling.sample",
    "scenarios": "_scenarios.compare",
    "sensitivity": "_sensitivity.sensitivity",
    "simulate": "_results.simulate",
}
_OTHERS = {
    "Study": "_model.public_study",
    "import_": "_exchange.importing",
    "open_": "_workbench.serving",
    **dict.fromkeys(("check", "examples", "load", "new", "parse"), "_studies.opening"),
}


def __getattr__(name: str) -> object:
    if name not in _COMMANDS and name not in _OTHERS:
        raise AttributeError(f"module 'wabah' has no attribute '{name}'")
    found = getattr(_import_module(f"wabah.{(_COMMANDS | _OTHERS)[name]}"), name)
    globals()[name] = _import_module("wabah._studies.public").takes_study(found) if name in _COMMANDS else found
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
