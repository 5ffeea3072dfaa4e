"""Bring signals that each have their own rate and interruptions onto the time grid of the first."""

import bisect
import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from icpsim.errors import InputError
from icpsim.formats import limits
from icpsim.formats.source import Stream
from icpsim.recording import Samples
from icpsim.support.notices import warn

# A device's clock and its computer's differ a little, so one run may seem to reach into the next.
_OVERLAP_S, _OVERLAP_SHARE = 0.1, 0.001
_ENDLESS = 1 << 50


@dataclass(frozen=True)
class Run:
    """Stored samples that follow each other without a break."""

    start_s: float
    fs: float
    first: int
    count: int

    @property
    def end_s(self) -> float:
        return self.start_s + self.count / self.fs


@dataclass(frozen=True)
class Track:
    """One signal, as one or more runs in stored order. `read(start, stop)` gives its stored samples."""

    runs: Sequence[Run]
    read: Callable[[int, int], Samples]


def end_to_end(pieces: Sequence[tuple[Run, Callable[[int, int], Samples]]]) -> Track:
    """Join runs that are stored apart into one track. Each run has a function that reads it from its own start."""
    firsts = list(itertools.accumulate((run.count for run, _ in pieces), initial=0))

    def read(start: int, stop: int) -> Samples:
        index = bisect.bisect_right(firsts, start) - 1
        return pieces[index][1](start - firsts[index], stop - firsts[index])

    return Track([replace(run, first=first) for (run, _), first in zip(pieces, firsts, strict=False)], read)


def aligned(tracks: Sequence[Track], fs: float | None, span_s: tuple[float, float] | None = None) -> Stream:
    """Stream the tracks at the rate of the first, over `span_s` or else over the whole of the first.

    A rate `fs` from the user replaces the file's rate, and nothing is resampled for it.
    """
    tracks = [Track(_in_order(track.runs, may_shift=fs is not None), track.read) for track in tracks]
    runs = tracks[0].runs
    own_fs = runs[0].fs
    origin_s, end_s = span_s or (runs[0].start_s, max(run.end_s for run in runs))
    limits.check_rate(fs or own_fs)
    for before, after in itertools.pairwise(runs):
        limits.check_gap(after.start_s - before.end_s, before.end_s - origin_s)
    length = round((end_s - origin_s) * own_fs)
    bounds = [np.array([(run.start_s, run.end_s) for run in track.runs]) - origin_s for track in tracks]

    def blocks() -> Iterator[Samples]:
        for start in range(0, length, limits.PIECE_SAMPLES):
            block = np.full((min(limits.PIECE_SAMPLES, length - start), len(tracks)), np.nan)
            for column, (track, spans) in enumerate(zip(tracks, bounds, strict=True)):
                inside = (spans[:, 0] * own_fs < start + len(block)) & (spans[:, 1] * own_fs > start)
                for index in np.flatnonzero(inside).tolist():
                    # A run starts on the nearest sample, so that one at the grid's rate is copied untouched.
                    offset = round(spans[index, 0] * own_fs) - start
                    _fill(block[:, column], track, track.runs[index], offset, own_fs)
            yield block

    return Stream(fs or own_fs, blocks(), length)


def _in_order(runs: Sequence[Run], *, may_shift: bool) -> list[Run]:
    """Refuse time that goes back. If the user gave the rate, put the later runs after the earlier ones instead."""
    placed, shift_s, lost_s = [runs[0]], 0.0, 0.0
    for before, after in itertools.pairwise(runs):
        overlap_s = before.end_s - after.start_s
        if overlap_s > _OVERLAP_S + _OVERLAP_SHARE * before.count / before.fs:
            if not may_shift:
                raise InputError(
                    f"time goes back by {overlap_s:.3f} s after {before.end_s - runs[0].start_s:.3f} s, as if a clock "
                    f"was set back; take the samples as they stand with --fs {runs[0].fs:g}"
                )
            shift_s += overlap_s
        elif overlap_s * before.fs > 1:
            lost_s += overlap_s
        placed.append(replace(after, start_s=after.start_s + shift_s))
    if lost_s:
        warn(f"the stretches of a signal overlap by {lost_s:.3g} s in all; there the later samples are kept")
    return placed


def merged(groups: Sequence[Sequence[int]], stream_of: Callable[[Sequence[int], bool], Stream]) -> Stream:
    """Read each group of signals on its own clock, and bring them onto the grid of the first group.

    Each group lists the columns of the result that its signals fill. `stream_of(group, is_first)` streams the group.
    """
    first = stream_of(groups[0], True)
    others = [(group, stream_of(group, False)) for group in groups[1:]]
    if not others:
        return first
    tracks = []
    for group, stream in others:
        # Clocks that are far apart count from different origins, and then the signals are taken to start together.
        lead_s = stream.origin_s - first.origin_s
        offset = round(lead_s * first.fs) if abs(lead_s) < limits.DAY_S / 2 else 0
        for column, blocks in enumerate(itertools.tee(stream.blocks, len(group))):
            run = Run(0.0, stream.fs, 0, _ENDLESS)
            tracks.append((group[column], Track([run], _Window(blocks, column).read), offset))

    def blocks_of_all() -> Iterator[Samples]:
        start = 0
        for own in first.blocks:
            block = np.full((len(own), sum(map(len, groups))), np.nan)
            block[:, groups[0]] = own
            for place, track, offset in tracks:
                _fill(block[:, place], track, track.runs[0], offset - start, first.fs)
            start += len(own)
            yield block

    return replace(first, blocks=blocks_of_all())


class _Window:
    """Reads one column of a stream, moving only forwards. Past its end there is NaN."""

    def __init__(self, blocks: Iterator[Samples], column: int) -> None:
        self._blocks, self._column = blocks, column
        self._held: Samples = np.empty(0)
        self._first = 0

    def read(self, start: int, stop: int) -> Samples:
        while True:
            passed = min(start - self._first, len(self._held))
            self._held, self._first = self._held[passed:], self._first + passed
            if self._first + len(self._held) >= stop or (block := next(self._blocks, None)) is None:
                break
            self._held = np.concatenate([self._held, block[:, self._column]])
        values = self._held[: stop - start]
        return np.pad(values, (0, stop - start - len(values)), constant_values=np.nan)


def _fill(out: Samples, track: Track, run: Run, offset: int, fs: float) -> None:
    """Resample a run to the rate `fs`, into `out`. The run's first sample belongs at `out[offset]`."""
    ratio = run.fs / fs
    low, high = max(offset, 0), min(offset + round(run.count / ratio), len(out))
    if low >= high:
        return
    if ratio == 1:
        out[low:high] = track.read(run.first + low - offset, run.first + high - offset)
        return
    places = np.arange(low - offset, high - offset) * ratio
    reach = math.ceil(ratio / 2 - 0.5) if ratio > 1 else 0
    start = min(max(int(places[0]) - reach, 0), run.count - 1)
    stop = min(int(places[-1]) + reach + 2, run.count)
    values = track.read(run.first + start, run.first + stop)
    if reach:
        # A mean over one output period limits aliasing.
        weights = np.clip(ratio / 2 + 0.5 - np.abs(np.arange(-reach, reach + 1)), 0, 1)
        values = np.convolve(np.pad(values, reach, mode="edge"), weights / weights.sum(), mode="valid")
    out[low:high] = np.interp(places, np.arange(start, stop), values)
