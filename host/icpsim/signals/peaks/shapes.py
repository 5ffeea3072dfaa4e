"""Find each beat's onset and its shape. Neighbours of the same shape are averaged in, to lessen the noise."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from icpref.classifier_beats import LONGEST_BEAT
from icpsim.recording import Samples
from icpsim.signals.peaks.trace import Trace, between
from icpsim.signals.peaks.upstrokes import find_upstrokes

Rows = NDArray[np.float32]

# Times are in samples at 100 Hz.
SPAN = 88  # This much of a beat is looked at, from its onset. A later peak is not found.
_BEFORE, _AFTER = 44, 16  # The onset is sought in this span around the upstroke.
_SHORTEST_BEAT = 20
NEIGHBOURS = 7  # A beat is compared with this many on each side.
_MOST_RISING = 0.6  # The search for an onset goes back at most this share of the way to the upstroke before.
_SHORTEST_LEDGE, _LONGEST_LEDGE = 1, 10
_LEVEL_SLOPE = 0.02  # A slope below this share of the steepest one counts as level.
_FOOT_HEIGHT = 0.2  # A level stretch above this share of the climb is a shoulder, not the foot.
_ALIKE = 3  # Two beats are alike within this many times the distance that noise alone puts between them.
_LEAST_DISTANCE = 0.001
_COMPARING_SIGMA = 1.5
_TYPICAL_OF = 21  # `typical` takes the median of this many beats.


class Shapes(NamedTuple):
    """An entry for each beat."""

    onset: Samples  # A place in the trace.
    length: Samples  # The samples to the next onset, or NaN where no beat follows.
    slopes: Rows  # SPAN differences of samples from the onset, in any scale, and 0 past the beat's end.
    likeness: Rows  # 1 for a beat that is just like its neighbours, and 0 for one with a spoilt sample


def find_shapes(trace: Trace) -> Shapes:
    upstrokes = find_upstrokes(trace.mmhg)
    steps = np.diff(trace.mmhg).astype(np.float32)
    onset = _onsets(steps, upstrokes)
    onset = onset[(onset >= 0) & (onset - np.maximum.accumulate(np.append(-np.inf, onset))[:-1] >= _SHORTEST_BEAT)]
    length = np.diff(onset, append=np.inf)
    span = np.minimum(length, SPAN)
    inside = np.arange(1, SPAN + 1) <= span[:, None]
    whole = trace.is_whole(onset, onset + span)
    slopes, likeness = _averaged(between(steps, onset, SPAN), inside & whole[:, None])
    return Shapes(onset, np.where(length <= 1.2 * LONGEST_BEAT, length, np.nan), slopes, likeness)


def typical(values: Rows) -> Rows:
    """The median of each beat's value and its neighbours'."""
    if not len(values):
        return values
    around = sliding_window_view(np.pad(values, _TYPICAL_OF // 2, "reflect"), _TYPICAL_OF)
    return np.sort(around, axis=1)[:, _TYPICAL_OF // 2]


def _onsets(steps: Rows, upstrokes: Samples) -> Samples:
    """The foot of each climb, or the diastolic trough where a short ledge lies between the two."""
    offsets = np.arange(-_BEFORE, _AFTER)
    inside = offsets >= -_MOST_RISING * np.diff(upstrokes, prepend=-np.inf)[:, None]
    slopes, _ = _averaged(between(steps, upstrokes - _BEFORE, len(offsets)), inside)
    slopes /= np.maximum(slopes[:, _BEFORE - 5 : _BEFORE + 5].max(axis=1, keepdims=True), 1e-9)
    # A deep breath can keep the whole diastole rising. Its least slope then counts as level.
    least = np.where(inside, slopes, 1)[:, :_BEFORE]
    rising = least.min(axis=1) > _LEVEL_SLOPE
    slopes[rising] -= least[rising, _BEFORE // 2 :].min(axis=1, keepdims=True)
    height = slopes.cumsum(axis=1)  # The height at the end of each step.
    height -= height[:, :_BEFORE].min(axis=1, keepdims=True)
    is_foot = (slopes <= _LEVEL_SLOPE) & (height <= _FOOT_HEIGHT * height[:, _BEFORE:].max(axis=1, keepdims=True))
    is_foot[:, 0] = True
    foot, rows = _BEFORE - 1 - is_foot[:, _BEFORE - 1 :: -1].argmax(axis=1), np.arange(len(upstrokes))

    ledge = np.maximum(foot[:, None] - np.arange(_LONGEST_LEDGE + 1), 0)
    back = height[rows[:, None], ledge].argmin(axis=1)
    trough = ledge[rows, back]
    # On a level diastole, noise decides the lowest point. So a trough counts only if the wave falls into it.
    is_trough = (back < _LONGEST_LEDGE) & (slopes[rows, np.maximum(trough - 2, 0)] < -_LEVEL_SLOPE)
    last = np.where(is_trough & (back > _SHORTEST_LEDGE), trough, foot)
    below, above = slopes[rows, last], slopes[rows, last + 1]
    # A step's slope belongs half way between its two samples.
    crossing = 0.5 + np.clip((_LEVEL_SLOPE - below) / np.maximum(above - below, 1e-9), 0, 1)
    return np.asarray(upstrokes - _BEFORE + last + crossing)


def _averaged(slopes: Rows, inside: NDArray[np.bool_]) -> tuple[Rows, Rows]:
    """Average each row with the neighbours that are like it. Return those averages, and each row's likeness.

    The likeness is 1 less the relative difference from the neighbour that is third nearest in shape. Only the entries
    that are `inside` count.
    """
    if not len(slopes):
        return slopes, np.empty(0, np.float32)
    counted = inside.astype(np.float32)
    slopes = slopes * counted
    # Breathing tilts a beat, which adds a constant to its slopes.
    level = slopes - counted * (slopes.sum(axis=1) / np.maximum(counted.sum(axis=1), 1))[:, None]
    level = ndimage.gaussian_filter1d(level, _COMPARING_SIGMA)
    scale = 1 / np.maximum(np.linalg.norm(level, axis=1, keepdims=True), 1e-9)
    level *= scale
    distance = 1 - (level[:, None, :] @ _around(level))[:, 0]
    # The nearest of all is the beat itself.
    third_nearest = np.sort(distance, axis=1)[:, 3]
    alike = distance <= _ALIKE * typical(third_nearest)[:, None] + _LEAST_DISTANCE
    alike[:, NEIGHBOURS] = True
    weights = alike.astype(np.float32)[:, :, None]
    total, count = ((_around(each) @ weights)[:, :, 0] for each in (slopes * scale, counted))
    return total / np.maximum(count, 1) * counted, np.maximum(1 - np.sqrt(2 * np.maximum(third_nearest, 0)), 0)


def _around(rows: Rows) -> Rows:
    """Return a view of each row with its neighbours, indexed by beat, entry and neighbour."""
    return sliding_window_view(np.pad(rows, ((NEIGHBOURS, NEIGHBOURS), (0, 0))), 2 * NEIGHBOURS + 1, axis=0)
