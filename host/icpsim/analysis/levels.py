"""What a recording gives without its pulse: the means of one that is too slow to show it, or that comes in bursts."""

import numpy as np
from scipy import ndimage

from icpsim.analysis.faults import Fault, Mask
from icpsim.analysis.screening import ICP_RANGE_MMHG
from icpsim.analysis.stretches import MARGIN_S, Stretch
from icpsim.analysis.windows import detrended, median, ratio
from icpsim.formats.limits import PULSE_FS_HZ, reaches
from icpsim.recording import Samples
from icpsim.signals.onsets import HIGHEST_MMHG, LOWEST_MMHG

ABOVE_HEART_FS_HZ = 5  # From this rate on, only a harmonic of the pulse can be aliased to a slow wave.
_RANGES = {"icp": ICP_RANGE_MMHG, "abp": (LOWEST_MMHG, HIGHEST_MMHG), "cbfv": (-np.inf, np.inf)}
_MEDIAN_S = 15  # A spike is measured from the running median over this time on each side.
# It must exceed this multiple of the usual block's largest distance, this share of the level, and this height.
_SPIKE_USUAL, _SPIKE_SHARE, _LEAST_SPIKE = 3, 0.4, 5
_TREND_S = 60
_LEAST_PULSE_MMHG = 8  # Around their trend, the middle half of arterial samples spans this much if they hold a pulse.
_STRONG_HARMONICS = (2, 3)
_SLOW_HZ = 0.12  # A slower wave stays in the means of the blocks.
_FASTEST_BREATH_HZ = 0.6
_NEIGHBOURS, _LEAST_NEAR = 15, 0.3  # A block is marked if more than this share of this many blocks around it is.
_PADDING = 8  # It makes the spectrum fine enough to place a harmonic.


def slow_faults(stretch: Stretch, name: str, filled: Samples) -> dict[Fault, Mask]:
    """Mark the blocks that have each fault, by rules that hold whatever aliasing has made of the pulse."""
    level = _running_median(filled, stretch.fs, _MEDIAN_S)
    distance = stretch.rows(np.abs(stretch.channels[name] - level)).max(axis=1)
    least = np.maximum(_SPIKE_SHARE * stretch.rows(level).mean(axis=1), _LEAST_SPIKE)
    # A slow sensor's steps are often coarse, so a value must be held for a while to count as flat.
    moves = ndimage.maximum_filter1d(np.diff(filled, append=filled[-1]) != 0, round(2 * MARGIN_S * stretch.fs) - 2)
    return {
        Fault.FLAT: ~stretch.rows(moves).any(axis=1),
        Fault.OUT_OF_RANGE: _out_of_range(name, stretch.rows(filled)),
        Fault.SPIKE: distance > np.fmax(_SPIKE_USUAL * median(distance), least),
    }


def aliased(stretch: Stretch, filled: dict[str, Samples]) -> Mask:
    """Mark the blocks in which the pulse may pass for a slow wave, as a harmonic lies near a multiple of the rate."""
    if not reaches(stretch.fs, ABOVE_HEART_FS_HZ):
        # The heart rate cannot be told. The samples are safe only if they are means, as arterial ones can show.
        return np.full(stretch.blocks, not ("abp" in filled and _are_means(stretch, filled["abp"])))
    return np.asarray(np.any([_has_slow_harmonic(stretch, samples) for samples in filled.values()], axis=0))


def _has_slow_harmonic(stretch: Stretch, filled: Samples) -> Mask:
    """Take each block's strongest quick wave for the pulse. An alias of it has the same aliased harmonics."""
    rows = detrended(stretch.rows(filled))
    length = _PADDING * rows.shape[1]
    frequency_hz = np.fft.rfftfreq(length, 1 / stretch.fs)
    heights = np.abs(np.fft.rfft(rows * np.hanning(rows.shape[1]), length)) * (frequency_hz > _FASTEST_BREATH_HZ)
    turns = np.outer(frequency_hz[heights.argmax(axis=1)], _STRONG_HARMONICS) / stretch.fs
    is_near = (np.abs(turns - np.maximum(turns.round(), 1)) * stretch.fs < _SLOW_HZ).any(axis=1)
    # A heart rate wanders, and noise has peaks of its own, so the neighbouring blocks decide together.
    return np.asarray(ndimage.uniform_filter1d(is_near.astype(float), _NEIGHBOURS) > _LEAST_NEAR)


def present(stretch: Stretch, name: str, *, screen: bool) -> dict[str, Samples]:
    """Return the mean of the samples that each block has, and their share. A share of 0 says that they are unfit."""
    rows = stretch.rows(stretch.channels[name])
    count = np.isfinite(rows).sum(axis=1)
    unfit = _out_of_range(name, rows) & screen
    if screen and reaches(stretch.fs, PULSE_FS_HZ):
        unfit |= np.fmax.reduce(rows, axis=1) == np.fmin.reduce(rows, axis=1)
    return {
        f"{name}_present_mean": ratio(np.nansum(rows, axis=1), count),
        f"{name}_present_share": np.where(unfit, 0, count / rows.shape[1]),
    }


def _are_means(stretch: Stretch, filled_abp: Samples) -> bool:
    waves = stretch.channels["abp"] - _running_median(filled_abp, stretch.fs, _TREND_S)
    waves = waves[np.isfinite(waves)]
    return len(waves) > 0 and bool(0 < np.ptp(np.percentile(waves, [25, 75])) < _LEAST_PULSE_MMHG)


def _running_median(samples: Samples, fs: float, reach_s: float) -> Samples:
    return np.asarray(ndimage.median_filter(samples, 2 * round(reach_s * fs) + 1, mode="mirror"))


def _out_of_range(name: str, rows: Samples) -> Mask:
    low, high = _RANGES[name]
    return np.asarray((np.fmin.reduce(rows, axis=1) < low) | (np.fmax.reduce(rows, axis=1) > high))
