import numpy as np
import pytest
from pytest import approx

from tests.core.physiology.patient import FS, amplitude, between, event, intervals, run


@pytest.mark.parametrize(("name", "corner_hz"), [("drain", 0.5), ("drain", 1), ("damping", 2)])
def test_a_drain_or_a_damped_line_attenuates_as_a_butterworth_filter(name, corner_hz):
    recording = run(60, timeline=[event(10, name, corner_hz, 40)])
    before, during = between(recording, 0, 10), between(recording, 30, 50)
    for hz in (1, 2, 3):
        assert amplitude(during, hz) / amplitude(before, hz) == approx(1 / np.hypot(1, (hz / corner_hz) ** 2), rel=0.02)
    assert during.mean() == approx(10, abs=0.01)
    assert between(recording, 51, 60) == approx(before[: 9 * FS], abs=0.001)
    assert np.array_equal(recording.abp, run(60).abp)


def test_a_flush_climbs_along_a_tanh_from_where_the_pressure_was():
    recording, clean = run(10, timeline=[event(4.5, "flush", 120, 2)]), run(10)
    onset = between(clean, 4.5, 5)[0]
    expected = onset + (120 - onset) * np.tanh(np.pi * np.arange(2 * FS) / FS)
    assert between(recording, 4.5, 6.5) == approx(expected, abs=0.05)
    assert np.array_equal(between(recording, 7, 10), between(clean, 7, 10))


def test_a_drop_reads_its_amount_for_exactly_its_interval():
    recording, clean = run(10, timeline=[event(2.345, "drop", -5, 3)]), run(10)
    dropped = np.flatnonzero(recording.icp != clean.icp)
    assert dropped.tolist() == list(range(469, 469 + 3 * FS))
    assert set(recording.icp[dropped]) == {-5}
    assert intervals(recording, "drop") == [(2.345, 5.345)]


def test_a_cough_is_one_smooth_spike_on_both_channels():
    recording, clean = run(10, timeline=[event(4, "cough", 25, 0.8)]), run(10)
    for channel in ("icp", "abp"):
        spike = recording.channel(channel) - clean.channel(channel)
        assert (spike.max(), spike.argmax() / FS) == approx((25, 4.4), abs=0.02)
        assert abs(np.diff(spike)).max() < 0.6
        assert abs(spike[(clean.time_s < 4) | (clean.time_s > 4.8)]).max() < 0.02
