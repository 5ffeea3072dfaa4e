"""Dialling on a board that runs in real time, from Python and from the command line."""

import pytest

import icpsim
from icpsim import BoardError, IcpsimWarning, InputError


def dials(board):
    return board.command("SCEN:NAME?;:DIAL:ICP?;ABP?;:HEART:RATE?")


@pytest.mark.realtime
@pytest.mark.tries("dial --icp --abp --icp-wave --abp-wave --rate --port --store")
def test_the_command_leaves_the_board_playing_and_changes_only_what_it_names(call, virtual):
    def dial(options):
        return [line[12:] for line in call(f"dial --port {virtual.url} {options}").out.splitlines()]

    assert dial("--icp -5") == ["-5 mmHg", "0 mmHg", "72 /min"]
    assert dial("--abp 120/0 --abp-wave ventricular --rate 60") == [
        "-5 mmHg",
        "120/0 mmHg, ventricular wave",
        "60 /min",
    ]
    assert dial("--icp 4/2kPa --icp-wave venous --store")[0] == "30.0025/15.0012 mmHg, venous wave"
    assert dial("--icp off") == dial("") == ["as in the scenario 'steady'", "120/0 mmHg, ventricular wave", "60 /min"]
    with icpsim.Board(virtual.url) as board:
        assert (board.status().state, board.status().run) == ("run", 1)
        board.command("VIRT:POW")
        assert (board.status().state, dials(board)) == ("run", '"steady";30.0025/15.0012,venous;120/0,ventricular;60')


def test_a_scenario_goes_on_under_one_dial_and_makes_way_for_two(icp_board):
    icp_board.load("artefacts", settings={"heart_rate": 90})
    icpsim.dial(icp=20, port=icp_board)
    assert dials(icp_board) == '"artefacts";20;off;90'
    with pytest.raises(InputError, match="the wave of abp needs a pressure"):
        icpsim.dial(icp=30, abp_wave="venous", port=icp_board)
    icpsim.dial(icp=None, abp=(120, 80), port=icp_board)
    assert dials(icp_board) == '"steady";off;120/80,arterial;90'


def test_a_virtual_board_that_ends_with_the_call_is_named():
    with pytest.raises(InputError, match="lasts only as long as this command"):
        icpsim.dial(icp=20, port="virtual", store=True)
    with pytest.warns(IcpsimWarning, match="lasts only"), pytest.raises(InputError, match="give a pressure"):
        icpsim.dial(port="virtual")


@pytest.mark.realtime
def test_a_board_at_zero_starts_to_play_what_is_dialled_and_a_busy_one_refuses(icp_board):
    assert (icp_board.dial("abp", None), icp_board.status().state) == (None, "zero")
    assert icp_board.dial("icp", 20) == 0
    assert icp_board.record(0.1).icp == pytest.approx(20)
    icp_board.sample_adc()
    with pytest.raises(BoardError, match="plays something other than a scenario"):
        icp_board.dial("icp", 30)
    assert icp_board.get("dial.icp") == "20"
