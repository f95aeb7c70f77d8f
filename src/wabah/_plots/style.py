"""How every figure looks. Lengths throughout this package are in points."""

import logging
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib
from matplotlib.font_manager import fontManager

INCH = 72.0
WIDTH = 6.3 * INCH
MARGIN = 4.0
DPI = 200
# Matplotlib brings the first two. The rest, where they are installed, serve the scripts that those lack.
_OTHER_SCRIPTS = (
    "Noto Sans CJK JP",
    "Noto Sans Devanagari",
    "Noto Sans Thai",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Nirmala UI",
    "Leelawadee UI",
    "Arial Unicode MS",
)
FONTS = ["STIXGeneral", "DejaVu Sans", *sorted(set(_OTHER_SCRIPTS) & set(fontManager.get_font_names()))]
LABEL_SIZE = 10.0
SMALL_SIZE = 9.0
TICK_LENGTH = 3.0
TICK_PAD = 2.5
INK = "#1a1a1a"
GREY = "#707070"

# After Okabe and Ito, less their yellow, which is lost on white paper.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#222222", "#cc79a7", "#e69f00", "#56b4e9", "#7b3294")
_DASHES: tuple[tuple[float, ...], ...] = (
    (),
    (4.5, 1.6),
    (5.5, 1.4, 1, 1.4),
    (1, 1.3),
    (9, 2),
    (4, 1.2, 1, 1.2, 1, 1.2),
    (2.4, 2.4),
    (7, 1.4, 2.5, 1.4),
)
_MARKERS = "os^Dv<>p"

_SETTINGS: dict[Any, Any] = {
    name: value
    for name, value in matplotlib.rcParamsDefault.items()
    if name.startswith(
        ("axes", "contour", "errorbar", "figure", "font", "grid", "hatch", "legend", "lines", "markers", "mathtext")
    )
    or name.startswith(("patch", "path", "pdf", "savefig", "svg", "text", "xaxis", "xtick", "yaxis", "ytick"))
} | {
    "font.family": FONTS,
    "font.size": LABEL_SIZE,
    "mathtext.fontset": "stix",
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.titlesize": LABEL_SIZE,
    "grid.color": "#e4e4e4",
    "grid.linewidth": 0.4,
    "hatch.linewidth": 0.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "wabah",
    **{
        f"{axis}tick.{name}": value
        for axis in "xy"
        for name, value in {
            "labelsize": SMALL_SIZE,
            "major.size": TICK_LENGTH,
            "major.pad": TICK_PAD,
            "major.width": 0.6,
        }.items()
    },
}
_SETTINGS_IN_USE = threading.RLock()
_MATHTEXT_LOG = logging.getLogger("matplotlib.mathtext")


@contextmanager
def house_style() -> Iterator[None]:
    """Matplotlib reads some settings only from rcParams, so they are borrowed and put back."""
    with _SETTINGS_IN_USE, matplotlib.rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing from")
        warnings.filterwarnings("ignore", message="Matplotlib currently does not support .* natively")
        level = _MATHTEXT_LOG.level
        _MATHTEXT_LOG.setLevel(logging.ERROR)
        try:
            yield
        finally:
            _MATHTEXT_LOG.setLevel(level)


def colour(style: int) -> str:
    return _COLOURS[style % len(_COLOURS)]


def dashes(style: int) -> Any:
    # Each round of the colours shifts the dashes, so that 64 styles differ.
    pattern = _DASHES[(style + style // len(_COLOURS)) % len(_DASHES)]
    return (0, pattern) if pattern else "solid"


def marker(style: int) -> str:
    return _MARKERS[(style + style // len(_COLOURS)) % len(_MARKERS)]
