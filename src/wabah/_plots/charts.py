"""What a figure shows, as plain data. A label is a Text, a Symbol or a user's own string."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

Label = str
Numbers = Any
"""A sequence or array of floats; NaN makes a gap."""


@dataclass(frozen=True)
class Curve:
    x: Numbers
    y: Numbers
    label: Label = ""
    style: int | None = None
    """Picks the colour and, with it, the dashes. By default, the curve's place in its panel."""
    kind: Literal["line", "solid", "dashed", "faint", "points", "dots"] = "line"
    """"solid" and "dashed" fix the dashes whatever the colour; "faint" is one of many, and "dots" are many."""


@dataclass(frozen=True)
class Band:
    x: Numbers
    lower: Numbers
    upper: Numbers
    label: Label = ""
    style: int = 0


@dataclass(frozen=True)
class Point:
    """A marked point, with its label beside it."""

    position: Sequence[float]
    label: Label = ""
    filled: bool = True


@dataclass(frozen=True)
class Rule:
    """A thin line across the panel at x or y."""

    axis: Literal["x", "y"]
    value: float
    label: Label = ""


@dataclass(frozen=True)
class Panel:
    curves: Sequence[Curve] = ()
    title: Label = ""
    x_label: Label = ""
    y_label: Label = ""
    bands: Sequence[Band] = ()
    points: Sequence[Point] = ()
    rules: Sequence[Rule] = ()
    log_x: bool = False
    log_y: bool = False
    y_range: tuple[float, float] | None = None
    calendar: tuple[datetime.datetime, float] | None = None
    """To label x with dates: the moment at x = 0, and the days in one unit of x."""


@dataclass(frozen=True)
class Panels:
    """Panels in a grid. Where they all have the same labelled curves, they share one legend."""

    panels: Sequence[Panel]
    is_compact: bool = False
    """For small multiples."""


@dataclass(frozen=True)
class Bars:
    """Horizontal bars from zero, first on top, with their values written and intervals where there are any."""

    labels: Sequence[Label]
    series: Sequence[tuple[Label, Numbers]]
    x_label: Label = ""
    intervals: Sequence[tuple[Numbers, Numbers]] = ()


@dataclass(frozen=True)
class Portrait:
    """Paths in two or three dimensions, each an array with one row an axis, from a marked start."""

    axes: Sequence[Label]
    paths: Sequence[Numbers]
    points: Sequence[Point] = ()


@dataclass(frozen=True)
class Contours:
    """z[j, i] at (x[i], y[j]), with the level `threshold` drawn heavily."""

    x: Numbers
    y: Numbers
    z: Numbers
    x_label: Label
    y_label: Label
    z_label: Label
    threshold: float | None = None
    points: Sequence[Point] = ()
    log_x: bool = False


@dataclass(frozen=True)
class HeatMap:
    """A matrix in shades, with its first row on top."""

    values: Numbers
    rows: Sequence[Label]
    columns: Sequence[Label]
    row_label: Label
    column_label: Label
    value_label: Label


@dataclass(frozen=True)
class Arrow:
    """A flow between boxes, into one (no source) or out of one (no target)."""

    source: str | None
    target: str | None
    label: str = ""
    """Matplotlib mathtext, without the dollar signs."""
    influence: bool = False
    """Dashed: the source drives the flow but loses nothing by it."""


@dataclass(frozen=True)
class Diagram:
    boxes: Sequence[str]
    arrows: Sequence[Arrow]
    shaded: Sequence[str] = ()


Drawing = Panels | Bars | Portrait | Contours | HeatMap | Diagram
