"""Editing and exploring, in a real browser."""

import re

import pytest
from workbench.driving import SIR, edit, expect, opened, press


def r0(page):
    return expect(page.locator("#r0 output"))


def test_an_example_from_the_gallery_shows_everything_and_writes_nothing(page, server):
    page.goto(server.root + "?lang=en")
    page.get_by_role("link", name="waning immunity").click()
    r0(page).to_have_text("= 1.6292")
    expect(page.locator("#equilibria table")).to_contain_text("110.48")
    for piece in ("#equations math", "#diagram svg", "#formula mfrac", ".curve[data-name=E]"):
        expect(page.locator(piece).first).to_be_visible()
    assert list(server.folder.iterdir()) == []


def test_an_error_is_marked_at_its_place_and_the_last_view_stays(page, server):
    edit(opened(page, server), ": gamma*I", ": gama*I")
    expect(page.locator(".marked")).to_have_text("gama")
    expect(page.locator("#stale")).to_be_visible()
    r0(page).to_have_text("= 3")
    page.get_by_role("button", name="did you mean 'gamma'").click()
    page.keyboard.type("2*gamma")
    r0(page).to_have_text("= 1.5")
    expect(page.locator("#stale")).to_be_hidden()
    edit(page, "days  = 10", "days  = 10\nidle = 1")
    expect(page.locator("#painted .warning")).to_have_text("idle = 1")


def test_sliders_move_what_follows_and_are_written_back_with_the_comments(page, server):
    opened(page, server).get_by_role("slider", name="beta").press("End")
    r0(page).to_have_text("= 5")
    page.get_by_label("days: value").fill("2,5")
    page.keyboard.press("Enter")
    r0(page).to_have_text("= 1.25")
    expect(page.get_by_label("gamma: value")).to_have_value("0.4")
    expect(page.locator("#formula")).to_contain_text("1.25")
    press(page, "Write into the text")
    expect(page.locator("#text")).to_have_value(SIR.replace("= 0.3 ", "= 0.5 ").replace("= 10\ngamma", "= 2.5\ngamma"))
    page.locator("#text").press("Control+z")
    r0(page).to_have_text("= 3")


def test_a_bad_number_is_explained_and_its_curves_are_marked(page, server):
    opened(page, server).get_by_label("beta: value").fill("1,000")
    page.keyboard.press("Enter")
    expect(page.locator("#chart-note")).to_contain_text("two ways")
    expect(page.locator("#r0")).to_have_class("is-stale")
    press(page, "Reset")
    expect(page.get_by_label("beta: value")).to_have_value("0.3")
    page.get_by_label("beta: value").fill("abc")
    edit(page, "days  = 10", "days  = 5")
    r0(page).to_have_text("= 1.5")
    expect(page.locator("#stale")).to_be_hidden()
    expect(page.get_by_label("beta: value")).to_have_value("0.3")


def test_curves_can_be_read_hidden_rescaled_and_pinned(page, server):
    opened(page, server).locator("#chart").press("ArrowLeft")
    expect(page.locator("#readout")).to_contain_text("= 990")
    page.hover("#chart")
    levels = [float(value) for value in re.findall(r"= ([\d.]+)", page.text_content("#readout"))[1:]]
    assert sum(levels) == pytest.approx(1000, abs=0.1)
    press(page, "S")
    expect(page.locator("#chart .curve")).to_have_count(2)
    page.get_by_label("Log scale").check()
    assert {"1", "10", "100"} <= set(page.locator("#chart text[text-anchor=end]").all_text_contents())
    press(page, "Pin these curves")
    page.get_by_role("slider", name="beta").press("Home")
    r0(page).to_have_text("= 1")
    assert len(set(page.locator("#chart [data-name=I]").evaluate_all("all => all.map(p => p.getAttribute('d'))"))) == 2
    page.get_by_role("button", name="Remove the pinned").click()
    expect(page.locator("#chart .pinned")).to_have_count(0)


def test_in_indonesian_with_the_draft_carried_over(page, server):
    edit(opened(page, server), "0.3 ", "0.25")
    page.get_by_role("link", name="Bahasa Indonesia").click()
    r0(page).to_have_text("= 2,5")
    edit(page, ": gamma*I", ": gama*I")
    expect(page.locator("#problems")).to_contain_text("nama 'gama' tidak dikenal — apakah yang dimaksud 'gamma'?")
    assert (
        re.findall(r"\b(?:the|and|of|is|with|Save|Table)\b", page.locator(".showing, .bar").last.text_content()) == []
    )


def test_a_users_text_stays_text(page, server):
    markup = "</script><img src=x onerror=alert(1)>'"
    opened(page, server, SIR.replace("contact rate", markup).replace("I = 10", f'I = 10 "{markup}"') + f"# {markup}")
    expect(page.locator("#sliders")).to_contain_text(markup)
    edit(page, "R = 0", f"R = {markup}")
    expect(page.locator("#stale")).to_be_visible()
    assert page.locator("img").count() == 0


@pytest.mark.parametrize("size", [(1366, 768), (820, 1180)])
def test_every_control_has_a_name_and_nothing_overflows(page, server, size):
    page.set_viewport_size({"width": size[0], "height": size[1]})
    page.goto(server.root + "study?example=bombay&lang=id")
    expect(page.locator("#chart .curve").first).to_be_in_viewport()
    page.get_by_role("tab", name="Model").press("ArrowRight")
    page.keyboard.press("Enter")
    expect(page.locator("#as-read svg")).to_be_visible()
    unnamed = "all => all.filter(c => !(c.ariaLabel || c.labels?.length || c.matches('button') && c.textContent))"
    assert page.locator("input, select, textarea, button").evaluate_all(unnamed + ".map(c => c.outerHTML)") == []
    widths = "[document.documentElement, document.getElementById('data')].map(e => e.scrollWidth - e.clientWidth)"
    assert page.evaluate(widths) == [0, 0]
