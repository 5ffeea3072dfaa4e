"""The drained volume as a channel, from the record that the core gives each second."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icpref.records import DRAINED, of_kind
from icpsim.recording import Samples

ML_PER_COUNT = 0.001


class Drained:
    """Collects the core's records of drained volume, and interpolates them to a value for each sample.

    `from_start` says that the records are followed from the run's first sample, when nothing has been drained.
    """

    def __init__(self, fs: int, *, from_start: bool = True) -> None:
        self._fs = fs
        self.reported = False
        self._seconds: NDArray[Any] = np.zeros(1, of_kind([], DRAINED).dtype)
        self._seconds["offset"] = -fs
        # This made-up record ends at sample 0. The core sends no record while the volume is 0, so a missing record
        # after a volume of 0 means 0, and after any other volume it means unknown.
        self._seconds["to_ul"] = 0 if from_start else 1

    def add(self, records: ArrayLike, first_sample: int) -> None:
        seconds = of_kind(records, DRAINED, first_sample)
        if len(seconds):
            self.reported = True
            self._seconds = np.concatenate([self._seconds, seconds])

    def take(self, first: int, end: int) -> Samples:
        """Return the ml drained before each sample from `first` up to `end`, or NaN where a record was lost.

        Samples before `end` cannot be asked for again.
        """
        if len(self._seconds) == 1:  # This is a quick path for short steps, which mostly need only one record.
            offset, from_ul, to_ul = self._seconds.item(0)
            if not (from_ul or to_ul):
                return np.zeros(end - first)
            if end <= offset + self._fs:
                shares = np.arange(first - offset, end - offset) / self._fs
                return np.asarray((from_ul + (to_ul - from_ul) * shares) * ML_PER_COUNT)
        samples = np.arange(first, end)
        offsets = self._seconds["offset"]
        places = offsets.searchsorted(samples, "right") - 1
        start, stop = self._seconds["from_ul"][places], self._seconds["to_ul"][places]
        share = (samples - offsets[places]) / self._fs
        counts = np.where(share < 1, start + (stop - start) * share, np.where(stop, np.nan, 0))
        self.forget(end)
        return counts * ML_PER_COUNT

    def forget(self, end: int) -> None:
        """Drop the records that only samples before `end` need."""
        if len(self._seconds) > 1:
            self._seconds = self._seconds[self._seconds["offset"].searchsorted(end, "right") - 1 :]
