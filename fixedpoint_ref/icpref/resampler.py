"""Bring a signal of 100 Hz or more down to the classifier's rate."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icpref.classifier import FS, MAX_STEPS, STEPS_PER_MMHG

LIMIT_MMHG = MAX_STEPS / STEPS_PER_MMHG


class Resampler:
    """Each input holds until the next, and output k is the mean from k / 100 to (k + 1) / 100 s.

    Time counts in ticks: an input lasts 100 of them, and an output `fs`, which need not be whole.
    An input saturates at `limit_mmhg`, by default where the core's does.
    """

    def __init__(self, fs: float, limit_mmhg: float = LIMIT_MMHG) -> None:
        if not fs >= FS:
            raise ValueError(f"the resampler takes {FS} Hz or more, not {fs}")
        self._fs, self._limit_mmhg = fs, limit_mmhg
        self._waiting = np.empty(0)
        self._inputs_before = 0
        self._outputs = 0

    def resample(self, icp_mmhg: ArrayLike) -> NDArray[np.float64]:
        """Take the next inputs and return the outputs that they finish. One that overlaps a missing input is NaN."""
        inputs = np.concatenate([self._waiting, np.asarray(icp_mmhg, np.float64)])
        outputs = int((self._inputs_before + len(inputs)) * FS / self._fs)
        edges = np.arange(self._outputs, outputs + 1) * self._fs - self._inputs_before * FS
        whole, part = np.divmod(np.clip(edges, 0, len(inputs) * FS), FS)
        whole = whole.astype(np.intp)

        def integrate(values: NDArray[np.float64]) -> NDArray[np.float64]:
            padded = np.concatenate([[0], values, [0]])
            areas: NDArray[np.float64] = FS * np.cumsum(padded)[whole] + part * padded[whole + 1]
            return np.diff(areas)

        missing = ~np.isfinite(inputs)
        means = integrate(np.where(missing, 0, np.clip(inputs, -self._limit_mmhg, self._limit_mmhg))) / self._fs
        if missing.any():
            means[integrate(missing.astype(np.float64)) > 0] = np.nan
        self._waiting = inputs[whole[-1] :].copy()
        self._inputs_before += int(whole[-1])
        self._outputs = outputs
        return means
