"""A document as one HTML file that needs no network, scripts or fonts of its own."""

from collections.abc import Mapping
from functools import cache

import jinja2
from markupsafe import Markup

from wabah._base.language import Language
from wabah._expressions.expression import Expr
from wabah._report.document import Document, Figure
from wabah._report.render.columns import numeric_columns
from wabah._report.render.headings import HEADINGS, caption_label, lettered
from wabah._report.render.html_inline import HtmlInline
from wabah._report.render.inline import TABLE_DIGITS
from wabah._report.render.latex_inline import PrintedLatex
from wabah._report.render.maths.lines import LineBreaker, Measure
from wabah._report.render.maths.mathml import displayed_mathml
from wabah._report.render.numbering import Numbering

# A browser breaks lines by itself, but not matrices. Their widths are estimated as for print.
_MEASURE = Measure(line=1000.0, fraction=1000.0, matrix=52.0)


def render_html(document: Document, language: Language, svgs: Mapping[str, str]) -> str:
    """`svgs` holds the drawing of every figure, by key. They are trusted, and go into the page as they are."""
    return _rendered("report.html", document, language, svgs)


def render_fragment(document: Document, language: Language, svgs: Mapping[str, str]) -> str:
    """Its findings, sections and references alone, for a page that has blocks.css."""
    return _rendered("fragment.html", document, language, svgs)


def _rendered(template: str, document: Document, language: Language, svgs: Mapping[str, str]) -> str:
    numbering = Numbering(document, language)

    def sides(row: Expr) -> tuple[Markup, list[Markup]]:
        left, right = displayed_mathml(row, language)
        return Markup(left), [Markup(side) for side in right]

    def drawing(figure: Figure) -> Markup:
        svg = svgs[figure.key]
        return Markup(svg[svg.index("<svg") :])

    return (
        _environment()
        .get_template(template)
        .render(
            document=document,
            language=language,
            numbering=numbering,
            appendices=lettered(document.appendices),
            words=HEADINGS,
            inline=HtmlInline(language, numbering).write,
            table_digits=TABLE_DIGITS,
            numeric_columns=numeric_columns,
            caption_label=lambda block: caption_label(numbering.label(block)),
            sides=sides,
            narrowed=LineBreaker(PrintedLatex(), language, _MEASURE).with_narrow_matrices,
            drawing=drawing,
        )
    )


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("wabah._report.render"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    return environment
