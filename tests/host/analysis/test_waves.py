"""Slow waves and plateau waves."""

import numpy as np
import pytest

from icpsim import analyze
from tests.host.analysis.patients import patient


@pytest.mark.parametrize(("period_s", "power"), [(30, 4.5), (60, 4.5), (100, 4.5), (8, 0), (2000, 0)])
def test_slow_wave_power_is_the_variance_in_its_band(period_s, power):
    recording = patient(300, scenario="steady")
    recording.icp[:] += 3 * np.sin(2 * np.pi * recording.time_s / period_s)
    assert analyze(recording, screen=False)["slow_power_mmhg2"] == pytest.approx([power], abs=0.25)


def test_the_published_plateau_waves_are_found():
    waves = analyze(patient(2600, scenario="plateau")).plateau_waves
    assert len(waves) == 3
    assert waves[0].start_s < 979 < waves[0].end_s
    assert np.diff([wave.start_s for wave in waves]) == pytest.approx([636.5] * 2, abs=3)
    assert [(w.baseline_mmhg, w.peak_mmhg) for w in waves] == [pytest.approx((23.7, 57.9), abs=1)] * 3


def test_b_waves_are_no_plateau_waves():
    settings = {"icp": 38, "trend.model": "steady", "b_wave.amplitude": 10}
    assert analyze(patient(900, settings)).plateau_waves == ()
