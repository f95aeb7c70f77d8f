"""Data, long work and downloads, in a real browser."""

import io
import re
import zipfile

import openpyxl
import pytest
from proofs.known import SEIR
from workbench.driving import SIR, downloaded, edit, expect, opened, press

import wabah

CONTROLLED = SIR + "I -> R : u*I\nS -> R : v*S\n[controls]\nu in [0, 0.2]\nv in [0, 0.02]\n"
CONTROLLED += "[objective]\nminimize integral(I + 2000*u^2 + 1e5*v^2)\n[claims]\nR0 = 4.00\n"


def view(page, name):
    page.get_by_role("tab", name=name).click()
    return page.get_by_role("tabpanel", name=name)


def test_from_pasted_equations_and_a_workbook_to_a_word_report(page, server, tmp_path):
    book, days = openpyxl.Workbook(), list(range(5, 61, 5))
    levels = wabah.simulate(wabah.parse(SIR), at=days).states["I"]
    for row in [["Laporan"], [], ["hari", "kasus <b>"], *zip(days, levels.round(1).tolist(), strict=True)]:
        book.active.append(row)
    book.save(tmp_path / "kasus flu.xlsx")

    page.goto(server.root + "?lang=en")
    page.get_by_label("Paste equations").fill("dS/dt = −βSI/1000,   (1)\ndI/dt = βSI/1000 − γI")
    expect(page.locator("#readings")).to_contain_text("“SI” is read as")
    press(page, "Start a study from these")
    for name, value in {"S": "990", "I": "10", "beta": "0,5", "gamma": "1/5"}.items():
        page.locator("#missing").get_by_label(name, exact=True).fill(value)
    page.keyboard.press("Enter")
    expect(page.locator("#r0 output")).to_have_text("= 2.5")

    view(page, "Data").locator("[type=file]").set_input_files(tmp_path / "kasus flu.xlsx")
    page.get_by_label("What it counts").first.select_option("I")
    for unknown in ("beta", "gamma"):
        page.get_by_role("checkbox", name=unknown).check()
    lines = '[data]\nfile = "kasus flu.xlsx"\ntime = hari\n"kasus <b>" ~ normal(I)\nfit = beta, gamma\n'
    expect(page.locator("#text")).to_have_value(re.compile(re.escape(lines)))
    press(page, "Fit")
    press(page, "Write the estimates into the text")
    expect(page.locator("#r0 output")).to_have_text(re.compile(r"= (3|3\.00|2\.99)"))

    report = view(page, "Report")
    press(page, "Make the report")
    word = zipfile.ZipFile(io.BytesIO(downloaded(page, report.get_by_role("link", name="Word"))))
    assert b"<m:oMath" in word.read("word/document.xml") and b"Data and fit" in word.read("word/document.xml")
    bundle = zipfile.ZipFile(io.BytesIO(downloaded(page, report.get_by_role("link", name="LaTeX"))))
    assert {"report.tex", "figures/fit.pdf", "tables/estimates.csv"} <= set(bundle.namelist())
    assert b"<math" in downloaded(page, report.get_by_role("link", name="HTML"))
    report.get_by_label("Format").select_option("python")
    assert b"gamma" in downloaded(page, report.get_by_role("button", name="Export"))


def test_a_dropped_table_that_reads_two_ways_offers_its_fix(page, server):
    rows = "tanggal;kasus\\n01/02/2020;5\\n02/02/2020;7\\n03/02/2020;9"
    dropped = opened(page, server).evaluate_handle(
        f"() => {{ const d = new DataTransfer(); d.items.add(new File(['{rows}'], 'a.csv')); return d }}"
    )
    page.dispatch_event("#text", "drop", {"dataTransfer": dropped})
    press(page, 'Add dates = "day first"')
    expect(page.locator("#as-read table")).to_contain_text("2020-02-03")
    assert 'dates = "day first"' in page.input_value("#text")


@pytest.mark.parametrize(
    ("rows", "steps", "line", "shown"),
    [
        ("hari,desa,kasus|1,A,3|1,B,4|2,A,5|2,B,6", ["Add sum(kasus)"], "sum(kasus) ~", "values of desa: A, B"),
        ("no,tanggal|1,2024-03-01|2,2024-03-19", [("Add up by", "week")], "per = week", "2 rows, in 4 periods"),
        ("tahun,Jan,Feb,Mar|2022,3,4,5|2023,6,7,8", [], "time = tahun, columns", "2023-03-31"),
        ("bulan,kasus|Januari,3|Februari,4", ["Add start"], "-01-01", "-01-31"),
        ("hari,anak,dewasa|1,3,5|2,4,9", [("plus", "dewasa"), ("Take", "new({})")], "new(anak + dewasa) ~", "rises"),
        ("hari,kasus,tes|1,3,50|2,4,90", [("Noise", "binomial"), ("Out of", "tes")], "binomial(tes, ", "out of “tes”"),
    ],
)
def test_the_form_offers_each_shape(page, server, tmp_path, rows, steps, line, shown):
    (tmp_path / "shape.csv").write_text(rows.replace("|", "\n"))
    view(opened(page, server), "Data").locator("[type=file]").set_input_files(tmp_path / "shape.csv")
    for step in steps:
        before = page.locator("#data-form .options").first.element_handle()
        if isinstance(step, str):
            page.get_by_role("button", name=step).click()
        else:
            page.get_by_role("combobox", name=step[0]).first.select_option(step[1])
        before.wait_for_element_state("hidden")
    expect(page.locator("#as-read")).to_contain_text(shown)
    assert line in page.input_value("#text")


@pytest.mark.parametrize(
    ("name", "options", "shown"),
    [
        ("Derivation", {}, "spectral radius"),
        ("Figures", {}, "Phase portrait"),
        ("Bifurcation", {"Parameter": "days"}, "follows the equilibria as days"),
        ("Sensitivity", {"Quantity": "peak(I)", "Method": "sobol"}, "Sobol's indices of peak(I)"),
        ("Random runs", {"Method": "tau"}, "1000 random runs, made by tau-leaping"),
        ("Control", {}, "Pontryagin"),
        ("Strategies", {}, "ICER"),
        ("Claims", {}, "1 refuted"),
    ],
)
def test_each_view(page, server, name, options, shown):
    panel = view(opened(page, server, CONTROLLED), name)
    for label, choice in options.items():
        expect(panel.locator(".progress")).to_be_hidden()
        panel.get_by_role("combobox", name=label).select_option(choice)
    press(page, "Compute") if options else None
    expect(panel.locator(".result")).to_contain_text(shown)
    assert "fault in Wabah" not in panel.inner_text()
    link = panel.locator("a[download]").first
    starts = {"png": b"\x89PNG", "csv": b"\xef\xbb\xbf"}
    assert downloaded(page, link).startswith(starts[link.get_attribute("download")[-3:]])


def test_long_work_shows_progress_leaves_the_sliders_free_and_can_be_cancelled(page, server):
    panel = view(opened(page, server), "Random runs")
    expect(panel.locator(".result")).to_contain_text("1000 random runs")
    panel.get_by_role("textbox", name="Runs").fill("9000000")
    press(page, "Compute")
    expect(panel.locator("progress")).to_have_attribute("value", re.compile("0"))
    expect(view(page, "Derivation").locator(".progress")).to_contain_text("Waiting for the work")
    view(page, "Model").get_by_role("slider", name="beta").press("End")
    expect(page.locator("#r0 output")).to_have_text("= 5")
    view(page, "Random runs").get_by_role("button", name="Cancel").click()
    expect(panel.get_by_text("has changed since")).to_be_visible()
    panel.get_by_role("textbox", name="Runs").fill("77")
    press(page, "Compute")
    expect(panel.locator(".result")).to_contain_text("77 random runs", timeout=30_000)
    expect(panel.locator(".result")).to_contain_text("With the sliders at")


def test_random_runs_of_a_large_population_leap_unless_told_otherwise(page, server):
    panel = view(opened(page, server, SIR.replace("990", "99e6").replace("/1000", "/1e8")), "Random runs")
    expect(panel.locator(".result")).to_contain_text("made by tau-leaping")


def test_a_late_answer_does_not_replace_a_newer_one(page, server):
    held = []
    opened(page, server).route("**/task/check*", lambda route: held.append((route, route.fetch())), times=1)
    with page.expect_request("**/task/check*"):
        edit(page, "0.3 ", "0.2 ")
    edit(page, "0.2 ", "0.4 ")
    expect(page.locator("#r0 output")).to_have_text("= 4")
    held[0][0].fulfill(response=held[0][1])
    page.wait_for_timeout(300)
    assert page.text_content("#r0 output") == "= 4"


def test_a_view_that_the_study_cannot_have_says_what_to_add(page, server):
    expect(view(opened(page, server), "Control").get_by_role("alert")).to_contain_text("minimize integral(I")


def test_the_proofs(page, server):
    panel = view(opened(page, server, SEIR), "Proofs")
    expect(panel.locator(".result")).to_contain_text("By LaSalle's principle")


def test_the_sliders_are_kept_as_a_scenario(page, server):
    box = opened(page, server).locator("#sliders input[type=text], #sliders input:not([type])").first
    box.fill("0.25")
    box.press("Enter")
    press(page, "Keep as a scenario")
    expect(page.locator("#text")).to_have_value(re.compile(r'\[scenarios\]\n"beta = 0.25" : beta = 0.25'))
    expect(view(page, "Scenarios").locator(".result table")).to_contain_text("baseline")


def test_a_large_family_has_one_slider_that_multiplies_it(page, server):
    opened(page, server, wabah.load("vaccine-by-age").text)
    expect(page.locator("#r0 output")).to_have_text("= 1.99")
    box = page.get_by_role("textbox", name="C:")
    box.fill("0.5")
    box.press("Enter")
    expect(page.locator("#r0 output")).to_have_text(re.compile(r"= 0\.995"))
    expect(page.locator("#sliders .slider")).to_have_count(17)
    press(page, "Keep as a scenario")
    expect(page.locator("#text")).to_have_value(re.compile(r": C\[age,age\] = 0.5\*C\[age,age\]"))
    expect(box).to_have_value("1")
    box.fill("0.5")
    box.press("Enter")
    press(page, "Write into the text")
    expect(page.locator("#text")).to_have_value(re.compile(r"C\[age, age\] = 0.5\*\(\(\(7.0"))
    expect(box).to_have_value("1")
    expect(page.locator("#r0 output")).to_have_text(re.compile(r"= 0\.995"))


def test_the_forecast(page, server):
    wabah.new(server.folder / "school.wabah", "boarding-school")
    panel = view(opened(page, server, wabah.load("boarding-school").text), "Forecast")
    expect(panel.locator(".result")).to_contain_text("The forecast of in_bed for 1978-02-05")
    expect(panel.locator(".result")).to_contain_text("Over the posterior")
