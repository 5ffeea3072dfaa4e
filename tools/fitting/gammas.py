"""Draw a pulse from three Gammas, and find the three that fit a pulse."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize

from icpref.arterial import SHAPE_SECONDS, warp
from icpref.parameters import PARAMETER_IDS, PARAMETERS
from icpref.pulse import Pulse
from icpsim.fitting.shape import AXIS
from icpsim.recording import Samples

KEYS = tuple(f"pulse.p{number}.{name}" for number in (1, 2, 3) for name in ("weight", "time", "rise"))
LONGEST_RISE = 1.5  # The core limits a Gamma's rise to this many times the time of its crest.

_LOW = np.array([PARAMETERS[PARAMETER_IDS[key]].low for key in KEYS])
_HIGH = np.array([PARAMETERS[PARAMETER_IDS[key]].high for key in KEYS])

# A function of the peaks and their shape. It gives the further terms that a fit should bring to zero, scaled like an
# RMS distance.
Penalties = Callable[[Samples, Samples], Sequence[float]]


def render(peaks: ArrayLike, beat_s: float = SHAPE_SECONDS) -> Samples:
    """The shape that rows of weight, time and rise give to a beat of that length."""
    length = len(AXIS) - 1
    return np.append(Pulse(np.reshape(peaks, (3, 3)).tolist(), 1, False, warp(beat_s), length).render(length), 0)


def unwarped(shape: Samples, beat_s: float) -> Samples:
    """What the shape of a beat of that length would be at 75 /min, where the peaks are defined."""
    return np.asarray(np.interp(AXIS, AXIS + warp(beat_s) * AXIS * (1 - AXIS), shape))


def foot(shape: Samples) -> float:
    """Where the tangent to the steepest part of the upstroke meets the onset's level."""
    early = AXIS < 0.3
    slope = np.maximum(np.gradient(shape, AXIS)[early], 1e-3)
    # Average over the steepest points. The single steepest one would jump about, and stall a fit.
    return float(np.average(AXIS[early] - shape[early] / slope, weights=np.exp(200 * (slope / slope.max() - 1))))


def fit_peaks(target: Samples, start: ArrayLike, penalties: Penalties, *, steps: int = 40) -> Samples:
    """The rows of weight, time and rise, within the settings' ranges, that come nearest to an unwarped shape."""

    def residuals(numbers: Samples) -> Samples:
        peaks = numbers.reshape(3, 3)
        weights, times, rises = peaks.T
        shape = render(peaks)
        too_long = np.maximum(rises - 0.99 * LONGEST_RISE * times, 0)
        # Only the weights' ratios matter, so the largest is drawn to 1.
        own = [*(5 * too_long), 0.1 * (weights.max() - 1)]
        return np.concatenate([(shape - target) / np.sqrt(len(AXIS)), own, penalties(peaks, shape)])

    first = np.clip(np.ravel(start), _LOW, _HIGH)
    found = optimize.least_squares(residuals, first, bounds=(_LOW, _HIGH), x_scale=0.1, max_nfev=steps)
    return np.asarray(found.x.reshape(3, 3))
