import csv
import json
import re
import shutil
import subprocess

import pytest

import wabah
from wabah._base.errors import WabahError
from wabah._language.loading import parse_expression
from wabah._report.compose import compose
from wabah._report.folder import Folder
from wabah._report.sections.parts import with_totals_named
from wabah._results.results import Results

DECAY = '[study]\ntitle = "<b>Decay</b>"\n[compartments]\nx = 1\n[parameters]\nk = 0.1\n[flows]\nx -> : k*x\n'


def composed(study):
    return compose(Results(study._model, 1))


def test_a_founding_study_from_end_to_end(tmp_path):
    study = wabah.load("ari-seird")
    report = wabah.run(study, tmp_path / "out", jobs=1)
    folder, page = report.path.parent, report.path.read_text(encoding="utf-8")
    assert report.converged and not report.failures
    assert any(finding.startswith("R0 = 1.6292") for finding in report.findings)
    assert "<math" in page and not re.search(r"<script|<link|(?:src|href)=\"(?!#|data:)", page)

    saved = json.loads((folder / "results.json").read_text(), parse_constant=pytest.fail)
    assert (saved["format"], saved["version"], saved["study"]) == (1, wabah.__version__, study.text)
    assert saved["analyze"] == wabah.analyze(study).to_dict()
    with (folder / "tables" / "equilibria.csv").open(encoding="utf-8-sig") as file:
        endemic = {row[0]: row[2] for row in csv.reader(file)}
    assert [float(endemic[key]) for key in "SEIR"] == pytest.approx([110.49, 43.71, 6.10, 19.70], abs=0.006)

    figures = {path.stem for path in (folder / "figures").glob("*.png")}
    assert {"diagram", "solution", "other-regime", "phase-portrait", "sweeps", "r0-contours", "prcc-peak"} <= figures
    assert figures == {path.stem for path in (folder / "figures").glob("*.pdf")}
    assert page.count("<svg") == len(figures)
    if shutil.which("pdflatex"):
        done = subprocess.run(["pdflatex", "-interaction=nonstopmode", "report.tex"], cwd=folder, capture_output=True)
        assert done.returncode == 0 and b"Overfull" not in done.stdout


def test_a_model_without_infection_gets_a_report_in_a_folder_of_its_name(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "decay.wabah").write_text(DECAY)
    report = wabah.run(wabah.load("decay.wabah"), jobs=1)
    assert report.path == tmp_path / "decay" / "report.html" and report.converged
    assert "<b>Decay" not in report.path.read_text(encoding="utf-8")


def test_a_control_problem_without_infection_says_how_to_compare_its_strategies(tmp_path):
    text = DECAY + "x -> : u*x\n[controls]\nu in [0, 1]\n[objective]\nminimize integral(x + u^2)\n"
    (tmp_path / "decay.wabah").write_text(text)
    report = wabah.run(wabah.load(tmp_path / "decay.wabah"), tmp_path / "out", jobs=1)
    assert report.converged and not report.failures
    advice = re.search(r"burden = integral\(\w+\)", report.path.read_text(encoding="utf-8")).group()
    (tmp_path / "decay.wabah").write_text(text + advice)
    nothing, controlled = wabah.compare(wabah.load(tmp_path / "decay.wabah"), jobs=1).strategies
    assert 0 < controlled.burden < nothing.burden


@pytest.mark.parametrize("name", ["host-vector", "vaccination-backward", "lockdown-budget", "bombay"])
def test_every_section_of_an_example_can_be_made(name):
    assert composed(wabah.load(name)).failures == {}


def blocks_of(made, key):
    return next(section.blocks for section in made.document.sections if section.key == key)


@pytest.mark.parametrize("takeover", [3, 8])
def test_a_strain_that_invades_another_does_not_leave_the_disease_free_branch(takeover):
    study = wabah.parse(
        f"[compartments]\nS = 0.98\nI = 0.01\nJ = 0.01\n[parameters]\nb = 0.7\nc = 0.15\nd = {takeover}\n[flows]\n"
        "-> S : 0.1\nS -> : 0.1*S\nS -> I : b*S*I\nS -> J : c*S*J\nI -> J : d*c*I*J\nI -> : 0.2*I\nJ -> : 0.2*J\n"
    )
    _, threshold, invasion = blocks_of(composed(study), "bifurcation")[0].sentences
    assert "R0 = 1, an endemic branch leaves the disease-free one" in threshold
    # J invades I's equilibrium, S = 1/R0 and I = (1 - S)/2, where c*(S + d*I) = 0.2.
    r0 = (takeover / 2 - 1) / (takeover / 2 - 0.2 / 0.15)
    assert invasion.endswith(f"R0 = {r0:.4g}, one endemic branch crosses another.")


def test_a_long_burden_of_the_users_own_is_not_called_infections():
    burden = " + ".join(f"x^{power}" for power in range(2, 150))
    text = "x -> : u*x\n[controls]\nu in [0, 1]\n[objective]\nminimize integral(x + u^2)\n"
    _, shown = blocks_of(composed(wabah.parse(f"{DECAY}{text}burden = integral({burden})")), "strategies")[1].rows
    assert "x" in shown.names


def test_parameters_that_no_rate_uses_leave_nothing_to_vary_and_no_failure():
    study = wabah.parse(
        "[compartments]\nx = 2\n[parameters]\na = 1\n[controls]\nu in [0, 1]\n[flows]\nx -> : u*x\n"
        "[objective]\nminimize integral(x + a*u^2)"
    )
    assert composed(study).failures == {}


def test_a_baseline_that_is_not_zero_is_not_passed_off_as_no_control():
    study = wabah.parse(DECAY + "x -> : u*x\n[controls]\nu in [0, 1]\n[objective]\nminimize integral(x + u^2)\n")
    assert "baselines" not in repr(wabah.control(study))
    work = Results(study.with_values(u=0.3)._model, 1)
    sentence = "“Without control” means at the baselines, with u = 0.3."
    assert any(sentence in finding.sentences for finding in compose(work).findings)
    assert sentence in repr(work.control)


def test_stability_under_changing_rates_is_said_to_be_of_the_frozen_ones():
    study = wabah.parse(
        "[compartments]\nI = 0.1\n[parameters]\nb = 0.3\n[equations]\nI' = b*(1 - cos(t)/2)*I*(1 - I) - 0.2*I"
    )
    assert "frozen at t = 0" in blocks_of(composed(study), "stability")[0].sentences[-1]


def test_one_of_a_line_of_equilibria_is_not_called_asymptotically_stable():
    closed = "[compartments]\nS = 0.9\nI = 0.1\nR = 0\n[flows]\nS -> I : 0.1*S*I\nI -> R : 0.2*I\n"
    verdicts = [
        sentence
        for text in (closed, closed + "R -> S : 0.1*R")
        for block in blocks_of(composed(wabah.parse(text)), "stability")
        for sentence in getattr(block, "sentences", ())
        if sentence.startswith("At the present values")
    ]
    assert ["not asymptotically stable" in sentence for sentence in verdicts] == [True, False]


def test_a_step_that_fails_costs_only_its_section():
    study = wabah.parse(wabah.load("sir").text + '[data]\nfile = "absent.csv"\ntime = t\nn ~ normal(I)\nfit = beta\n')
    made = composed(study)
    assert list(made.failures) == ["fit"] and "absent.csv" in made.failures["fit"]
    assert {"r0", "solution", "sensitivity"} <= {section.key for section in made.document.sections}
    assert made.findings[0].is_caution


def test_a_second_run_replaces_and_removes_only_its_own_files(tmp_path):
    Folder(tmp_path).write({"a": b"1", "figures/old": b"1", "figures/edited": b"1"})
    (tmp_path / "figures" / "edited").write_text("mine")
    (tmp_path / "notes").write_text("mine")
    Folder(tmp_path).write({"a": b"2"})
    left = {path.name: path.read_text() for path in tmp_path.rglob("[!.]*") if path.is_file()}
    assert left == {"a": "2", "edited": "mine", "notes": "mine"}


@pytest.mark.parametrize("was_ours", [True, False])
def test_a_users_file_is_never_replaced(tmp_path, was_ours):
    Folder(tmp_path).write({"report.tex": b"1"} if was_ours else {})
    (tmp_path / "report.tex").write_text("my thesis")
    with pytest.raises(WabahError, match="left as it is"):
        wabah.run(wabah.parse(DECAY), tmp_path)
    assert (tmp_path / "report.tex").read_text() == "my thesis"


def test_a_total_gets_its_name_back_without_a_change_of_value():
    study = wabah.parse(
        "[compartments]\nS=1\nE=2\nI=4\nR=8\n[definitions]\nN=S+E+I+R\n[equations]\nS'=N\nE'=0\nI'=0\nR'=0"
    )
    long = parse_expression("(R + S + E)/(S + I + E + R + 3)^2 + (S + E)*I", study._model)
    assert str(with_totals_named(study._model, long)) == "(N - I)/(N + 3)^2 + (S + E)*I"
