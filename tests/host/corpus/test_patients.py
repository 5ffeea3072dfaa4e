"""The true pattern of each window of a simulated patient, and which windows are not scored."""

import numpy as np
import pytest

import icpsim
from icpsim import Event, Recording
from icpsim.corpus.patients import UNSCORED, label_windows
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
