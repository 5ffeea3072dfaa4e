"""Name the pattern of a noise-free mean beat, by the definitions in docs/classifier.md.

This is the check on the classifier, so it shares no code with it. A stored corpus depends on these rules and
constants, so a change needs a new rule of labels.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpsim.recording import Recording, Samples

# Heights are shares of the pulse's. The peaks' times grow with the square root of a beat's length, so every time is
# scaled to a beat of this length.
_USUAL_BEAT_S = 0.8
_REACH = 8  # The spline between samples takes in this many on each side.
_POINTS = 201  # A mean beat has this many points, from its onset to the next.
_SMOOTHING_S = 0.008  # The SD of the Gaussian that smooths the slope.
_STRAIGHT = 5  # The wave is straight where it bends by less than this, in pulse heights a second squared.
_LOWEST = 1 / 4  # A ripple below this height is no peak.
# It takes a plain shoulder to show that the peaks have not merged. A faint one is then enough to place a peak.
_PLAIN = 1 / 3  # A plain shoulder has at most this share of the steepest slope that leads to it.
_FAINT = 1 / 2  # A faint one has at most this share of the steepest slope on its side of the pulse.
# Nearly all of the labelled real pulses have each peak by its time here, and the next peak after that time.
_LATEST_P1_S, _LATEST_P2_S, _LATEST_P3_S = 0.18, 0.29, 0.5
_LEAST_GAP_S = 0.06  # A hump that follows P2 sooner is a part of it.
_MARGIN = 1 / 8  # P1 and P2 are level if they differ by no more than this.


class Hump(NamedTuple):
    """A stretch where the wave bulges. Its peak is its flattest point, which is a crest or a shoulder."""

    time_s: float
    height: float
    is_plain: bool
    is_seen: bool


def mean_beat(recording: Recording, beats: NDArray[Any]) -> Samples:
    """Stretch these beats to one length and average them. The result is 0 at both onsets, and has a height of 1."""
    from scipy import ndimage

    share = np.linspace(0, 1, _POINTS)
    places = (beats["onset_s"][:, None] + beats["duration_s"][:, None] * share) * recording.fs
    first, last = max(int(places.min()) - _REACH, 0), int(places.max()) + _REACH
    wave = ndimage.map_coordinates(recording.icp[first:last], [places - first], mode="nearest").mean(axis=0)
    wave -= wave[0] + (wave[-1] - wave[0]) * share
    return np.asarray(wave / wave.max())


def find_humps(wave: Samples, beat_s: float) -> list[Hump]:
    """Cut a mean beat into humps, between which it sags or runs straight."""
    from scipy import ndimage

    step_s = np.sqrt(beat_s * _USUAL_BEAT_S) / (len(wave) - 1)
    slope = ndimage.gaussian_filter1d(np.gradient(wave, step_s), _SMOOTHING_S / step_s, mode="nearest")
    bulges = np.gradient(slope, step_s) < -_STRAIGHT
    humps = []
    for start, end in np.flatnonzero(np.diff(bulges, prepend=False, append=False)).reshape(-1, 2):
        at = start + np.abs(slope[start:end]).argmin()
        side = slope if slope[start] > 0 else -slope
        is_plain, is_seen = side[at] <= _PLAIN * side[: at + 1].max(), side[at] <= _FAINT * side.max()
        if at * step_s <= _LATEST_P3_S and wave[at] >= _LOWEST:
            humps.append(Hump(at * step_s, wave[at], is_plain, is_seen))
    return humps


def name_pattern(wave: Samples, beat_s: float) -> int | None:
    """Return a mean beat's pattern, from 1 to 5, or None if it fits none of the definitions."""
    humps = find_humps(wave, beat_s)
    plain = [hump for hump in humps if hump.is_plain]
    if len(plain) < 2:
        return 1 if plain and plain[0].time_s <= _LATEST_P1_S else 5
    p1, *later = (hump for hump in humps if hump.is_seen)
    if p1.time_s > _LATEST_P1_S:
        return None  # These are P2 and P3, and there is no P1 to compare them with.
    p2 = max((hump for hump in later if hump.time_s <= _LATEST_P2_S), key=lambda hump: hump.height, default=later[0])
    if abs(p2.height - p1.height) <= _MARGIN:
        return 2
    if p2.height < p1.height:
        return 1
    p3 = next((hump for hump in later + humps if hump.time_s > p2.time_s + _LEAST_GAP_S), None)
    return 4 if p3 and p3.height > p1.height else 3
