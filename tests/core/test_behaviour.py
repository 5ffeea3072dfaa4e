"""What the core promises of itself: refusals, smooth changes, long runs, and bits that no block size alters."""

import random
from array import array

import numpy as np
import pytest

import icpcore
from icpref.parameters import (
    CUE_EVENT,
    CUE_SET,
    EVENT_IDS,
    EVENTS,
    MAX_CUES,
    MAX_TIME_MS,
    PARAMETER_IDS,
    PARAMETERS,
    SCALE,
    STATE_NAMES,
)
from tests.core.twins import PLATEAU, Core, event_cue, random_case, raw, raw_settings, set_cue

UNKNOWN_ID, BAD_VALUE, BAD_TIME, FULL = 1, 2, 3, 4
QUIET = {"trend.model": "steady", "icp": 10, "pulse.height": 0, "breath.depth": 0}


def states(records, name):
    rows = records[(records[:, 0] == 2) & (records[:, 2] == STATE_NAMES.index(name))]
    return rows[:, [1, 3]].tolist()


@pytest.mark.parametrize("seed", range(20))
def test_the_block_size_changes_no_bit(seed):
    fs, *case = random_case(seed, 20, cues=40)
    whole, core, rng = Core(fs, *case).fill(fs * 20), Core(fs, *case), random.Random(seed)
    blocks, first = [], 0
    while first < fs * 20:
        blocks.append(block := core.fill(min(rng.choice((0, 1, 2, 3, 25, 128, 1001)), fs * 20 - first)))
        block.records[:, 1] += first
        block.records[block.records[:, 0] == 1, 3] += first
        first += len(block.icp)
    for expected, parts in zip(whole, zip(*blocks, strict=True), strict=True):
        np.testing.assert_array_equal(np.concatenate(parts), expected)


def test_a_second_start_repeats_the_first():
    fs, *case = random_case(7, 20, cues=40)
    core = Core(fs, *case)
    first = core.fill(fs * 21 + 3)
    assert icpcore.start(core.state, fs) == 0
    for again, expected in zip(core.fill(fs * 21 + 3), first, strict=True):
        np.testing.assert_array_equal(again, expected)


def test_a_refusal_changes_nothing():
    core = Core(500, {})
    core.fill(100)
    before = bytes(core.state)
    for index, each in enumerate(PARAMETERS):
        for value in (each.raw(each.low) - 1, each.raw(each.high) + 1):
            assert icpcore.put(core.state, index, value) == BAD_VALUE
    for index, each in enumerate(EVENTS):
        amount, duration_ms = round(each.default * SCALE), round(each.default_s * 1000)
        assert icpcore.fire(core.state, index, round(each.high * SCALE) + 1, duration_ms) == BAD_VALUE
        assert icpcore.fire(core.state, index, amount, round(each.max_s * 1000) + 1) == BAD_TIME
    assert icpcore.put(core.state, len(PARAMETERS), 0) == icpcore.stop(core.state, -1) == UNKNOWN_ID
    assert icpcore.start(core.state, 99) == icpcore.start(core.state, 1001) == BAD_VALUE
    assert icpcore.schedule(core.state, MAX_TIME_MS + 1, CUE_SET, *raw("icp", 20), 0) == BAD_TIME
    assert icpcore.schedule(core.state, 0, CUE_SET, *raw("output", "sine"), 1000) == BAD_TIME
    assert icpcore.schedule(core.state, 0, CUE_SET, *raw("seed", 1), 0) == UNKNOWN_ID
    assert bytes(core.state) == before


def test_the_timeline_has_a_limit():
    core = Core(500, {}, [set_cue(i, "icp", 20) for i in range(MAX_CUES)])
    assert icpcore.schedule(core.state, *set_cue(1, "icp", 20)) == FULL


def test_buffers_are_checked():
    core, four = Core(500, {}), array("i", [0] * 4)
    misaligned = memoryview(bytearray(17))[1:]
    for count, icp in ((5, four), (-1, four), (4, misaligned)):
        with pytest.raises(ValueError, match="too small or misaligned"):
            icpcore.fill(core.state, count, icp, four, four, four)
    with pytest.raises(ValueError, match="too small"):
        icpcore.reset(bytearray(icpcore.SOURCE_BYTES - 1))
    with pytest.raises(OverflowError):
        icpcore.put(core.state, PARAMETER_IDS["icp"], 2**32 + 100_000)


def test_records_that_do_not_fit_are_counted():
    records = np.full((3, icpcore.RECORD_WORDS), -7, np.int32)
    state = Core(100, raw_settings({"heart_rate": 60, "abp.delay": 0})).state
    assert icpcore.fill(state, 500, *np.empty((3, 500), np.int32), records[:2]) == 5
    assert records[:, 0].tolist() == [1, 1, -7]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("icp", 60),
        ("trend.model", "steady"),
        ("breath.depth", 1),
        ("breath_rate", 60),
        ("abp.breath", 10),
        ("abp.mean", 160),
        ("abp.wave_amplitude", 15),
        ("abp.pulse_pressure", 0),
        ("abp.delay", 0.15),
        ("b_wave.amplitude", 20),
        ("heart_rate", 40),
        ("pulse.height", 8),
        ("pulse.pattern", "5"),
        ("pulse.shape", "published"),
    ],
)
def test_a_live_change_makes_no_step(key, value):
    """A slope can be steep, but a step shows in the second difference at its full size."""
    case = raw_settings({"pulse.growth": 0, "abp.pulse_pressure": 20}), [event_cue(0, "bolus", 5, 1)]
    changed, unchanged = Core(1000, *case), Core(1000, *case).fill(7345)
    before = changed.fill(3345)
    changed.put(*raw(key, value))
    after = changed.fill(4000)
    channels = np.hstack((before[:2], after[:2]))
    assert np.abs(channels - unchanged[:2]).max() > 0.2
    assert np.abs(np.diff(channels, 2)).max() < 0.25


def test_a_live_level_arrives_in_200_ms_and_a_cued_one_at_once():
    core = Core(500, raw_settings(QUIET), [set_cue(2.002, "icp", 5)])
    core.fill(450)
    core.put(*raw("icp", 30))
    icp = core.fill(600).icp
    assert icp[:101] == pytest.approx(np.linspace(10, 30, 101), abs=0.001)
    assert icp[100:551] == pytest.approx(30)
    assert icp[551:] == pytest.approx(5)


@pytest.mark.parametrize(("name", "amount"), [("flush", 100), ("cough", 80), ("drain", 0.5), ("damping", 1)])
def test_an_artefact_that_is_stopped_lets_go_without_a_step(name, amount):
    settings = raw_settings({"pulse.height": 20})
    core, clean = Core(1000, settings, [event_cue(1, name, amount, 4)]), Core(1000, settings).fill(3100).icp
    during = core.fill(2600).icp
    core.stop(EVENT_IDS[name])
    icp = np.r_[during, core.fill(500).icp]
    assert abs(icp[2599] - clean[2599]) > 2
    assert np.abs(np.diff(icp)).max() < 1
    assert icp[2800:] == pytest.approx(clean[2800:], abs=0.001)


def test_a_cue_added_to_a_running_source_runs_only_if_it_is_ahead():
    core = Core(100, raw_settings(QUIET))
    core.fill(150)
    for cue in (set_cue(1, "icp", 99), set_cue(1.7, "icp", 20)):
        assert icpcore.schedule(core.state, *cue) == 0
    assert core.fill(40).icp.tolist() == [10] * 20 + [20] * 20


def test_no_volume_is_lost_between_trend_steps():
    def icp_after(*cues):
        return Core(100, raw_settings({"trend.autoregulation": 0}), cues).fill(1200).trend[-1]

    whole = icp_after(event_cue(2, "infusion", 30, 4))
    pieces = icp_after(*(event_cue(2.1 + 0.33 * i, "infusion", 30, 0.25) for i in range(16)))
    assert whole > 11
    assert pieces == pytest.approx(whole, abs=0.02)  # each piece is worth 0.12 mmHg


def test_an_infusion_up_to_arterial_pressure_is_held_reported_and_recovers():
    block = Core(100, raw_settings({"trend.outflow_resistance": 2000}), [event_cue(0, "infusion", 30, 600)]).fill(
        720_000
    )
    (start, on), (end, off) = states(block.records, "limit-perfusion")
    assert (on, off) == (1, 0)
    assert end == 60_000
    assert block.trend[start + 100 : end] == pytest.approx(100, abs=0.001)
    assert block.trend.max() <= 100.001
    assert block.trend[-1] < 25


def test_the_other_limits_are_reported():
    settings = raw_settings({"sensor.drift": -60, "abp.pulse_pressure": 100, "heart.variability": 0.2})
    block = Core(100, settings, [event_cue(0, "drainage", 30, 0), event_cue(0, "cushing", 1, 0)]).fill(310_000)
    for name in ("limit-low-icp", "limit-drift", "limit-height"):
        assert states(block.records, name)[0][1] == 1
    assert states(block.records, "limit-output")[0] == [np.argmax(block.icp == -40), 1]
    assert block.icp.min() == -40


@pytest.mark.slow
def test_thirty_days_neither_wrap_nor_drift():
    """At 100 Hz, thirty days stay below 2^31 samples. The next test takes the clock past that."""
    cues = [set_cue(0, "heart_rate", 60), (MAX_TIME_MS, CUE_EVENT, EVENT_IDS["drop"], 0, 1000)]
    core, channels = Core(100, raw_settings(PLATEAU), cues), np.empty((3, 360_000), np.int32)
    records, beats, drops = np.empty((4000, icpcore.RECORD_WORDS), np.int32), 0, []
    for hour in range(30 * 24):
        rows = records[: icpcore.fill(core.state, 360_000, *channels, records)]
        beats += np.count_nonzero(rows[:, 0] == 1)
        drops += [(hour, *edge) for edge in states(rows, "drop")]
        if hour:
            assert np.array([channels[2].min(), channels[2].max()]) / 65536 == pytest.approx((23.70, 57.89), abs=0.02)
            assert 0 <= channels[0].min() < channels[0].max() < 80 * 65536
    assert beats == 30 * 86400
    assert drops == [(12 * 24, 0, 1), (12 * 24, 100, 0)]


@pytest.mark.parametrize("edge", [2**31, 2**32])
def test_the_clock_passes_32_bits(edge):
    """Two like sources, one with its clock moved on to just before the edge, give the same samples."""
    case = raw_settings({"repeat": 2}), [event_cue(0.5, "cough", 20, 1), event_cue(1, "infusion", 9, 0.7)]
    plain, moved = Core(1000, *case), Core(1000, *case)
    for core in (plain, moved):
        core.fill(94_300)
    words = np.frombuffer(moved.state, np.int64)
    # Find the five sample indices in the state by their values: the clock, the start of this pass of the cues, the
    # ends of the two events, and the sample up to which the infusion has been counted.
    clocks = np.isin(words, (94_000, 93_500, 93_700))
    assert clocks.sum() == 5
    words[clocks] += edge - 96_000
    for got, expected in zip(moved.fill(6000), plain.fill(6000), strict=True):
        np.testing.assert_array_equal(got, expected)
