"""Pandoc's syntax tree, in which text is never markup, and its conversion to a Word file."""

import io
import json
import re
import subprocess
import zipfile
from collections.abc import Mapping, Sequence
from importlib.resources import files
from typing import Any

from wabah._base.errors import WabahError
from wabah._base.text import say

Element = dict[str, Any]
"""As in the module Text.Pandoc.Definition."""

_API_VERSION = [1, 23]
_A4_PAGE = (
    '<w:sectPr><w:pgSz w:w="11906" w:h="16838"/><w:pgMar w:top="1417" w:right="1417" w:bottom="1417" w:left="1417" '
    'w:header="708" w:footer="708" w:gutter="0"/></w:sectPr>'
)
# What pandoc has no option for: the paper, equations at the left, and tables in the middle.
_AMENDMENTS = {
    r"(?s)<w:sectPr\s*/>|<w:sectPr\b.*</w:sectPr>": _A4_PAGE,
    r'<m:jc m:val="center"': '<m:jc m:val="left"',
    r"(<w:tblW [^>]*/>)(<w:jc [^>]*/>)?": r'\1<w:jc w:val="center"/>',
}


def element(kind: str, content: Any = None) -> Element:
    return {"t": kind} if content is None else {"t": kind, "c": content}


def attributes(anchor: str = "", pairs: Mapping[str, str] | None = None) -> list[Any]:
    return [anchor, [], list((pairs or {}).items())]


def styled(style: str, content: Sequence[Element]) -> Element:
    """A paragraph in one of the styles of word-styles.xml."""
    return element("Div", [attributes(pairs={"custom-style": style}), [element("Para", content)]])


def grid(
    style: str,
    columns: Sequence[tuple[str, float]],
    head: Sequence[Sequence[Element]],
    body: Sequence[Sequence[Element]],
) -> Element:
    """A table with one block in each cell. A column is an alignment and a share of the text's width."""

    def rows(content: Sequence[Sequence[Element]]) -> list[Any]:
        return [
            [attributes(), [[attributes(), element("AlignDefault"), 1, 1, [cell]] for cell in row]] for row in content
        ]

    layout = [[element(f"Align{side}"), element("ColWidth", share)] for side, share in columns]
    parts = [[attributes(), rows(head)], [[attributes(), 0, [], rows(body)]], [attributes(), []]]
    return element("Table", [attributes(pairs={"custom-style": style}), [None, []], layout, *parts])


def pandoc_path() -> str:
    try:
        import pypandoc

        return pypandoc.get_pandoc_path()
    except (ImportError, OSError):
        raise WabahError(
            say("error: a Word file needs pandoc, which is not installed\n   = pip install pypandoc-binary")
        ) from None


def to_docx(meta: Mapping[str, Element], blocks: Sequence[Element]) -> bytes:
    tree = json.dumps({"pandoc-api-version": _API_VERSION, "meta": meta, "blocks": blocks})
    # Pandoc only warns when it leaves an equation as TeX.
    command = [pandoc_path(), "--sandbox", "--fail-if-warnings", "--from=json", "--to=docx", "--output=-"]
    done = subprocess.run(command, input=tree.encode(), capture_output=True, check=False)
    if done.returncode:
        raise WabahError(
            say("error: pandoc could not write the Word file\n{stderr}", stderr=done.stderr.decode(errors="replace"))
        )
    return _restyled(done.stdout, meta["lang"]["c"])


def _restyled(docx: bytes, language_code: str) -> bytes:
    styles = (files("wabah._report.render") / "templates" / "word-styles.xml").read_text(encoding="utf-8")
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(docx)) as source, zipfile.ZipFile(buffer, "w") as target:
        text = source.read("word/document.xml").decode()
        for pattern, replacement in _AMENDMENTS.items():
            text = re.sub(pattern, replacement, text)
        changed = {
            "word/styles.xml": styles.replace('w:lang w:val="en"', f'w:lang w:val="{language_code}"'),
            "word/document.xml": text,
        }
        for entry in source.infolist():
            target.writestr(entry, changed.get(entry.filename) or source.read(entry))
    return buffer.getvalue()
