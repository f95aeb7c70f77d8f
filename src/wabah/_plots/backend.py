"""Loads Matplotlib whatever MPLBACKEND says. A notebook passes on one that may not exist here."""

import contextlib
import os
import sys


def load_matplotlib() -> None:
    if "matplotlib" in sys.modules:
        return
    wanted = os.environ.pop("MPLBACKEND", None)
    try:
        import matplotlib
    finally:
        os.environ.update({"MPLBACKEND": wanted} if wanted is not None else {})
    if wanted:
        with contextlib.suppress(ValueError):
            matplotlib.rcParams["backend"] = wanted
