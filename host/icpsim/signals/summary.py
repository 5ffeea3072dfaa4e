"""What a classification found, in memory that does not grow with its length."""

from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.signals.classifier import WINDOW_S

PATTERN_NAMES = ("undecided", "P1 leads", "P1 and P2 level", "P2 leads", "P2 leads, P3 above P1", "peaks merged")


class PatternSummary:
    """The totals of a classification. Print it for a table.

    Attributes:
        counts: The number of windows of each pattern, 0 to 5.
    """

    def __init__(self) -> None:
        self.counts = [0] * len(PATTERN_NAMES)
        self._tallies: dict[str, Counter[float]] = {"heart_rate_bpm": Counter(), "amplitude_mmhg": Counter()}

    def add(self, columns: Mapping[str, NDArray[Any]]) -> None:
        """Count more windows.

        Args:
            columns: Their `pattern`, `heart_rate_bpm` and `amplitude_mmhg`.
        """
        self.counts = (np.bincount(columns["pattern"], minlength=len(self.counts)) + self.counts).tolist()
        for name, tally in self._tallies.items():
            tally.update(columns[name][(columns["pattern"] > 0) & np.isfinite(columns[name])].round(1).tolist())

    @property
    def windows(self) -> int:
        """The number of windows, decided or not."""
        return sum(self.counts)

    @property
    def median_heart_rate_bpm(self) -> float:
        """The median of the decided windows, to one decimal. NaN if there are none."""
        return _median(self._tallies["heart_rate_bpm"])

    @property
    def median_amplitude_mmhg(self) -> float:
        """The median of the decided windows, to one decimal. NaN if there are none."""
        return _median(self._tallies["amplitude_mmhg"])

    def __str__(self) -> str:
        total, decided = self.windows, sum(self.counts[1:])
        windows = "window" if total == 1 else "windows"
        lines = [f"{total:,} {windows} of {WINDOW_S:g} s, {decided / total:.1%} decided"]
        if self._tallies["heart_rate_bpm"]:
            rate, amplitude = self.median_heart_rate_bpm, self.median_amplitude_mmhg
            lines[0] += f"; median heart rate {rate:.0f} /min, pulse {amplitude:.1f} mmHg"
        for pattern, count in enumerate(self.counts):
            if count:
                lines.append(f"  pattern {pattern}  {PATTERN_NAMES[pattern]:<22}{count:>8,}{count / total:>8.1%}")
        return "\n".join(lines)


def _median(tally: Counter[float]) -> float:
    passed = 0
    half = tally.total() / 2
    for value, count in sorted(tally.items()):
        passed += count
        if passed >= half:
            return value
    return np.nan


Summary = PatternSummary  # Its name in earlier releases.
