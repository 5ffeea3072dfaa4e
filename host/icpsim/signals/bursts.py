"""Recordings in bursts, as from a sensor that sleeps between them. A burst is a stretch without a missing sample."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter

import numpy as np

from icpsim.formats.limits import check_gap
from icpsim.recording import Recording, Samples

# A recording is in bursts if it has this many, if they last this long on average, and if gaps fill this share of the
# time from the first to the last.
_FEWEST_BURSTS, _SHORTEST_S, _LEAST_ASLEEP = 3, 0.5, 0.25


def with_gaps(pieces: Iterable[Recording]) -> Iterator[Recording]:
    """Pass pieces on. If one starts later than the one before it ends, put a piece of NaN between them."""
    origin_s, count = None, 0
    for piece in pieces:
        origin_s = piece.start_s if origin_s is None else origin_s
        if (skipped := round((piece.start_s - origin_s) * piece.fs) - count) > 0:
            check_gap(skipped / piece.fs, count / piece.fs)
            yield Recording(piece.fs, dict.fromkeys(piece.channels, np.broadcast_to(np.nan, skipped)))
        count += max(skipped, 0) + len(piece)
        yield piece


class Bursts:
    """Counts the bursts in consecutive blocks of a signal."""

    def __init__(self, fs: float) -> None:
        self.count = self.samples = 0
        self._fs = fs
        self._seen = self._first = self._start = 0
        self._end = -1

    def add(self, block: Samples) -> list[tuple[int, Samples]]:
        """Take the next block. Return its stretches without gaps, each after the number of its burst's first sample."""
        edges = np.flatnonzero(np.diff(np.isfinite(block), prepend=False, append=False))
        parts = []
        for start, end in edges.reshape(-1, 2).tolist():
            if self._seen + start != self._end:
                self._start = self._seen + start
                self._first = self._first if self.count else self._start
                self.count += 1
            self._end = self._seen + end
            self.samples += end - start
            parts.append((self._start, block[start:end]))
        self._seen += len(block)
        return parts

    def counted(self, blocks: Iterable[Samples]) -> Iterator[Samples]:
        """Pass the blocks on as they are."""
        for block in blocks:
            self.add(block)
            yield block

    def split(self, blocks: Iterable[Samples]) -> Iterator[tuple[float, Iterator[Samples]]]:
        """Yield the start time of each burst with its blocks, which must be used up before the next burst is taken."""
        for start, parts in groupby((part for block in blocks for part in self.add(block)), itemgetter(0)):
            yield start / self._fs, map(itemgetter(1), parts)

    @property
    def are_the_rule(self) -> bool:
        """Whether the signal comes in bursts, and does not merely have a few gaps."""
        most = (1 - _LEAST_ASLEEP) * (self._end - self._first)
        return self.count >= _FEWEST_BURSTS and self.count * _SHORTEST_S * self._fs <= self.samples <= most

    def __str__(self) -> str:
        return f"{self.count:,} bursts of {self.samples / self.count / self._fs:.3g} s on average"
