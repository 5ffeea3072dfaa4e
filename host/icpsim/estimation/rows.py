"""The stretch of samples that each row of an estimate covers."""

from typing import NamedTuple

import numpy as np

from icpsim.recording import Samples
from icpsim.signals.onsets import Indices


class Rows(NamedTuple):
    start: Indices
    end: Indices

    def mean(self, samples: Samples) -> Samples:
        """Each row's mean, or NaN where more than half of its samples are missing."""
        known = np.isfinite(samples)
        bounds = np.column_stack(self).ravel()
        total, count = (
            np.add.reduceat(np.append(each, 0.0), bounds)[::2] for each in (np.where(known, samples, 0), known)
        )
        return np.where(2 * count >= self.end - self.start, total / np.maximum(count, 1), np.nan)


def windows(count: int, length: int, step: int) -> Rows:
    """Return rows of up to `length` samples, one ending every `step` samples.

    What remains at the end gets a row too, if it is at least half a step.
    """
    ends = np.arange(step, count + 1, step)
    if not len(ends) or 2 * (count - ends[-1]) >= step:
        ends = np.append(ends, count)
    return Rows(np.maximum(np.arange(1, len(ends) + 1) * step - length, 0), ends)
