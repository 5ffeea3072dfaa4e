import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy import io, signal

import icpsim
from icpsim import InputError, Recording, Scenario
from icpsim.errors import IcpsimWarning
from icpsim.fitting import slow
from icpsim.fitting.pulses import find_pulses
from icpsim.fitting.shape import distance
from icpsim.fitting.texture import shape_change
from icpsim.signals.onsets import smooth

SETTINGS = {
    "trend.model": "steady",
    "icp": 8,
    "heart_rate": 83,
    "heart.variability": 0.02,
    "breath_rate": 17.5,
    "breath.depth": 0.15,
    "pulse.height": 4,
    "pulse.height_at": 16,
    "pulse.growth": 0.6,
    "abp.mean": 88,
    "abp.pulse_pressure": 52,
    "abp.delay": 0.08,
    "sensor.noise": 0.05,
}
RISE = [{"at": 0, "set": {"icp": 24}, "over": 600}]
LIVING = {
    "trend.model": "steady",
    "icp": 14,
    "pulse.shape": "lifelike",
    "pulse.variation": 0.04,
    "waves.slow": 1.2,
    "waves.mayer": 0.3,
    "abp.slow_waves": 4,
    "abp.mayer_waves": 2,
    "breath.depth": 0.08,
    "breath.wander": 0.15,
    "heart.variability": 0.03,
    "sensor.noise": 0.03,
    "sensor.step": 0.1,
}
NOISE = np.random.default_rng(0).normal(0, 1, 30_000)


def band_rms(recording):
    icp = np.nan_to_num(recording.icp, nan=np.nanmean(recording.icp))
    hz, density = signal.welch(icp, recording.fs, nperseg=min(len(icp), round(300 * recording.fs)), detrend="linear")
    return np.sqrt([density[(hz >= low) & (hz < high)].sum() * hz[1] for low, high in slow.BANDS_HZ.values()])


def prx(recording):
    """Return the PRx of each 5 min."""
    blocks = (np.nanmean(each.reshape(-1, 30, round(10 * recording.fs)), 2) for each in (recording.icp, recording.abp))
    return np.array([np.corrcoef(pair)[0, 1] for pair in zip(*blocks, strict=True)])


def assert_alike(copy, original):
    assert band_rms(copy) == approx(band_rms(original), rel=0.1)
    pulses = [find_pulses(each.icp, each.fs) for each in (copy, original)]
    assert distance(pulses[0].shape, pulses[1].shape) < 0.02
    made, real = (
        shape_change(each.icp, each.fs, found.foot_s, found.length_s)
        for each, found in zip((copy, original), pulses, strict=True)
    )
    assert made == approx(real, rel=0.15)


def lag_s(recording):
    icp, abp = (find_pulses(samples, recording.fs).foot_s for samples in (recording.icp, recording.abp))
    return np.median(icp[1:] - abp[np.searchsorted(abp, icp[1:]) - 1])


@pytest.mark.slow
@pytest.mark.parametrize("pattern", [1, 3, 5])
def test_a_simulated_patient_is_recovered(pattern):
    original = icpsim.simulate(Scenario(settings=SETTINGS | {"pulse.pattern": pattern}, timeline=RISE))
    scenario = icpsim.fit(original)
    tight = ["heart_rate", "breath_rate", "pulse.height", "pulse.height_at", "abp.mean", "abp.pulse_pressure"]
    loose = ["pulse.growth", "breath.depth", "heart.variability", "sensor.noise"]
    for keys, tolerance in ((tight, 0.03), (loose, 0.15)):
        assert {key: scenario.settings[key] for key in keys} == approx({key: SETTINGS[key] for key in keys}, tolerance)
    copy = icpsim.simulate(scenario)
    assert abs(copy.trend - original.trend).max() < 0.4
    assert lag_s(copy) == approx(lag_s(original), abs=0.005)
    assert np.mean(icpsim.classify(copy).pattern == pattern) > 0.9


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "first", "then"), [(1, -0.7, 0.8), (2, 0.9, 0.9)])
def test_a_living_patient_keeps_pulse_spectrum_and_prx(seed, first, then):
    timeline = [{"at": "10m", "set": {"waves.coupling": then}}]
    original = icpsim.simulate(
        Scenario(settings=LIVING | {"waves.coupling": first}, timeline=timeline), "20m", seed=seed
    )
    scenario = icpsim.fit(original)
    copy = icpsim.simulate(scenario)
    assert_alike(copy, original)
    assert prx(copy).mean() == approx(prx(original).mean(), abs=0.05)
    assert abs(prx(copy) - prx(original)).mean() < 0.15
    assert scenario.settings["sensor.step"] == 0.1
    assert scenario.settings["breath_rate"] == approx(14, abs=1.5)
    # The waves are not only right for the seed that they were fitted with.
    assert abs(np.log2(band_rms(icpsim.simulate(scenario, seed=9)) / band_rms(original))).max() < 1


@pytest.mark.slow
def test_strong_regular_b_waves_do_not_become_mayer_waves():
    settings = LIVING | {"waves.slow": 0, "waves.mayer": 0.1, "b_wave.amplitude": 4, "b_wave.rate": 1.4}
    original = Recording(125, {"icp": icpsim.simulate(Scenario(settings=settings), "30m").icp})
    scenario = icpsim.fit(original)
    assert scenario.settings["b_wave.rate"] == approx(1.4, abs=0.05)
    assert abs(np.log2(band_rms(icpsim.simulate(scenario)) / band_rms(original))).max() < 1


def test_artefacts_become_events_and_leave_the_patient_alone():
    events = [
        {"at": 50, "event": "flush", "amount": 120, "duration": 5},
        {"at": 110, "event": "strain", "amount": 8, "duration": 7},
        {"at": 160, "event": "drop", "amount": 0, "duration": 50},
        {"at": 260, "event": "cough", "amount": 25, "duration": 2},
    ]
    recording = icpsim.simulate(Scenario(settings=SETTINGS | {"icp": 16}, timeline=events), "6m")
    recording.icp[2000:4000] = np.nan
    scenario = icpsim.fit(recording)
    found = [entry for entry in scenario.timeline if "event" in entry]
    assert [entry["event"] for entry in found] == [entry["event"] for entry in events]
    for entry, true in zip(found, events, strict=True):
        assert [entry["at"], entry["duration"]] == approx([true["at"], true["duration"]], abs=1)
        assert entry["amount"] == approx(true["amount"], rel=0.2, abs=0.5)
    assert abs(icpsim.simulate(scenario).trend - 16).max() < 1
    assert [scenario.settings[key] for key in ("pulse.height", "breath_rate")] == approx([4, 17.5], rel=0.05)


def test_an_infant_s_fast_breath_is_kept():
    original = icpsim.simulate(
        Scenario(settings=LIVING | {"heart_rate": 140, "breath_rate": 45, "breath.wander": 0}), "3m"
    )
    assert icpsim.fit(original).settings["breath_rate"] == approx(45, abs=1)


def test_a_recording_that_is_mostly_noise_is_fitted_to_its_good_part():
    icp = icpsim.simulate(Scenario(settings=SETTINGS), "5m", 100).icp
    icp[10_000:] = 8 + smooth(5 * NOISE, 100, 1.5)[10_000:]
    assert icpsim.fit(Recording(100, {"icp": icp})).settings["heart_rate"] == approx(83, abs=1)


def test_what_cannot_be_mimicked_is_named():
    recording = icpsim.simulate(Scenario(settings=SETTINGS | {"icp": 40}), "5m")
    recording.icp[:] += 12 * np.sin(2 * np.pi * 0.09 * recording.time_s)
    recording.abp[:] = 90
    with pytest.warns(IcpsimWarning) as caught:
        icpsim.fit(recording)
    said = " ".join(str(each.message) for each in caught)
    assert "misses the Mayer waves" in said
    assert "no regular pulse in its arterial channel" in said


@pytest.mark.parametrize("fs", [50, 2000])
def test_a_rate_that_the_core_cannot_play_is_fitted(fs):
    icp = icpsim.simulate(Scenario(settings=SETTINGS | {"sensor.noise": 0}), "1m", 1000).icp
    settings = icpsim.fit(
        Recording(fs, {"icp": np.interp(np.arange(60 * fs) / fs, np.arange(60_000) / 1000, icp)})
    ).settings
    assert [settings[key] for key in ("heart_rate", "breath_rate", "icp")] == approx([83, 17.5, 8], rel=0.03)


@given(st.sampled_from([50, 62.5, 100, 128, 333.3]), st.lists(st.integers(0, 1000), max_size=4))
def test_means_at_5_hz_do_not_depend_on_the_pieces(fs, cuts):
    ramp = np.arange(1000.0)
    means = slow.slowed(np.split(ramp, sorted(cuts)), fs)
    assert means == approx((np.arange(int(5000 / fs)) + 0.5) * fs / 5 - 0.5, abs=0.5)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "rate", "step"), [("bsp_icp.mat", 131, 0.05), ("tbi_icp_abp.hdf5", 81, 0.1)])
def test_a_real_recording_is_mimicked(data, call, tmp_path, name, rate, step):
    call("fit --out fitted.toml", data / name)
    original, copy = icpsim.read(data / name), icpsim.simulate(tmp_path / "fitted.toml")
    assert copy.duration_s == approx(original.duration_s, abs=0.01)
    assert copy.icp.mean() == approx(np.nanmean(original.icp), abs=0.1)
    assert 60 * len(copy.beats) / copy.duration_s == approx(rate, abs=1.5)
    assert np.diff(np.unique(copy.icp)).min() == approx(step, abs=0.001)
    assert_alike(copy, original)
    if "abp" in original.channels:
        assert abs(prx(copy) - prx(original)).mean() < 0.05
    real, made = (find_pulses(each.icp, each.fs) for each in (original, copy))
    lines = [np.polyfit(each.mean_mmhg, each.height_mmhg, 1) for each in (real, made)]
    levels = np.percentile(real.mean_mmhg, [10, 90])
    assert np.polyval(lines[1], levels) == approx(np.polyval(lines[0], levels), rel=0.06)


@pytest.mark.slow
def test_short_real_recordings_with_surges_and_artefacts_are_mimicked(data):
    for icp in io.loadmat(data / "bsp_composite.mat")["icpcomposite"].reshape(6, -1):
        original = Recording(125, {"icp": icp})
        assert abs(np.log2(band_rms(icpsim.simulate(icpsim.fit(original))) / band_rms(original))).max() < 1


@pytest.mark.parametrize(
    "icp",
    [np.full(30_000, 10.0), np.full(30_000, np.nan), 10 + NOISE, np.cumsum(NOISE) / 10, smooth(5 * NOISE, 100, 1.5)],
    ids=["flat", "missing", "white noise", "random walk", "slow noise"],
)
def test_a_signal_without_a_pulse_is_refused(icp):
    with pytest.raises(InputError, match="no regular pulse"):
        icpsim.fit(Recording(100, {"icp": icp}))


def test_absolute_pressure_is_refused():
    with pytest.raises(icpsim.InputError, match="is absolute"):
        icpsim.fit(icpsim.Recording(125, {"icp": icpsim.simulate("normal", 30).icp + 760}))


def test_a_short_recording_is_refused():
    with pytest.raises(InputError, match="20 s to 48 h"):
        icpsim.fit(icpsim.simulate("normal", 10))


def test_samples_alone_and_options_without_a_file_are_refused():
    with pytest.raises(InputError, match="give a recording"):
        icpsim.fit(NOISE, fs=100)
    with pytest.raises(TypeError, match="unit only with a file"):
        icpsim.fit(icpsim.simulate("normal", 30), unit="kPa")


@pytest.mark.slow
def test_the_command_prints_a_scenario_and_will_not_overwrite_a_recording(cli, tmp_path):
    icpsim.write(tmp_path / "child.csv", icpsim.simulate("child", 20))
    (tmp_path / "printed.toml").write_text(cli("fit", "child.csv").stdout)
    assert icpsim.load_scenario(tmp_path / "printed.toml").settings["heart_rate"] == approx(108, abs=2)
    assert "would overwrite the input" in cli("fit", "child.csv", "--out", "child.csv", status=2).stderr
