"""Importing this loads Matplotlib and the fonts, so that a helper is ready when its first figure comes."""

from wabah._base.language import ENGLISH
from wabah._base.text import Symbol
from wabah._plots.charts import Panel, Panels
from wabah._plots.drawing import render

render(Panels([Panel(x_label=Symbol("x"))]), ENGLISH, "")
