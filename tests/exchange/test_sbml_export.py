import libsbml
import numpy as np
import pytest
from exchange.awkward import AWKWARD
from exchange.sbml_cases import by_roadrunner
from pytest import approx

import wabah


@pytest.mark.filterwarnings("ignore:Model id")
@pytest.mark.parametrize("example", ["cholera", "ari-malang", "host-vector", "awkward"])
def test_valid_and_the_same_elsewhere_and_back(tmp_path, example):
    study = wabah.parse(AWKWARD) if example == "awkward" else wabah.load(example)
    path = wabah.export(study, "sbml", tmp_path / "m").path
    document = libsbml.readSBMLFromString(path.read_text(encoding="utf-8"))
    document.checkConsistency()
    assert document.getNumErrors(libsbml.LIBSBML_SEV_ERROR) + document.getNumErrors(libsbml.LIBSBML_SEV_FATAL) == 0

    times = np.linspace(*study.time, 2001)
    ours = np.array(list(wabah.simulate(study, at=times).states.values())).T
    ids = [species.getId() for species in document.getModel().getListOfSpecies()]
    assert by_roadrunner(path, ids, times[-1] - times[0], len(times)) == approx(ours, rel=1e-5, abs=1e-7)

    back = wabah.import_(path, tmp_path / "back.wabah").study
    assert (back.time, back.to_dict()["unit"]) == (study.time, study.to_dict()["unit"])
    assert approx(ours, rel=1e-6, abs=1e-9) == np.array(list(wabah.simulate(back, at=times).states.values())).T


def test_set_values_are_exported_and_followers_still_follow(tmp_path):
    result = wabah.export(wabah.parse(AWKWARD).with_values(gamma=0.25, np=7, slope=0.5), "sbml", tmp_path / "m.xml")
    back = wabah.import_(result.path, tmp_path / "m.wabah").study
    assert (back.parameters["lambda"], back.parameters["slope"], back.compartments["np"]) == (0.5, 0.5, 7)
    assert back.with_values(gamma=1).parameters["lambda"] == 2
    assert all(word in " ".join(result.warnings) for word in ("slope", "2020", "time → time_"))


def test_a_round_trip_keeps_r0_and_labels(tmp_path):
    study = wabah.load("host-vector")
    back = wabah.import_(wabah.export(study, "sbml", tmp_path / "m.xml").path, tmp_path / "m.wabah").study
    assert wabah.analyze(back).r0.value == approx(wabah.analyze(study).r0.value)
    assert back.title == study.title
    assert '"infectious mosquitoes"' in back.text


def test_what_is_left_out_is_named(tmp_path):
    assert "[objective] and [claims]" in wabah.export(wabah.load("cholera"), "sbml", tmp_path / "m.xml").warnings[1]
