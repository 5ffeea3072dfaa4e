"""The pressure as the peak finder sees it: smoothed, at 100 Hz, and with its spoilt samples marked."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from icpref.classifier import FS
from icpsim.recording import Samples
from icpsim.signals.classifier import ABSURD_MMHG
from icpsim.signals.interpolation import CUBIC_FS, interpolated
from icpsim.signals.onsets import smooth

CORNER_HZ = 16
_ENOUGH_FS = 250
_CLIPPED_S = 0.06  # A flat top must last this long to count as clipped.
_TOP_S = 0.4  # It must also be the highest value in a span of this length.
_STEPS_AROUND = 40  # The converter's resolution is read from the smallest of this many changes on each side.
_FINER_STEPS = 2  # This many may be finer than the resolution, where the sensor was zeroed or a gap was filled.
_CORNER_STEPS = 6.5


@dataclass(frozen=True)
class Trace:
    """The smoothed pressure at 100 Hz. A "place" is a time in its samples, and may lie between two of them."""

    mmhg: Samples
    start_s: float  # The time of place 0, from the first sample of the input.
    spoilt: Samples  # The places of the input's missing and clipped samples, in order.

    @classmethod
    def of(cls, icp_mmhg: Samples, fs: float) -> "Trace":
        icp = np.where(np.abs(icp_mmhg) < ABSURD_MMHG, icp_mmhg, np.nan).astype(np.float64, copy=False)
        spoilt_s = np.union1d(np.flatnonzero(np.isnan(icp)), _clipped(icp, fs)) / fs
        if fs < CUBIC_FS:
            blocks, fs = interpolated([icp], fs)
            icp = np.concatenate(list(blocks))
        factor = max(int(fs // _ENOUGH_FS), 1)
        start_s = (factor - 1) / 2 / fs
        if factor > 1:
            icp, fs = icp[: len(icp) // factor * factor].reshape(-1, factor).mean(axis=1), fs / factor
        mmhg = smooth(icp, fs, CORNER_HZ)
        if fs != FS:
            mmhg = between(mmhg, np.arange(int(len(mmhg) * FS / fs), dtype=np.float64) * fs / FS)[:, 0]
        return cls(mmhg, start_s, (spoilt_s - start_s) * FS)

    def is_whole(self, start: Samples, end: Samples) -> NDArray[np.bool_]:
        """Say of each span whether it lies inside the trace and holds no spoilt sample."""
        clean = np.searchsorted(self.spoilt, start) == np.searchsorted(self.spoilt, end)
        return np.asarray(clean & (start >= 0) & (end <= len(self.mmhg)))

    def pressures(self, places: Samples) -> Samples:
        """The pressure at each place. What smoothing took from a narrow peak is added back."""
        restored = 2 * self.mmhg - smooth(self.mmhg, FS, CORNER_HZ)
        found = between(restored, np.nan_to_num(places).ravel()).reshape(places.shape)
        return np.where(np.isnan(places), np.nan, found)


def between(samples: NDArray[Any], places: Samples, count: int = 1) -> NDArray[Any]:
    """A row of `count` values from each place on, one sample apart, by Catmull-Rom interpolation."""
    whole = np.floor(places)
    part = (places - whole).astype(samples.dtype)[:, None]
    near = samples.take(whole.astype(np.intp)[:, None] + np.arange(-1, count + 2), mode="clip")
    rest = 1 - part
    inner = near[:, 1:-2] * (rest + part * rest * (1 - 1.5 * part)) + near[:, 2:-1] * (
        part + part * rest * (1 - 1.5 * rest)
    )
    return np.asarray(inner - 0.5 * part * rest * (near[:, :-3] * rest + near[:, 3:] * part))


def vertex(before: NDArray[Any], here: NDArray[Any], after: NDArray[Any]) -> NDArray[Any]:
    """How far from `here` the parabola through three values peaks, up to half a sample."""
    return np.asarray(np.clip((after - before) / np.maximum(2 * (2 * here - before - after), 1e-12), -0.5, 0.5))


def _clipped(icp: Samples, fs: float) -> NDArray[np.intp]:
    """The middle sample of each flat top that has a corner. A coarse converter flattens a crest too, but gently."""
    steps = np.diff(icp)
    moves = np.flatnonzero(steps)
    flat = np.flatnonzero(np.diff(moves) >= _CLIPPED_S * fs)
    flat = flat[(steps[moves[flat]] > 0) & (steps[moves[flat + 1]] < 0)]
    if not len(flat):
        return flat
    first, last = moves[flat], moves[flat + 1]
    around = moves.take(flat[:, None] + np.arange(-_STEPS_AROUND, _STEPS_AROUND), mode="clip")
    least_step = np.sort(np.abs(steps[around]), axis=1)[:, _FINER_STEPS]
    # Half of the flat top's length away from it, a parabola has fallen by at most 4 of the converter's steps.
    reach = (last - first) // 2
    flanks = np.maximum(icp.take(first + 1 - reach, mode="clip"), icp.take(last + reach, mode="clip"))
    has_corner = icp[last] - flanks > _CORNER_STEPS * least_step
    is_top = icp[last] >= ndimage.maximum_filter1d(np.nan_to_num(icp, nan=-np.inf), round(_TOP_S * fs))[last]
    return np.asarray((first + last)[has_corner & is_top] // 2)
