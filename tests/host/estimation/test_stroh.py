from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import Recording, estimate, read
from icpsim.estimation import MinuteSummary, Scales, score_estimate, summarize
from tests.host.estimation.arterial import arterial

MODELS = ["one-way", "two-way", "six", "six-two-way"]


def patient(duration_s, fs=125):
    return Recording(fs, {"abp": arterial(duration_s, fs)[0]})


@pytest.mark.filterwarnings("error")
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


@pytest.mark.parametrize("model", ["one-way", "two-way"])
def test_the_fit_finds_a_known_gain(model):
    recording, knots = patient(600), [0.0, 0.08, -0.06, 0.03, -0.05, 0.0]
    truth = estimate(recording, model, window=20, gain=knots, gain_every="2m").nicp_mmhg
    recording.channels["icp"] = np.repeat(truth - 15, 20 * 125)
    fitted = estimate(recording, model, window=20, fit_gain=True, gain_every="2m")
    assert fitted.gain.values == pytest.approx(knots, abs=0.01)
    assert fitted.scores.r1_mmhg2 < estimate(recording, model, window=20).scores.r1_mmhg2 / 100


def test_a_fitted_gain_can_be_given_back():
    recording = patient(120)
    recording.channels["icp"] = 10 + recording.time_s / 60
    fitted = estimate(recording, "one-way", window=20, fit_gain=True, gain_every="1m")
    assert np.ptp(fitted.gain.values) > 0.02
    assert estimate(recording, "one-way", window=20, gain=fitted.gain).nicp_mmhg == pytest.approx(fitted.nicp_mmhg)


def test_the_level_is_the_pressure_behind_the_ends_first_resistance():
    # The MCA's impedance, rho c / A, with c from its radius, wall and modulus, in mmHg s/ml.
    speed = np.sqrt(2 * 1.6e6 * 0.036 / (3 * 1050 * 0.143))
    impedance = 1050 * speed / (np.pi * 0.00143**2) / 133.322e6
    behind_mmhg = 5 + 2.2 * (95 - 5) / (100 - 5) * (38.1 - impedance)
    assert 0.8 * behind_mmhg < estimate(patient(60), "one-way").nicp_mmhg[0] < behind_mmhg
    # With the end's resistance halved, nearly all of it is the first resistance, so the level is the outlet's.
    assert estimate(patient(60), "one-way", scales=Scales(terminal=0.5)).nicp_mmhg == pytest.approx([5], abs=1.5)


@pytest.mark.parametrize("name", ["tbi_icp_abp.hdf5", "abp_cbfv.csv"])
@pytest.mark.parametrize("model", ["one-way", "two-way"])
def test_bare_summaries_of_real_pressure_come_within_1_mmhg(data, name, model):
    recording = read(data / name, need=("abp",))
    full = estimate(recording, model).nicp_mmhg
    brief = estimate(replace(summarize(recording), shape=None, mean_mmhg=None), model).nicp_mmhg
    assert np.sqrt(np.mean((full - brief) ** 2)) < 1


@pytest.mark.parametrize("rate_bpm", [40, 75, 150])
@pytest.mark.parametrize(("given", "mean"), [(np.nan, 86), (200, 86), (82, 82), (92, 92)])
def test_a_rebuilt_beat_climbs_in_a_tenth_of_a_second_and_has_the_charted_mean(rate_bpm, given, mean):
    abp = (
        MinuteSummary(systolic_mmhg=[120], diastolic_mmhg=[70], heart_rate_bpm=[rate_bpm], mean_mmhg=[given])
        .waveform()
        .abp
    )
    assert abp[:40].argmax() == pytest.approx(9, abs=1)
    assert (abp.max(), abp.min(), abp.mean()) == pytest.approx((120, 70, mean), abs=0.3)


def test_a_rebuilt_waveform_has_the_summarys_figures():
    minutes = replace(summarize(patient(180)), shape=None, heart_rate_bpm=np.array([50, np.nan, 120]))
    again = summarize(minutes.waveform())
    assert again.heart_rate_bpm == pytest.approx([50, np.nan, 120], rel=0.01, nan_ok=True)
    assert again.systolic_mmhg[::2] == pytest.approx(minutes.systolic_mmhg[::2], abs=0.5)
    assert again.diastolic_mmhg[::2] == pytest.approx(minutes.diastolic_mmhg[::2], abs=0.5)


def test_scores_remove_only_the_first_hours_bias():
    scores = score_estimate([0, 1800, 2000, 3600, 7200], [15, 19, np.nan, 22, 30], [10, 14, 50, 21, 25])
    assert (scores.bias_mmhg, scores.r1_mmhg2, scores.r2) == (5, 16 / 4, 0.75)
    assert (scores.constant_r1_mmhg2, scores.constant_r2) == ((4 + 4 + 81 + 169) / 4, 0.5)
    assert score_estimate([0, 1], [1, np.nan], [1, 1]) is None


@given(st.lists(st.floats(0, 60), min_size=2, max_size=30), st.floats(-50, 50))
def test_an_offset_alone_costs_nothing(icp, offset):
    scores = score_estimate(600 * np.arange(len(icp)), np.add(icp, offset), icp)
    assert (scores.bias_mmhg, scores.r1_mmhg2) == pytest.approx((offset, 0), abs=1e-9)


def test_a_lent_shape_is_the_one_that_summarize_keeps():
    recording = Recording(125, {"abp": arterial(120, dicrotic=0)[0]})
    bare = replace(summarize(recording), shape=None)
    lent = estimate(bare, "one-way", shape=recording).nicp_mmhg
    assert lent == pytest.approx(estimate(recording, "one-way", summary=True).nicp_mmhg)
    assert lent != pytest.approx(estimate(bare, "one-way").nicp_mmhg, abs=0.1)


def test_a_short_window_shows_the_six_models_pulse():
    recording = patient(10, fs=50)
    recording.channels["icp"] = np.full(len(recording), 12.0)
    result = estimate(recording, "six", window="10ms")
    assert len(result.time_s) == 1000 and (result.columns["icp_mmhg"] == 12).all()
    assert np.ptp(result.nicp_mmhg[500:600]) > 0.3
