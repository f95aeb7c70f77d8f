"""Nothing is lost, and nothing is replaced unasked."""

from workbench.driving import SIR, edit, expect, opened, press
from workbench.serving import serving

import wabah

CHANGED = SIR.replace("0.3 ", "0.4 ")


def drafted(page):
    edit(page, "0.3 ", "0.4 ")
    expect(page.locator("#save-state")).to_contain_text("a draft is kept")


def test_a_draft_survives_a_reload_a_closed_tab_and_a_killed_server(page, tmp_path):
    with serving(tmp_path) as first:
        drafted(opened(page, first))
        page.reload()
        expect(page.locator("#text")).to_have_value(CHANGED)
        page, closed = page.context.new_page(), page
        closed.close()
        page.goto(first.root + "study?file=mine.wabah")
        expect(page.locator("#text")).to_have_value(CHANGED)
    edit(page, "# A comment", "# Typed too late")
    expect(page.locator("#draft-failure")).to_contain_text("does not answer")
    with serving(tmp_path, "mine.wabah") as second:
        page = page.context.new_page()
        page.goto(second.address)
        expect(page.locator("#text")).to_have_value(CHANGED)
        assert (tmp_path / "mine.wabah").read_text() == SIR
        press(page, "Discard it")
        expect(page.locator("#text")).to_have_value(SIR)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.wabah"]


def test_saving_keeps_the_line_endings_and_leaves_no_draft(page, server):
    (path := server.folder / "mine.wabah").write_bytes(SIR.replace("\n", "\r\n").encode("utf-8-sig"))
    page.goto(server.root + "?lang=en")
    page.get_by_role("link", name="mine.wabah").click()
    drafted(page)
    page.keyboard.press("Control+s")
    expect(page.locator("#save-state")).to_have_text("Saved")
    assert list(server.folder.iterdir()) == [path] and path.read_bytes() == CHANGED.replace("\n", "\r\n").encode()


def test_a_file_changed_elsewhere_is_replaced_only_when_asked(page, server):
    drafted(opened(page, server))
    (path := server.folder / "mine.wabah").write_text("# from Notepad")
    press(page, "Save")
    page.get_by_role("dialog").get_by_role("button", name="Cancel").click()
    assert path.read_text() == "# from Notepad"
    press(page, "Save")
    press(page, "Replace it with mine")
    expect(page.locator("#save-state")).to_have_text("Saved")
    assert path.read_text() == CHANGED


def test_two_tabs_each_keep_their_text(page, server):
    other = opened(opened(page, server).context.new_page(), server)
    drafted(page)
    edit(other, "0.3 ", "0.2 ")
    press(other, "Save")
    expect(other.locator("#save-state")).to_have_text("Saved")
    page.reload()
    press(page, "Save")
    press(page, "Save mine under another name")
    page.get_by_label("File name").fill("second")
    page.keyboard.press("Enter")
    expect(page.locator("#file-name")).to_have_text("second.wabah")
    assert [wabah.load(path).parameters["beta"] for path in sorted(server.folder.glob("*.wabah"))] == [0.2, 0.4]


def test_a_draft_that_a_second_tab_discards_stays_while_its_own_tab_holds_it(page, server):
    drafted(opened(page, server))
    press(other := opened(page.context.new_page(), server), "Discard it")
    expect(other.locator("#text")).to_have_value(SIR)
    with page.expect_response("**/draft*"):
        page.evaluate("dispatchEvent(new Event('focus'))")
    other.goto(server.root + "study?file=mine.wabah")
    expect(other.locator("#text")).to_have_value(CHANGED)


def test_a_saved_example_brings_its_table(page, server):
    page.goto(server.root + "study?example=bombay&lang=en")
    press(page, "Save")
    page.keyboard.press("Enter")
    expect(page.locator("#save-state")).to_have_text("Saved")
    assert len(wabah.data(server.folder / "bombay.wabah").series["deaths"].t) > 20
