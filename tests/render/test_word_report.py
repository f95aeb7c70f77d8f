import io
import sys
import zipfile
from importlib.util import find_spec
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure as Picture
from render.awkward_documents import INDONESIAN, MARKUP, hostile, long_mathematics, numbered

from wabah import WabahError
from wabah._base.language import ENGLISH
from wabah._report.render.word import render_word, require_pandoc

needs_pandoc = pytest.mark.skipif(not find_spec("pypandoc"), reason="pandoc is not installed")
W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
M = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"


def parts_of(document, language=ENGLISH):
    """Every XML part is parsed, so that each test also checks that the file is well formed."""
    png = io.BytesIO()
    Picture().savefig(png, format="png")
    with zipfile.ZipFile(io.BytesIO(render_word(document, language, {"plot": png.getvalue()}))) as archive:
        return {
            name: archive.read(name) if name.endswith(".png") else ElementTree.fromstring(archive.read(name))
            for name in archive.namelist()
        }


def paragraphs(parts):
    return ["".join(paragraph.itertext()).strip() for paragraph in parts["word/document.xml"].iter(f"{W}p")]


@needs_pandoc
def test_a_users_text_stays_text():
    parts = parts_of(hostile())
    assert paragraphs(parts)[0].startswith(f"{MARKUP} βΩ₁² 疫病 🦠")
    assert sum(MARKUP in paragraph for paragraph in paragraphs(parts)) == 14
    assert sum(name.startswith("word/media/") for name in parts) == 1


@needs_pandoc
def test_no_equation_is_left_as_tex():
    parts = parts_of(long_mathematics())
    assert not set("\\$^_&") & set("".join(paragraphs(parts)))
    assert len(list(parts["word/document.xml"].iter(f"{M}oMathPara"))) > 13
    assert paragraphs(parts).count("(13)") == 1


@needs_pandoc
def test_references_link_to_the_numbers_that_are_printed():
    parts = parts_of(numbered(), INDONESIAN)
    body = parts["word/document.xml"]
    expected = {"See (2), 2, 1 and [1]: 2,5, 1,5\u00a0×\u00a010−9.", "(2)", "Tabel 2. Short.", "Gambar 1. Drawn."}
    assert expected <= set(paragraphs(parts))
    targets = {link.get(f"{W}anchor") for link in body.iter(f"{W}hyperlink")}
    assert {"equation-2", "table-2"} <= targets <= {mark.get(f"{W}name") for mark in body.iter(f"{W}bookmarkStart")}
    used = {style.get(f"{W}val") for tag in ("pStyle", "rStyle", "tblStyle") for style in body.iter(W + tag)}
    assert used <= {style.get(f"{W}styleId") for style in parts["word/styles.xml"]}


def test_the_missing_package_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pypandoc", None)
    with pytest.raises(WabahError, match="pip install pypandoc-binary"):
        require_pandoc()
