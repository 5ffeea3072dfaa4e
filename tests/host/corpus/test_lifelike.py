"""The lifelike population of patients."""

import numpy as np
import pytest

import icpsim
from icpsim.corpus.patients import patient


def test_the_lifelike_patients_of_a_seed_never_change():
    recording = icpsim.simulate(patient(3, 7, 600, "lifelike"), fs=100)
    assert recording.icp[::10_001] == pytest.approx([32.5, 32.6, 33.0, 32.3, 32.7, 32.9], abs=0.01)
    names = ["movement", *["premature"] * 6, "movement", *["premature"] * 8]
    assert [event.name for event in recording.events] == names


def test_lifelike_patients_have_every_pattern_and_artefact_and_reach_no_limit():
    recordings = [icpsim.simulate(patient(0, number, 300, "lifelike"), fs=100) for number in range(40)]
    usual = [np.bincount(each.beats["pattern"]).argmax() for each in recordings]
    assert np.bincount(usual, minlength=6)[1:].min() >= 2
    assert {event.name for each in recordings for event in each.events} == {
        "movement",
        "strain",
        "premature",
        "drop",
        "flush",
    }


def test_the_longest_lifelike_patient_fits_a_timeline():
    assert max(len(patient(0, number, 100_000, "lifelike").cues()) for number in range(30)) > 40
