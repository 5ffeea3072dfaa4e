"""`analyze` on an implant's recordings: slow, in bursts, or of absolute pressure."""

import functools

import numpy as np
import pytest

import icpsim
from icpsim import Event, InputError, Recording
from icpsim.analysis.windows import median

OF_THE_PULSE = {"heart rate", "pulse amplitude", "pulse pattern", "P2/P1 ratio", "RAP"}
OF_ITS_TIMING = {"transit time", "distensibility", "baroreflex slope", "alpha index", "transfer function"}


@functools.cache
def patient(heart_rate=72):
    recording = icpsim.simulate("normal", "5m", 100, settings={"heart_rate": heart_rate})
    return recording, icpsim.analyze(recording)


def sampled(recording, fs, pick=lambda rows: rows[:, 0]):
    return Recording(fs, {name: pick(recording.channels[name].reshape(-1, 100 // fs)) for name in ("icp", "abp")})


def in_bursts(icp, fs, on_s=6):
    return Recording(fs, {"icp": np.where((np.arange(len(icp)) / fs - 7) % 60 < on_s, icp, np.nan)})


def too_slow(result):
    return {index for index, why in result.left_out.items() if "too low" in why}


@pytest.mark.parametrize(("fs", "lost"), [(25, OF_ITS_TIMING), (5, OF_ITS_TIMING | OF_THE_PULSE)])
def test_a_slow_recording_gives_what_its_rate_allows(fs, lost):
    recording, whole = patient()
    result = icpsim.analyze(sampled(recording, fs))
    assert too_slow(result) == lost and result.rejected == {"icp": {}, "abp": {}}
    for name, values in result.columns.items():
        assert values == pytest.approx(whole[name], rel=0.05, abs=0.15, nan_ok=True), name


@pytest.mark.parametrize(("heart_rate", "fs"), [(60, 1), (60, 2), (150, 5)])
def test_an_aliased_pulse_is_not_taken_for_a_slow_wave(heart_rate, fs):
    recording, whole = patient(heart_rate)
    result = icpsim.analyze(sampled(recording, fs))
    assert all("pass for a slow wave" in result.left_out[index] for index in ("slow waves", "PRx"))
    assert result["icp_mmhg"] == pytest.approx(whole["icp_mmhg"], abs=1)
    assert ("mean may be off" in str(result)) == (fs < 5)


def test_means_of_each_second_give_the_slow_indices():
    recording, whole = patient(60)
    result = icpsim.analyze(sampled(recording, 1, lambda rows: rows.mean(axis=1)))
    for name in ("prx", "slow_power_mmhg2", "cpp_mmhg"):
        assert result[name] == pytest.approx(whole[name], abs=0.02)


def test_fitting_and_estimating_refuse_a_slow_recording():
    for job in (icpsim.fit, functools.partial(icpsim.estimate, model="one-way")):
        with pytest.raises(InputError, match=r"25 Hz is too low to .*, which needs 50 Hz"):
            job(sampled(patient()[0], 25))


def test_a_slow_recording_is_screened():
    icp = patient()[0].icp[::100].copy()
    icp[25], icp[53], icp[85], icp[150:220] = np.nan, 200, 40, 9
    found = [(each.cause, each.start_s) for each in icpsim.analyze(Recording(1, {"icp": icp})).rejections]
    assert found == [("gap", 20), ("out of range", 50), ("spike", 80), ("flat", 170)]


@pytest.mark.parametrize(("fs", "on_s"), [(5, 6), (25, 6), (100, 25)])
def test_the_mean_of_bursts_is_that_of_their_samples(fs, on_s):
    recording = in_bursts(patient()[0].icp[:: 100 // fs], fs, on_s)
    recording.icp[:] += recording.time_s // 60
    result = icpsim.analyze(recording)
    assert result["icp_mmhg"] == pytest.approx([np.nanmean(recording.icp)])
    assert f"note: the means rest on 5 bursts of {on_s} s on average" in str(result)
    assert {"slow waves", "plateau waves", "RAP"} <= result.left_out.keys()
    result = icpsim.analyze(recording, events=[Event("artefact", 0, 100)])
    assert result["icp_mmhg"] == pytest.approx([np.nanmean(recording.icp[100 * fs :])])


def test_the_last_burst_of_a_log_counts():
    pieces = [Recording(5, {"icp": np.full(30, 10.0 + hour)}, start_s=3600 * hour) for hour in range(3)]
    means = icpsim.analyze(pieces)["icp_mmhg"]
    assert means[np.isfinite(means)].tolist() == [10, 11, 12]


@pytest.mark.slow
def test_the_report_of_a_slow_recording_says_what_it_rests_on(tmp_path):
    icpsim.analyze(sampled(patient()[0], 1), report=tmp_path / "slow.html")
    assert "At 1 Hz, screening finds only" in (tmp_path / "slow.html").read_text(encoding="utf-8")


@pytest.mark.tries("analyze --air")
def test_absolute_pressure_needs_the_airs(call):
    gauge = sampled(patient()[0], 5)
    icpsim.write("absolute.csv", Recording(5, gauge.channels | {"icp": gauge.icp + 750.06}))
    assert f"{median(patient()[1]['icp_mmhg']):.1f} mmHg" in call("analyze absolute.csv --air 1000hPa").err
    for source, air, words in (
        ("absolute.csv", None, "give the air's"),
        (gauge, 750, "leave out"),
        (gauge, 1009, "hPa"),
    ):
        with pytest.raises(InputError, match=words):
            icpsim.analyze(source, air=air)
