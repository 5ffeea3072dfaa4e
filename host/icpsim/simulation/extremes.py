"""The lowest and highest value in each column of a plot, in memory that does not grow with the run."""

import numpy as np
from numpy.typing import NDArray

from icpsim.recording import Samples


class ColumnExtremes:
    """Keeps the extremes of named series. `low` and `high` hold a value for each column, or NaN for an empty one."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self.low: dict[str, Samples] = {}
        self.high: dict[str, Samples] = {}

    def add(self, column: NDArray[np.intp], series: dict[str, Samples]) -> None:
        """Take further samples of each series. `column` gives each sample's column, in ascending order."""
        firsts = np.flatnonzero(np.diff(column, prepend=-1))
        touched = column[firsts]
        for name, samples in series.items():
            for kept, extreme in ((self.low, np.fmin), (self.high, np.fmax)):
                values = kept.setdefault(name, np.full(self._columns, np.nan))
                values[touched] = extreme(values[touched], extreme.reduceat(samples, firsts))
