"""Pulse shapes on a common axis, from onset to onset with a height of 1."""

import numpy as np

from icpsim.recording import Samples

AXIS = np.linspace(0, 1, 201)


def detrended(pulse: Samples) -> Samples:
    """Stretch a pulse, given with both of its onsets, to the axis, and subtract the straight line between them."""
    stretched = np.interp(AXIS, np.linspace(0, 1, len(pulse)), pulse)
    return np.asarray(stretched - stretched[0] - (stretched[-1] - stretched[0]) * AXIS)


def distance(first: Samples, second: Samples) -> Samples:
    """The RMS difference along the last axis."""
    return np.asarray(np.sqrt(np.mean((first - second) ** 2, axis=-1)))
