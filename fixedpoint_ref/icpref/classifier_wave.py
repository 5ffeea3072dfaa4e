"""Average the regular beats into one smooth wave that starts at its onset."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpref.classifier_beats import WAVE_AFTER, WAVE_BEFORE, Beats

# The paper's three-tap mean, forward and backward. Its division is left to `gain`, which keeps every sum exact.
SMOOTHING = np.convolve(np.ones(3), np.ones(3))
SMOOTHING_REACH = 2


class Wave(NamedTuple):
    height: NDArray[np.float64]  # the height of each sample above the onset, which is sample 0
    gain: float  # counts of height for one input step


def find_onset(height: NDArray[np.float64], upstroke: int) -> int:
    """The onset is the last of the lowest points up to the upstroke."""
    return upstroke - int(height[upstroke::-1].argmin())


def baseline_climb(window: NDArray[np.float64], used: list[tuple[int, int]], lead: int) -> float:
    """The climb from onset to onset, in the wave's counts. Breathing and drift make it."""
    return float(SMOOTHING.sum() * sum(window[end - lead] - window[start - lead] for start, end in used))


def extract_wave(window: NDArray[np.float64], beats: Beats) -> Wave | None:
    """Average the regular beats.

    Return None if none lies far enough inside the window, or if the baseline moves as much as the pulse.
    """
    period = beats.period
    before = min(3 * period // 8 + SMOOTHING_REACH, WAVE_BEFORE)
    after = min(period - period // 4, WAVE_AFTER)
    used = [(start, end) for start, end in beats.regular if before <= start <= len(window) - after]
    if not used:
        return None
    total = np.sum([window[start - before : start + after] for start, _ in used], axis=0)
    height = np.convolve(total, SMOOTHING, "valid")

    upstroke = before - SMOOTHING_REACH
    onset = find_onset(height, upstroke)
    # The last eighth of a beat may hold the start of the next.
    height = height[onset : onset + period - period // 8]
    climb = baseline_climb(window, used, upstroke - onset)
    # The slope is rounded to whole counts a sample, as the core's is, so that no threshold falls between the two.
    slope = math.copysign(math.floor(abs(climb) / period + 0.5), climb)
    height = height - height[0] - slope * np.arange(len(height))
    return None if abs(climb) > 3 / 4 * height.max() else Wave(height, SMOOTHING.sum() * len(used))
