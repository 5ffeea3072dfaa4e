"""The Board API. Nothing here needs a virtual board: pytest --icp-port DEVICE runs it on a physical one."""

import threading

import numpy as np
import pytest

import icpsim
from icpsim import BoardError, InputError, Scenario

FS = 500
FLAT = {"output": "flat", "test.level": 10}


def test_a_recording_is_the_simulation_bit_for_bit(icp_board):
    scenario = Scenario(
        settings={"heart_rate": 83.25, "sensor.noise": 0.2, "seed": 2**30 - 1},
        timeline=[{"at": 2.5, "event": "flush", "amount": 80.5}, {"at": 7, "event": "drain", "duration": 0}],
    )
    icp_board.load(scenario, realtime=False)
    recorded, simulated = icp_board.record(20), icpsim.simulate(scenario, 20, FS)
    for name in ("icp", "abp", "trend"):
        assert np.array_equal(recorded.channel(name), simulated.channel(name))
    assert recorded.beats.tobytes() == simulated.beats.tobytes()
    assert recorded.events == simulated.events
    assert [event.name for event in recorded.events] == ["flush", "drain"]


def test_waits_and_recordings_follow_each_other_to_the_sample(icp_board):
    icp_board.load("plateau", fs=125, realtime=False)
    first = icp_board.record(1.004)
    icp_board.wait("2m")
    second = icp_board.record(3)
    whole = icpsim.simulate("plateau", 130, 125).icp
    assert (len(first), second.start_s, icp_board.time_s) == (126, 121.008, 124.008)
    assert np.array_equal(second.icp, whole[15126:15501])
    assert 0 < len(second.beats) <= 4
    assert icp_board.lost_samples == 0


@pytest.mark.realtime
def test_in_real_time_a_wait_ends_once_the_pins_have_got_there(icp_board):
    icp_board.load("steady")
    icp_board.wait(0.5)
    assert icp_board.time_s >= 0.5
    recording = icp_board.record(0.3)
    assert icp_board.time_s >= recording.start_s + 0.3 - 1e-9
    first = round(recording.start_s * FS)
    assert np.array_equal(recording.icp, icpsim.simulate("steady", (first + 150) / FS, FS).icp[first:])


@pytest.mark.realtime
def test_a_live_change_reaches_the_pins_within_250_ms_of_the_boards_clock(icp_board):
    icp_board.load("steady", settings=FLAT)
    icp_board.wait(0.3)
    pieces = icp_board.stream(10)
    replies = icp_board.command("SAMP:CLOC?;:test.level 40;:SAMP:CHAN?")
    clock, promised = map(int, replies.split(";"))
    piece = next(piece for piece in pieces if piece.icp.max() > 10)
    changed = round(piece.start_s * FS) + np.argmax(piece.icp > 10)
    assert promised <= changed <= clock + 0.25 * FS


def test_a_change_and_an_event_say_when_they_act(icp_board):
    icp_board.load("steady", realtime=False)
    icp_board.wait(4)
    assert icp_board.set("heart_rate", 120) == 4
    assert (icp_board.get("heart_rate"), icp_board.get("trend.model"), icp_board.get("seed")) == (120, "steady", 0)
    icp_board.wait(2)
    assert icp_board.fire("flush", amount=150, duration="1m") == 6
    during = icp_board.record(5)
    assert icp_board.active() == ["flush"]
    assert icp_board.stop("flush") == 11
    after = icp_board.record(5)
    assert during.icp[-1] == pytest.approx(150, abs=1)
    assert after.events == [icpsim.Event("flush", 6, 11, 150)]
    assert after.beats["duration_s"] == pytest.approx(0.5)
    assert icp_board.active() == []


def test_names_are_taken_in_any_case(icp_board):
    icp_board.set("Heart_Rate", 81)
    icp_board.sync("EVENT")
    assert (icp_board.get("Heart_Rate"), icp_board.command("SYNC:SOUR?")) == (81, "event")


def test_the_boards_patterns_are_the_hosts(icp_board):
    icp_board.load("steady", settings={"pulse.pattern": 3, "heart_rate": 80}, realtime=False)
    icp_board.wait(21)
    patterns = icp_board.patterns()
    assert [each.start_s for each in patterns] == pytest.approx([0, 5.12, 10.24, 15.36])
    assert {each.pattern for each in patterns} == {3}
    assert patterns[-1].heart_rate_bpm == pytest.approx(80, abs=2)


def test_a_run_with_a_duration_ends_by_itself(icp_board):
    icp_board.load("steady", duration=2, realtime=False)
    assert len(icp_board.record(60)) == 2 * FS
    assert icp_board.status().state == "zero"
    with pytest.raises(BoardError, match="not running"):
        icp_board.wait(1)


def test_one_thread_streams_while_another_commands(icp_board):
    icp_board.load("steady", settings=FLAT)
    pieces, stream, seen = [], icp_board.stream(), threading.Event()

    def watch():
        for piece in stream:
            pieces.append(piece)
            if piece.icp[-1] == pytest.approx(30):
                seen.set()

    watcher = threading.Thread(target=watch)
    watcher.start()
    for level in range(11, 31):
        icp_board.set("test.level", level)
        assert icp_board.get("test.level") == level
    assert seen.wait(60)
    icp_board.zero()
    watcher.join(60)
    assert not watcher.is_alive()
    assert np.isfinite(np.concatenate([piece.icp for piece in pieces])).all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda board: board.set("heart_rate", 500), "20 to 300"),
        (lambda board: board.set("heart_rte", 80), "did you mean 'heart_rate'"),
        (lambda board: board.get("heart_rte"), "did you mean 'heart_rate'"),
        (lambda board: board.set("heart_rate", "80\nABOR"), "heart_rate cannot be"),
        (lambda board: board.set("pulse.shape", "custom;:ABOR"), "pulse.shape cannot be"),
        (lambda board: board.fire("flush\rABOR"), "unknown event"),
        (lambda board: board.sync("beat\nABOR"), "sync source"),
        (lambda board: board.command("*OPC?\nABOR"), "one line"),
        (lambda board: board.command("*OPC?\x03"), "one line"),
        (lambda board: board.command("*OPC?;" * 200), "too long"),
        (lambda board: board.load("steady", fs=5000), "100 to 1000"),
        (lambda board: board.load("stedy"), "steady"),
        (lambda board: board.sample_adc(low_mmhg=float("nan")), "scale"),
        (lambda board: board.record("30d"), "use stream"),
        (lambda board: board.wait(-1), "not a duration"),
    ],
)
def test_bad_input_is_named_and_leaves_the_board_as_it_was(icp_board, call, message):
    icp_board.load("steady", settings={"heart_rate": 66}, realtime=False)
    before = icp_board.status()
    with pytest.raises(InputError, match=message):
        call(icp_board)
    assert (icp_board.status(), icp_board.get("heart_rate")) == (before, 66)


def test_the_boards_own_refusal_is_passed_on(icp_board):
    with pytest.raises(BoardError, match=r"-222, Data out of range: icp is -10 to 150"):
        icp_board.command("ICP 999")
    with pytest.raises(BoardError, match="-221"):
        icp_board.fire("cough")
    assert icp_board.set("icp", 20) is None


def test_a_scenarios_name_stays_text(icp_board):
    icp_board.load(Scenario(name='a";:ABOR;*RST,\n*RST \N{MICRO SIGN}' + "x" * 100), realtime=False)
    status = icp_board.status()
    assert (status.state, status.scenario) == ("run", 'a";:ABOR;*RST,?*RST ?'.ljust(64, "x"))
