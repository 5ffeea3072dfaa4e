"""Living minutes: random waves, breathing, the sensor's steps, movement and strains."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import icpsim
from tests.core.physiology.patient import FS, amplitude, between, event, intervals, prx, run

NO_PULSE = {"pulse.height": 0, "abp.pulse_pressure": 0}
SLOW_HZ, MAYER_HZ = (0, 0.05), (0.05, 0.12)


def band_rms(samples, fs, band_hz):
    hz, density = signal.periodogram(samples, fs)
    return np.sqrt(density[(hz >= band_hz[0]) & (hz < band_hz[1])].sum() * hz[1])


@pytest.mark.parametrize(
    ("key", "channel", "other", "band_hz"),
    [
        ("waves.slow", "icp", "abp", SLOW_HZ),
        ("waves.mayer", "icp", "abp", MAYER_HZ),
        ("abp.slow_waves", "abp", "icp", SLOW_HZ),
        ("abp.mayer_waves", "abp", "icp", MAYER_HZ),
    ],
)
def test_a_random_wave_has_its_size_and_its_band_and_is_no_sine(key, channel, other, band_hz):
    recording = run("3h", NO_PULSE | {key: 2}, fs=100)
    samples = recording.channel(channel)[::20]
    assert samples.std() == approx(2, rel=0.08)
    assert band_rms(samples, 5, band_hz) ** 2 > 0.75 * samples.var()
    power = signal.periodogram(samples)[1]
    assert power.max() < 0.04 * power.sum()
    assert np.ptp(recording.channel(other)) == 0


@pytest.mark.parametrize("coupling", [-1, -0.4, 0, 0.7])
def test_the_coupling_is_the_correlation_of_the_two_pressures(coupling):
    recording = run("3h", NO_PULSE | {"waves.slow": 1, "abp.slow_waves": 3, "waves.coupling": coupling}, fs=100)
    assert prx(recording, 0, 10800) == approx(coupling, abs=0.1)
    assert recording.icp.std() == approx(1, rel=0.1)


def test_breathing_wanders_in_rate_and_depth_about_its_settings():
    breath = run("1h", NO_PULSE | {"abp.breath": 4, "breath_rate": 30, "breath.wander": 0.1}).abp - 100
    crests = signal.find_peaks(breath, distance=FS)[0]
    lengths_s, depths = np.diff(crests) / FS, breath[crests]
    assert (60 / lengths_s.mean(), depths.mean()) == approx((30, 4), rel=0.03)
    assert (lengths_s.std() / lengths_s.mean(), depths.std() / depths.mean()) == approx((0.1, 0.15), rel=0.15)


def test_a_ventilator_pushes_briefly_and_keeps_its_pace_through_a_cushing_response():
    settings = NO_PULSE | {"breath.depth": 0.5, "breath_rate": 15, "breath.mode": "ventilator"}
    breath = run(120, settings, [event(20, "cushing", 1, 100)]).icp.reshape(30, -1) - 10
    assert np.ptp(breath, axis=0).max() < 0.02
    assert breath.mean() == approx(0, abs=0.01)
    assert np.mean(breath[0] > (breath.max() + breath.min()) / 2) == approx(0.38, abs=0.04)
    assert amplitude(breath.ravel(), 0.5) / amplitude(breath.ravel(), 0.25) == approx(5 / 14, rel=0.02)


@pytest.mark.parametrize("step", [0.1, 0.25, 1])
def test_the_sensor_reads_the_nearest_step(step):
    timeline = [event(2, "flush", 300, 2), event(7, "drop", -12.34, 1)]
    smooth, stepped = (run(10, {"sensor.noise": 0.2, "sensor.step": each}, timeline) for each in (0, step))
    assert stepped.icp == approx(step * np.rint(stepped.icp / step), abs=5e-4)
    assert abs(stepped.icp - smooth.icp).max() == approx(step / 2, rel=0.01)
    assert np.array_equal(stepped.abp, smooth.abp) and np.array_equal(stepped.trend, smooth.trend)


def test_a_movement_shakes_icp_at_2_to_8_hz_and_each_one_differs():
    recording = run(30, NO_PULSE, [event(5, "movement", 4, 5), event(15, "movement", 4, 5)])
    first, second = (between(recording, start_s, start_s + 5) - 10 for start_s in (5, 15))
    assert intervals(recording, "movement") == [(5, 10), (15, 20)]
    assert 3 < abs(first).max() <= 4.01
    assert band_rms(first, FS, (1.8, 8.2)) == approx(first.std(), rel=0.01)
    assert abs(np.corrcoef(first, second)[0, 1]) < 0.8
    assert np.ptp(between(recording, 10.2, 15)) == np.ptp(recording.abp) == 0


def test_a_strain_lifts_icp_smoothly_and_leaves_the_pulse():
    lift = run(20, timeline=[event(5, "strain", 4, 8)]).icp - run(20).icp
    assert lift[round(6.5 * FS) : round(11.5 * FS)] == approx(4, abs=0.001)
    assert abs(np.r_[lift[: 5 * FS], lift[13 * FS :]]).max() < 0.001
    assert abs(np.diff(lift)).max() < 5 / FS


@pytest.mark.parametrize("name", ["normal", "tbi", "child"])
@pytest.mark.parametrize("seed", [None, 1])
def test_a_built_in_has_the_mayer_waves_and_the_changing_beats_of_a_real_patient(name, seed):
    recording = icpsim.simulate(name, "10m", seed=seed)
    assert 0.1 < band_rms(signal.detrend(recording.icp), 125, MAYER_HZ) < 0.3
    smooth = signal.sosfiltfilt(signal.butter(2, (0.5, 10), "band", fs=125, output="sos"), recording.icp)
    onsets = np.rint(recording.beats["onset_s"][:-2] * 125).astype(int)
    beats = signal.detrend(smooth[onsets[:, None] + np.arange(round(0.75 * np.diff(onsets).mean()))])
    beats /= np.ptp(beats, axis=1, keepdims=True)
    assert 0.018 < np.median(np.sqrt((np.diff(beats, axis=0) ** 2).mean(axis=1))) < 0.045
