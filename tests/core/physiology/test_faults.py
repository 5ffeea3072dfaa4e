"""Fluid-filled lines, the faults of a transducer, and pauses of the heart and of breathing."""

import itertools

import numpy as np
import pytest
from pytest import approx
from scipy.interpolate import CubicSpline

import icpsim
from icpfw.dacs import DACS
from tests.core.physiology.patient import FS, amplitude, beats_between, between, event, intervals, run
from tests.core.physiology.test_dial import dial

both_channels = pytest.mark.parametrize(("channel", "prefix"), [("icp", ""), ("abp", "abp-")])
OTHER = {"icp": "abp", "abp": "icp"}


def line(channel, hz, damping):
    return {f"line.{channel}.frequency": hz, f"line.{channel}.damping": damping}


def played(duration, settings, timeline=(), fs=500):
    return icpsim.simulate(icpsim.Scenario(settings=settings, timeline=timeline), duration, fs)


def fast_flush(samples, fs):
    """The natural frequency and the damping, from the first three turns, as docs/faults.md reads them."""
    ring = CubicSpline(np.arange(len(samples)) / fs, samples)
    turns_s = ring.derivative().roots(extrapolate=False)[:3]
    first, second = abs(np.diff(ring(turns_s)))
    damping = np.log(first / second) / np.hypot(np.pi, np.log(first / second))
    return 1 / (turns_s[2] - turns_s[0]) / np.sqrt(1 - damping**2), damping


@both_channels
def test_a_flush_gives_the_lines_frequency_and_damping_back(channel, prefix):
    for hz, damping in itertools.product((8, 11.5, 14.7, 22, 30), (0.1, 0.17, 0.28, 0.4)):
        settings = dial(channel, 80, 80) | line(channel, hz, damping)
        recording = played(2.5, settings, [event(0.5, f"{prefix}flush", 200, 1.5)])
        found_hz, found_damping = fast_flush(between(recording, 2.004, 2.5, channel), 500)
        assert (found_hz, found_damping) == (approx(hz, rel=0.003), approx(damping, abs=0.002))


@pytest.mark.parametrize("channel", OTHER)
@pytest.mark.parametrize(("hz", "damping"), [(10, 0.1), (15, 0.7), (8, 1), (20, 2)])
def test_a_line_has_the_gain_of_a_second_order_system(channel, hz, damping):
    recording = played(6, {"output": "sine", "test.level": 100, "test.frequency": 10} | line(channel, hz, damping))
    gain = 1 / np.hypot(1 - (10 / hz) ** 2, 2 * damping * 10 / hz)
    assert amplitude(between(recording, 4, 6, channel), 10, 500) == approx(10 * gain, rel=0.005)
    assert amplitude(between(recording, 4, 6, OTHER[channel]), 10, 500) == approx(10, rel=0.001)


def test_a_line_that_is_made_slow_in_full_swing_stays_within_that_swing():
    timeline = [{"at": 1, "set": {"test.level": 100}}, {"at": 1.006, "set": {"line.icp.frequency": 0.05}}]
    assert played(60, {"output": "flat"} | line("icp", 40, 0.1), timeline).icp.max() < 180


@pytest.mark.parametrize(("name", "amount"), [("flush", 250), ("drop", 5), ("damping", 2), ("zero-shift", -12)])
def test_an_arterial_event_does_what_its_twin_does_to_icp(name, amount):
    settings = dial("icp", 120, 80) | dial("abp", 120, 80) | {"abp.delay": 0}
    clean, on_icp, on_abp = (
        played(4, settings, timeline)
        for timeline in ([], *([event(1, each, amount, 2)] for each in (name, f"abp-{name}")))
    )
    assert np.array_equal(on_abp.abp, on_icp.icp)
    assert np.array_equal(on_abp.icp, clean.icp)
    assert abs(on_abp.abp - clean.abp).max() > 10


def test_a_shift_of_the_zero_lasts_and_is_not_in_the_trend():
    clean, shifted = run(30), run(30, timeline=[event(2, "zero-shift", 12)])
    assert shifted.icp - clean.icp == approx(12 * (clean.time_s >= 2), abs=1e-4)
    assert np.array_equal(shifted.trend, clean.trend)
    assert intervals(shifted, "zero-shift") == [(2, 30)]


@both_channels
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.parametrize("settings", [{"sensor.step": 0.3}, {"output": "sine"}])
def test_out_of_range_takes_one_channel_past_the_ends_of_every_dac(channel, prefix, side, settings):
    clean, faulty = run(4, settings), run(4, settings, [event(1, f"{prefix}out-of-range", side, 2)])
    (reading,) = set(between(faulty, 1, 3, channel))
    assert not any(0 <= dac.zero_code + reading * dac.codes_per_mmhg <= dac.max_code for dac in DACS.values())
    assert np.sign(reading) == side
    assert np.array_equal(between(faulty, 3, 4, channel), between(clean, 3, 4, channel))
    assert np.array_equal(faulty.channel(OTHER[channel]), clean.channel(OTHER[channel]))
    assert [each.name for each in faulty.events] == [f"{prefix}out-of-range"]


@pytest.mark.parametrize("settings", [{}, {"abp.systolic": 120, "abp.diastolic": 80}, {"pulse.shape": "lifelike"}])
def test_in_asystole_no_beat_begins_and_arterial_pressure_runs_down(settings):
    clean, paused = run(40, settings), run(40, settings, [event(3.5, "asystole", 12, 20)])
    assert len(beats_between(paused, 3.5, 23.5)) == 0
    assert len(beats_between(paused, 23.5, 23.8)) == 1
    assert np.diff(between(paused, 3.6, 23.5, "abp")).max() <= 0
    assert between(paused, 23, 23.5, "abp") == approx(12, abs=0.1)
    assert np.ptp(between(paused, 4, 23.5)) < 0.001
    assert between(paused, 35, 40, "abp").mean() == approx(between(clean, 35, 40, "abp").mean(), abs=0.05)


def test_asystole_stops_a_dialled_wave_and_leaves_a_level():
    recording = played(24, dial("abp", 120, 80) | dial("icp", 30, 30), [event(1, "asystole", 12, 20)])
    assert between(recording, 20, 21, "abp") == approx(12, abs=0.1)
    assert (between(recording, 21.2, 24, "abp").max(), recording.abp[-1000:].min()) == approx((120, 80), abs=0.01)
    assert set(recording.icp) == {30}


def test_apnoea_stills_both_channels_and_the_heart_without_a_step():
    flat = {"breath.depth": 0.5, "abp.breath": 5, "pulse.height": 0, "abp.pulse_pressure": 0}
    recording = run(30, flat | {"heart.sinus_arrhythmia": 0.1}, [event(5.3, "apnoea", duration=12)])
    for channel in OTHER:
        assert np.ptp(between(recording, 5.5, 17.3, channel)) < 0.001
        assert np.ptp(between(recording, 18, 30, channel)) > 3
        assert abs(np.diff(recording.channel(channel))).max() < 0.2
    assert beats_between(recording, 5.5, 17)["duration_s"] == approx(1, abs=1.1 / FS)


def ends_of_beats(recording):
    """The length of each arterial beat in samples, and its last sample."""
    onsets = np.round(recording.beats["abp_onset_s"][1:] * recording.fs).astype(int)
    return np.diff(onsets), recording.abp[onsets[1:] - 1]


@pytest.mark.parametrize("rhythm", ["timeline", "live"])
def test_in_fibrillation_a_longer_beat_ends_lower(rhythm):
    if rhythm == "live":
        patient = icpsim.Patient("steady")
        patient.fire("fibrillation", duration=200)
        recording = patient.step(200)
    else:
        recording = run(200, {"abp.runoff": "on"}, [event(0, "fibrillation", duration=200)])
    lengths, ends = ends_of_beats(recording)
    assert ends[lengths > np.median(lengths)].mean() < ends[lengths < np.median(lengths)].mean() - 5
    assert recording.abp.mean() == approx(100, abs=1)


def test_pressure_falls_all_through_the_pause_after_a_premature_beat():
    recording = run(8, {"abp.runoff": "on"}, [event(2.5, "premature")])
    (beat,) = recording.beats[recording.beats["premature"] > 0]
    pause = between(recording, beat["abp_onset_s"] + 0.8, beat["abp_onset_s"] + 1.5, "abp")
    assert np.diff(pause).max() < 0
    assert pause[-1] < between(recording, 0, 2, "abp").min() - 5


def test_the_run_off_leaves_a_regular_heart_alone():
    assert np.array_equal(run(5, {"abp.runoff": "on"}).abp, run(5).abp)


def test_flow_through_the_faults_stays_finite_and_comes_with_a_warning():
    with pytest.warns(icpsim.IcpsimWarning, match="follows the faults"):
        assert np.isfinite(icpsim.simulate("faults", fs=100, flow=True).channel("flow")).all()
