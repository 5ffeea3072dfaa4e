"""Power and cross-power of each block in a band around each cardiac harmonic."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from icpsim.analysis.stretches import Stretch
from icpsim.recording import Samples

HARMONICS = np.arange(1, 5)


class Harmonics:
    """Sums spectra over a band around each cardiac harmonic.

    A band covers its whole spectral peak, so the result does not depend on where the heart rate falls between bins.
    """

    def __init__(self, stretch: Stretch, rate_hz: Samples) -> None:
        length = int(np.diff(stretch.edges).min())
        self._stretch = stretch
        self._taper = signal.windows.hann(length, sym=False)
        frequency_hz = fft.rfftfreq(length, 1 / stretch.fs)
        frequency_hz = frequency_hz[frequency_hz <= (HARMONICS[-1] + 0.5) * rate_hz.max()]
        # The taper spreads a spectral peak over two bins on each side.
        reach_hz = np.clip(2.5 * frequency_hz[1], 0.25 * rate_hz, 0.5 * rate_hz)
        distance_hz = np.abs(frequency_hz - np.outer(rate_hz, HARMONICS)[:, :, None])
        self._weights = (distance_hz < reach_hz[:, None, None]) * 2 / (length * (self._taper**2).sum())

    def spectrum(self, pulse: Samples) -> NDArray[Any]:
        return np.asarray(fft.rfft(self._stretch.rows(pulse) * self._taper)[:, : self._weights.shape[2]])

    def power(self, first: NDArray[Any], second: NDArray[Any]) -> NDArray[Any]:
        """Return the cross-power of two spectra, by block and harmonic. A sine of amplitude A has the power A^2 / 2."""
        return np.asarray(np.einsum("bhf,bf->bh", self._weights, first.conj() * second))
