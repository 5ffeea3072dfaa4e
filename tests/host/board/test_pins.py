"""The input, sync and ADC pins and the stored scenario, through the Board API."""

import base64
import contextlib

import numpy as np
import pytest

import icpsim
from icpsim import Board, BoardError
from icpsim.classification.onboard import classify_adc, classify_on_board
from tests.host.board.cable import editing

pytestmark = pytest.mark.realtime


def test_edges_carry_the_time_of_their_sample(board):
    board.load("steady", realtime=False)
    board.command("VIRT:INP 1,1234;INP 0,2500")
    board.wait(3)
    assert board.input_level()
    board.wait(2)
    assert [(edge.time_s, edge.level) for edge in board.edges()] == [(2.468, True), (5, False)]
    board.wait(1)
    assert len(board.edges()) == 2


def test_the_last_edge_survives_the_loss_of_its_line(cable):
    cable.to_host = editing(lambda block: "drop" if 4 in block.records[:, 0] else None)
    with Board(cable.url) as board:
        board.load("steady", realtime=False)
        board.command("VIRT:INP 1,500")
        board.wait(3)
        assert board.lost_samples > 0
        assert [(edge.time_s, edge.level) for edge in board.edges()] == [(1, True)]


@pytest.mark.parametrize("source", ["beat", "event", "off"])
def test_the_sync_pin_pulses_on_what_was_chosen(cable, source):
    levels = []
    cable.to_host = editing(lambda block: levels.extend(block.rest))
    with Board(cable.url) as board:
        board.sync(source)
        board.load("steady", realtime=False)
        board.command("STR:FIEL ICP,ABP,SYNC")
        first = board.record(2)
        fired_s = board.fire("cough")
        onsets_s = [*first.beats["onset_s"], *board.record(2).beats["onset_s"]]
    rises_s = np.flatnonzero(np.diff(np.array(levels, int), prepend=0) > 0) / 500
    assert rises_s.tolist() == {"beat": onsets_s, "event": [fired_s], "off": []}[source]


def test_a_stored_scenario_starts_at_power_up_until_it_is_cleared(cable):
    with Board(cable.url, timeout=8) as board:
        board.load("normal")
        board.set("heart_rate", 101)
        board.store()
        board.reset()
        board.command("VIRT:POW")
        assert (board.status().state, board.info().stored_scenario, board.get("heart_rate")) == ("run", "normal", 101)
        assert np.isfinite(board.record(0.2).icp).all()
        board.clear_stored()
        board.command("VIRT:POW")
        assert (board.status().state, board.info().stored_scenario) == ("zero", None)


def test_a_signal_on_the_adc_pin_is_classified_as_it_comes(board):
    signal = icpsim.simulate("steady", 16, 100, settings={"icp": 30, "pulse.pattern": 3, "heart_rate": 90}).icp
    readings = np.rint((signal + 20) / 100 * 65535).astype("<u2")
    for part in np.array_split(readings, 5):
        board.command(f"VIRT:ADC {base64.b64encode(part.tobytes()).decode()}")
    board.command("VIRT:SPE 20")
    with contextlib.closing(classify_adc(board, low_mmhg=-20, high_mmhg=80)) as live:
        patterns = [next(live) for _ in range(3)]
    assert [each.pattern for each in patterns] == [3, 3, 3]
    assert patterns[1].heart_rate_bpm == pytest.approx(90, abs=2)
    assert patterns[1].mean_mmhg == pytest.approx(signal[512:1024].mean(), abs=0.05)
    assert board.status().state == "zero"


def test_the_boards_classifier_gives_the_hosts_results(icp_board):
    recording = icpsim.simulate("pattern-sweep", 300, 125)
    recording.icp[5000:5100] = np.nan
    here, there = icpsim.classify(recording), icpsim.classify(recording, port=icp_board)
    assert len(set(there.pattern)) > 2
    for column in ("start_s", "pattern", "heart_rate_bpm", "amplitude_mmhg", "mean_mmhg"):
        assert np.array_equal(getattr(there, column), getattr(here, column), equal_nan=True)


def test_a_lost_result_is_an_error_and_not_a_shifted_table(cable):
    cable.to_host = editing(lambda block: "drop" if block.holds(1023) else None)
    with pytest.raises(BoardError, match="1 windows were lost"):
        list(classify_on_board([np.zeros(2048, np.int16)], cable.url))
