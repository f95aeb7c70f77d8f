"""Takes the pictures of the README, the tutorial and Mulai cepat again, by doing what those pages say."""

import re
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

HERE = Path(__file__).parent
sys.path.insert(0, str(HERE.parents[1] / "tests"))
from workbench.serving import launched, serving  # noqa: E402

VALUES = {"S": 760, "E": 0, "I": 3, "R": 0, "beta": 2, "sigma": 1, "gamma": 0.5}


def take(page, name):
    page.wait_for_timeout(500)
    page.screenshot(path=(path := HERE / f"{name}.png"))
    Image.open(path).convert("RGB").quantize(128).save(path, optimize=True)


def follow(page, lang, guide, folder):
    text = (HERE.parent / guide).read_text(encoding="utf-8")
    equations, table = (re.search(rf"(?s)```{kind}[^\n]*\n(.*?)```", text)[1] for kind in ("latex", "csv"))
    (file := Path(folder, re.search(r"```csv (\S+)", text)[1])).write_text(table)
    page.fill("#pasted", equations)
    expect(page.locator("#begin")).to_be_enabled()
    take(page, f"paste-{lang}")
    page.click("#begin")
    for name, value in VALUES.items():
        page.locator("#missing").get_by_label(name, exact=True).fill(str(value))
    page.keyboard.press("Enter")
    expect(page.locator("#equilibria table")).to_be_visible()
    page.fill("#text", page.input_value("#text").replace("0 to 100", "0 to 30\nunit = day"))
    expect(page.locator("#live")).to_have_attribute("aria-busy", "false")
    page.click("#pin")
    page.locator("#slider-beta").fill("40")
    page.hover("#chart")
    take(page, f"explore-{lang}")
    page.click("#reset-values")
    page.click("#tab-data")
    page.set_input_files("#table-file", file)
    page.select_option("#data-mean-1", "I")
    page.select_option("#data-noise-1", "poisson")
    for unknown in ("beta", "gamma"):
        page.check(f"#data-fit-{unknown}")
    expect(page.locator("#text")).to_have_value(re.compile("fit = beta, gamma"))
    page.click("#fitting .primary")
    expect(page.locator("#write-estimates")).to_be_visible()
    page.evaluate("document.getElementById('data').scrollTop = 0")
    take(page, f"data-{lang}")
    page.click("#tab-report")
    page.click("[data-work=report] .primary")
    expect(page.locator("[data-file=docx]")).to_be_visible()
    take(page, f"report-{lang}")


expect.set_options(timeout=120_000)
with tempfile.TemporaryDirectory() as folder, serving(folder) as server, sync_playwright() as playwright:
    page = launched(playwright).new_page(viewport={"width": 1366, "height": 768})
    for lang, guide in {"en": "tutorial.md", "id": "mulai-cepat.md"}.items():
        page.goto(f"{server.root}?lang={lang}")
        follow(page, lang, guide, folder)
        for draft in Path(folder).glob(".wabah-drafts/*"):
            draft.unlink()
    page.goto(f"{server.root}study?example=ari-seird&lang=en")
    expect(page.locator("#equilibria table")).to_be_visible()
    take(page, "workbench")
