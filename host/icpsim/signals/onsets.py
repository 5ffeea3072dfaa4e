"""Find the beats of an arterial pressure wave, and leave out what is not a beat."""

from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from icpsim.recording import Samples

Indices = NDArray[np.intp]

SHORTEST_BEAT_S, LONGEST_BEAT_S = 0.25, 2.5
LOWEST_MMHG, HIGHEST_MMHG = 10, 280
LEAST_PULSE_MMHG = 5

_CORNER_HZ = 12
_UPSTROKE_S = 0.12
_LEAST_SHARE = 0.35  # An upstroke must reach this share of its neighbours' rise. A dicrotic wave stays below it.
# A rise this soon after an upstroke is its dicrotic wave, unless it reaches this share of that upstroke.
_DICROTIC_S, _DICROTIC_SHARE = 0.45, 0.6


@dataclass(frozen=True)
class Beats:
    """Whole beats in order. Beat i is samples[start[i]:end[i]]; end[i] < start[i + 1] where some were left out."""

    start: Indices
    end: Indices
    foot_s: Samples  # Where the upstroke's tangent meets the trough's level. It is finer than a sample.
    systolic_mmhg: Samples
    diastolic_mmhg: Samples
    mean_mmhg: Samples

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, which: slice | NDArray[Any]) -> "Beats":
        return Beats(*(getattr(self, each.name)[which] for each in fields(self)))

    def reduce(self, operation: np.ufunc, samples: NDArray[Any]) -> NDArray[Any]:
        """Apply np.add, np.maximum or the like over each beat of any channel."""
        return _reduce(operation, samples, self.start, self.end)

    def mean(self, samples: Samples) -> Samples:
        return np.asarray(self.reduce(np.add, samples) / (self.end - self.start))

    def covered(self, count: int) -> NDArray[np.bool_]:
        """Say of each of `count` samples whether it lies in a beat."""
        edges = np.zeros(count + 1, np.int8)
        edges[self.start] += 1
        edges[self.end] -= 1
        return np.cumsum(edges[:-1], dtype=np.int8) > 0


def _reduce(operation: np.ufunc, samples: NDArray[Any], start: Indices, end: Indices) -> NDArray[Any]:
    if not len(start):
        return samples[:0]
    bounds = np.column_stack([start, end]).ravel()[:-1]
    return operation.reduceat(samples[: end[-1]], bounds)[::2]


def fill_gaps(samples: Samples) -> Samples:
    """Draw a straight line across each gap, so that a filter can run over it."""
    known = np.isfinite(samples)
    if known.all():
        return samples
    if not known.any():
        return np.zeros(len(samples))
    filled = samples.copy()
    filled[~known] = np.interp(np.flatnonzero(~known), np.flatnonzero(known), samples[known])
    return filled


def smooth(samples: Samples, fs: float, corner_hz: float = _CORNER_HZ) -> Samples:
    """A Gaussian low-pass, 3 dB down at the corner. It has no delay, does not ring and forgets an artefact."""
    sigma = np.sqrt(np.log(2)) / (2 * np.pi * corner_hz) * fs
    return np.asarray(ndimage.gaussian_filter1d(fill_gaps(samples), sigma, mode="nearest", truncate=5))


def _upstrokes(wave: Samples, fs: float, least_rise: float) -> Indices:
    """Return the end of each upstroke: the places where the wave has just risen most."""
    span = max(1, round(_UPSTROKE_S * fs))
    rise = wave - ndimage.minimum_filter1d(wave, span + 1, origin=span // 2, mode="nearest")
    tops: Indices = signal.find_peaks(rise, height=least_rise, distance=max(1, int(SHORTEST_BEAT_S * fs)))[0]
    if not len(tops):
        return tops
    # Compare with the tallest rise on each side, and take the lesser, so that one artefact hides no beat beside it.
    reach = round(LONGEST_BEAT_S * fs) // 2 * 2
    before = ndimage.maximum_filter1d(rise, reach + 1, origin=reach // 2, mode="reflect")[tops]
    after = ndimage.maximum_filter1d(rise, reach + 1, origin=-(reach // 2), mode="reflect")[tops]
    tops = tops[rise[tops] >= _LEAST_SHARE * np.minimum(before, after)]
    dicrotic = (np.diff(tops) < _DICROTIC_S * fs) & (rise[tops[1:]] < _DICROTIC_SHARE * rise[tops[:-1]])
    return np.delete(tops, np.flatnonzero(dicrotic) + 1)


def find_onsets(samples: Samples, fs: float, *, least_rise: float = LEAST_PULSE_MMHG / 2) -> tuple[Indices, Samples]:
    """Return the trough before each upstroke as a sample index, and its tangent foot in seconds.

    Any pressure pulse serves: `least_rise` is the least climb within 0.12 s, in the wave's unit.
    """
    return _onsets(smooth(samples, fs), fs, least_rise)


def _onsets(wave: Samples, fs: float, least_rise: float) -> tuple[Indices, Samples]:
    if len(wave) < max(3, SHORTEST_BEAT_S * fs):
        return np.empty(0, np.intp), np.empty(0)
    slope = np.gradient(wave)
    tops = _upstrokes(wave, fs, least_rise)
    rows = np.arange(len(tops))
    back = np.maximum(tops[:, None] - np.arange(round(_UPSTROKE_S * fs) + 1), 0)
    steepest = back[rows, slope[back].argmax(axis=1)]
    back = np.maximum(steepest[:, None] - np.arange(round(0.8 * SHORTEST_BEAT_S * fs) + 1), 0)
    level = slope[back] <= 0.02 * slope[steepest, None]
    level[:, -1] = True
    troughs = back[rows, level.argmax(axis=1)]
    keep = (troughs > 0) & (slope[steepest] > 0) & (np.diff(troughs, prepend=-1) > 0)
    troughs, steepest = troughs[keep], steepest[keep]
    return troughs, (steepest - (wave[steepest] - wave[troughs]) / slope[steepest]) / fs


def _typical(values: Samples) -> Samples:
    return np.asarray(ndimage.median_filter(values, 31, mode="mirror"))


def _likeness(wave: Samples, beats: Beats) -> Samples:
    """Correlate each beat with the one before it, over the length of the shorter."""
    length = beats.end - beats.start
    offsets = (np.minimum(length, np.roll(length, 1))[:, None] * np.linspace(0, 1, 16, endpoint=False)).astype(np.intp)
    this, last = (wave[start[:, None] + offsets] for start in (beats.start, np.roll(beats.start, 1)))
    this, last = (each - each.mean(axis=1, keepdims=True) for each in (this, last))
    return np.asarray((this * last).sum(axis=1) / np.sqrt((this**2).sum(axis=1) * (last**2).sum(axis=1) + 1e-12))


def find_beats(abp_mmhg: Samples, fs: float) -> Beats:
    """Return the arterial beats that are whole, free of gaps, possible in a patient and like their neighbours."""
    wave = smooth(abp_mmhg, fs)
    onsets, feet_s = _onsets(wave, fs, LEAST_PULSE_MMHG / 2)
    start, end = onsets[:-1], onsets[1:]
    high, low, total = (_reduce(each, abp_mmhg, start, end) for each in (np.maximum, np.minimum, np.add))
    beats = Beats(start, end, feet_s[:-1], high, low, total / (end - start))
    length_s = (end - start) / fs
    possible = (low >= LOWEST_MMHG) & (high <= HIGHEST_MMHG) & (high >= low + LEAST_PULSE_MMHG)
    beats = beats[possible & (length_s >= SHORTEST_BEAT_S) & (length_s <= LONGEST_BEAT_S)]
    if not len(beats):
        return beats

    # A pulse rises and falls once, so its path is about twice its height. Noise and ringing have a much longer path.
    pulse = beats.systolic_mmhg - beats.diastolic_mmhg
    travel = beats.reduce(np.add, np.abs(np.diff(wave, append=wave[-1])))
    swing = beats.reduce(np.maximum, wave) - beats.reduce(np.minimum, wave)
    shaped = (travel < 4 * swing) & (swing > 0.6 * pulse)
    closed = np.abs(wave[beats.end] - wave[beats.start]) < 0.6 * pulse
    length = (beats.end - beats.start).astype(float)
    alike = (pulse < 2 * _typical(pulse)) & (pulse > 0.3 * _typical(pulse)) & (length < 2.2 * _typical(length))
    # Noise throws up a beat-like stretch now and then, but not one after another.
    good = shaped & closed & alike & (_typical(_likeness(wave, beats)) > 0.75)
    return beats[good & (ndimage.uniform_filter1d(good.astype(float), 9, mode="mirror") > 0.5)]
