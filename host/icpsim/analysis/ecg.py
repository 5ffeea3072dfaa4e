"""Find the R peaks of an ECG."""

import numpy as np
from scipy import ndimage, signal

from icpsim.recording import Samples
from icpsim.signals.onsets import SHORTEST_BEAT_S, smooth

_QRS_BAND_HZ = (6, 25)
_QRS_S = 0.1
_LEAST_SHARE = 0.4  # A complex must reach this share of its neighbours' height. A T wave stays below it.
# A complex must be this many times the SD of the band around it. Noise and mains hum stay below that.
_LEAST_CONTRAST = 3.5
_LEAST_LIKENESS = 0.8


def find_r_peaks(ecg: Samples, fs: float) -> Samples:
    """Return, in seconds and finer than a sample, the peaks of the complexes that look like most others.

    The lead may be in any unit and either way up.
    """
    wave = smooth(ecg, fs, _QRS_BAND_HZ[1])
    band = wave - smooth(ecg, fs, _QRS_BAND_HZ[0])
    envelope = np.sqrt(np.abs(ndimage.uniform_filter1d(band**2, round(_QRS_S * fs))))
    reach = round(_QRS_S * fs)
    tops = signal.find_peaks(envelope, distance=int(SHORTEST_BEAT_S * fs))[0]
    tops = tops[(tops > 2 * reach) & (tops < len(ecg) - 2 * reach)]
    if not len(tops):
        return np.empty(0)
    tallest = ndimage.maximum_filter1d(envelope, round(2 * fs))[tops]
    tops = tops[envelope[tops] >= _LEAST_SHARE * ndimage.median_filter(tallest, 15, mode="mirror")]
    if not len(tops):
        return np.empty(0)

    offsets = np.arange(-reach, reach + 1)
    near = band[tops[:, None] + offsets]
    sign = 1 if np.median(near.max(axis=1) + near.min(axis=1)) >= 0 else -1
    peaks = tops + offsets[1:-1][(sign * near[:, 1:-1]).argmax(axis=1)]
    around = np.clip(peaks[:, None] + np.arange(-round(fs), round(fs), 2), 0, len(ecg) - 1)
    clear = sign * band[peaks] > _LEAST_CONTRAST * 1.4826 * np.median(np.abs(band[around]), axis=1) + 1e-9
    whole = np.isfinite(ecg[peaks[:, None] + offsets]).all(axis=1)
    peaks = peaks[clear & whole]
    if not len(peaks):
        return np.empty(0)

    shapes = band[peaks[:, None] + offsets]
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    usual = np.median(shapes, axis=0)
    alike = shapes @ usual > _LEAST_LIKENESS * np.linalg.norm(usual)
    # Noise throws up a complex now and then, but not one after another.
    good = alike & (ndimage.uniform_filter1d(alike.astype(float), 9, mode="mirror") > 0.5)
    peaks = np.unique(peaks[good])
    left, middle, right = (sign * band[peaks + step] for step in (-1, 0, 1))
    shift = (right - left) / (2 * np.maximum(2 * middle - left - right, 1e-12))
    return np.asarray((peaks + np.clip(shift, -0.5, 0.5)) / fs)
