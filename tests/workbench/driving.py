"""What a user does on the page."""

import pytest

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed").expect

SIR = """# A comment
[study]
time = 0 to 100

[compartments]
S = 990
I = 10
R = 0

[parameters]
beta  = 0.3   in [0.1, 0.5]   "contact rate"   # from the survey
days  = 10
gamma = 1/days

[flows]
S -> I : beta*S*I/1000
I -> R : gamma*I
"""


def opened(page, server, text=SIR, lang="en"):
    (server.folder / "mine.wabah").write_text(text, encoding="utf-8")
    page.goto(f"{server.root}study?file=mine.wabah&lang={lang}")
    expect(page.locator("#live")).to_have_attribute("aria-busy", "false")
    return page


def edit(page, old, new):
    expect(page.locator("#file-name")).not_to_be_empty()
    text = page.input_value("#text")
    assert old in text
    page.fill("#text", text.replace(old, new))


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def downloaded(page, link):
    with page.expect_download() as waiting:
        link.click()
    return waiting.value.path().read_bytes()
