"""Name the pulse pattern of each 5.12 s of ICP, after Elixmann and others (2012).

The stages work in the converter's steps and in samples at 100 Hz, as the core's do.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icpref.classifier_beats import Beats, find_beats
from icpref.classifier_screen import screen
from icpref.classifier_tree import MERGED, P3_RAISED, UNDECIDED, name_pattern
from icpref.classifier_wave import extract_wave

FS = 100
WINDOW = 512
STEPS_PER_MMHG = 64
MAX_STEPS = 32767
LEAST_AMPLITUDE_STEPS = 8
# Noise hides notches, which turns any pulse into pattern 5. More of it makes a shoulder on the upstroke: pattern 4.
MOST_NOISE = {MERGED: 1 / 8, P3_RAISED: 3 / 16}

# Heart rate and amplitude are NaN in an undecided window, and so is the mean in one with a missing sample.
RESULT_DTYPE = np.dtype([("pattern", "i1"), ("heart_rate_bpm", "f8"), ("amplitude_mmhg", "f8"), ("mean_mmhg", "f8")])


def to_steps(icp_mmhg: ArrayLike) -> NDArray[np.float64]:
    """Round to the converter's steps, halves upward, and saturate. What is not finite becomes NaN: a missing sample."""
    mmhg = np.asarray(icp_mmhg, np.float64)
    limit_mmhg = MAX_STEPS / STEPS_PER_MMHG
    steps: NDArray[np.float64] = np.clip(mmhg, -limit_mmhg, limit_mmhg)
    steps *= STEPS_PER_MMHG
    steps += 0.5
    np.floor(steps, out=steps)
    steps[np.isinf(mmhg)] = np.nan
    return steps


def remove_spikes(window: NDArray[np.float64]) -> NDArray[np.float64]:
    """Take a running median of three samples. The paper's median of five would flatten a narrow P1."""
    before, after = window[:-2], window[2:]
    filtered = window.copy()
    filtered[1:-1] = np.clip(window[1:-1], np.minimum(before, after), np.maximum(before, after))
    return filtered


def heart_rate(beats: Beats) -> float:
    return 60 * FS * len(beats.regular) / sum(end - start for start, end in beats.regular)


def classify_window(window: NDArray[np.float64]) -> tuple[int, float, float, float]:
    """Classify one window, and return a row of RESULT_DTYPE."""
    mean_mmhg = float(window.mean()) / STEPS_PER_MMHG
    undecided = UNDECIDED, np.nan, np.nan, mean_mmhg
    range_steps = screen(window)
    if not range_steps:
        return undecided
    window = remove_spikes(window)
    beats = find_beats(window)
    wave = beats and extract_wave(window, beats)
    if not beats or not wave:
        return undecided
    amplitude_steps = wave.height.max() / wave.gain
    # A range of more than six times the pulse comes from a flush or a surge.
    if np.floor(amplitude_steps + 0.5) < max(LEAST_AMPLITUDE_STEPS, range_steps / 6):
        return undecided
    pattern = name_pattern(wave.height, beats.period)
    if pattern == UNDECIDED or beats.noise > MOST_NOISE.get(pattern, np.inf):
        return undecided
    return pattern, heart_rate(beats), amplitude_steps / STEPS_PER_MMHG, mean_mmhg


class Classifier:
    """Classifies a signal that comes in blocks of any size."""

    def __init__(self) -> None:
        self._waiting = np.empty(0)

    def classify(self, icp_mmhg: ArrayLike) -> NDArray[Any]:
        """Take the next samples at 100 Hz, and return a row of RESULT_DTYPE for each window that they finish."""
        steps = np.concatenate([self._waiting, to_steps(icp_mmhg)])
        whole = len(steps) - len(steps) % WINDOW
        self._waiting = steps[whole:].copy()
        return np.array([classify_window(window) for window in steps[:whole].reshape(-1, WINDOW)], RESULT_DTYPE)
