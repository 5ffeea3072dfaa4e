"""The transfer function from arterial pressure to ICP at the cardiac harmonics (Shahsavari, 4.3.2)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from icpsim.analysis.spectra import HARMONICS
from icpsim.analysis.stretches import Stretch
from icpsim.analysis.windows import Windows, ratio
from icpsim.recording import Samples
from icpsim.signals.onsets import smooth

LEAST_COHERENCE = 0.5
ARMA_S = 20

_ARMA_FS = 32  # The least rate for the ARMA fit: twice the fourth harmonic of the fastest heart.
_POLES, _ZEROS = 6, 12
_LEAD = 3  # This many taps look ahead in time, since a radial pulse can arrive after the cranial one.
_RIDGE = 1e-7  # A steady rhythm has too few spectral peaks to fix every coefficient.
_LEAST_HARMONIC = 1e-5  # A band with less than this share of the fundamental's power holds only leakage.


def arma_response(stretch: Stretch, abp_pulse: Samples, icp_pulse: Samples, rate_hz: Samples) -> NDArray[Any]:
    """Fit A(z) icp = B(z) abp by least squares to the 20 s around each block. Return B / A, blocks by harmonics."""
    step = max(int(stretch.fs // _ARMA_FS), 1)
    fs = stretch.fs / step
    abp, icp = (smooth(pulse, stretch.fs, fs / 4)[::step].copy() for pulse in (abp_pulse, icp_pulse))
    icp_lags, abp_lags = np.arange(_POLES + 1), np.arange(_ZEROS) - _LEAD
    terms = np.array([np.roll(icp, lag) for lag in icp_lags] + [np.roll(abp, lag) for lag in abp_lags])
    length = max(round(ARMA_S * fs), int(np.diff(stretch.edges).min()) // step)
    first = (stretch.edges[:-1] + stretch.edges[1:]) // (2 * step) - length // 2
    # The spans overlap, so each part between two of their ends is multiplied out only once.
    ends, which = np.unique(np.concatenate([first, first + length]), return_inverse=True)
    parts = np.array([part @ part.T for part in np.split(terms, ends, axis=1)[1:-1]])
    products = np.array([parts[low:high].sum(axis=0) for low, high in which.reshape(2, -1).T])
    normal = products[:, 1:, 1:]
    normal = normal + np.eye(normal.shape[1]) * (_RIDGE * normal + 1e-12)
    weights = np.linalg.solve(normal, products[:, 1:, :1])
    delay = np.exp(-2j * np.pi * np.outer(rate_hz, HARMONICS) / fs)[:, :, None]
    top, bottom = delay**abp_lags @ weights[:, _POLES:], 1 - delay ** icp_lags[1:] @ weights[:, :_POLES]
    return np.asarray((top / bottom)[:, :, 0])


def columns(blocks: dict[str, NDArray[Any]], clean: NDArray[np.bool_], windows: Windows) -> dict[str, Samples]:
    """Gain, phase and coherence by both methods. Gain and phase are empty where coherence is low."""
    reach = math.ceil(max(ARMA_S / windows.spacing.block_s - 1, 0) / 2)
    clean_span = ndimage.minimum_filter1d(clean, 2 * reach + 1, mode="constant")
    by_spectrum: dict[str, Samples] = {}
    by_arma: dict[str, Samples] = {}
    for place, harmonic in enumerate(HARMONICS.tolist()):
        xx, yy, xy, response = (blocks[name][:, place] for name in ("abp_power", "icp_power", "cross_power", "arma"))
        present = np.where(clean & (xx > _LEAST_HARMONIC * blocks["abp_power"][:, 0]), 1, np.nan)
        mean_xx, mean_yy, mean_xy = (windows.mean(power * present) for power in (xx, yy, xy))
        coherence = ratio(np.abs(mean_xy) ** 2, mean_xx * mean_yy)
        by_spectrum |= _named("", harmonic, ratio(np.abs(mean_xy), mean_xx), mean_xy, coherence)

        # The fit's coherence is the share of ICP's power in the band that its output explains.
        response = np.where(clean_span, response * present, np.nan)
        missed = yy - 2 * (response.conj() * xy).real + np.abs(response) ** 2 * xx
        icp_power = np.where(np.isfinite(missed), yy, np.nan)
        coherence = np.clip(1 - ratio(windows.mean(missed), windows.mean(icp_power)), 0, 1)
        by_arma |= _named("arma_", harmonic, windows.median(np.abs(response)), windows.mean(response), coherence)
    return by_spectrum | by_arma


def _named(prefix: str, harmonic: int, gain: Samples, phasor: NDArray[Any], coherence: Samples) -> dict[str, Samples]:
    gate = np.where(coherence >= LEAST_COHERENCE, 1, np.nan)
    return {
        f"{prefix}gain{harmonic}": gain * gate,
        f"{prefix}phase{harmonic}_deg": np.angle(phasor, deg=True) * gate,
        f"{prefix}coherence{harmonic}": coherence,
    }
