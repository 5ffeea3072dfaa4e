"""Find the upstroke of each ICP beat. A tall second hump must not pass for one."""

import numpy as np
from scipy import ndimage, signal

from icpref.classifier import FS, WINDOW
from icpref.classifier_beats import LONGEST_BEAT
from icpsim.recording import Samples
from icpsim.signals.classifier import classify_block
from icpsim.signals.peaks.trace import vertex

# Times are in samples at 100 Hz.
_RISE_SIGMA = 4
_BREATH_SPAN = 121
_LEAST_SPACING = 20
_LATEST_HUMP = 45  # A strong second hump comes at most this long after its beat's upstroke.
_UNKNOWN_PERIOD = 55
_LEAST_RISE_MMHG = 0.003  # The least rise in one sample. A pulse of about 0.1 mmHg has it.
_LEAST_SHARE = 0.3  # An upstroke must reach this share of its neighbours' steepness.
# A rise is early within this share of the period, and weak below this share of the other rise.
_EARLY, _WEAK = 0.6, 0.5


def find_upstrokes(mmhg: Samples) -> Samples:
    """The place of the steepest rise of each beat."""
    rise = ndimage.gaussian_filter1d(mmhg, _RISE_SIGMA, order=1, mode="nearest", truncate=3.5)
    rise -= ndimage.uniform_filter1d(ndimage.uniform_filter1d(rise, _BREATH_SPAN), _BREATH_SPAN)
    tops = signal.find_peaks(rise, height=_LEAST_RISE_MMHG, distance=_LEAST_SPACING)[0]
    # Compare with the steepest rise on each side, and take the lesser, so that one artefact hides no beat beside it.
    steepest = ndimage.maximum_filter1d(rise, LONGEST_BEAT)
    before, after = (steepest.take(tops + side * (LONGEST_BEAT // 2), mode="clip") for side in (-1, 1))
    tops = tops[rise[tops] >= _LEAST_SHARE * np.minimum(before, after)]

    early, strength = _EARLY * _periods(mmhg, tops.astype(np.float64)), rise[tops]
    is_hump = np.zeros(len(tops), bool)
    for apart in (1, 2):
        first, second, gap = strength[:-apart], strength[apart:], tops[apart:] - tops[:-apart]
        is_weak = np.minimum(first, second) < _WEAK * np.maximum(first, second)
        one_beat = (gap < early[apart:]) & ((gap < _LATEST_HUMP) | is_weak)
        is_hump[:-apart] |= one_beat & (first < second)
        is_hump[apart:] |= one_beat & (first >= second)
    tops = tops[~is_hump]
    return np.asarray(tops + vertex(rise[tops - 1], rise[tops], rise[tops + 1]))


def _periods(mmhg: Samples, places: Samples) -> Samples:
    """The usual beat length at each place: that of the nearest window in which the classifier finds regular beats."""
    rate_bpm = classify_block(mmhg[: len(mmhg) // WINDOW * WINDOW])["heart_rate_bpm"]
    decided = np.flatnonzero(np.isfinite(rate_bpm))
    if not len(decided):
        return np.full(len(places), float(_UNKNOWN_PERIOD))
    nearest = np.rint(np.interp(places, (decided + 0.5) * WINDOW, np.arange(len(decided)))).astype(int)
    return np.asarray(60 * FS / rate_bpm[decided[nearest]])
