"""Scenarios, paces, live changes, the stream and the pins."""

import numpy as np
import pytest

import icpsim
from icpref.parameters import MAX_CUES, STATE_NAMES
from tests.firmware.wire import OUT_OF_RANGE, ZERO, base64_of, checked, joined, packets, records


def mmhg(pins):
    return (np.array(pins)[:, 0] - 7837) / 158.217


def test_new_board_holds_zero_in_silence(bench):
    assert set(bench.play(1)) == {ZERO}
    assert bench.lines == []
    assert bench.ask("STAT:RUN?;:CAL:STAT?;:MEM:NAME?") == 'zero,scenario,real,0,500,0,0,0;uncalibrated;0,""'


def test_real_time_run_plays_what_it_streams_and_returns_to_zero(bench):
    bench.tell("STR ON;STR:FIEL ICP,ABP,COD,SYNC;:INIT SCEN,REAL,1010")
    pins = bench.play(2)
    assert bench.ask("SAMP:CLOC?") == "1000"
    assert not packets(bench.lines)[-1].flags
    pins += bench.play(0.5)
    blocks = packets(bench.lines)
    assert np.array_equal(np.transpose(pins[:1010]), [*joined(blocks, "codes"), joined(blocks, "sync")])
    assert np.abs(mmhg(pins[:1010]) - joined(blocks, "icp") / 65536).max() < 0.52 / 158.217
    assert set(pins[1010:]) == {ZERO}
    assert (blocks[-1].flags, blocks[-1].index, blocks[-1].count, blocks[-1].queued) == (1, 1010, 0, 0)
    assert bench.ask("STAT:RUN?") == "zero,scenario,real,1,500,1010,1010,0"


def test_every_pace_gives_the_hosts_samples(bench):
    expected = icpsim.simulate(icpsim.Scenario(name="defaults"), duration=4, fs=500).icp
    bench.tell("STR ON")
    for pace in ("REAL", "FAST", "STEP"):
        bench.lines.clear()
        bench.tell(f"INIT SCEN,{pace},2000" + (";:SAMP:ADV 7;ADV 5000" if pace == "STEP" else ""))
        pins = bench.play(4.1)
        assert np.array_equal(joined(packets(bench.lines), "icp") / 65536, expected)
        assert (set(pins) == {ZERO}) == (pace != "REAL")


def test_fast_block_holds_a_quarter_of_a_second_at_most(bench):
    bench.tell("STR ON;:SAMP:RATE 100;:INIT SCEN,FAST,60")
    assert [block.count for block in packets(bench.lines)] == [25, 25, 10, 0]


def test_stepping_run_waits(bench):
    bench.tell("INIT SCEN,STEP;:SAMP:ADV 1001")
    bench.play(0.5)
    assert bench.ask("STAT:RUN?") == "run,scenario,step,1,500,1001,1001,0"


@pytest.mark.realtime
@pytest.mark.parametrize("fs", [100, 500, 1000])
def test_live_change_reaches_the_pins_within_250_ms_at_the_stated_sample(bench, fs):
    bench.tell(f"SAMP:RATE {fs};:INIT")
    for turn in range(1, 7):
        bench.play(turn / 100)
        changed, clock = map(int, bench.ask("EVEN:FIRE drop,300,0.1;:SAMP:CHAN?;CLOC?").split(";"))
        delay = np.argmax(mmhg(bench.play(0.4)) > 200)
        assert 0 < delay == changed - clock < 0.25 * fs


def test_timeline_is_exact_to_the_sample(bench):
    bench.tell("SCEN:BEG;SET heart_rate,60;FIRE 1.002,drop,-20,0;STOP 1.5,drop;RAMP 1,abp.mean,120,2;COMM")
    bench.tell("STR ON;:INIT SCEN,STEP;:SAMP:ADV 600")
    assert bench.ask("EVEN:ACT?") == "drop"
    bench.tell("SAMP:ADV 1400")
    blocks = packets(bench.lines)
    assert np.array_equal(np.flatnonzero(joined(blocks, "icp") == -20 << 16), np.arange(501, 750))
    states = [(index + offset, STATE_NAMES[state], on) for index, offset, state, on, *_ in records(blocks, 2)]
    assert states == [(501, "drop", 1), (750, "drop", 0)]
    assert bench.ask("ABP:MEAN?;:EVEN:ACT?") == "120;none"


@pytest.mark.parametrize("line", ["INIT SCEN,STEP;:EVEN:FIRE {}", "SCEN:BEG;FIRE 0,{};COMM;:INIT SCEN,STEP"])
@pytest.mark.parametrize(
    ("seconds", "samples"),
    [("1E-9", 1), ("0.0e5", 100), ("0.0001", 1), ("4e-4", 1), ("0.002", 2), ("0", 100), ("MIN", 100)],
)
def test_a_very_short_event_lasts_1_ms_and_only_zero_means_until_stopped(bench, line, seconds, samples):
    bench.tell("STR ON;:SAMP:RATE 1000;:" + line.format(f"drop,-20,{seconds}") + ";:SAMP:ADV 100")
    assert np.count_nonzero(joined(packets(bench.lines), "icp") == -20 << 16) == samples
    assert bench.ask("EVEN:ACT?") == ("drop" if samples == 100 else "none")


@pytest.mark.parametrize(
    "line",
    [
        "SCEN:SET icp,999",
        "SCEN:SET icq,9",
        "SCEN:SET icp",
        "SCEN:SEY icp,9",
        "SCEN:RAMP 1,pulse.shape,custom,5",
        "SCEN:FIRE -1,flush",
        "SCEN:FIRE 1,cough,20,60",
        "SCEN:SET icp,9" + " " * 1024,
        "SCEN:STOP 1,flush\n" * (MAX_CUES + 1),
    ],
    ids=lambda line: line[:30],
)
def test_refused_scenario_leaves_the_running_one(bench, line):
    bench.tell("SCEN:BEG old;SET icp,20;COMM;:INIT;:SCEN:BEG new;SET heart_rate,100")
    bench.refusal(line)
    assert bench.refusal("SCEN:COMM").startswith("-221")
    assert bench.ask("SCEN:NAME?;:HEART:RATE?") == '"old";72'
    assert bench.ask("STAT:RUN?").startswith("run,scenario,real,1,")


def test_scenario_in_checked_lines_outlives_a_damaged_line(bench):
    bench.ask(checked(1, "SCEN:BEG new"))
    line = checked(2, "SCEN:SET heart_rate,100")
    assert bench.send_bytes(f"{line[1:-3]}\n{line * 40}\n".encode()) == []
    bench.ask(line)
    assert bench.ask(checked(3, "SCEN:COMM;NAME?;:HEART:RATE?")) == checked(3, '0,"new";100')


def test_run_follows_run_with_no_zero_between(bench):
    bench.tell("ICP 20;INIT")
    pins = bench.play(0.3)
    bench.tell("SCEN:BEG;SET icp,30;COMM;:INIT")
    assert mmhg(pins + bench.play(0.3)).min() > 10


def test_host_that_stops_reading_loses_counted_samples_and_disturbs_nothing(bench):
    bench.tell("INIT")
    undisturbed = bench.play(6)
    bench.tell("INIT;STR ON")
    bench.board.send_limit = 0
    pins = bench.play(5)
    bench.board.incoming += b"*IDN?\n" * 200
    bench.settle()
    bench.board.send_limit = 7
    assert pins + bench.play(1) == undisturbed
    *_, made, _, dropped = bench.ask("ABOR;STAT:RUN?").split(",")
    blocks = packets(bench.lines)
    assert blocks[-1].index == int(made)
    assert int(made) - sum(block.count for block in blocks) == int(dropped) > 1000
    assert bench.ask("SYST:ERR?").startswith("-430")


def test_fast_run_waits_for_the_host(bench):
    bench.board.send_limit = 0
    bench.send_bytes(b"STR ON;STR:FIEL ICP,ABP,TREN,COD,SYNC;:INIT SCEN,FAST,20000\n")
    bench.play(1)
    bench.board.send_limit = 61
    bench.play(0.1)
    blocks = packets(bench.lines)
    assert sum(block.count for block in blocks) == blocks[-1].index == 20000


@pytest.mark.parametrize("start", [2**30 - 100, 2**32 - 100, 2**40])
def test_index_does_not_wrap(bench, start):
    bench.tell(f"STR ON;:INIT SCEN,STEP,{start + 300}")
    bench.app.engine.run.made.__init__(start)
    bench.app.engine.run.allow(start)
    bench.tell("SAMP:ADV 999")
    assert [block.index - start for block in packets(bench.lines)] == [0, 64, 128, 192, 256, 300]


@pytest.mark.parametrize("dials", ["ICP OFF", "ICP 20;ABP 120/80"])
def test_sync_pin_marks_each_onset_or_event_for_10_ms(bench, dials):
    bench.tell(f"DIAL:{dials};:STR ON;:ABP:DELAY 0.15;:HEART:RATE 200;:INIT")
    levels = np.array(bench.play(3))[:, 2]
    onsets = [beat[0] + beat[3] for beat in records(packets(bench.lines), 1)]
    assert len(onsets) >= 10
    assert np.flatnonzero(levels).tolist() == [at + i for at in onsets for i in range(5) if 0 <= at + i < 1500]
    bench.tell("SCEN:BEG;FIRE 0.246,flush,100,0.3;COMM;:SYNC:SOUR EVEN;:INIT")
    assert np.flatnonzero(np.array(bench.play(1))[:, 2]).tolist() == [123, 124, 125, 126, 127]


def test_bouncing_input_is_stamped_past_the_16_bit_wrap(bench):
    bench.tell("SAMP:RATE 1000;:INIT")
    bench.play(65.5)
    bench.tell("STR ON")
    bench.play(0.1)
    edges = [(65520 + 2 * i, i % 2) for i in range(20)]
    bench.board.edges = [(index & 0xFFFF) << 1 | level for index, level in edges]
    bench.play(0.3)
    assert [(index + offset, level) for index, offset, level, *_ in records(packets(bench.lines), 4)] == edges
    assert bench.ask("INP:EDGE?") == "20,65558,1"


def test_raw_codes_and_calibration_reach_the_pins(bench):
    bench.tell("DAC:CODE 1234")
    assert set(bench.play(0.3)) == {(1234, 7837, 0)}
    bench.tell("CAL:ICP 8000.4,150;:ABOR")
    assert set(bench.play(0.3)) == {(8000, 7837, 0)}
    bench.tell("OUTPUT flat;TEST:LEVEL 100;:INIT")
    assert bench.play(0.3)[-1] == (23000, 23659, 0)
    bench.tell("DAC:TYPE mcp4922")
    assert set(bench.play(0.3)) == {(501, 501, 0)}
    assert bench.ask("CAL:STAT?;:DAC:SCAL?;TYPE ad5543;:CAL:ICP?") == "uncalibrated;12,2,500.75,10.01;8000.4,150,1"


def replay(bench, icp, first=0):
    for at in range(0, len(icp), 90):
        bench.tell(f"DATA:APP {first + at},{base64_of(icp[at : at + 90], '<i4')}")


def test_replay_waits_for_data_and_plays_it_all(bench):
    icp = np.arange(3000) * 1000
    bench.tell("INIT REPL")
    replay(bench, icp[:900])
    assert set(bench.play(0.5)) == {ZERO}
    replay(bench, icp[900:2100], 900)
    assert bench.refusal(f"DATA:APP 2100,{base64_of(icp[:90], '<i4')}").startswith("-223")
    pins = bench.play(2)
    assert bench.refusal(f"DATA:APP 2101,{base64_of(icp[:9], '<i4')}").startswith("-221")
    assert bench.refusal("DATA:APP 2100,AAAA").startswith("-104")
    assert bench.refusal("DATA:APP 2100,AAAA#AA==").startswith("-104")
    replay(bench, icp[2100:], 2100)
    bench.tell("DATA:END")
    pins += bench.play(4.5)
    assert np.abs(mmhg(pins[:3000]) - icp / 65536).max() < 0.004
    assert set(pins[3000:]) == {ZERO}
    assert bench.state() == "zero"


def test_starved_replay_goes_out_of_range(bench):
    bench.tell("INIT REPL")
    replay(bench, np.full(1100, 20 << 16))
    assert set(bench.play(3)[1100:]) == {OUT_OF_RANGE}
    assert bench.ask("SYST:FAUL?") == 'underrun,"the host sent too few samples"'


@pytest.fixture(scope="module")
def pulses():
    return np.round(icpsim.simulate("steady", duration=10.24, fs=100).icp * 64)


def check_patterns(bench, pulses):
    expected = icpsim.classify(pulses / 64, fs=100)
    found = np.array(records(packets(bench.lines), 3))
    assert found[:, 1].tolist() == [0, 1]
    assert found[:, 2].tolist() == expected.pattern.tolist()
    assert found[:, 2].all()
    assert found[:, 3] / 64 == pytest.approx(expected.heart_rate_bpm)
    assert list(map(float, bench.ask("PATT?").split(","))) == pytest.approx(
        [1, expected.pattern[1], expected.heart_rate_bpm[1], expected.amplitude_mmhg[1], expected.mean_mmhg[1]],
        abs=1e-4,
    )


def test_board_classifies_the_hosts_recording(bench, pulses):
    bench.tell("STR ON;:INIT CLAS")
    for at in range(0, 1024, 300):
        bench.tell(f"DATA:APP {at},{base64_of(pulses[at : at + 300], '<i2')}")
    bench.tell("DATA:END")
    check_patterns(bench, pulses)
    assert packets(bench.lines)[-1].flags == 1


def test_board_classifies_absolute_pressure_on_its_adc_and_clips_nothing(bench, clock, pulses):
    bench.tell("ADC:SCAL 0,1600;:INIT ADC")
    gauge = pulses[:512] / 64
    replies = []
    for window in (gauge, gauge + 760, gauge + 500, gauge + 1500):
        bench.board.readings = np.round(window / 1600 * 65535).astype(int).tolist()
        clock.ms += 50
        bench.play(0.1)
        replies.append([float(field) for field in bench.ask("PATT?").split(",")[1:]])
    assert replies[0][0] > 0 and replies[0][3] == pytest.approx(gauge.mean(), abs=0.02)
    assert np.subtract(replies[1:3], replies[0]) == pytest.approx(np.array([[0, 0, 0, 760], [0, 0, 0, 500]]), abs=0.2)
    assert replies[3] == [0, 0, 0, 9.91e37]


@pytest.mark.parametrize(("low", "high"), [(-20, 80), (400, -100)])
def test_board_classifies_its_adc(bench, clock, pulses, low, high):
    bench.tell(f"STR ON;:ADC:SCAL {low},{high};:INIT ADC")
    bench.board.readings = np.round((pulses / 64 - low) / (high - low) * 65535).astype(int).tolist()
    clock.ms += 50
    assert set(bench.play(0.1)) == {ZERO}
    assert (
        np.abs(joined(packets(bench.lines), "icp") / 65536 - pulses / 64).max() < 0.51 * abs(high - low) / 65535 + 3e-4
    )
    check_patterns(bench, pulses)
