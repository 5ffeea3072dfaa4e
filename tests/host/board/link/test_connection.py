"""A line that gets no reply is sent again only where the board cannot execute it twice."""

import re

import pytest

from icpsim import Board, BoardError
from icpsim.board import connection_of
from icpsim.board.link.wire import only_asks

pytestmark = pytest.mark.realtime


def overheard(cable):
    """Return a list that gathers each line on its way to the board."""
    lines = []
    cable.to_board = lambda line: lines.append(line) or line
    return lines


def times_sent(command, lines):
    return sum(command.encode() in line for line in lines)


@pytest.mark.parametrize(
    ("command", "fault"),
    [
        ("VIRT:POW", None),
        ("icp 20;:virtual.power;", None),
        ("VIRT:SPE 1;POW", None),
        ("VIRT:FAUL WATC", "watchdog"),
        ("VIRTUAL:FAULT exception", "exception"),
    ],
)
def test_a_command_that_stops_the_firmware_is_sent_once_and_the_board_works_on(cable, command, fault):
    lines = overheard(cable)
    with Board(cable.url, timeout=8) as board:
        boot_id = board.command("SYST:BOOT?")
        assert board.command(command) == ""
        assert (board.command("SYST:BOOT?") == boot_id) == (fault == "exception")
        assert (board.status().fault or "").partition(":")[0] == (fault or "")
        board.load("steady", realtime=False)
        assert len(board.step(1)) == 500
    assert times_sent(command, lines) == 1


def test_firmware_without_a_boot_id_is_restarted_once_too(cable):
    lines = overheard(cable)
    with Board(cable.url, timeout=8) as board:
        connection_of(board).cable.boot_id = None
        board.command("VIRT:POW")
        assert board.status().state == "zero"
    assert times_sent("VIRT:POW", lines) == 1


@pytest.mark.parametrize(
    ("command", "cause"),
    [("VIRT:POW;:ICP 20", "has restarted"), ("ICP?;:VIRT:POW", "has restarted"), ("VIRT:FAUL EXC;:INIT", "exception")],
)
def test_a_line_that_was_cut_short_is_an_error(cable, command, cause):
    lines = overheard(cable)
    with Board(cable.url, timeout=8) as board, pytest.raises(BoardError, match=f"{cause}.*not sent again"):
        board.command(command)
    assert times_sent(command, lines) == 1


def test_a_change_is_not_repeated_on_a_board_that_restarted_before_it_answered(cable):
    with Board(cable.url, timeout=8) as board:
        cable.to_host = lambda line: b"" if line.startswith(b"!") else line
        cable.to_board = lambda line: line + b"VIRT:POW\n" if b"icp 30" in line else line
        with pytest.raises(BoardError, match="has restarted"):
            board.set("icp", 30)
        cable.to_host = bytes
        assert board.get("icp") == 9.5


def test_a_damaged_boot_id_is_not_taken_for_a_restart(cable):
    with Board(cable.url, timeout=8) as board:
        damage = [lambda line: re.sub(rb"boot-\d+", b"boot-1", line), lambda line: b""]
        cable.to_host = lambda line: damage.pop()(line) if damage else line
        board.set("icp", 30)
        assert (damage, board.get("icp")) == ([], 30)


def test_a_stored_scenario_is_not_taken_for_the_run_before_the_restart(cable):
    with Board(cable.url, timeout=8) as board:
        board.load("steady")
        board.store()
        stream = board.stream(2)
        board.command("VIRT:POW")
        with pytest.raises(BoardError, match="the board restarted"):
            list(stream)


@pytest.mark.parametrize(
    ("line", "expected"),
    [("*IDN?", True), ("ICP? MIN; :CAL:ORIG? ABP;", True), ("ICP?;ICP 3", False), ('SCEN:BEG "a?;b?"', False)],
)
def test_a_line_only_asks_if_each_of_its_commands_is_a_query(line, expected):
    assert only_asks(line) == expected
