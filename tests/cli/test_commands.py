import os
import signal
import subprocess
import sys

import pytest
from cli.shell import wabah_command

import wabah

BLOW_UP = "[compartments]\nx = 1\n[equations]\nx' = x^2\n"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WABAH_DEBUG", raising=False)


def test_json_is_the_result_of_the_function_of_that_name():
    done = wabah_command("analyze", "sir", "--set", "β=0,5", "--set", "gamma=1/4", "--json")
    assert (done.status, done.err) == (0, "")
    assert done.json["r0"]["value"] == pytest.approx(2)
    assert done.json == wabah.analyze(wabah.load("sir").with_values(beta=0.5, gamma=0.25)).to_dict()


def test_warnings_go_to_standard_error_and_into_the_json(tmp_path):
    (tmp_path / "a.wabah").write_text(BLOW_UP + "[parameters]\nidle = 1\n")
    done = wabah_command("check", "a.wabah", "--json")
    assert done.json["warnings"] == ["idle (line 6) is never used."]
    assert done.err == "warning: idle (line 6) is never used.\n"


def test_an_untrustworthy_answer_is_still_printed(tmp_path):
    (tmp_path / "a.wabah").write_text(BLOW_UP)
    done = wabah_command("simulate", "a.wabah", "--at", "0.5,2", "--json")
    assert done.status == 3
    assert done.json["states"]["x"] == [pytest.approx(2), None]


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("analyze cholra", "did you mean 'cholera'?"),
        ("analyze sir --set beta", "NAME=VALUE"),
        ("analyze sir --set betta=1", "did you mean 'beta'?"),
        ("analyze sir --set S=-1", "negative"),
        ("simulate sir --at soon", "soon"),
        ("simulate sir --at -5", "before the study's first"),
        ("simulate sir --method euler", "rk4"),
        ("simulate sir --method rk4 --steps 0", "steps"),
        ("bifurcate sir --parameter S", "parameter"),
        ("sensitivity sir --of I", "peak(I)"),
        ("sensitivity sir --jobs 0", "jobs"),
        ("control sir", "no [controls]"),
        ("control cholera --only u9", "u9"),
        ("fit sir", "[data]"),
        ("audit sir", "[claims]"),
        ("run sir --lang fr", "id"),
        ("export sir --to r", "matlab"),
        ("import absent.xml", "absent.xml"),
        ("new a --from flu", "no example"),
    ],
)
def test_bad_input_gets_its_cause_and_leaves_nothing_behind(command, cause, tmp_path):
    done = wabah_command(*command.split())
    assert (done.status, done.out) == (2, "")
    assert done.err.startswith("error: ") and cause in done.err
    assert list(tmp_path.iterdir()) == []


def test_new_copies_the_data_too_and_never_replaces_a_file(tmp_path):
    assert wabah_command("new", "mine", "--from", "bombay").status == 0
    assert len(wabah_command("data", "mine.wabah", "--json").json["series"]["deaths"]["t"]) == 30
    (tmp_path / "mine.wabah").write_text("my work")
    assert wabah_command("new", "mine").status == 2
    assert (tmp_path / "mine.wabah").read_text() == "my work"


def test_a_fault_in_wabah_is_owned_up_to(monkeypatch):
    monkeypatch.setattr("wabah._analysis.analyze.positivity_of", lambda model: 1 / 0)
    done = wabah_command("analyze", "sir")
    assert done.status == 3
    assert "a fault in Wabah" in done.err and "Traceback" not in done.err


def test_check_loads_no_heavy_library():
    code = "import sys, wabah._cli.main, wabah; wabah.check('cholera').to_dict(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"scipy", "pandas", "matplotlib", "casadi", "llvmlite", "flint"}.isdisjoint(loaded)


def test_a_console_without_greek_letters_is_no_fault(tmp_path):
    (tmp_path / "a.wabah").write_text('[study]\ntitle = "β"\n' + BLOW_UP, encoding="utf-8")
    command, legacy = [sys.executable, "-m", "wabah", "check", "a.wabah"], os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"compartment" in subprocess.run(command, env=legacy, capture_output=True, check=True).stdout
    assert rb'"\u03b2"' in subprocess.run([*command, "--json"], env=legacy, capture_output=True, check=True).stdout


def test_ctrl_c_stops_cleanly_and_writes_nothing(tmp_path, monkeypatch):
    monkeypatch.setattr("wabah._analysis.analyze.positivity_of", lambda model: signal.raise_signal(signal.SIGINT))
    done = wabah_command("run", "sir")
    assert done.status == 130 and "Traceback" not in done.err
    assert list(tmp_path.iterdir()) == []


def test_help_shows_no_escaped_markup():
    shown = wabah_command("bifurcate", "--help").out
    assert " [required]" in shown and "\\" not in shown
