"""Find the regular, well-formed pulses of a pressure channel."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from icpsim.fitting.shape import AXIS, distance
from icpsim.recording import Samples
from icpsim.signals.onsets import Indices, find_onsets, smooth

LEAST_RISE_MMHG = 0.1
ONSET_TO_FOOT_S = 0.021  # This is the time in the simulator's clinical shapes.
LENGTH_TOLERANCE = 0.25  # A beat in rhythm is within this share of its neighbours' median length.
MOST_DISTANCE = 0.3  # The greatest RMS distance of a kept beat from the median shape, with both scaled to height 1.
# Humps of noise differ from one another by more than these, in shape or in height.
MOST_USUAL_DISTANCE, MOST_HEIGHT_CHANGE = 0.2, 0.3
LEAST_GOOD_SHARE = 0.2  # Where most beats are odd, this share of the beats in rhythm must pass clearly.
_CLEARLY = 0.7  # To pass clearly, beats must stay below this share of the limits on distance and on change of height.
_JUDGED = 61  # Those limits apply to the median of this many beats in a row.
_BEATS_AT_ONCE = 6000
_CORNER_HZ = 20
_NEIGHBOURS = 15


@dataclass(frozen=True)
class Pulses:
    """An entry for each pulse that was kept. `shape` is their median, with a height of 1."""

    foot_s: Samples
    length_s: Samples
    height_mmhg: Samples
    mean_mmhg: Samples
    shape: Samples

    def __len__(self) -> int:
        return len(self.foot_s)

    @property
    def beat_s(self) -> float:
        return float(np.median(self.length_s))


def find_pulses(samples: Samples, fs: float) -> Pulses | None:
    """Return the channel's pulses without gaps, artefacts and beats out of rhythm, or None if it has no pulse."""
    _, feet_s = find_onsets(samples, fs, least_rise=LEAST_RISE_MMHG)
    if len(feet_s) < _NEIGHBOURS:
        return None
    # A trough is flat, so noise and smoothing move it. The foot stays put, and the onset is counted back from that.
    onsets = np.clip(np.rint((feet_s - ONSET_TO_FOOT_S) * fs), 0, len(samples) - 1).astype(np.intp)
    lengths_s = np.diff(feet_s)
    usual_s = ndimage.median_filter(lengths_s, _NEIGHBOURS, mode="mirror")
    gaps = np.cumsum(~np.isfinite(samples))
    kept = np.flatnonzero((abs(lengths_s - usual_s) < LENGTH_TOLERANCE * usual_s) & (np.diff(gaps[onsets]) == 0))
    if len(kept) < _NEIGHBOURS:
        return None
    wave = smooth(samples, fs, _CORNER_HZ)
    starts, ends = onsets[kept], onsets[kept + 1]
    spread = slice(None, None, -(-len(kept) // _BEATS_AT_ONCE))
    shapes = _shapes(wave, starts[spread], ends[spread])[0]
    usual = np.median(shapes, axis=0)
    distances, heights, means = np.empty((3, len(kept)))
    for first in range(0, len(kept), _BEATS_AT_ONCE):
        part = slice(first, first + _BEATS_AT_ONCE)
        these, heights[part], means[part] = _shapes(wave, starts[part], ends[part])
        distances[part] = distance(these, usual)
    changes = abs(np.diff(np.log(heights), prepend=np.log(heights[1])))
    oddness = np.array([distances / MOST_USUAL_DISTANCE, changes / MOST_HEIGHT_CHANGE])
    nearby = ndimage.median_filter(oddness, (1, _JUDGED), mode="mirror").max(axis=0)
    # Noise can pass for a while by chance. So where most beats fail, the rest must pass clearly.
    if np.median(oddness, axis=1).max() > 1 and np.mean(nearby < _CLEARLY) < LEAST_GOOD_SHARE:
        return None
    alike = (distances < MOST_DISTANCE) & (nearby <= 1)
    if alike[spread].sum() < _NEIGHBOURS // 2:
        return None
    shape = np.median(shapes[alike[spread]], axis=0)
    return Pulses(feet_s[kept][alike], lengths_s[kept][alike], heights[alike], means[alike], shape / shape.max())


def _shapes(wave: Samples, starts: Indices, ends: Indices) -> tuple[Samples, Samples, Samples]:
    """Return the beats' shapes, heights and means.

    A shape is the beat on the common axis, less the straight line between its onsets, and scaled to a height of 1.
    """
    beats = ndimage.map_coordinates(wave, [starts[:, None] + (ends - starts)[:, None] * AXIS], order=1, mode="nearest")
    shapes = beats - beats[:, :1] - (beats[:, -1:] - beats[:, :1]) * AXIS
    heights = shapes.max(axis=1, initial=LEAST_RISE_MMHG)
    return shapes / heights[:, None], heights, beats[:, :-1].mean(axis=1)
