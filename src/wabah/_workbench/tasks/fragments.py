"""Blocks of the report as a piece of a page, with their files to download."""

import base64
import re
from collections.abc import Sequence
from typing import Any

from wabah._base.language import Language
from wabah._base.progress import task
from wabah._base.text import say
from wabah._plots.charts import Diagram
from wabah._plots.drawing import Rendered, render
from wabah._report.document import Block, Document, Figure, Inline, Section, Table
from wabah._report.references import WORKS
from wabah._report.render.html import render_fragment
from wabah._report.render.html_inline import HtmlInline
from wabah._report.render.numbering import Numbering
from wabah._report.render.tables import render_csv

_ANCHOR = re.compile(r'( id="|href="#)(?=(?:figure|table|equation|work)-\d)')
_last_diagram: dict[str, Rendered] = {}


def download(name: str, content: bytes) -> dict[str, str]:
    return {"name": name, "content": base64.b64encode(content).decode()}


def inline_html(content: Inline, language: Language) -> str:
    return str(HtmlInline(language, Numbering(Document("", [], [], []), language)).write(content))


def fragment(
    key: str, sections: Sequence[Section], language: Language, findings: Sequence[Block] = ()
) -> dict[str, Any]:
    """`key` keeps its ids apart from those of other pieces. `files` go by the id of their figure or table."""
    document = Document("", [], findings, sections, WORKS)
    blocks, numbering = [block for section in sections for block in section.blocks], Numbering(document, language)
    svgs, files = {}, dict[str, list[dict[str, str]]]()
    figures = [block for block in blocks if isinstance(block, Figure)]
    with task(say("Drawing the figures"), len(figures)) as advance:
        for figure in figures:
            drawn = _rendered(figure, language, f"{key}-{figure.key}")
            svgs[figure.key], contents = drawn.svg, {"png": drawn.png, "pdf": drawn.pdf, "svg": drawn.svg.encode()}
            files[f"{key}-{numbering.label(figure).anchor}"] = [
                download(f"{figure.key}.{suffix}", content) for suffix, content in contents.items()
            ]
            advance(1)
    for table in (block for block in blocks if isinstance(block, Table)):
        anchor = f"{key}-{numbering.label(table).anchor}" if table.shown else ""
        files.setdefault(anchor, []).append(download(f"{table.key}.csv", render_csv(table, language)))
    return {"html": _ANCHOR.sub(rf"\1{key}-", render_fragment(document, language, svgs)), "files": files}


def _rendered(figure: Figure, language: Language, key: str) -> Rendered:
    """Most edits leave the diagram as it was."""
    if not isinstance(figure.drawing, Diagram):
        return render(figure.drawing, language, key)
    if (same := repr((figure.drawing, language.code, key))) not in _last_diagram:
        _last_diagram.clear()
        _last_diagram[same] = render(figure.drawing, language, key)
    return _last_diagram[same]
