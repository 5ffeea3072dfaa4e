"""What there is to show: the last seconds as a sweep, the last hour as a trend, and the numbers."""

import math
import threading
import time
from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpsim.recording import Recording

SWEEP_FS, SWEEP_S = 250, 8
SWEEP_POINTS = SWEEP_FS * SWEEP_S
TREND_S = 3600
MEAN_S = 4
CHANNELS = ("icp", "abp")
_ERASED_POINTS = SWEEP_FS // 4
_RATE_BEATS = 8
_LONGEST_BEAT_S = 4

Points = NDArray[np.float32]


class Numbers(NamedTuple):
    """The numbers that the page shows. Each is NaN if the last seconds have no samples or beats for it."""

    icp_mmhg: float = math.nan
    abp_mmhg: float = math.nan
    systolic_mmhg: float = math.nan
    diastolic_mmhg: float = math.nan
    heart_rate_bpm: float = math.nan

    @property
    def cpp_mmhg(self) -> float:
        return self.abp_mmhg - self.icp_mmhg


class Screen:
    """Holds what the page draws. One thread adds pieces, and others read.

    `points` counts the sweep's points since the page started, and does not start again with a new run.
    """

    def __init__(self) -> None:
        self.points = 0
        self._lock = threading.Lock()
        self._sweep = np.full((len(CHANNELS), SWEEP_POINTS), np.nan, np.float32)
        self._owed_points = 0.0
        self._fresh_from = 0
        self._beats: deque[tuple[int, float]] = deque(maxlen=_RATE_BEATS)  # Each beat's point and length.
        self._trend: deque[tuple[float, float, float]] = deque(maxlen=TREND_S)
        self._trend_second = 0

    def add(self, piece: Recording) -> None:
        # The points are picked at even times, with the remainder carried, whatever the piece's rate and length.
        due = self._owed_points + piece.duration_s * SWEEP_FS
        times_s = (np.arange(1, math.floor(due) + 1) - self._owed_points) / SWEEP_FS
        picks = np.minimum((times_s * piece.fs - 1e-6).astype(int), len(piece) - 1)
        slots = (self.points + np.arange(len(picks))) % SWEEP_POINTS
        with self._lock:
            for row, name in zip(self._sweep, CHANNELS, strict=True):
                row[slots] = piece.channels[name][picks] if name in piece.channels else np.nan
            self.points += len(picks)
            self._owed_points = due % 1
            self._beats.extend((self.points, length_s) for length_s in piece.beats["duration_s"].tolist())
        if self.points // SWEEP_FS > self._trend_second:
            self._trend_second = self.points // SWEEP_FS
            numbers = self.numbers()
            self._note_trend(numbers.icp_mmhg, numbers.cpp_mmhg)

    def start_afresh(self) -> None:
        """Start the numbers anew, so that they do not average a new run with the one before."""
        with self._lock:
            self._fresh_from = self.points
            self._beats.clear()

    def blank(self) -> None:
        """Erase the sweep when the board is lost, so that an old trace is not taken for the present output."""
        self.start_afresh()
        with self._lock:
            self._sweep[:] = np.nan
        self._note_trend(math.nan, math.nan)

    def sweep(self) -> dict[str, Points]:
        """Each channel from left to right, with a gap ahead of its newest point."""
        with self._lock:
            rows = self._sweep.copy()
            rows[:, (self.points + np.arange(_ERASED_POINTS)) % SWEEP_POINTS] = np.nan
        return dict(zip(CHANNELS, rows, strict=True))

    def trend(self) -> dict[str, Points]:
        """Mean ICP and perfusion pressure against minutes from now."""
        with self._lock:
            at_s, icp, cpp = np.array(self._trend).reshape(-1, 3).T
        columns = {"minutes": (at_s - time.monotonic()) / 60, "icp": icp, "cpp": cpp}
        return {name: values.astype(np.float32) for name, values in columns.items()}

    def numbers(self) -> Numbers:
        with self._lock:
            first = max(self._fresh_from, self.points - MEAN_S * SWEEP_FS)
            icp, abp = (row[np.isfinite(row)] for row in self._sweep[:, np.arange(first, self.points) % SWEEP_POINTS])
            beats, now = list(self._beats), self.points
        numbers = Numbers()
        if beats and now - beats[-1][0] < _LONGEST_BEAT_S * SWEEP_FS:
            numbers = numbers._replace(heart_rate_bpm=60 * len(beats) / sum(length_s for _, length_s in beats))
        if len(icp):
            numbers = numbers._replace(icp_mmhg=_mean(icp))
        if len(abp):
            extremes = {"systolic_mmhg": float(abp.max()), "diastolic_mmhg": float(abp.min())}
            numbers = numbers._replace(abp_mmhg=_mean(abp), **extremes)
        return numbers

    def _note_trend(self, icp_mmhg: float, cpp_mmhg: float) -> None:
        with self._lock:
            self._trend.append((time.monotonic(), icp_mmhg, cpp_mmhg))


def _mean(points: Points) -> float:
    """Average with less weight at the ends, so that the partial beats there do not make the number waver."""
    return float(np.average(points, weights=np.hanning(len(points) + 2)[1:-1]))
