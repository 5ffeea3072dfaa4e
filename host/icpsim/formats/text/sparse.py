"""A table with mixed rates gives a slower signal only in every few rows. Join those values with straight lines."""

import itertools
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from icpsim.errors import InputError
from icpsim.formats.limits import MONITOR_FS_HZ
from icpsim.formats.source import Stream
from icpsim.recording import Samples


def bridged(stream: Stream, *, sets_rate: bool) -> Stream:
    """Fill in the slower signals. With `sets_rate`, the first signal must be fast enough for a waveform."""
    first = next(stream.blocks, None)
    if first is None:
        return stream
    strides = [_stride(column) for column in first.T]
    rates = [stream.fs if stride == 1 else round(stream.fs / stride, 0) for stride in strides]
    if sets_rate and strides[0] > 1 and rates[0] < MONITOR_FS_HZ:
        raise InputError(
            f"its signal has a value only every {strides[0]:.3g} rows, at {stream.fs / strides[0]:.3g} Hz, and a line "
            "through those would pass for a faster waveform; save it in a table without the rows between"
        )
    # Anything slower is a monitor's once-a-second number, and a line through those would pass for a waveform.
    reaches = [
        int(np.ceil(stride)) if rate >= MONITOR_FS_HZ else 1 for stride, rate in zip(strides, rates, strict=True)
    ]
    blocks = itertools.chain([first], stream.blocks)
    if max(reaches) == 1:
        return replace(stream, blocks=blocks)
    said = f"a column has a value only every {max(reaches)} rows, and the rows between are interpolated"
    return replace(stream, blocks=_bridge(blocks, reaches), guess="; ".join(filter(None, [stream.guess, said])))


def _stride(column: Samples) -> float:
    """Return the number of rows from one value to the next if that is regular, and otherwise 1."""
    distances = np.diff(np.flatnonzero(np.isfinite(column)))
    if len(distances) < 10 or (usual := np.median(distances)) < 2:
        return 1.0
    regular = distances[np.abs(distances - usual) <= 1]
    return float(np.mean(regular)) if len(regular) > 0.9 * len(distances) else 1.0


def _bridge(blocks: Iterator[Samples], reaches: list[int]) -> Iterator[Samples]:
    margin = max(reaches)
    held = np.full((margin, len(reaches)), np.nan)
    for block in itertools.chain(blocks, [held]):
        rows = np.concatenate([held, block])
        if len(rows) > 2 * margin:
            columns = [_joined(column, reach) for column, reach in zip(rows.T, reaches, strict=True)]
            yield np.column_stack(columns)[margin:-margin]
        held = rows[-2 * margin :]


def _joined(column: Samples, reach: int) -> Samples:
    known = np.flatnonzero(np.isfinite(column))
    if reach == 1 or len(known) < 2:
        return column
    rows = np.arange(len(column))
    span = np.concatenate([[np.inf], np.diff(known), [np.inf]])[np.searchsorted(known, rows)]
    return np.where(span <= reach, np.interp(rows, known, column[known]), column)
