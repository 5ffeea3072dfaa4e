"""Which windows around an artefact a classifier is scored on."""

import numpy as np
import pytest

import icpsim
from icpsim import Event
from icpsim.corpus.patients import UNSCORED, label_windows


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
