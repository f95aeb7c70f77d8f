"""`--lang id` at the command line."""

import ast
import re
from pathlib import Path

import pytest
from cli.shell import wabah_command

import wabah

STUDY = "[compartments]\nI = 1\n[parameters]\ngamma = 1\n[equations]\nI' = -gamma*I\n"
DATA = '[data]\nfile = "a.csv"\ntime = hari\nkasus ~ poisson(I)\n'


@pytest.mark.parametrize(
    ("command", "text", "said"),
    [
        ("check", STUDY.replace("-gamma", "-gama"), "galat: nama 'gama' tidak dikenal"),
        ("check", STUDY.replace("I' =", "gamma' ="), "'gamma' adalah parameter, bukan kompartemen"),
        ("analyze", STUDY + "[parameters]\nidle = 2\n", "peringatan: idle (baris 8)"),
        ("data", STUDY + DATA, "a.csv, baris 3"),
        ("data", STUDY + DATA.replace("kasus", "kasuz"), "apakah yang dimaksud 'kasus'?; kolom yang ada"),
        ("sensitivity --method x", STUDY, "gunakan prcc atau sobol"),
    ],
)
def test_errors_and_warnings(tmp_path, monkeypatch, command, text, said):
    monkeypatch.chdir(tmp_path)
    Path("a.wabah").write_text(text)
    Path("a.csv").write_text("hari,kasus\n1,2\n2,-3\n")
    done = wabah_command(*command.split(), "a.wabah", "--lang", "id")
    assert said in done.err and not re.search(r"\b(the|is|not|error|warning|row|or)\b", done.err)
    assert "galat" not in wabah_command(*command.split(), "a.wabah").err


def test_no_message_goes_round_the_catalogue():
    """The reasons for refusing an SBML file, and a script's name, are in English only."""
    raisers = {"Mistake", "Problem", "WabahError", "StudyError", "DataError", "Unsolvable", "fault", "at", "blame"}
    found = []
    for path in Path(wabah.__file__).parent.rglob("*.py"):
        if not {"sbml", "scripts", "importing.py"} & set(path.parts):
            for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
                if isinstance(call, ast.Call) and getattr(call.func, "id", "") in raisers:
                    literals = [x for x in call.args if isinstance(x, ast.Constant | ast.JoinedStr)]
                    found += [ast.unparse(x) for x in literals if re.search("[a-z] [a-z]", ast.unparse(x))]
    assert found == []
