"""Cut a recording, in pieces of any size, into overlapping stretches of whole blocks. Memory then stays small."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.analysis.windows import row_medians
from icpsim.errors import InputError
from icpsim.formats.limits import MONITOR_FS_HZ, PIECE_SAMPLES, check_rate, reaches
from icpsim.recording import Event, Recording, Samples
from icpsim.signals.bursts import Bursts, with_gaps
from icpsim.signals.onsets import Indices

STRETCH_S = 600
MARGIN_S = 20
_ENOUGH_FS = 250
_ABSURD = 1e6  # Such values are codes for a missing sample, and their squares would overflow.


@dataclass(frozen=True)
class Stretch:
    """Blocks with a margin on each side, for filters and neighbouring beats. Outside the recording it is NaN."""

    fs: float
    channels: dict[str, Samples]
    origin_s: float  # The time of this stretch's sample 0 in the recording.
    edges: Indices  # The first sample of each block, and the end of the last.
    first_block: int

    def __len__(self) -> int:
        return len(next(iter(self.channels.values())))

    @property
    def blocks(self) -> int:
        return len(self.edges) - 1

    def rows(self, samples: NDArray[Any]) -> NDArray[Any]:
        """Cut a channel's samples into a row for each block."""
        length = np.diff(self.edges).min()
        return np.lib.stride_tricks.sliding_window_view(samples, length)[self.edges[:-1]]

    def block_of(self, places: NDArray[Any]) -> Indices:
        """The block of each sample number, or -1 in the margins."""
        block = np.searchsorted(self.edges, places, side="right") - 1
        return np.where(block < self.blocks, block, -1)

    def grouped(self, places: NDArray[Any], values: Samples) -> Samples:
        """Sort values into a row for each block, padded with NaN. `places` has their sample numbers, in order."""
        bounds = np.searchsorted(places, self.edges)
        index = bounds[:-1, None] + np.arange(max(np.diff(bounds).max(), 1))
        return np.append(values, np.nan)[np.where(index < bounds[1:, None], index, len(values))]

    def medians(self, places: NDArray[Any], values: Samples) -> Samples:
        return row_medians(self.grouped(places, values))


class Places:
    """Reads signals of `count` samples at fixed fractional sample numbers, like `np.interp` but faster."""

    def __init__(self, places: Samples, count: int) -> None:
        self._share = np.clip(places, 0, count - 1)
        self._before = self._share.astype(np.intp)
        self._share -= self._before

    def read(self, samples: Samples) -> Samples:
        values: Samples = np.diff(samples, append=0).take(self._before)
        values *= self._share
        values += samples.take(self._before)
        return values


class Cutter:
    """Iterate once for the stretches. Afterwards `duration_s`, `events` and `bursts` describe the whole recording.

    Flow stands in for a missing flow velocity. Rates of 500 Hz and more are averaged down. `air_mmhg` is taken
    off ICP.
    """

    def __init__(self, pieces: Iterable[Recording], block_s: float, air_mmhg: float = 0) -> None:
        pieces = iter(pieces)
        first = next(pieces, None)
        if not isinstance(first, Recording):
            raise InputError("there is nothing to analyze: give a file, a Recording or its pieces")
        check_rate(first.fs)
        # The analysis's name for each channel, and the recording's name for it.
        names = {"icp": "icp", "abp": "abp", "cbfv": "cbfv" if "cbfv" in first.channels else "flow", "ecg": "ecg"}
        if not reaches(first.fs, MONITOR_FS_HZ):
            del names["ecg"]  # Its R peaks would fall between the samples.
        self.channel_names = {name: given for name, given in names.items() if given in first.channels}
        if not self.channel_names:
            raise InputError(
                "the recording has no icp, abp, cbfv, flow or ecg channel: give it one of those names; "
                f"an ECG needs {MONITOR_FS_HZ} Hz"
            )
        self.input_fs, self.start_s = first.fs, first.start_s
        self.duration_s = 0.0
        self.events: list[Event] = []
        self.bursts = Bursts(first.fs)
        self._air_mmhg = air_mmhg if "icp" in self.channel_names else 0
        self._pieces = with_gaps(chain([first], pieces))
        self._factor = max(int(first.fs // _ENOUGH_FS), 1)
        self._fs = first.fs / self._factor
        self._block_s = block_s

    def __iter__(self) -> Iterator[Stretch]:
        margin, size = round(MARGIN_S * self._fs), math.ceil(STRETCH_S / self._block_s)
        parts, origin, end, block = [np.full((len(self.channel_names), margin), np.nan)], -margin, 0, 0
        for samples in self._averaged():
            parts.append(samples)
            end += samples.shape[1]
            while end >= self._edge(block + size) + margin:
                held = np.concatenate(parts, axis=1)
                yield self._stretch(held, origin, block, size, margin)
                block += size
                parts, origin = [held[:, self._edge(block) - margin - origin :]], self._edge(block) - margin
        if not self.duration_s:
            raise InputError("the recording holds no samples: give one that does")
        # An unfinished last block is left out, unless it is the only one, or ends a recording in bursts.
        total = max(int((end + 0.5) / self._fs / self._block_s), 1)
        total += self.bursts.are_the_rule and end > self._edge(total)
        padding = np.full((len(self.channel_names), margin + self._edge(1) + 1), np.nan)
        if total > block:
            yield self._stretch(np.concatenate([*parts, padding], axis=1), origin, block, total - block, margin)

    def _edge(self, block: int) -> int:
        return round(block * self._block_s * self._fs)

    def _stretch(self, held: Samples, origin: int, first: int, count: int, margin: int) -> Stretch:
        edges = np.array([self._edge(block) - origin for block in range(first, first + count + 1)])
        channels = dict(zip(self.channel_names, held[:, : edges[-1] + margin], strict=True))
        return Stretch(self._fs, channels, origin / self._fs, edges, first)

    def _averaged(self) -> Iterator[Samples]:
        left = np.empty((len(self.channel_names), 0))
        for samples in self._checked():
            samples[~(np.abs(samples) < _ABSURD)] = np.nan
            samples[0] -= self._air_mmhg
            self.bursts.add(samples[0])
            if self._factor > 1:
                samples = np.concatenate([left, samples], axis=1)
                whole = samples.shape[1] // self._factor
                samples, left = np.split(samples, [whole * self._factor], axis=1)
                samples = samples.reshape(len(samples), whole, self._factor).mean(axis=2)
            yield samples

    def _checked(self) -> Iterator[Samples]:
        count = 0
        for piece in self._pieces:
            if piece.fs != self.input_fs:
                raise InputError(f"the rate changes from {self.input_fs:g} to {piece.fs:g} Hz: analyze each part")
            channels = [piece.channel(name) for name in self.channel_names.values()]
            if len({np.shape(channel) for channel in channels}) > 1 or np.ndim(channels[0]) != 1:
                raise InputError("the recording's channels differ in length, or are not vectors: cut them to one")
            self.events += piece.events
            count += len(channels[0])
            self.duration_s = count / self.input_fs
            for start in range(0, len(channels[0]), PIECE_SAMPLES):
                parts = (np.ma.asarray(channel[start : start + PIECE_SAMPLES], np.float64) for channel in channels)
                yield np.array([part.filled(np.nan) for part in parts])
