"""A link that is slow, noisy, silent or pulled out."""

import random
import time

import numpy as np
import pytest

import icpsim
from icpsim import Board, BoardError
from icpsim.board import connection_of
from icpsim.recording import join
from tests.host.board.cable import editing

pytestmark = pytest.mark.realtime

FS = 500


def noisy(seed, chance):
    """Drop a byte, or flip a bit in one, in that share of the lines."""
    dice = random.Random(seed)

    def spoil(line):
        if dice.random() >= chance:
            return line
        spoilt, at = bytearray(line), dice.choice([0, len(line) - 1, *(dice.randrange(len(line)) for _ in range(4))])
        if dice.random() < 0.5:
            del spoilt[at]
        else:
            spoilt[at] ^= 1 << dice.randrange(8)
        return bytes(spoilt)

    return spoil


def assert_right_or_missing(recording, scenario):
    first = round(recording.start_s * FS)
    truth = icpsim.simulate(scenario, (first + len(recording)) / FS, FS)
    came = np.isfinite(recording.icp)
    for name in ("icp", "abp"):
        assert np.array_equal(recording.channel(name), np.where(came, truth.channel(name)[first:], np.nan), True)
    return int((~came).sum())


@pytest.mark.parametrize("seed", range(3))
def test_with_bytes_dropped_and_flipped_no_wrong_sample_is_taken_and_each_loss_is_counted(cable, seed):
    cable.to_host, cable.to_board = noisy(seed, 0.2), noisy(seed + 100, 0.3)
    with Board(cable.url, timeout=8) as board:
        board.load("normal", realtime=False)
        recording = board.record(120)
        assert len(recording) == 120 * FS
        assert board.lost_samples == assert_right_or_missing(recording, "normal") > 5000


def test_a_command_whose_reply_is_lost_is_executed_once(cable):
    with Board(cable.url, timeout=8) as board:
        board.load("steady", realtime=False)
        replies = []

        def lose_two_replies(line):
            if not line.startswith(b"!"):
                return line
            replies.append(line)
            return line if len(replies) > 2 else b""

        cable.to_host = lose_two_replies
        board.command("SAMP:ADV 100")
        assert len(replies) >= 3
        assert board.status().samples_made == 100


def test_losses_at_the_very_end_are_counted(cable):
    cable.to_host = editing(lambda block: "drop" if block.index >= 1024 else None)
    with Board(cable.url, timeout=8) as board:
        board.load("steady", duration=3, realtime=False)
        recording = join(board.stream())
        assert (len(recording), board.lost_samples) == (1500, 1500 - 1024)


def test_a_host_that_stops_reading_is_told_exactly_what_it_lost(board):
    board.load("normal")
    stream = board.stream()
    pieces = [next(stream)]
    board.command("VIRT:SPE 100")
    # How long the buffers last depends on the computer, so the pause grows until they have overflowed.
    pause_s = 0.5
    while not board.status().samples_dropped:
        time.sleep(pause_s)
        pause_s *= 2
    board.zero()
    lost = assert_right_or_missing(join([*pieces, *stream]), "normal")
    assert board.lost_samples == lost == board.status().samples_dropped
    assert board.status().fault is None


def test_a_host_attaches_again_without_disturbing_the_run(virtual):
    with Board(virtual.url) as board:
        board.load("normal")
        board.wait(0.2)
        before = board.status()
    with Board(virtual.url) as board:
        recording = board.record(0.5)
        after = board.status()
    assert (after.state, after.run, after.scenario, after.fault) == ("run", before.run, "normal", None)
    assert recording.start_s > before.time_s
    assert assert_right_or_missing(recording, "normal") == 0


def test_a_recording_after_a_pause_starts_at_the_present(board):
    board.command("VIRT:SPE 4")
    board.load("normal")
    while (now_s := board.time_s) < 3:
        time.sleep(0.05)
    recording = board.record(1)
    assert recording.start_s >= now_s
    assert assert_right_or_missing(recording, "normal") == board.lost_samples == 0


def test_a_pulled_cable_ends_a_stream_and_every_later_call(cable):
    with Board(cable.url) as board:
        board.load("steady")
        with pytest.raises(BoardError, match="lost the board"):
            for _ in board.stream():
                cable.pull()
        with pytest.raises(BoardError, match="lost the board"):
            board.zero()
    with pytest.raises(BoardError, match="closed"):
        board.status()


@pytest.mark.parametrize("junk", [b"", b"\xff" * 5000], ids=["silent", "babbling"])
def test_no_call_waits_for_ever_on_a_board_that_does_not_answer(cable, junk):
    with Board(cable.url, timeout=8) as board:
        board.load("steady")
        stream = board.stream()
        # The time-out is shortened only now, because a busy computer may need longer for the calls above.
        connection_of(board).timeout_s = 2
        cable.to_host = lambda _: junk
        with pytest.raises(BoardError, match=r"no answer .* within 2 s"):
            list(stream)


def test_a_port_that_never_answers_is_given_up_at_the_time_out(cable):
    cable.to_host = lambda _: b""
    with pytest.raises(BoardError, match=r"no answer .* within 0.5 s"):
        Board(cable.url, timeout=0.5)


def test_a_board_that_answers_but_whose_clock_stands_is_reported(cable):
    with Board(cable.url, timeout=8) as board:
        board.command("STR ON;:INIT REPL")
        with pytest.raises(BoardError, match="has stood for 8 s"):
            board.wait(1)


@pytest.mark.parametrize(
    ("command", "cause"),
    [("VIRT:FAUL UND", "underrun"), ("VIRT:FAUL WATC", "watchdog"), ("VIRT:POW", "restarted")],
)
def test_a_fault_in_a_run_is_raised_with_its_cause(cable, command, cause):
    with Board(cable.url, timeout=8) as board:
        board.load("steady")
        stream = board.stream()
        next(stream)
        board.command(command)
        with pytest.raises(BoardError, match=cause):
            list(stream)
        board.zero()
        assert board.status().state == "zero"
