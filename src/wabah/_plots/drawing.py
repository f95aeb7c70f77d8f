"""The way in to drawing, which loads Matplotlib only when there is something to draw."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from wabah._base.language import ENGLISH, Language
from wabah._plots.backend import load_matplotlib
from wabah._plots.charts import Drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Rendered:
    svg: str
    png: bytes
    pdf: bytes


def draw(drawing: Drawing, language: Language = ENGLISH) -> "Figure":
    load_matplotlib()
    from wabah._plots.figures import figure_of

    return figure_of(drawing, language)


def render(drawing: Drawing, language: Language, key: str) -> Rendered:
    load_matplotlib()
    from wabah._plots.figures import files_of

    return Rendered(*files_of(drawing, language, key))
