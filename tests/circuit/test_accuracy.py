"""From mmHg to the firmware's codes, through a circuit with random parts, and back to mmHg at 5 uV/V/mmHg."""

import numpy as np
import pytest

import icpsim
from tools.rigs import spice
from tools.studies import frontend as accuracy

pytestmark = [pytest.mark.emulator, pytest.mark.usefixtures("ngspice")]


@pytest.fixture(scope="module")
def board():
    with icpsim.Board("virtual") as virtual:
        yield virtual


def within_limits(errors_mmhg):
    assert (accuracy.LEVELS_MMHG[0], accuracy.LEVELS_MMHG[-1]) == (-30, 300)
    return np.all(abs(errors_mmhg) <= 0.1 + 0.002 * abs(accuracy.LEVELS_MMHG))


@pytest.mark.parametrize("seed", range(8))
def test_a_calibrated_reference_board_reads_true_at_every_excitation(board, seed):
    built = spice.specimen("reference", seed)
    accuracy.calibrate(board, built)
    codes = accuracy.level_codes(board)
    for excitation in (*accuracy.DC, accuracy.SINE):
        errors = accuracy.errors_mmhg(built, codes, excitation)
        assert within_limits(errors), f"{excitation}: {errors}"


@pytest.mark.parametrize("seed", range(3))
def test_a_calibrated_dc_only_board_reads_true_once_the_monitor_is_zeroed(board, seed):
    built = spice.specimen("dc_only", seed)
    accuracy.calibrate(board, built)
    codes = accuracy.level_codes(board)
    for excitation in accuracy.DC:
        errors = accuracy.zeroed(accuracy.errors_mmhg(built, codes, excitation))
        assert within_limits(errors), f"{excitation}: {errors}"


@pytest.mark.parametrize("seed", range(3))
def test_a_calibrated_breadboard_reads_within_a_transducers_limits_once_the_monitor_is_zeroed(board, seed):
    built = spice.specimen("breadboard", seed)
    accuracy.calibrate(board, built)
    codes = accuracy.level_codes(board)
    for excitation in accuracy.BUILDS["breadboard"].excitations:
        errors = accuracy.zeroed(accuracy.errors_mmhg(built, codes, excitation))
        assert np.all(abs(errors) <= 1 + 0.01 * abs(accuracy.LEVELS_MMHG)), f"{excitation}: {errors}"


def test_it_is_the_calibration_that_brings_a_board_within_the_limits(board):
    board.command("DAC:TYPE ad5543;:CAL:CLE")
    codes = accuracy.level_codes(board)
    excitation = accuracy.Excitation(5)
    assert within_limits(accuracy.errors_mmhg(spice.Specimen("reference"), codes, excitation))
    assert not within_limits(accuracy.errors_mmhg(spice.specimen("reference", 1), codes, excitation))
