"""The exported scripts are run, and what they print is compared with Wabah's numbers."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from exchange.awkward import AWKWARD, TITLE
from pytest import approx

import wabah

TESTS = Path(__file__).parent.parent
OCTAVE = shutil.which("octave-cli") or shutil.which("octave")
needs_octave = pytest.mark.skipif(not OCTAVE, reason="GNU Octave is not installed")
both_languages = pytest.mark.parametrize("to", ["python", pytest.param("matlab", marks=needs_octave)])
TREATMENT = """
[study]
time = 0 to 5
[compartments]
S = 0.9
I = 0.1
[parameters]
beta = 0.8
gamma = 0.2
[controls]
u in [0, 0.3]
v in [0.05, 1]
[flows]
S -> I : (1 - v)*beta*S*I
I -> S : (gamma + u*exp(-t/10))*I
[objective]
maximize integral(S - u^2 - 2*v^2 - u*v/2) - final(I^2) - integral(I)^2/5
"""


def run(path, **edits):
    """What the script prints, after `edits` to its settings."""
    text = path.read_text(encoding="utf-8")
    for setting, value in edits.items():
        text, count = re.subn(rf"(?m)^( *{setting} = )[\w.]+", rf"\g<1>{value}", text)
        assert count == 1
    path.write_text(text, encoding="utf-8")
    hidden = "set(0, 'DefaultFigureVisible', 'off');"
    command = [sys.executable, path.name] if path.suffix == ".py" else [OCTAVE, "-qf", "--eval", hidden + path.stem]
    environment = os.environ | {"MPLBACKEND": "Agg", "PYTHONUTF8": "1"}
    done = subprocess.run(command, cwd=path.parent, env=environment, capture_output=True, encoding="utf-8", check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout


def finals(printed):
    return {name: float(value) for name, value in re.findall(r"(?m)^  (\w+)\(\S+\) = (\S+)", printed)}


def own_finals(study):
    return {name: values[-1] for name, values in wabah.simulate(study).states.items()}


@both_languages
def test_awkward_names_texts_and_switches(tmp_path, to):
    study = wabah.parse(AWKWARD).with_values(gamma=0.4, np=2)
    path = wabah.export(study, to, tmp_path / "pulse").path
    assert finals(run(path)) == approx(own_finals(study), rel=1e-5)


@both_languages
def test_a_stiff_model(tmp_path, to):
    study = wabah.load(TESTS / "studies" / "stiff.wabah")
    assert finals(run(wabah.export(study, to, tmp_path / "m").path)) == approx(own_finals(study), rel=1e-5, abs=1e-9)


@both_languages
def test_a_deep_trough_and_an_edited_switch(tmp_path, to):
    text = "[compartments]\nI = 1\n[parameters]\nturn = 50\n[equations]\nI' = if(t < turn, -I, I)"
    path = wabah.export(wabah.parse(text), to, tmp_path / "m").path
    assert finals(run(path, turn=49.5))["I"] == approx(2.718282, rel=1e-5)


@both_languages
def test_the_sweep_finds_wabahs_control(tmp_path, to):
    study = wabah.parse(TREATMENT)
    result = wabah.export(study, to, tmp_path / "m")
    printed, best = run(result.path, steps=100), wabah.control(study, method="sweep", steps=100)
    assert not result.warnings
    assert float(re.search(r"J = (\S+)", printed)[1]) == approx(best.objective, rel=1e-5)
    expected = {name: values[-1] for name, values in {**best.states, **best.controls}.items()}
    assert {name: finals(printed)[name] for name in expected} == approx(expected, rel=1e-5)


@both_languages
def test_a_sweep_that_fails_shows_no_optimum(tmp_path, to):
    result = wabah.export(wabah.load("ari-malang"), to, tmp_path / "m")
    assert "does not converge" in result.warnings[0]
    assert "dlambda_E/dt" in result.path.read_text(encoding="utf-8")
    printed = run(result.path, steps=50, run_sweep="True" if to == "python" else "true")
    assert "does not converge" in printed
    assert "did NOT converge" in printed
    assert "J =" not in printed
    assert finals(printed) == approx(own_finals(wabah.load("ari-malang")), rel=1e-5)


@pytest.mark.parametrize(
    ("study", "reason"),
    [("lockdown-budget", "constraint"), (TESTS / "control" / "problems" / "no-formula.wabah", "formula")],
)
def test_where_no_sweep_applies(tmp_path, study, reason):
    result = wabah.export(wabah.load(study), "matlab", tmp_path / "m.m")
    text = result.path.read_text(encoding="utf-8")
    assert reason in result.warnings[0]
    assert "% NOTE. The script only simulates" in text
    assert "costate" not in text


def test_the_title_reaches_the_figure_as_text(tmp_path):
    path = wabah.export(wabah.parse(AWKWARD), "python", tmp_path / "m.py").path
    with path.open("a", encoding="utf-8") as script:
        script.write("plt.gcf().canvas.draw()\nprint(plt.gcf().get_suptitle())\n")
    assert TITLE in run(path).splitlines()


@needs_octave
def test_the_branch_for_matlab_itself(tmp_path):
    """Octave stands in for MATLAB, with functions that note the calls in place of graphics."""
    study = wabah.load("sir")
    path = wabah.export(study, "matlab", tmp_path / "m.m").path
    path.write_text(path.read_text().replace("exist('OCTAVE_VERSION', 'builtin')", "false"))
    for drawing in ("figure", "subplot", "plot", "xlabel", "ylabel"):
        (tmp_path / f"{drawing}.m").write_text(f"function {drawing}(varargin)\ndisp('{drawing}');\nend\n")
    printed = run(path)
    assert finals(printed) == approx(own_finals(study), rel=1e-5)
    assert printed.splitlines().count("plot") == 3


@pytest.mark.parametrize(
    ("name", "to", "expected"),
    [
        ("2 my-model", "matlab", "x2_my_model.m"),
        ("plot", "matlab", "plot_model.m"),
        ("random", "python", "random_model.py"),
        ("flu.v2", "sbml", "flu.v2.xml"),
    ],
)
def test_default_file_names(tmp_path, monkeypatch, name, to, expected):
    monkeypatch.chdir(tmp_path)
    study = wabah.load(wabah.new(tmp_path / "inputs" / f"{name}.wabah"))
    assert wabah.export(study, to).to_dict()["path"] == expected
    with pytest.raises(wabah.WabahError, match="exists already"):
        wabah.export(study, to)


@pytest.mark.parametrize(
    ("to", "name", "message"),
    [("matlab", "my-model.m", "try my_model.m"), ("python", "numpy.py", "hide"), ("fortran", "m.f", "not a choice")],
)
def test_refused_outputs(tmp_path, to, name, message):
    with pytest.raises(wabah.WabahError, match=message):
        wabah.export(wabah.load("sir"), to, tmp_path / name)
    assert not list(tmp_path.iterdir())


@both_languages
def test_a_column_and_a_remainder(tmp_path, to):
    (tmp_path / "rain.csv").write_text("day,rain\n" + "".join(f"{day},{day * 7 % 5 - 0.5}\n" for day in range(1, 41)))
    text = "[study]\ntime = 0 to 40\n[compartments]\nX = 0\n[definitions]\nrain = column(rain)\n[equations]\n"
    (tmp_path / "s.wabah").write_text(text + "X' = rain + if(mod(t, 8) < 2, 1, 0)\n[data]\nfile = rain.csv\ntime = day")
    study = wabah.load(tmp_path / "s.wabah")
    assert finals(run(wabah.export(study, to, tmp_path / "m").path))["X"] == approx(70, rel=1e-6)
    assert own_finals(study)["X"] == approx(70)
