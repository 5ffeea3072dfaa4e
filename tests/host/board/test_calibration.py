import datetime
import math
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import Board, InputError
from icpsim.board.calibration import Calibration, two_point

NOMINAL = Calibration(7837, 158.217, False)


def monitor_mmhg(board, channel=0):
    """A circuit whose gain is 2 % high and whose zero is 1.5 mmHg low, on the virtual board's pins."""
    board.command("*OPC?")
    time.sleep(0.03)
    code = int(board.command("VIRT:OUTP?").split(",")[channel])
    return 1.02 * (code - 7837) / 158.217 - 1.5


@given(st.floats(0.91, 1.09), st.floats(-19, 19), st.floats(-30, 300))
def test_two_points_undo_any_plausible_gain_and_offset(gain, offset_mmhg, wanted_mmhg):
    def reading(code):
        return gain * (code - 7837) / 158.217 + offset_mmhg

    codes = [NOMINAL.code(0), NOMINAL.code(200)]
    found = two_point(codes, [reading(code) for code in codes], NOMINAL)
    assert reading(found.code(wanted_mmhg)) == pytest.approx(wanted_mmhg, abs=0.0035)


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        ((0, 272), "1.36 x"),
        ((0, 5), "check the unit"),
        ((0, 100), "0.5 x"),
        ((30, 230), r"\+30.0 mmHg off"),
        ((0, -200), "swapped"),
        ((7, 7), "do not rise"),
        ((0, math.nan), "do not rise"),
        ((0, math.inf), "do not rise"),
    ],
)
def test_implausible_readings_are_refused(readings, message):
    with pytest.raises(InputError, match=message):
        two_point([NOMINAL.code(0), NOMINAL.code(200)], readings, NOMINAL)


@pytest.mark.slow
@pytest.mark.parametrize(("channel", "pin"), [("icp", 0), ("abp", 1)])
def test_a_guided_calibration_makes_the_monitor_read_true_and_a_second_changes_nothing(board, channel, pin):
    first = icpsim.calibrate(lambda _: monitor_mmhg(board, pin), port=board, channel=channel)
    second = icpsim.calibrate(lambda _: monitor_mmhg(board, pin), port=board, channel=channel, points=(-20, 80))
    assert second.code(300) == pytest.approx(first.code(300), abs=1)
    assert monitor_mmhg(board, pin) == pytest.approx(0, abs=0.004)
    board.load("steady", settings={"output": "flat", "test.level": 280})
    board.wait(0.05)
    assert monitor_mmhg(board, pin) == pytest.approx(280, abs=0.007)
    assert not getattr(board.info(), "abp" if channel == "icp" else "icp").calibrated


@pytest.mark.slow
def test_giving_up_leaves_zero_and_the_old_calibration(board):
    def give_up(point_mmhg):
        if point_mmhg:
            raise KeyboardInterrupt
        return 0.5

    with pytest.raises(KeyboardInterrupt):
        icpsim.calibrate(give_up, port=board)
    assert (board.status().state, board.info().icp) == ("zero", NOMINAL)


@pytest.mark.parametrize(
    "options", [{"points": (0, 20)}, {"points": (0, 400)}, {"points": (200, 0)}, {"excitation_v": 0}, {"channel": "x"}]
)
def test_bad_options_are_refused_before_a_board_is_looked_for(options, tmp_path):
    with pytest.raises(InputError, match="cannot be"):
        icpsim.calibrate((0, 200), port=str(tmp_path / "no-board"), **options)


@pytest.mark.realtime
def test_the_command_asks_or_takes_flags_and_clears(cli, virtual):
    def scale(channel):
        with Board(virtual.url) as board:
            return getattr(board.info(), channel)

    port = ("--port", virtual.url)
    asked = cli("calibrate", *port, input="oops\n-1,5\n202.5\n")
    assert "at 200 mmHg" in asked.stderr
    cli("calibrate", *port, "--channel", "abp", "--excitation", 5, "--low", -0.0375, "--high", 5.0625)
    assert scale("abp") == scale("icp")
    assert (scale("icp").against, scale("abp").against) == ("monitor", "meter")
    assert (datetime.date.today() - datetime.date.fromisoformat(scale("icp").date)).days in (0, 1)
    assert scale("icp").codes_per_mmhg == pytest.approx(158.217 / 1.02, abs=0.005)
    assert "implausible" in cli("calibrate", *port, "--low", 0, "--high", 26.7, status=2).stderr
    assert scale("abp") == scale("icp")
    cli("calibrate", *port, "--clear")
    assert scale("abp") == scale("icp") == NOMINAL
