"""An implant's sensor: its rate, its bursts and its bits."""

import numpy as np
import pytest

from icpsim import Recording
from icpsim.recording import join
from icpsim.simulation.sensor import Sensor


def wave(time_s):
    return 10 + 5 * np.sin(2 * np.pi * 3 * time_s)


@pytest.mark.parametrize("fs", [1, 5, 20, 33, 40, 100])
def test_it_reads_the_pressure_at_its_own_instants(fs):
    icp = wave(np.arange(1000) / 100)
    sampled = Sensor(fs).sample(Recording(100, {"icp": icp, "abp": icp + 80}))
    assert (sampled.fs, len(sampled)) == (fs, 10 * fs)
    assert sampled.icp == pytest.approx(wave(sampled.time_s), abs=1e-3)
    assert sampled.abp == pytest.approx(sampled.icp + 80)


@pytest.mark.parametrize("seed", range(20))
def test_bursts_are_alike_and_on_time_whatever_the_pieces(seed):
    random = np.random.default_rng(seed)
    fs, burst_s, period_s = random.integers(5, 101), random.integers(100, 600) / 100, random.integers(700, 1500) / 100
    sensor, icp = Sensor(fs, f"{burst_s}s/{period_s}s"), np.full(round(400 * period_s), 10.0)
    whole = sensor.sample(Recording(100, {"icp": icp, "trend": icp}))
    starts, ends = np.flatnonzero(np.diff(np.isfinite(whole.icp), prepend=False)).reshape(-1, 2).T
    assert starts.tolist() == np.ceil(np.arange(4) * period_s * fs - 1e-9).tolist()
    assert (ends - starts).tolist() == [np.ceil(burst_s * fs - 1e-9)] * 4
    assert np.isfinite(whole.trend).all()
    cuts = [0, *sorted(random.integers(1, len(icp), 5))]
    pieces = (
        Recording(100, {"icp": part}, start_s=at / 100) for at, part in zip(cuts, np.split(icp, cuts[1:]), strict=True)
    )
    np.testing.assert_array_equal(join(map(sensor.sample, pieces)).icp, whole.icp)


def test_the_converter_rounds_and_clips():
    sampled = Sensor(100, bits=8).sample(Recording(100, {"icp": np.array([-30, 10.2, 10.3, 200, np.nan])}))
    np.testing.assert_array_equal(sampled.icp, [-16, 10, 10.5, 111.5, np.nan])


def test_a_gap_grows_no_wider():
    icp = np.where(np.arange(100) // 10 == 5, np.nan, 10)
    sampled = Sensor(40).sample(Recording(100, {"icp": icp}))
    assert sampled.time_s[np.isnan(sampled.icp)] == pytest.approx([0.5, 0.525, 0.55, 0.575])
