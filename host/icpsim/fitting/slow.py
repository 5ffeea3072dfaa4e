"""A pressure at 5 Hz, which holds all that is slower than the pulse: its spectrum, its breathing and its PRx."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from icpsim.recording import Samples
from icpsim.signals.onsets import fill_gaps

FS = 5
BANDS_HZ = {"slow waves": (0.0055, 0.05), "Mayer waves": (0.05, 0.12), "breathing": (0.12, 0.6)}
PRX_BLOCK_S, PRX_BLOCKS, FEWEST_PRX_BLOCKS = 10, 30, 12

_SPECTRUM_S, _BREATH_SPECTRUM_S = 300, 60
_SLOWEST_BREATH_HZ, _FASTEST_BREATH_HZ = 0.125, 1.0  # A slower peak is taken for Mayer waves.
_LEAST_PROMINENCE = 2  # A breath's spectral peak must have this many times the power of the frequencies around it.
_CHANCE_SDS = 3  # The spectrum of a short recording has tall peaks by chance.
_PEAK_BINS = 2
# The widths of two running medians that estimate the spectrum under a peak. A fast breath that wanders makes a peak as
# wide as the first, so the lower estimate is used.
_BACKGROUND_BINS = (11, 23)


class Breathing(NamedTuple):
    rate_hz: float
    wander: float  # The SD of the rate, as a share of its mean.


def slowed(pieces: Iterable[Samples], fs: float) -> Samples:
    """The mean of each whole fifth of a second, along the last axis of consecutive pieces without gaps."""
    means, rest, done, first = [], None, 0, 0
    for piece in pieces:
        samples = piece if rest is None else np.concatenate([rest, piece], axis=-1)
        fifths = int((first + samples.shape[-1]) * FS / fs)
        edges = np.rint(np.arange(done, fifths + 1) * fs / FS).astype(np.intp) - first
        if fifths > done:
            means.append(np.add.reduceat(samples[..., : edges[-1]], edges[:-1], axis=-1) / np.diff(edges))
        rest, done, first = samples[..., edges[-1] :], fifths, first + edges[-1]
    return np.concatenate(means, axis=-1)


def band_powers(series: Samples, bands_hz: Sequence[tuple[float, float]]) -> Samples:
    """Welch's cross-powers of the rows, for each band. A weighted sum of the rows has the power w @ result @ w."""
    length = min(series.shape[-1], _SPECTRUM_S * FS)
    taper = signal.windows.hann(length, sym=False)
    hz = np.fft.rfftfreq(length, 1 / FS)
    hz = hz[hz < max(high for _, high in bands_hz)]

    def transformed(row: Samples) -> NDArray[np.complex128]:
        segments = np.lib.stride_tricks.sliding_window_view(row, length)[:: length // 2]
        return np.fft.rfft(signal.detrend(segments) * taper)[:, : len(hz)].copy()

    spectra = np.array([transformed(row) for row in series])
    scale = 2 / (length * (taper**2).sum() * spectra.shape[1])
    inside = (spectra[..., (hz >= low) & (hz < high)].reshape(len(series), -1) for low, high in bands_hz)
    return np.array([scale * (each @ each.conj().T).real for each in inside])


def breathing(series: Samples, beat_s: float) -> Breathing | None:
    """The strongest spectral peak between the Mayer waves and the pulse, if one stands out."""
    hz, density = signal.welch(series, FS, nperseg=min(len(series), _BREATH_SPECTRUM_S * FS), detrend="linear")
    background = np.min([ndimage.median_filter(density, bins, mode="nearest") for bins in _BACKGROUND_BINS], axis=0)
    excess = np.maximum(density - background, 0)
    peaks = signal.find_peaks(density)[0]
    in_range = (hz[peaks] >= _SLOWEST_BREATH_HZ) & (hz[peaks] <= min(_FASTEST_BREATH_HZ, 0.6 / beat_s))
    segments = max(2 * len(series) / (_BREATH_SPECTRUM_S * FS) - 1, 1)
    prominence = max(_LEAST_PROMINENCE, 1 + _CHANCE_SDS / np.sqrt(segments))
    peaks = peaks[in_range & (density[peaks] > prominence * background[peaks])]
    # A breath above the breathing band would leave that band empty. So it counts only if it has more power than the
    # band.
    low_hz, high_hz = BANDS_HZ["breathing"]
    powers = np.convolve(excess, np.ones(2 * _PEAK_BINS + 1), "same")[peaks]
    peaks = peaks[(hz[peaks] < high_hz) | (powers > density[(hz >= low_hz) & (hz < high_hz)].sum())]
    if not len(peaks):
        return None
    top = peaks[excess[peaks].argmax()]
    band = slice(max(top - _PEAK_BINS, 0), top + _PEAK_BINS + 1)
    rate_hz = float(np.average(hz[band], weights=excess[band]))
    # The taper alone gives a steady breath a variance of a third of a bin squared, which is subtracted.
    near = (abs(hz - rate_hz) < 0.4 * rate_hz + hz[1]) & (hz >= _SLOWEST_BREATH_HZ - hz[1])
    variance = np.average((hz[near] - rate_hz) ** 2, weights=density[near]) - hz[1] ** 2 / 3
    return Breathing(rate_hz, float(np.sqrt(max(variance, 0)) / rate_hz))


def prx_blocks(series: Samples) -> Samples:
    """The 10 s means in each whole 5 min, as the last two axes. A shorter recording is one window."""
    blocks = series.shape[-1] // (PRX_BLOCK_S * FS)
    windows, each = max(blocks // PRX_BLOCKS, 1), min(blocks, PRX_BLOCKS)
    whole = series[..., : windows * each * PRX_BLOCK_S * FS]
    return np.asarray(whole.reshape(*series.shape[:-1], windows, each, -1).mean(axis=-1))


def correlations(first: Samples, second: Samples) -> Samples:
    """Return Pearson's correlation along the last axis. It is 0 where either series is constant."""
    first, second = (each - each.mean(axis=-1, keepdims=True) for each in (first, second))
    spread = np.sqrt((first**2).sum(axis=-1) * (second**2).sum(axis=-1))
    return np.asarray((first * second).sum(axis=-1) / np.maximum(spread, 1e-9))


def without_gaps(samples: Samples, fs: float, beat_s: float) -> Samples:
    """Reduce a recorded channel to 5 Hz. Each gap is bridged between the mean pressures of the beats beside it."""
    series = slowed([fill_gaps(samples)], fs)
    missing = slowed([np.isnan(samples).astype(np.float32)], fs) > 0
    if missing.any():
        known = ~ndimage.binary_dilation(missing, iterations=round(beat_s * FS))
        series[missing] = fill_gaps(np.where(known, over_a_beat(series, beat_s), np.nan))[missing]
    return series


def over_a_beat(series: Samples, beat_s: float) -> Samples:
    """A low-pass that leaves about a tenth of the pulse."""
    return np.asarray(ndimage.gaussian_filter1d(series, 0.35 * beat_s * FS, mode="nearest"))
