"""Wabah: write a compartmental epidemic model once, and get the whole study.

The names in `__all__` are the public interface. Each is loaded when first used, so that importing is instant.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

from wabah._base.errors import DataError, StudyError, WabahError
from wabah._base.version import VERSION as __version__

if _TYPE_CHECKING:
    from wabah._analysis.analyze import analyze
    from wabah._analysis.bifurcation.bifurcate import bifurcate
    from wabah._audit.audit import audit
    from wabah._control.control import control
    from wabah._control.strategies.compare import compare
    from wabah._data.series import data
    from wabah._exchange.exporting import export
    from wabah._exchange.importing import import_
    from wabah._fitting.fit import fit
    from wabah._language.loading import check, examples, load, new, parse
    from wabah._model.study import Study
    from wabah._report.run import run
    from wabah._results.simulate import simulate
    from wabah._sensitivity.sensitivity import sensitivity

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
    "parse",
    "run",
    "sensitivity",
    "simulate",
]

_HOMES = {
    "Study": "_model.study",
    "analyze": "_analysis.analyze",
    "audit": "_audit.audit",
    "bifurcate": "_analysis.bifurcation.bifurcate",
    "check": "_language.loading",
    "compare": "_control.strategies.compare",
    "control": "_control.control",
    "data": "_data.series",
    "examples": "_language.loading",
    "export": "_exchange.exporting",
    "fit": "_fitting.fit",
    "import_": "_exchange.importing",
    "load": "_language.loading",
    "new": "_language.loading",
    "parse": "_language.loading",
    "run": "_report.run",
    "sensitivity": "_sensitivity.sensitivity",
    "simulate": "_results.simulate",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'wabah' has no attribute '{name}'")
    return getattr(_import_module(f"wabah.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
