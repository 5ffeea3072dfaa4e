"""`verify` finds each kind of error. A run is captured, its first batch is spoilt, and it is compared again."""

import copy
import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import icpsim
from icpref.records import BEAT, DRAINED, FIELDS, PATTERN, STATE, of_kind
from icpsim.board import connection_of
from icpsim.board.link.follower import Follower
from icpsim.board.link.wire import Packet
from icpsim.support.version import version
from icpsim.verification import _batches
from icpsim.verification.comparison import Comparison
from icpsim.verification.frames import decode_frames
from icpsim.verification.records import count_wrong, count_wrong_volumes
from icpsim.verification.rounding import wrongly_rounded

FS, TOTAL, MMHG = 100, 1600, 65536
SCENARIO = icpsim.Scenario(
    name="captured",
    settings={"pulse.shape": "lifelike", "sensor.step": 0.1, "device.flow": 6, "pulse.height": 30, "icp": 12},
    timeline=[{"at": 0.5, "event": "cough"}],
)


@pytest.fixture(scope="module")
def captured():
    with icpsim.Board("virtual:cpython") as board:
        info = board.info()
        fields = Comparison(SCENARIO, FS, info, "frames").fields
        return info, list(Follower.play(connection_of(board), SCENARIO, "FAST", fields, TOTAL, FS).packets())


def compared(captured, spoil=lambda packets: None):
    info, packets = captured
    packets = [replace(each, records=each.records.copy(), fields=copy.deepcopy(each.fields)) for each in packets]
    spoil(packets)
    comparison = Comparison(SCENARIO, FS, info, "frames")
    for batch in (packets[:1], packets[1:6], packets[6:]):
        comparison.add(batch)
    return comparison.result(TOTAL)


def sample(name, change, packet=0):
    def spoil(packets):
        packets[packet].fields[name][7] += change

    return spoil


def record(kind, name, change):
    def spoil(packets):
        row = next(row for packet in packets for row in packet.records if row[0] == kind)
        row[1 + FIELDS[kind].index(name)] += change

    return spoil


def test_a_sound_run_passes_and_is_counted(captured):
    result = compared(captured)
    assert result.failures == [] and result.passed
    assert (result.scenario, result.fs, result.dac_checked, result.board) == ("captured", FS, "frames", "virtual")
    assert (result.samples, result.lost_samples, result.beats, result.windows) == (TOTAL, 0, 20, 3)
    assert (sum(result.patterns.values()), result.limits, result.wrongly_rounded) == (3, ["limit-height"], 0)
    assert 0 < result.icp_max_error_mmhg < 0.02 and 0 < result.abp_max_error_mmhg < 0.02
    assert result.dac_max_error_steps == approx(0.5, abs=0.02)
    assert result.dac_max_error_mmhg == approx(0.5 / captured[0].icp.codes_per_mmhg, rel=0.05)
    limits, _, verdict = str(result).splitlines()[-3:]
    assert (limits, verdict) == ("Limits reached: limit-height", "PASSED")
    assert "FAIL" not in str(result)


@pytest.mark.parametrize(
    ("spoil", "failures"),
    [
        (sample("unrounded", 5 * MMHG), ["icp", "rounding"]),
        (sample("abp", -MMHG // 10), ["abp", "dac"]),
        (sample("icp", 6554), ["rounding", "dac"]),
        (sample("icp", 100), ["rounding"]),
        (record(BEAT, "height", MMHG // 12), ["truth"]),
        (record(BEAT, "height", MMHG // 50), []),
        (record(BEAT, "p2", 300), ["truth"]),
        (record(BEAT, "p3", -200), []),
        (record(BEAT, "onset", 1), ["truth"]),
        (record(BEAT, "pattern", 1), []),
        (record(DRAINED, "to_ul", 12), ["truth"]),
        (record(DRAINED, "to_ul", 8), []),
        (record(PATTERN, "pattern", 1), ["patterns"]),
    ],
)
def test_an_early_fault_fails_its_own_check_to_the_end(captured, spoil, failures):
    result = compared(captured, spoil)
    assert result.failures == json.loads(result.to_json())["failures"] == failures
    assert str(result).count("FAIL ") == len(failures)
    assert str(result).endswith("FAILED" if failures else "PASSED")


def test_the_worst_error_and_its_time_outlast_smaller_and_later_ones(captured):
    def spoil(packets):
        for change in (sample("abp", MMHG), sample("unrounded", -3 * MMHG, 2), sample("abp", 2 * MMHG, 8)):
            change(packets)

    result = compared(captured, spoil)
    assert (result.icp_max_error_mmhg, result.abp_max_error_mmhg, result.max_error_mmhg) == approx((3, 2, 3), abs=0.02)
    assert result.worst_at_s == (captured[1][2].index + 7) / FS
    assert (result.wrongly_rounded, compared(captured, sample("abp", MMHG)).worst_at_s) == (1, 7 / FS)


def test_wrong_and_missing_records_add_up(captured):
    def spoil(packets):
        for packet in packets[0], packets[7]:
            next(row for row in packet.records if row[0] == BEAT)[1 + FIELDS[BEAT].index("premature")] = 1
        cough = (packets[0].records[:, 0] == STATE) & (packets[0].records[:, 1] == 50)
        packets[0].records = packets[0].records[~cough]

    assert compared(captured, spoil).wrong_records == 3


def test_each_wrong_missing_or_extra_beat_and_volume_counts_once(captured):
    records = np.concatenate([packet.records for packet in captured[1]])
    beats, states, volumes = (of_kind(records, kind) for kind in (BEAT, STATE, DRAINED))
    beats["premature"][:3] = 1
    assert count_wrong(beats[:-2], states, records) == 5
    assert count_wrong(beats[3:], states, records[:0]) == len(beats) - 3 + 2
    assert count_wrong_volumes(volumes[:1], records[:0]) == 1
    assert count_wrong_volumes(volumes[:0], captured[1][0].records) == 2
    assert compared(captured, record(DRAINED, "to_ul", 99)).wrong_records == 1


def test_codes_are_checked_for_each_channel_and_may_sit_at_the_dacs_ends(captured):
    info, (packet, *_) = captured
    info = replace(info, icp=replace(info.icp, zero_code=-1e6), abp=replace(info.abp, zero_code=1e6, codes_per_mmhg=2))
    for codes, steps in (([0, 65535], 0), ([0, 65532], 3)):
        comparison = Comparison(SCENARIO, FS, info, "codes")
        stretch = comparison.add([replace(packet, fields=packet.fields | {"codes": np.tile(codes, (packet.count, 1))})])
        result = comparison.result(packet.count)
        assert (result.dac_max_error_steps, result.dac_max_error_mmhg, result.passed) == (steps, steps / 2, not steps)
    assert stretch.first == 0 and stretch.board == approx(stretch.reference, abs=0.02)
    assert stretch.trend == approx(12, abs=1)


def test_the_report_names_each_check_with_its_figure(captured):
    figures = {"icp_max_error_mmhg": 0.01, "abp_max_error_mmhg": 0.02, "dac_max_error_mmhg": 0.003, "runtime": "x 1"}
    faults = {"samples": 1500, "lost_samples": 100, "dac_bad_frames": 2, "beat_length_error_samples": 3}
    result = replace(compared(captured), **figures, **faults, dac_max_error_steps=0.5, patterns={0: 1, 2: 2})
    assert str(result).splitlines() == [
        "captured: 16 s at 100 Hz, under x 1",
        "  FAIL  Samples         1,500 of 1,600, 100 lost",
        "  ok    ICP error       0.0100 mmHg (limit 0.05)",
        "  ok    Arterial error  0.0200 mmHg (limit 0.05)",
        "  ok    Sensor's steps  0 samples wrongly rounded",
        "  FAIL  DAC frames      0.0030 mmHg, 0.50 steps of the ad5543 (limit 1); 2 malformed frames",
        "  FAIL  Beat lengths    20 beats, off by at most 3 samples (limit 1)",
        "  ok    Ground truth    0 beats or events differ",
        "  ok    Patterns        3 of 3 windows agree",
        "Patterns found: undecided (1 windows), 2 (2 windows)",
        "Limits reached: limit-height",
        f"Firmware {result.firmware}, checked by icpsim {version()}",
        "FAILED",
    ]


def test_lost_samples_and_malformed_frames_add_up(captured):
    def lose(packets):
        packets[:6] = [replace(each, lost=True, fields={}, records=each.records[:0]) for each in packets[:6]]

    def shorten(packets):
        for packet in packets[:6]:
            packet.fields["frames"] = packet.fields["frames"][:, :, :1]

    lost, short = compared(captured, lose), compared(captured, shorten)
    assert (lost.lost_samples, lost.samples) == (captured[1][6].index, TOTAL - captured[1][6].index)
    assert "samples" in lost.failures
    assert (short.dac_bad_frames, short.failures) == (2 * captured[1][6].index, ["dac"])


@pytest.mark.parametrize(
    ("field", "limit", "beyond", "check"),
    [
        ("icp_max_error_mmhg", 0.05, 0.0501, "icp"),
        ("abp_max_error_mmhg", 0.05, 0.0501, "abp"),
        ("dac_max_error_steps", 1, 1.01, "dac"),
        ("beat_length_error_samples", 1, 2, "beats"),
        ("lost_samples", 0, 1, "samples"),
        ("samples", TOTAL, TOTAL - 1, "samples"),
        ("pattern_agreement", 1, 0.999, "patterns"),
    ],
)
def test_each_limit_is_the_documented_one(captured, field, limit, beyond, check):
    result = compared(captured)
    assert replace(result, **{field: limit}).passed
    assert replace(result, **{field: beyond}).failures == [check]


@pytest.mark.parametrize(
    ("settings", "timeline", "asked"),
    [({}, [], False), ({"sensor.step": 0.5}, [], True), ({}, [{"at": 1, "set": {"sensor.step": 0.1}}], True)],
)
def test_unrounded_samples_are_asked_for_only_where_the_sensor_rounds(captured, settings, timeline, asked):
    comparison = Comparison(icpsim.Scenario(settings=settings, timeline=timeline), FS, captured[0], "codes")
    assert comparison.fields == ("ICP,ABP,UNROUNDED,CODES" if asked else "ICP,ABP,CODES")
    assert ("Sensor's steps" in str(comparison.result(0))) == asked


@pytest.mark.parametrize(
    ("read", "unrounded", "step", "wrong"),
    [
        (10.1, 10.149, 0.1, False),
        (10.1, 10.151, 0.1, True),
        (-3.25, -3.13, 0.25, False),
        (10.12, 10.12, 0.1, True),
        (300.0003, 300, 0.1, False),
        (300.001, 300, 0.1, True),
        (350, 349.99, 0.3, False),
        (-40, -39.99, 0.7, False),
        (10.5, 10.5, 0, False),
        (10.5, 10.5 + 1 / MMHG, 0, True),
    ],
)
def test_a_reading_must_be_the_nearest_step(read, unrounded, step, wrong):
    assert wrongly_rounded(*np.array([[read], [unrounded], [step]])).tolist() == [wrong]


def test_a_frame_must_have_its_channels_control_bits():
    frames = np.array([[[0x31, 0x02], [0xB0, 0x05]], [[0xB1, 0x02], [0x20, 0x05]]], np.uint8)
    np.testing.assert_array_equal(decode_frames("mcp4922", frames), [[0x102, 5], [np.nan, np.nan]])
    with pytest.raises(icpsim.BoardError, match="cannot decode"):
        decode_frames("unheard-of", frames)


def test_batches_hold_every_packet_and_keep_gaps_apart():
    packets = [Packet(1, 10 * at, 10, lost=at in (4, 5)) for at in range(8)]
    batches = [[packet.index for packet in batch] for batch in _batches(packets, 30)]
    assert batches == [[0, 10, 20], [30], [40, 50], [60, 70]]


def test_a_users_classifier_need_not_agree_but_must_answer(captured):
    info, packets = captured
    with_mine = replace(info, classifier="mine.c+00000000"), packets
    result = compared(with_mine, record(PATTERN, "pattern", 1))
    assert (result.passed, result.classifier) == (True, "mine.c+00000000")
    assert result.pattern_agreement < 1
    assert "mine.c+00000000 answered 3 of 3 windows" in str(result)

    def lose_the_answers(packets):
        for at, packet in enumerate(packets):
            packets[at] = replace(packet, records=packet.records[packet.records[:, 0] != PATTERN])

    assert compared(with_mine, lose_the_answers).failures == ["patterns"]
