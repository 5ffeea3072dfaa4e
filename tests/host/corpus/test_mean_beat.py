"""The rule that names a mean beat."""

import numpy as np
import pytest

from icpsim.corpus.mean_beat import name_pattern
from tools.fitting import real_pulses
from tools.studies import labels as study


@pytest.mark.parametrize("beat_s", [0.45, 0.8, 1.3])
@pytest.mark.parametrize(
    ("humps", "pattern"),
    [
        ([(0.11, 0.035, 1)], 1),
        ([(0.11, 0.035, 1), (0.23, 0.035, 0.84), (0.36, 0.04, 0.5)], 1),
        ([(0.11, 0.035, 1), (0.23, 0.035, 0.9), (0.36, 0.04, 0.5)], 2),
        ([(0.11, 0.035, 0.9), (0.23, 0.035, 1), (0.36, 0.04, 0.95)], 2),
        ([(0.11, 0.035, 0.84), (0.23, 0.035, 1), (0.36, 0.04, 0.8)], 3),
        ([(0.11, 0.035, 0.7), (0.23, 0.035, 1)], 3),
        ([(0.11, 0.035, 0.7), (0.23, 0.035, 1), (0.36, 0.04, 0.75)], 4),
        ([(0.12, 0.04, 0.5), (0.23, 0.05, 1), (0.37, 0.04, 0.8)], 4),  # P1 is only a shoulder.
        ([(0.24, 0.08, 1)], 5),
        ([(0.13, 0.04, 0.15), (0.24, 0.08, 1), (0.37, 0.05, 0.15)], 5),  # P1 and P3 leave no shoulder.
        ([(0.23, 0.06, 1), (0.4, 0.04, 0.7)], None),
    ],
)
def test_a_wave_is_named_by_the_peaks_that_show(humps, pattern, beat_s):
    time_s = np.linspace(0, np.sqrt(0.8 * beat_s), 201)  # The peaks' times grow with the root of the beat's length.
    wave = sum(height * np.exp(-0.5 * ((time_s - at_s) / width_s) ** 2) for at_s, width_s, height in humps)
    assert name_pattern(wave / wave.max(), beat_s) == pattern


def test_real_pulses_are_named_as_by_their_labelled_peaks(data):
    assert study.real_agreement(real_pulses.load(data)) >= 0.94


@pytest.mark.slow
def test_at_most_8_percent_of_lifelike_windows_have_no_label():
    assert study.unlabelled_share(seed=21, patients=150) <= 0.08
