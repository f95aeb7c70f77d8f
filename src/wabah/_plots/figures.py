"""From what a figure shows to the figure."""

from matplotlib.figure import Figure

from wabah._base.language import ENGLISH, Language
from wabah._plots.bars import draw_bars
from wabah._plots.charts import Bars, Contours, Diagram, Drawing, HeatMap, Panels, Portrait
from wabah._plots.contours import draw_contours
from wabah._plots.diagram.painting import draw_diagram
from wabah._plots.export import pdf_of, png_of, svg_of
from wabah._plots.heat_maps import draw_heat_map
from wabah._plots.page import new_page
from wabah._plots.panels import draw_panels
from wabah._plots.portrait import draw_portrait
from wabah._plots.recording import Recording
from wabah._plots.style import house_style


def figure_of(drawing: Drawing, language: Language = ENGLISH) -> Figure:
    with house_style():
        page = new_page()
        match drawing:
            case Panels():
                draw_panels(page, drawing, language)
            case Bars():
                draw_bars(page, drawing, language)
            case Portrait():
                draw_portrait(page, drawing, language)
            case Contours():
                draw_contours(page, drawing, language)
            case HeatMap():
                draw_heat_map(page, drawing, language)
            case Diagram():
                draw_diagram(page, drawing)
        page.space_lines()
    return page


def files_of(drawing: Drawing, language: Language, key: str) -> tuple[str, bytes, bytes]:
    """SVG, PNG and PDF. `key` keeps the ids in the SVG apart from those of other figures on the same page."""
    with house_style():
        recording = Recording(figure_of(drawing, language))
        figure, compact = recording.figure(), recording.figure(reuse_letters=True)
    return svg_of(compact, key), png_of(figure), pdf_of(figure)
