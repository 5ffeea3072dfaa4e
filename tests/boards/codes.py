"""What the emulated DACs should have been sent, and what they were."""

from array import array

import numpy as np
import pytest

import icpcore
import icpsim
from icpfw.dacs import DACS
from tools.rigs.pico_terminal import image_of


def needs_image(board="Pico"):
    try:
        return image_of(board)
    except icpsim.BoardError as error:
        pytest.skip(str(error))


def host_codes(scenario, count, fs=500, dac="ad5543"):
    """Return the codes of both channels from the core on this computer, at the DAC's nominal scale."""
    recording, part = icpsim.simulate(scenario, duration=count / fs, fs=fs), DACS[dac]
    scale = array(
        "i", [round(round(part.zero_code, 2) * 4096), round(round(part.codes_per_mmhg, 3) * 4096), part.max_code]
    )
    codes = np.zeros((2, count), np.uint16)
    for channel, mmhg in enumerate((recording.icp, recording.abp)):
        icpcore.codes(scale, count, np.rint(mmhg * 65536).astype(np.int32), codes[channel])
    return codes


def after_zero(icp, abp, dac="ad5543"):
    """Return both channels' rows of time, code and sync, from the first row that is not a flat 0 mmHg."""
    icp, abp = np.array(icp), np.array(abp)
    abp = abp[np.argmax(abp[:, 1] > DACS[dac].zero_code + 1) :]
    first = np.searchsorted(icp[:, 0], abp[0, 0]) - 1
    return np.array([icp[first : first + len(abp)], abp])


def timing_error_ns(rows, fs):
    """Return how far the worst period is from the nominal one."""
    return np.abs(np.diff(rows[..., 0]) - 1e9 / fs).max()
