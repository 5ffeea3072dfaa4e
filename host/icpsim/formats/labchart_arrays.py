"""LabChart's two MATLAB exports.

The built-in one lays every channel of every block end to end in `data`, and has matrices with a row for each channel
and a column for each block. The older extension has `data_block1`, `ticktimes_block1` and so on for each block.
"""

import functools
import itertools
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from icpsim.errors import InputError
from icpsim.formats import limits, rate
from icpsim.formats.arrays import vector_reader
from icpsim.formats.facts import Array
from icpsim.formats.source import Signal, Source, Stream
from icpsim.formats.tracks import Run, Track, aligned, end_to_end
from icpsim.formats.units import parse_unit, ratio
from icpsim.recording import Samples
from icpsim.support.notices import warn


@dataclass(frozen=True)
class _Part:
    """The samples of one channel in one block. A value is `(stored + offset) * scale`."""

    block: int
    fs: float
    unit: str
    read: Callable[[slice], Any]
    first: int
    count: int
    offset: float = 0.0
    scale: float = 1.0

    def values(self, factor: float, start: int, stop: int) -> Samples:
        stored = np.asarray(self.read(slice(self.first + start, self.first + stop)), np.float64)
        return (stored + self.offset) * (self.scale * factor)


def labchart_source(arrays: Mapping[str, Array], is_transposed: bool) -> Source | None:
    """Return the reader for these arrays, or None if LabChart did not export them."""
    if {"data", "datastart", "dataend", "samplerate", "titles"} <= arrays.keys():
        return _LabChartSource(arrays, _built_in(arrays, is_transposed))
    if {"data_block1", "ticktimes_block1", "titles_block1"} <= arrays.keys():
        return _LabChartSource(arrays, _by_extension(arrays))
    return None


class _LabChartSource:
    def __init__(self, arrays: Mapping[str, Array], channels: list[tuple[str, list[_Part]]]) -> None:
        self._parts = [parts for _, parts in channels]
        self._days = np.ravel(arrays["blocktimes"][...]).tolist() if "blocktimes" in arrays else []
        self.signals = [
            Signal(title, parts[0].unit) if parts else Signal(title, is_empty=True) for title, parts in channels
        ]

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        starts_s = self._starts_s()
        return aligned([self._track(pick, starts_s) for pick in picks], fs)

    def _starts_s(self) -> list[float]:
        parts = list(itertools.chain(*self._parts))
        blocks = range(max((part.block for part in parts), default=0) + 1)
        if len(self._days) >= len(blocks):
            return [(day - self._days[0]) * limits.DAY_S for day in self._days]
        if len(blocks) > 1:
            warn("the file does not say when its blocks began, so they were joined with no gap between them")
        lengths_s = [max((part.count / part.fs for part in parts if part.block == n), default=0) for n in blocks]
        return list(itertools.accumulate(lengths_s, initial=0.0))

    def _track(self, pick: int, starts_s: list[float]) -> Track:
        signal, pieces = self.signals[pick], []
        for part in self._parts[pick]:
            if (factor := ratio(parse_unit(part.unit), parse_unit(signal.unit))) is None:
                raise InputError(f"the unit of {signal.label!r} changes to {part.unit!r}; export each block by itself")
            pieces.append((Run(starts_s[part.block], part.fs, 0, part.count), functools.partial(part.values, factor)))
        return end_to_end(pieces)


def _texts(arrays: Mapping[str, Array], name: str) -> list[str]:
    return [str(text).strip("\0 *") for text in np.ravel(arrays[name][...])] if name in arrays else []


def _built_in(arrays: Mapping[str, Array], is_transposed: bool) -> list[tuple[str, list[_Part]]]:
    titles, units, read = _texts(arrays, "titles"), _texts(arrays, "unittext"), vector_reader(arrays["data"], 0)

    def matrix(name: str, usual: float = 0.0) -> Any:
        values = np.asarray(arrays[name][...] if name in arrays else usual, np.float64)
        return np.reshape(values.T if is_transposed else values, (len(titles) if values.size > 1 else 1, -1))

    matrices = map(matrix, ("datastart", "dataend", "samplerate", "unittextmap", "scaleoffset"))
    table = np.stack(np.broadcast_arrays(*matrices, matrix("scaleunits", 1.0)), axis=-1)
    channels = []
    for title, blocks in zip(titles, table.tolist(), strict=True):
        parts = []
        for block, (first, last, fs, unit, offset, scale) in enumerate(blocks):
            if last > max(arrays["data"].shape):
                raise limits.truncated("its data are shorter than its index says")
            # Places count from 1, and -1 stands where a channel is empty or has no unit.
            if 0 < first <= last and fs > 0:
                text = units[int(unit) - 1] if 0 < unit <= len(units) else ""
                parts.append(_Part(block, fs, text, read, int(first) - 1, int(last - first) + 1, offset, scale))
        channels.append((title, parts))
    return channels


def _by_extension(arrays: Mapping[str, Array]) -> list[tuple[str, list[_Part]]]:
    channels: dict[tuple[str, int], list[_Part]] = {}
    for number in itertools.takewhile(lambda n: f"data_block{n}" in arrays, itertools.count(1)):
        titles, units = (_texts(arrays, f"{name}_block{number}") for name in ("titles", "units"))
        data, ticks = arrays[f"data_block{number}"], arrays[f"ticktimes_block{number}"]
        has_own_ticks = len(ticks.shape) > 1 and min(ticks.shape) > 1
        for row, title in enumerate(titles):
            times_s = np.asarray(vector_reader(ticks, row if has_own_ticks else 0)(slice(0, max(ticks.shape))))
            times_s = times_s[np.isfinite(times_s)]  # A slower channel is padded with NaN.
            parts = channels.setdefault((title, titles[:row].count(title)), [])
            if cadence := rate.measure(times_s[: limits.PIECE_SAMPLES]):
                fs, unit = rate.simplest_rate(cadence.period, cadence.doubt), "".join(units[row : row + 1])
                parts.append(_Part(number - 1, fs, unit, vector_reader(data, row), 0, len(times_s)))
    return [(title, parts) for (title, _), parts in channels.items()]
