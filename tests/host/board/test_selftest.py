"""How the self-test reads a fault. test_pico.py runs it whole, on the emulated Pico."""

import pytest

import icpsim
from icpsim.board.selftest import REFERENCE_V, Level, SelfTest


@pytest.fixture(scope="module")
def info():
    with icpsim.Board("virtual") as board:
        board.command("DAC:TYPE mcp4921")
        return board.info()


def result(info, volts, spread_v=0.01):
    expected = {code: REFERENCE_V * code / 4096 for code in range(0, 4096, 500)}
    return SelfTest(info, [Level(code, each, volts(each), spread_v) for code, each in expected.items()])


@pytest.mark.parametrize("gain", [0.97, 1.03])
def test_ordinary_parts_pass(info, gain):
    passed = result(info, lambda volts: 0.03 + gain * volts, spread_v=0.03)
    assert (passed.passed, passed.causes) == (True, [])


@pytest.mark.parametrize(
    ("volts", "spread_v", "cause"),
    [
        (lambda volts: volts, 0.4, "GP26 (Pico pin 31) is missing"),
        (lambda volts: 2 * volts, 0.01, "The reference is 3.29 V"),
        (lambda volts: 5 / 3.3 * volts, 0.01, "not to 5 V"),
        (lambda volts: volts + 0.2, 0.01, "+0.20 V off"),
        (lambda volts: volts % 0.8, 0.01, "bus wire"),
    ],
)
def test_a_fault_leads_with_its_cause(info, volts, spread_v, cause):
    failed = result(info, volts, spread_v)
    assert not failed.passed
    assert cause in failed.causes[0]


def test_a_virtual_board_is_refused(cli):
    assert "no wires to test" in cli("selftest", "--port", "virtual", status=2).stderr
