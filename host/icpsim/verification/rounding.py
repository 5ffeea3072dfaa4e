"""Check the sensor's rounding against the board's own unrounded samples."""

import numpy as np
from numpy.typing import NDArray

from icpref.parameters import MAX_MMHG, MIN_MMHG
from icpsim.recording import Samples
from icpsim.signals.truth import MMHG_PER_COUNT

# The error of the core's copy of the step. A reading that is n steps from 0 has n times this error.
STEP_ERROR_MMHG = 2**-23


def wrongly_rounded(read: Samples, unrounded: Samples, step: Samples) -> NDArray[np.bool_]:
    """Mark each reading that is not the nearest multiple of its step. With a step of 0, it must be unchanged."""
    size = np.where(step > 0, step, MMHG_PER_COUNT)
    steps = np.rint(read / size)
    slack = np.where(step > 0, MMHG_PER_COUNT + (abs(steps) + 1) * STEP_ERROR_MMHG, 0)
    between = (abs(read - steps * size) > slack) & (read > MIN_MMHG) & (read < MAX_MMHG)
    return np.asarray(between | (abs(read - unrounded) > step / 2 + slack))
