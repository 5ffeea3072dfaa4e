"""Find strains, spikes and movement, by how far each second lies from the patient's own clean seconds around it.

No limit is in mmHg. Each is a share of the clean pulse's height, or a multiple of what is usual nearby, whichever is
more. So one rule serves a pulse of 1 mmHg, an arterial pressure and a flow velocity.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from icpsim.analysis.faults import Fault, Faults, Mask
from icpsim.analysis.windows import row_medians, running_percentile
from icpsim.recording import Samples
from icpsim.signals.onsets import fill_gaps

_GROUP_S = 10  # Seconds are judged against what is usual in groups of this length.
_NEARBY, _LONG_TERM = 61, 721  # These count groups, and come to 10 min and 2 h.
# With a low percentile, up to about half of the groups may be spoilt without raising what counts as usual.
_USUAL_PERCENTILE = 35
_MOST_CHANGE = 2  # What is usual nearby may be at most this many times what is usual in the long term.
_SWELLS_S = (7, 15, 61)  # A running median of each length ignores a swell that lasts less than half as long.
# A disturbance starts and fades gently, so the seconds next to one are judged by lower limits.
_FRINGE_S = 2
# Those limits are this multiple of the usual value, and this share of the limit that the pulse's height sets.
_FRINGE_USUAL, _FRINGE_LEAST = 1.4, 0.15
_WAVE_S = 31
_LONGEST_SPIKE_S = 2


class Seconds(NamedTuple):
    """One channel, with a value for each second."""

    level: Samples
    swing: Samples
    misfit: Samples  # How far the pulse is from an ordinary beat. It is NaN in a gap.
    regular: Mask  # Whether the heart is known to beat evenly here.


class _Limit(NamedTuple):
    regular: float  # The limit where the heart beats evenly, in pulse heights.
    irregular: float  # The limit elsewhere. It allows for an early beat and the pause after it.
    usual: float  # The limit is also at least this many times the usual largest value in 10 s.
    waves: float  # This share of the slow waves' height is added to `regular` and `irregular`.


_MISFIT, _JUMP, _SWELL = _Limit(0.27, 0.4, 2.2, 0), _Limit(0.5, 0.7, 3, 0.1), _Limit(0.45, 0.6, 3.4, 0.15)


def find_disturbances(seconds: Seconds, usable: Mask, expected: Mask) -> Faults:
    """Return a fault for each second.

    Only the `usable` seconds are judged. In the `expected` ones, such as those of a bolus, the level may change freely.
    """
    found = np.zeros(len(usable), np.int8)
    known = np.isfinite(seconds.misfit)
    misfit = np.where(usable, seconds.misfit, np.nan)
    if not np.isfinite(misfit).any():
        return found
    height = _clean_height(np.where(usable & known, seconds.swing, np.nan), misfit)
    # The level is a mean over one beat, so it is off next to a gap.
    level = fill_gaps(np.where(ndimage.binary_erosion(known), seconds.level, np.nan))
    judged = np.where(usable & known & ~expected, 1, np.nan)
    step = np.abs(np.diff(level, prepend=level[0], append=level[-1]))
    *swells, long_swell = (level - ndimage.median_filter(level, n, mode="nearest") for n in _SWELLS_S)
    # Tall slow waves have steep flanks and sharp crests of their own.
    slow = level - swells[-1]
    waves = ndimage.maximum_filter1d(slow, _WAVE_S) - ndimage.minimum_filter1d(slow, _WAVE_S)
    # A step lies between two seconds. It is blamed on the one that is further from the level around them.
    size = np.abs(long_swell)
    jump = np.maximum(step[:-1] * (size >= np.roll(size, 1)), step[1:] * (size >= np.roll(size, -1)))

    def over(values: Samples, limit: _Limit) -> tuple[Mask, Mask]:
        """Whether each second is past the limit, and whether it is at least unusual."""
        usual = _usual_largest(values, height)
        least = np.where(seconds.regular, limit.regular, limit.irregular) * np.repeat(height, _GROUP_S)[: len(values)]
        least += limit.waves * waves
        fringe = np.maximum(_FRINGE_USUAL * usual, _FRINGE_LEAST * least)
        return values > np.maximum(limit.usual * usual, least), values > fringe

    misshapen, odd_shape = over(misfit, _MISFIT)
    shifts = [over(jump * judged, _JUMP), *(over(np.abs(swell) * judged, _SWELL) for swell in swells)]
    shifted, odd_level = np.any(shifts, axis=0)
    past, unusual = misshapen | shifted, odd_shape | odd_level
    fringe = ndimage.binary_dilation(past, iterations=_FRINGE_S, mask=unusual)
    # The middle of a long strain is calm, but far from the level before and after it.
    held = over(size * judged, _SWELL)[0]
    disturbed = fringe | ndimage.binary_propagation(fringe & held, mask=held)
    labels, _ = ndimage.label(disturbed | ndimage.binary_closing(disturbed))
    for (span,) in ndimage.find_objects(labels):
        found[span] = _kind(long_swell[span] * shifted[span].any(), np.nan_to_num(misfit[span]), misshapen[span])
    return found


def _kind(swell: Samples, misfit: Samples, misshapen: Mask) -> Fault:
    if abs(swell.mean()) > misfit.mean():
        return Fault.STRAIN
    return Fault.SPIKE if misshapen.sum() <= _LONGEST_SPIKE_S else Fault.MOVEMENT


def _groups(values: Samples) -> Samples:
    return np.append(values, np.full(-len(values) % _GROUP_S, np.nan)).reshape(-1, _GROUP_S)


def _usual(values: Samples, count: int) -> Samples:
    """Return a low running percentile over `count` known values, interpolated across the unknown ones."""
    known = np.isfinite(values)
    usual = np.full(len(values), np.nan)
    if known.any():
        usual[known] = running_percentile(values[known], _USUAL_PERCENTILE, count)
    return fill_gaps(usual)


def _clean_height(swing: Samples, misfit: Samples) -> Samples:
    """Return the pulse's height in each group. It is interpolated across groups whose beats are unusually unlike."""
    height = np.maximum(row_medians(_groups(swing)), 1e-9)
    unlike = np.fmax.reduce(_groups(misfit), axis=1) / height
    return fill_gaps(np.where(unlike <= _MOST_CHANGE * _usual(unlike, _LONG_TERM), height, np.nan)) + 1e-9


def _usual_largest(values: Samples, height: Samples) -> Samples:
    """Return, for each second, the largest value that is usual in a group of 10 s.

    Noise stays the same as the pulse grows, while slow waves grow with it. So the usual value is found both in the
    channel's unit and in pulse heights, and the greater one counts.
    """
    largest = np.fmax.reduce(_groups(values), axis=1)
    usual = np.zeros(len(height))
    for scale in (np.ones(len(height)), height):
        nearby, long_term = (_usual(largest / scale, count) for count in (_NEARBY, _LONG_TERM))
        usual = np.maximum(usual, scale * np.minimum(nearby, _MOST_CHANGE * long_term))
    return np.repeat(usual, _GROUP_S)[: len(values)]
