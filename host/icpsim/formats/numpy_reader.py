"""NumPy's .npy and .npz files, read in pieces. Pickled objects are never loaded."""

import math
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy

from icpsim.errors import InputError
from icpsim.formats import limits
from icpsim.formats.annotations import BEATS_AT_ONCE, Annotations, retimed
from icpsim.formats.arrays import ArraySource
from icpsim.formats.facts import Array
from icpsim.formats.source import Stream
from icpsim.recording import BEAT_DTYPE, Event

_OWN_NAMES = {"icpsim_format", "fs", "start_s", "beats", "events"}


def open_npy(path: Path, closing: ExitStack) -> ArraySource:
    array = _StoredArray(lambda: closing.enter_context(path.open("rb")), path.stat().st_size)
    if array.dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are unsafe to load; save an array of numbers")
    return ArraySource({"": array})


def open_npz(path: Path, closing: ExitStack) -> ArraySource:
    archive = closing.enter_context(zipfile.ZipFile(path))

    def stored(member: zipfile.ZipInfo) -> _StoredArray:
        return _StoredArray(lambda: closing.enter_context(archive.open(member)), member.file_size)

    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if not members:
        raise InputError("it is a spreadsheet or another zip archive; unpack it, or save the sheet as CSV")
    arrays = {member.filename.removesuffix(".npy"): stored(member) for member in members}
    safe = {name: array for name, array in arrays.items() if not array.dtype.hasobject}
    return _OwnArchive(safe) if safe.keys() >= _OWN_NAMES else ArraySource(safe)


class _OwnArchive(ArraySource):
    """An archive that icpsim wrote, which also has beats and events."""

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        stream = super().stream(picks, fs)
        origin_s, stated_fs = (float(self._arrays[name][...][0]) for name in ("start_s", "fs"))
        return replace(stream, annotations=retimed(_annotations(self._arrays), origin_s, stated_fs / stream.fs))


def _annotations(arrays: Mapping[str, Array]) -> Iterator[Annotations]:
    rows = arrays["events"][...][["event", "start_s", "end_s", "amount"]].tolist()
    events = [Event(name, start, end, None if math.isnan(amount) else amount) for name, start, end, amount in rows]
    yield Annotations(np.empty(0, BEAT_DTYPE), events, -math.inf)
    for first in range(0, arrays["beats"].shape[0], BEATS_AT_ONCE):
        beats = arrays["beats"][first : first + BEATS_AT_ONCE][list(BEAT_DTYPE.names or ())].astype(BEAT_DTYPE)
        yield Annotations(beats, [], beats["onset_s"][-1])


class _StoredArray:
    """Reads slices from the file. A memory map would count against the process as it is paged in."""

    def __init__(self, opener: Callable[[], IO[bytes]], size: int) -> None:
        self._opener = opener
        file = opener()
        read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
        self.shape, self._fortran, self.dtype = read_header(file)
        self._start = file.tell()
        # Each column has its own handle, because a zip member can seek backwards only by starting over.
        self._files = {0: file}
        needed = self._start + math.prod(self.shape) * self.dtype.itemsize
        if size < needed and not self.dtype.hasobject:
            raise limits.truncated(f"an array has {size:,} bytes of {needed:,}")

    def __getitem__(self, key: Any) -> Any:
        """Takes `...`, a slice of a vector, or a slice and an index of a matrix in either order."""
        if key is Ellipsis:
            return self._items(0, 0, math.prod(self.shape))
        if isinstance(key, slice):
            start, stop, _ = key.indices(self.shape[0])
            return self._items(0, start, stop - start)
        (outer, inner), (height, width) = (key[::-1], self.shape[::-1]) if self._fortran else (key, self.shape)
        if isinstance(inner, slice):
            start, stop, _ = inner.indices(width)
            return self._items(outer, outer * width + start, stop - start)
        start, stop, _ = outer.indices(height)
        return self._items(inner, start * width, (stop - start) * width)[inner::width].copy()

    def _items(self, column: int, first: int, count: int) -> Any:
        if column not in self._files:
            self._files[column] = self._opener()
        file = self._files[column]
        file.seek(self._start + first * self.dtype.itemsize)
        return np.frombuffer(file.read(count * self.dtype.itemsize), self.dtype)
