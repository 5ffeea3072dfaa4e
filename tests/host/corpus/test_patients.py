"""The true pattern of each window of a simulated patient, and which windows are not scored."""

import numpy as np
import pytest

import icpsim
from icpsim import Event, Recording
from icpsim.corpus.patients import UNSCORED, label_windows, patient, without_noise
from icpsim.recording import BEAT_DTYPE


@pytest.mark.parametrize(
    ("start_s", "end_s", "labels"),
    [
        (6, 9.2, [2, 0, 2, 2]),
        (6, 9.3, [2, 0, UNSCORED, 2]),  # The third window starts at 10.24 s, within a second of the end.
        (6, 11.2, [2, 0, UNSCORED, 2]),
        (6, 11.3, [2, 0, 0, 2]),
        (5, 8, [UNSCORED, 0, 2, 2]),
    ],
)
def test_a_grazed_window_and_the_second_after_an_artefact_are_not_scored(start_s, end_s, labels):
    recording = icpsim.simulate("steady", duration=20.48, fs=100, settings={"pulse.pattern": "2"})
    recording.events.append(Event("drop", start_s, end_s))
    np.testing.assert_array_equal(label_windows(recording)["pattern"], labels)


def test_windows_are_labelled_by_their_beats_and_artefacts():
    beats = np.zeros(62, BEAT_DTYPE)
    beats["onset_s"], beats["duration_s"] = np.arange(62) / 2, 0.5
    beats["pattern"] = np.where(beats["onset_s"] < 8, 2, 3)
    beats["pattern"][4] = beats["premature"][4] = 1
    labels = label_windows(Recording(100, {"icp": np.zeros(3100)}, beats, [Event("drop", 15, 19)]))
    assert labels["pattern"].tolist() == [2, -1, -1, 0, 3, 3]
    assert labels["heart_rate_bpm"] == pytest.approx(120)


def test_movement_and_the_edges_of_a_strain_are_not_scored_and_two_thirds_of_the_beats_decide():
    beats = np.zeros(72, BEAT_DTYPE)
    beats["onset_s"], beats["duration_s"], beats["pattern"] = np.arange(72) / 2, 0.5, 4
    beats["pattern"][:3] = 3
    events = [Event("movement", 6, 8), Event("strain", 14, 27)]
    labels = label_windows(Recording(100, {"icp": np.zeros(3600)}, beats, events))
    assert labels["pattern"].tolist() == [4, -1, -1, -1, -1, -1, 4]
    labels = label_windows(Recording(100, {"icp": np.zeros(3600)}, beats, [Event("strain", 11, 25)]))
    assert labels["pattern"].tolist() == [4, 4, -1, 4, -1, 4, 4]


def test_the_mean_beat_decides_in_place_of_the_beats_and_a_low_strain_spoils_nothing():
    recording, noise_free = (
        icpsim.simulate("steady", duration_s, 100, settings={"pulse.pattern": pattern, "pulse.height": 4})
        for duration_s, pattern in ((20.48, 1), (26, 3))
    )
    recording.events += [Event("strain", 1, 5, 2), Event("strain", 11, 15, 8)]
    assert label_windows(recording, noise_free=noise_free)["pattern"].tolist() == [3, 3, UNSCORED, 3]


@pytest.mark.parametrize("fs", [100, 250])
def test_the_mean_beat_of_a_classic_patient_has_their_pattern(fs):
    for number in range(20):
        noise_free = icpsim.simulate(without_noise(patient(1, number, 16)), fs=fs)
        labels = label_windows(noise_free, np.array([0, 3.3, 10.24]), noise_free)
        assert labels["pattern"].tolist() == [number % 5 + 1] * 3


def test_a_patient_without_noise_has_the_same_beats():
    scenario = patient(0, 3, 600, "lifelike")
    noisy, clean = (icpsim.simulate(each, 600, 100) for each in (scenario, without_noise(scenario)))
    assert "movement" in {event.name for event in noisy.events} - {event.name for event in clean.events}
    np.testing.assert_array_equal(clean.beats["onset_s"], noisy.beats["onset_s"])
    np.testing.assert_allclose(clean.beats["amplitude_mmhg"], noisy.beats["amplitude_mmhg"], atol=1e-3)


@pytest.mark.parametrize("shape", ["clinical", "lifelike"])
def test_a_merged_beat_has_only_p2(shape):
    beats = icpsim.simulate("pattern-sweep", fs=100, settings={"pulse.shape": shape}).beats
    merged = beats["pattern"] == 5
    assert merged.any() and np.isfinite(beats["p2_s"]).all()
    assert np.isnan(beats["p1_s"]).tolist() == np.isnan(beats["p3_s"]).tolist() == merged.tolist()
