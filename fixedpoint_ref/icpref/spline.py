"""A pulse that is held as a table: a quadratic B-spline through five stretches of the beat.

The stretches end at P1, P2, P3, a little after P3, and at the next onset. Each has SEGMENTS equal segments, and the
table has one value for each segment.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from icpref.pulse import Levelled, Samples

STRETCHES, SEGMENTS = 5, 4
VALUES = STRETCHES * SEGMENTS
LOWEST_VALUE, HIGHEST_VALUE = -0.25, 1.5
LEAST_CREST = 0.5  # a table with a lower crest is not scaled up to the full height
LEAST_GAP = 0.04  # the least time between two peaks, in beats at 75 /min
AFTER_P3 = 0.16  # the length of the fourth stretch, in the same unit
LATEST_P3 = 0.75  # P3 comes within this share of any beat
MERGED_BEND = 1 / 32  # the most that the slope may grow from one segment to the next, where the peaks have merged


def stretch_ends(times: Sequence[float], warp: float) -> Samples:
    """The onset and the end of each stretch, as shares of the beat. `times` are those of the peaks at 75 /min."""
    first = times[0]
    second = max(times[1], first + LEAST_GAP)
    third = max(times[2], second + LEAST_GAP)
    scale = 1 / max(1 + warp, third / LATEST_P3)
    fourth = min((third + AFTER_P3) * scale, (1 + third * scale) / 2)
    return np.array([0, first * scale, second * scale, third * scale, fourth, 1])


def joints(values: Samples, ends: Samples) -> Samples:
    """The curve where its segments meet, and at both onsets. `values` may have a column for each of many tables."""
    widths = np.repeat(np.diff(ends), SEGMENTS)
    share = widths[:-1] / (widths[:-1] + widths[1:])
    inner = values[:-1] + (np.diff(values, axis=0).T * share).T
    return np.concatenate([0 * values[:1], inner, 0 * values[:1]])


def curve(values: Samples, ends: Samples, shares: ArrayLike) -> Samples:
    """The curve at these shares of the beat."""
    place = np.interp(np.asarray(shares), ends, SEGMENTS * np.arange(STRETCHES + 1))
    segment = np.minimum(place.astype(int), VALUES - 1)
    into, meet = place - segment, joints(values, ends)
    start, pull, end = meet[segment].T, values[segment].T, meet[segment + 1].T
    return np.asarray(((1 - into) ** 2 * start + 2 * into * (1 - into) * pull + into**2 * end).T)


class Spline(Levelled):
    """A pulse from a table. `crest` is the height that is played, and `peaks` are P1 to P3 in samples from onset."""

    def __init__(self, values: ArrayLike, ends: Samples, height: float, length: int) -> None:
        table = np.clip(np.asarray(values, float), LOWEST_VALUE, HIGHEST_VALUE)
        meet = joints(table, ends)
        rise, fall = table - meet[:-1], table - meet[1:]
        hump = (rise > 0) & (fall > 0)
        crest = max(meet.max(), (table[hump] - (rise * fall)[hump] / (rise + fall)[hump]).max(initial=0))
        gain = height / max(crest, LEAST_CREST)
        mean = np.repeat(np.diff(ends) / SEGMENTS, SEGMENTS) @ (meet[:-1] + table + meet[1:]) / 3
        super().__init__(gain * curve(table, ends, np.arange(length) / length), float(gain * mean))
        self.crest = float(gain * crest)
        self.peaks: list[float | None] = (length * ends[1:4]).tolist()
        self._table, self._meet = table, meet

    def heights(self) -> list[float]:
        """The curve at the three peaks, on the table's scale."""
        return list(self._meet[SEGMENTS : 4 * SEGMENTS : SEGMENTS].tolist())

    def merged(self) -> bool:
        """Whether the peaks have merged: from P1 to P3 the curve has no notch and no shoulder."""
        stretches = self._meet[SEGMENTS : 2 * SEGMENTS + 1], self._meet[2 * SEGMENTS : 3 * SEGMENTS + 1]
        rises = np.diff(self._table[SEGMENTS - 1 : 3 * SEGMENTS + 1])  # they have the signs of the slopes at the joints
        return bool(np.diff(stretches, 2).max() < MERGED_BEND and not np.any((rises[:-1] < 0) & (rises[1:] > 0)))
