"""The heartbeats of a stretch, from whichever of arterial pressure, the ECG and ICP it has."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from icpsim.analysis.ecg import find_r_peaks
from icpsim.analysis.stretches import Stretch
from icpsim.analysis.windows import ratio
from icpsim.recording import Samples
from icpsim.signals.classifier import WINDOW_S, classify_samples
from icpsim.signals.onsets import LONGEST_BEAT_S, Beats, fill_gaps, find_beats, smooth

Table = dict[str, Samples]
_LONGEST_EJECTION_DELAY_S = 0.5
_SYSTOLE_CORNER_HZ = 20
LONGEST_BRIDGED_S = 0.05
_MOST_UNEVEN = 0.12  # In an even rhythm, a beat's length differs from the next one's by less than this share.


@dataclass(frozen=True)
class Rhythm:
    """The heartbeats of one stretch. Times count from the stretch's sample 0."""

    arterial: Beats
    r_peaks_s: Samples
    patterns: Table  # The classifier's windows that start in the stretch's blocks, or overlap the first block.
    rate_hz: Samples  # The heart rate of each block, or NaN where no channel shows a beat.
    ecg_rate_hz: Samples

    @property
    def beats_s(self) -> Samples:
        """The time of each beat: its arterial foot, or else its R peak. ICP alone gives none."""
        return self.arterial.foot_s if len(self.arterial) >= 0.8 * len(self.r_peaks_s) else self.r_peaks_s

    def regular(self, times_s: Samples) -> NDArray[np.bool_]:
        """Whether the beats around each time are known, and evenly spaced."""
        beats_s = self.beats_s
        if len(beats_s) < 3:
            return np.zeros(len(times_s), bool)
        lengths_s = np.diff(beats_s)
        even = np.abs(np.diff(lengths_s)) < _MOST_UNEVEN * lengths_s[1:]
        return np.asarray(np.interp(times_s, beats_s[1:-1], ndimage.binary_erosion(even, iterations=2)) == 1)

    @property
    def working_rate_hz(self) -> Samples:
        """The heart rate of each block with its gaps filled, because the filters need a rate everywhere."""
        return fill_gaps(self.rate_hz) if np.isfinite(self.rate_hz).any() else np.ones(len(self.rate_hz))


def long_gaps(missing: NDArray[np.bool_], fs: float) -> NDArray[np.bool_]:
    """Mark the middle samples of each gap that is too long to bridge."""
    return np.asarray(ndimage.minimum_filter1d(missing, int(LONGEST_BRIDGED_S * fs) + 1))


def find_rhythm(stretch: Stretch) -> Rhythm:
    channels, fs = stretch.channels, stretch.fs
    arterial = find_beats(channels.get("abp", np.empty(0)), fs)
    r_peaks_s = find_r_peaks(channels["ecg"], fs) if "ecg" in channels else np.empty(0)
    patterns = _patterns(stretch)
    ecg_rate_hz = _rate_hz(stretch, r_peaks_s[:-1], np.diff(r_peaks_s))
    rate_hz = _rate_hz(stretch, arterial.foot_s, (arterial.end - arterial.start) / fs)
    for other_hz in (ecg_rate_hz, classified_rate_hz(stretch, patterns)):
        rate_hz = np.where(np.isnan(rate_hz), other_hz, rate_hz)
    return Rhythm(arterial, r_peaks_s, patterns, rate_hz, ecg_rate_hz)


def classified_rate_hz(stretch: Stretch, patterns: Table) -> Samples:
    """The heart rate in ICP, from the decided windows that overlap each block by a second or more."""
    starts_s, edges_s = patterns["start_s"], stretch.edges[:, None] / stretch.fs
    used = (starts_s + WINDOW_S >= edges_s[:-1] + 1) & (starts_s <= edges_s[1:] - 1) & (patterns["pattern"] > 0)
    return ratio(np.where(used, patterns["heart_rate_bpm"], 0).sum(axis=1), 60 * used.sum(axis=1))


def beat_table(stretch: Stretch, rhythm: Rhythm) -> Table:
    """Tabulate each arterial beat's systolic pressure, and the length of the beat interval in which it falls.

    The interval is measured twice: between arterial feet, and between R peaks.
    """
    beats, peaks_s = rhythm.arterial, rhythm.r_peaks_s
    foot_interval_s = np.full(len(beats), np.nan)
    foot_interval_s[:-1] = np.where(beats.end[:-1] == beats.start[1:], np.diff(beats.foot_s), np.nan)
    padded_s = np.concatenate([[np.nan], peaks_s, [np.nan]])
    before = np.searchsorted(peaks_s, beats.foot_s)
    paired = beats.foot_s - padded_s[before] < _LONGEST_EJECTION_DELAY_S
    table = {
        "time_s": beats.foot_s + stretch.origin_s,
        "systolic_mmhg": beats.reduce(np.maximum, smooth(stretch.channels["abp"], stretch.fs, _SYSTOLE_CORNER_HZ)),
        "foot_interval_s": foot_interval_s,
        "r_interval_s": np.where(paired, padded_s[before + 1] - padded_s[before], np.nan),
    }
    return {name: values[stretch.block_of(beats.start) >= 0] for name, values in table.items()}


def _rate_hz(stretch: Stretch, starts_s: Samples, lengths_s: Samples) -> Samples:
    """Return each block's mean heart rate, or NaN unless beats fill half of it.

    An interval that is long enough to hide a missed beat is not counted.
    """
    places = starts_s * stretch.fs
    rows = stretch.grouped(places, lengths_s)
    rows[(rows > 1.8 * stretch.medians(places, lengths_s)[:, None]) | (rows > LONGEST_BEAT_S)] = np.nan
    total_s = np.nansum(rows, axis=1)
    enough = total_s >= 0.5 * np.diff(stretch.edges) / stretch.fs
    return ratio(np.isfinite(rows).sum(axis=1), np.where(enough, total_s, 0))


def _patterns(stretch: Stretch) -> Table:
    """Classify the stretch's ICP, in the same windows that `classify` would use on the whole recording."""
    if "icp" not in stretch.channels:
        return dict.fromkeys(("start_s", "pattern", "heart_rate_bpm"), np.empty(0))
    first_s = (stretch.origin_s + stretch.edges[0] / stretch.fs) // WINDOW_S * WINDOW_S - stretch.origin_s
    icp = stretch.channels["icp"][round(first_s * stretch.fs) :]
    if (missing := np.isnan(icp)).any():
        icp = np.where(long_gaps(missing, stretch.fs), np.nan, fill_gaps(icp))
    table = classify_samples(icp, stretch.fs)
    table["start_s"] = table["start_s"] + first_s
    return {name: values[table["start_s"] < stretch.edges[-1] / stretch.fs] for name, values in table.items()}
