import numpy as np
import pytest

from icpsim import estimate
from icpsim.estimation import Scales
from tests.host.estimation.arterial import patient

MODELS = ["one-way", "two-way", "six", "six-two-way"]


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_a_bad_window_is_empty_and_does_not_poison_later_ones(model):
    recording = patient(80)
    clean = estimate(recording, model, window=10)
    recording.abp[20 * 125 : 30 * 125] = np.repeat([np.nan, 300, 0, 1e300, 60], 250)
    result = estimate(recording, model, window=10)
    assert result.time_s == pytest.approx(np.arange(5, 80, 10))
    assert np.flatnonzero(np.isnan(result.nicp_mmhg)).tolist() == [2]
    # Two-way misses one update, and half of that is forgotten with each window.
    assert (np.abs(result.nicp_mmhg - clean.nicp_mmhg)[4:] < [0.2, 0.1, 0.05, 0.025]).all()


@pytest.mark.parametrize("fs", [50, 128.5, 1000])
def test_the_sample_rate_hardly_matters(fs):
    expected = estimate(patient(120, 100), "one-way").nicp_mmhg
    assert estimate(patient(120, fs), "one-way").nicp_mmhg == pytest.approx(expected, abs=0.2)


def test_feedback_starts_after_the_first_window_and_none_is_one_way():
    recording = patient(300)
    plain = estimate(recording, "one-way").nicp_mmhg
    assert estimate(recording, "two-way", feedback=0).nicp_mmhg == pytest.approx(plain)
    coupled = estimate(recording, "two-way", feedback=1).nicp_mmhg
    assert coupled[0] == plain[0] and np.abs(coupled - plain).max() > 1


def test_overlapping_windows_include_the_plain_ones():
    recording = patient(90)
    plain, overlapping = (estimate(recording, "one-way", window=30, update=update) for update in (30, 5))
    assert overlapping.nicp_mmhg[5::6] == pytest.approx(plain.nicp_mmhg)
    assert overlapping.time_s[5::6] == pytest.approx(plain.time_s)


def test_the_level_is_the_pressure_behind_the_ends_first_resistance():
    # The MCA's impedance, rho c / A, with c from its radius, wall and modulus, in mmHg s/ml.
    speed = np.sqrt(2 * 1.6e6 * 0.036 / (3 * 1050 * 0.143))
    impedance = 1050 * speed / (np.pi * 0.00143**2) / 133.322e6
    behind_mmhg = 5 + 2.2 * (95 - 5) / (100 - 5) * (38.1 - impedance)
    assert 0.8 * behind_mmhg < estimate(patient(60), "one-way").nicp_mmhg[0] < behind_mmhg
    # With the end's resistance halved, nearly all of it is the first resistance, so the level is the outlet's.
    assert estimate(patient(60), "one-way", scales=Scales(terminal=0.5)).nicp_mmhg == pytest.approx([5], abs=1.5)


def test_a_short_window_shows_the_six_models_pulse():
    recording = patient(10, fs=50)
    recording.channels["icp"] = np.full(len(recording), 12.0)
    result = estimate(recording, "six", window="10ms")
    assert len(result.time_s) == 1000 and (result.columns["icp_mmhg"] == 12).all()
    assert np.ptp(result.nicp_mmhg[500:600]) > 0.3
