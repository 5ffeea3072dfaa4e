import numpy as np
import pytest
from pytest import approx

import icpsim
from tests.core.physiology.patient import MODEL, amplitude, beats_between, between, event, intervals, prx, pulse, run


@pytest.mark.parametrize("resistance", [400, 526.3, 1000])
def test_the_infusion_plateau_is_rate_times_outflow_resistance(resistance):
    recording = run("3h", MODEL | {"trend.outflow_resistance": resistance}, [event("1h", "infusion", 1, "1h")], fs=100)
    baseline, plateau, after = (between(recording, end_s - 60, end_s).mean() for end_s in (3600, 7200, 10800))
    assert plateau - baseline == approx(resistance / 60, rel=0.02)
    assert after == approx(baseline, abs=0.05)


@pytest.mark.parametrize("elastance", [0.08, 0.2])
def test_a_bolus_climbs_the_exponential_pressure_volume_curve(elastance):
    settings = MODEL | {"trend.elastance": elastance, "trend.autoregulation": 0}
    recording = run(20, settings, [event(10, "bolus", 3, 1)])
    before, after = recording.trend[[10 * recording.fs, 11 * recording.fs]]
    squeezed_out_of_arteries_ml = 0.15 * (after - before)
    assert np.log(after / before) / elastance + squeezed_out_of_arteries_ml == approx(3, rel=0.01)
    assert before < recording.trend[-1] < after


def test_drainage_lowers_icp_by_rate_times_outflow_resistance():
    recording = run("2h", MODEL, [event(60, "drainage", 0.3, 0)], fs=100)
    assert recording.trend[0] - recording.trend[-1] == approx(526.3 * 0.3 / 60, rel=0.03)


def test_slow_waves_oppose_arterial_ones_until_autoregulation_is_lost():
    recording = run("1h", MODEL | {"abp.wave_amplitude": 5}, [event("30m", "autoregulation-loss")], fs=100)
    assert prx(recording, 600, 1800) < -0.2
    assert prx(recording, 2400, 3600) > 0.9


def test_a_quick_rise_of_arterial_pressure_first_raises_icp_and_then_lowers_it():
    recording = run(120, MODEL, [{"at": 10, "set": {"abp.mean": 120}}])
    assert between(recording, 11, 14, "trend").max() > 9.43 + 1
    assert between(recording, 60, 120, "trend").max() < 9.43 - 0.5


@pytest.mark.parametrize("rate", [0.5, 3])
def test_b_waves_have_their_rate_and_size_and_fall_faster_than_they_rise(rate):
    recording = run("20m", {"icp": 20, "b_wave.amplitude": 6, "b_wave.rate": rate})
    assert np.ptp(recording.trend) == approx(12, rel=0.02)
    assert amplitude(recording.icp, rate / 60) > 0.95 * np.sqrt(2) * recording.trend.std()
    assert np.mean(np.diff(recording.trend) > 0) > 0.55
    level = recording.trend[np.rint(recording.beats["onset_s"] * recording.fs).astype(int)]
    assert np.corrcoef(level, recording.beats["amplitude_mmhg"])[0, 1] > 0.95


def test_pulse_height_is_in_proportion_to_elastance_and_icp():
    def height(settings):
        return pulse(run(3, settings), 1).max()

    assert 2 <= height({}) <= 4
    assert height({"icp": 30}) == approx(3 * height({}), rel=0.01)
    assert height({"trend.elastance": 0.22}) == approx(2 * height({}), rel=0.01)
    assert height({"icp": 30, "pulse.growth": 0}) == approx(height({}), rel=0.01)


def test_noise_and_drift_touch_the_sensor_and_not_the_patient():
    clean, sensed = run("30m"), run("30m", {"sensor.noise": 0.5, "sensor.drift": -6})
    error = sensed.icp - clean.icp
    slope, offset = np.polyfit(clean.time_s, error, 1)
    assert 3600 * slope == approx(-6, rel=0.01)
    assert np.std(error - slope * clean.time_s - offset) == approx(0.5, rel=0.02)
    assert np.array_equal(sensed.trend, clean.trend)
    assert np.array_equal(sensed.abp, clean.abp)


@pytest.mark.parametrize(
    ("limit", "settings", "timeline", "channel", "held_at"),
    [
        ("limit-perfusion", MODEL, [event(5, "infusion", 30, 0)], "trend", 100),
        ("limit-low-icp", MODEL, [event(5, "drainage", 30, 0)], "trend", 1),
        ("limit-drift", {"sensor.drift": 60, "pulse.height": 0}, [], "icp", 60),
        ("limit-output", {"output": "square", "test.level": 300, "test.amplitude": 100}, [], "icp", None),
        ("limit-height", {"icp": 120}, [], "icp", None),
    ],
)
@pytest.mark.filterwarnings("ignore:.* not played as asked:icpsim.errors.IcpsimWarning")
def test_a_limit_that_is_reached_is_reported(limit, settings, timeline, channel, held_at):
    recording = run("1h", settings, timeline, fs=100)
    assert intervals(recording, limit)[-1][1] == 3600
    assert -40 <= recording.icp.min() < recording.icp.max() <= 350
    if held_at is not None:
        assert between(recording, 3500, 3600, channel) == approx(held_at, abs=0.01)


def test_the_infusion_test_settles_recovers_and_takes_the_pattern_with_it():
    recording = icpsim.simulate("infusion-test")
    ((start_s, end_s),) = intervals(recording, "infusion")
    baseline, nearly, plateau, last = (
        between(recording, until_s - 300, until_s).mean() for until_s in (start_s, end_s - 300, end_s, 3600)
    )
    assert plateau - baseline == approx(1.5 * 15, rel=0.05)
    assert nearly == approx(plateau, abs=0.5)
    assert last == approx(baseline, abs=1)
    windows = icpsim.classify(recording)
    decided = windows.pattern > 0
    assert decided.mean() > 0.95
    assert np.corrcoef(windows.pattern[decided], windows.mean_mmhg[decided])[0, 1] >= 0.8


@pytest.mark.parametrize("seed", range(3))
def test_the_head_injury_has_one_plateau_wave_whatever_the_seed(seed):
    minutes = icpsim.simulate("tbi", fs=100, seed=seed).trend.reshape(60, -1).mean(axis=1)
    high = np.flatnonzero(minutes > 40)
    assert 5 <= len(high) <= 15 and np.ptp(high) == len(high) - 1
    assert max(minutes[:10].max(), minutes[38:40].max()) < 25


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_icp_rises_and_follows_arterial_pressure_once_the_head_injury_loses_autoregulation(seed):
    recording = icpsim.simulate("tbi", fs=100, seed=seed)
    minutes = recording.trend.reshape(60, -1).mean(axis=1)
    assert minutes[55:].mean() > minutes[37:40].mean() + 4
    assert prx(recording, 0, 600) < 0
    assert np.mean([prx(recording, start_s, start_s + 300) for start_s in (2700, 3000, 3300)]) > 0.7


def test_cushing_shows_the_whole_triad_and_recovers():
    recording = icpsim.simulate("cushing", fs=100)
    for start_s, (low, high), bpm in ((0, (120, 145), 78), (960, (190, 220), 45), (1380, (120, 145), 78)):
        assert low < between(recording, start_s, start_s + 100, "abp").max() < high
        assert 60 / beats_between(recording, start_s, start_s + 100)["duration_s"].mean() == approx(bpm, abs=3)
    assert 85 < recording.trend.max() < 100
