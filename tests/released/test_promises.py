"""What a release offers stays. `surface.json` and `studies/` are only ever added to."""

import inspect
import json
from pathlib import Path

import pytest
import typer

import wabah
from wabah._cli.commands import app

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
STUDY = HERE / "studies" / "every-section.wabah"
NEWER = HERE / "studies" / "newer-sections.wabah"
CALLS = {
    "check": lambda: wabah.check(STUDY),
    "simulate": lambda: wabah.simulate(STUDY),
    "simulate --stochastic": lambda: wabah.simulate(STUDY, stochastic="ssa", runs=32),
    "analyze": lambda: wabah.analyze(STUDY),
    "bifurcate": lambda: wabah.bifurcate(STUDY, "beta"),
    "sensitivity": lambda: wabah.sensitivity(STUDY, of="peak(I)", samples=64),
    "sensitivity --method sobol": lambda: wabah.sensitivity(STUDY, method="sobol", samples=64),
    "data": lambda: wabah.data(STUDY),
    "fit": lambda: wabah.fit(STUDY),
    "control": lambda: wabah.control(STUDY),
    "compare": lambda: wabah.compare(STUDY),
    "audit": lambda: wabah.audit(STUDY),
    "prove": lambda: wabah.prove(STUDY),
    "check, with groups": lambda: wabah.check(NEWER),
    "simulate, with groups": lambda: wabah.simulate(NEWER),
    "analyze, with groups": lambda: wabah.analyze(NEWER),
    "control, with groups": lambda: wabah.control("vaccine-by-age"),
    "scenarios": lambda: wabah.scenarios(NEWER),
    "sample": lambda: wabah.sample(NEWER),
}


def key_paths(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in key_paths(item, prefix)} | {prefix}
    if isinstance(value, dict):
        return {path for key, item in value.items() for path in key_paths(item, f"{prefix}/{key}")} | {prefix}
    return {prefix}


def arguments_of(function):
    """Those that can be given by position, in order; and those that only by name."""
    parameters = inspect.signature(function).parameters.values()
    return [[p.name for p in parameters if (p.kind == p.KEYWORD_ONLY) == by_name] for by_name in (False, True)]


def options_of(command):
    return {
        spelling for parameter in typer.main.get_command(app).commands[command].params for spelling in parameter.opts
    }


@pytest.mark.parametrize("name", RELEASED["functions"])
def test_a_function_keeps_its_arguments(name):
    (positional, keywords), (now_positional, now_keywords) = (
        RELEASED["functions"][name],
        arguments_of(getattr(wabah, name)),
    )
    assert now_positional[: len(positional)] == positional
    assert set(keywords) <= {*now_keywords, *now_positional}


@pytest.mark.parametrize("command", RELEASED["options"])
def test_a_command_keeps_its_options(command):
    assert set(RELEASED["options"][command]) <= options_of(command)


@pytest.mark.parametrize("command", RELEASED["json"])
def test_a_result_keeps_its_keys(command):
    assert set(RELEASED["json"][command]) - key_paths(CALLS[command]().to_dict()) == set()


def test_a_study_of_the_first_release_opens_whole():
    study = wabah.load(STUDY)
    assert study.warnings == () and study.time == (0, 40)
    assert dict(study.compartments) == {"S": 990, "I": 10, "R": 0}
    assert study.parameters["beta"] == 0.3 and study.controls["u"] == 0
    assert wabah.data(study).series["kasus baru"].values.tolist() == [21, 48, 95, 150, 170, 141]
    assert [claim.verdict for claim in wabah.audit(study).claims] == ["holds", "holds", "holds", "fails"]


def test_a_study_with_groups_events_scenarios_and_priors_opens_whole():
    study = wabah.load(NEWER)
    assert study.warnings == ()
    assert (study.compartments["I[young]"], study.parameters["C[60+,young]"]) == (10, 4)
    assert wabah.data(study).series["sum(cases)"].values.tolist() == [66, 304, 1366]
    read = study.to_dict()
    assert [len(read[key]) for key in ("flows", "events", "scenarios", "priors")] == [6, 1, 2, 1]
