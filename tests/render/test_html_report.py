import math
from xml.etree import ElementTree

import numpy as np
import pytest

from wabah._base.language import ENGLISH, Language
from wabah._base.text import Symbol, say
from wabah._expressions.expression import name
from wabah._plots.charts import Panels
from wabah._report.document import (
    Bullets,
    Caution,
    CitedWork,
    Document,
    Equations,
    Figure,
    Paragraph,
    Reference,
    Section,
    Subheading,
    Table,
    Verbatim,
)
from wabah._report.notation import equals, words
from wabah._report.render.html import render_html

SVGS = {"plot": '<?xml version="1.0"?>\n<!DOCTYPE svg>\n<svg viewBox="0 0 1 1"></svg>'}


def render(document, language=ENGLISH):
    """Parsed as XML, so that every test also checks that the page is well formed."""
    return ElementTree.fromstring(render_html(document, language, SVGS).strip())


def page_with(*blocks, language=ENGLISH, works=()):
    return render(Document("Title", [], [], [Section("one", "One", blocks)], works), language)


def texts(page, path):
    return ["".join(element.itertext()).strip().replace("\u00a0", " ") for element in page.findall(path)]


def test_a_users_text_stays_text():
    text = '</title></pre><script>alert("&amp;")</script> {{ 7*7 }}'
    blocks = [
        Paragraph([say("Named {label}.", label=text), Symbol(text), Reference("work")]),
        Caution([text]),
        Bullets([text]),
        Subheading(text),
        Verbatim(text),
        Equations([words(text)], text),
        Table(text, text, [text], [[text]]),
        Figure("plot", text, Panels([])),
    ]
    page = render(Document(text, [text], [], [Section(text, text, blocks)], [CitedWork("work", text)]))
    assert page.find(".//script") is None
    for tag in ("title", "h1", "h3", "pre", "th", "td", "mtext"):
        assert texts(page, f".//{tag}") == [text]


def test_references_link_to_the_numbers_that_are_printed():
    keys = ["late", "second", "printed", "plot", "early", "late"]
    page = page_with(
        Paragraph([Reference(key) for key in keys]),
        Equations([equals(name("a"), 1)]),
        Equations([equals(name("b"), 2)], "second"),
        Table("saved", "Saved.", ["x"], [[1]], shown=False),
        Table("printed", "Printed.", ["x"], [[1]]),
        Figure("plot", "Drawn.", Panels([])),
        works=[CitedWork("early", "Ross"), CitedWork("unused", "Farr"), CitedWork("late", "Kermack")],
    )
    assert texts(page, ".//p/a") == ["[1]", "(2)", "1", "1", "[2]", "[1]"]
    targets = [texts(page, f".//*[@id='{link.get('href')[1:]}']")[0] for link in page.findall(".//p/a")]
    assert [" ".join(target.split()) for target in targets[:5]] == [
        "[1] Kermack",
        "b =2 (2)",
        "Table 1. Printed. x 1",
        "Figure 1. Drawn.",
        "[2] Ross",
    ]
    assert not {"Farr", "Saved."} & set(texts(page, ".")[0].split())


@pytest.mark.parametrize("key", ["missing", "plot"])
def test_a_reference_to_nothing_or_to_two_things_is_refused(key):
    with pytest.raises(LookupError, match=key):
        page_with(Paragraph([Reference(key)]), Table("plot", "", ["x"], []), Figure("plot", "", Panels([])))


def test_numbers():
    cells = [math.pi, -1.5e-7, 2020, np.int64(-1234567), np.float32(0.5), math.inf, math.nan, None]
    page = page_with(Paragraph([math.pi]), Table("t", "", ["name", "value"], [["x", cell] for cell in cells]))
    assert texts(page, ".//p") == ["3.1416"]
    assert texts(page, ".//td[@class='number']") == ["3.14159", "−1.5 × 10−7", "2020", "−1234567", "0.5", "∞", "—", "—"]
    assert texts(page, ".//td/sup") == ["−7"]


def test_fixed_words_and_numbers_follow_the_language():
    language = Language("id", ",", {"Table {number}": "Tabel {number}", "Contents": "Daftar isi"})
    page = page_with(Table("t", "Nilai.", ["x"], [[0.25]]), language=language)
    assert page.get("lang") == "id"
    assert texts(page, ".//figcaption") + texts(page, ".//td") == ["Tabel 1. Nilai.", "0,25"]
    assert texts(page, ".//nav/h2") == ["Daftar isi"]


def test_findings_come_first_and_appendices_are_lettered():
    appendices = [Section("file", "File", []), Section("more", "More", [])]
    page = render(Document("Title", [], [Bullets(["Found."])], [Section("one", "One", [])], (), appendices))
    assert texts(page, ".//h2") == ["Findings", "Contents", "1 One", "Appendix A File", "Appendix B More"]
    links = [link.get("href") for link in page.findall(".//nav//a")]
    assert links == [f"#{section.get('id')}" for section in page.findall(".//section[@id]")]
