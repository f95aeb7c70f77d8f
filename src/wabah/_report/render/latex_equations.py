"""Displayed equations as amsmath environments."""

from wabah._report.document import Equations
from wabah._report.render.inline import InlineWriter
from wabah._report.render.latex_inline import PrintedLatex
from wabah._report.render.maths.lines import Line, LineBreaker, Measure

# The text is 41.5 em wide. What is left over is for the number, and for the error of the estimates.
_MEASURE = Measure(line=35.0, fraction=34.0, matrix=46.0)
_MARGIN = 3.0
_MOST_ON_ONE_PAGE = 6


def latex_equations(block: Equations, inline: InlineWriter[str]) -> str:
    equations = LineBreaker(PrintedLatex(), inline.language, _MEASURE).equations(block.rows)
    lines = [line for equation in equations for line in equation]
    label = rf"\label{{{inline.numbering.label(block).anchor}}}"
    if len(lines) == 1:
        body = lines[0].left + _fitted(lines[0])
    elif len(lines) <= _MOST_ON_ONE_PAGE:
        body = "\\begin{aligned}\n" + " \\\\\n".join(map(_aligned, lines)) + "\n\\end{aligned}"
    else:
        body = " \\notag \\\\\n".join(map(_aligned, lines))
        return f"\\begin{{align}}\n{body} {label}\n\\end{{align}}"
    return f"\\begin{{equation}}{label}\n{body}\n\\end{{equation}}"


def _aligned(line: Line) -> str:
    left = f"{{{line.left}}}" if line.left.startswith("[") else line.left
    return f"{left} &{_fitted(line)}"


def _fitted(line: Line) -> str:
    if line.exceeded is None:
        return line.right
    return rf"\fitmath{{{line.exceeded + _MARGIN:.1f}em}}{{\displaystyle{{}}{line.right}}}"
