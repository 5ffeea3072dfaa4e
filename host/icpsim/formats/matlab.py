"""MATLAB files up to version 7, which can only be loaded whole. Version 7.3 is HDF5."""

import functools
import math
import struct
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io

from icpsim.formats import limits
from icpsim.formats.array_layouts import source_of
from icpsim.formats.arrays import ArraySource
from icpsim.formats.facts import Array
from icpsim.formats.source import Source

_HEADER_BYTES = 128
_CURE = "save it with -v7.3, which is read in pieces"


def open_matlab(path: Path, _closing: ExitStack) -> Source:
    _check_size(path)
    listed = scipy.io.whosmat(path, appendmat=False)
    limits.check_fits_memory(sum(math.prod(shape) for _, shape, _ in listed), _CURE)
    large: dict[str, Array] = {
        name: _Variable(path, name, shape)
        for name, shape, kind in listed
        if kind in ("double", "single") and math.prod(shape) > limits.PIECE_SAMPLES
    }
    others = [name for name, _, _ in listed if name not in large]
    loaded = scipy.io.loadmat(path, appendmat=False, simplify_cells=True, variable_names=others) if others else {}
    arrays: dict[str, Array] = {}
    for name, _, _ in listed:
        arrays.update({name: large[name]} if name in large else _flattened(name, loaded.get(name, "")))
    if list(arrays) == ["val"] and _has_only_whole_numbers(arrays["val"]):
        return _CodesWithoutHeader(arrays)
    return source_of(arrays, is_transposed=False)


class _CodesWithoutHeader(ArraySource):
    """The matrix `val` that PhysioNet's wfdb2mat writes. Its names, rate and gains are in a .hea that is not there."""

    def __init__(self, arrays: Mapping[str, Array]) -> None:
        super().__init__(arrays)
        fault = "holds PhysioNet's raw codes, and no .hea beside the file gives their gain"
        self.signals = [replace(signal, fault=fault) for signal in self.signals]


def _has_only_whole_numbers(array: Array) -> bool:
    return array.dtype.kind in "iu" or (array.dtype.kind == "f" and not np.any(array[...] % 1))


@dataclass
class _Variable:
    """A large variable, which takes memory only if it is used."""

    path: Path
    name: str
    shape: tuple[int, ...]
    dtype: np.dtype[Any] = field(default_factory=lambda: np.dtype(np.float64))

    @functools.cached_property
    def _values(self) -> Any:
        return scipy.io.loadmat(self.path, appendmat=False, variable_names=[self.name])[self.name]

    def __getitem__(self, key: Any) -> Any:
        return self._values[key]


def _check_size(path: Path) -> None:
    """Each variable states its size in bytes, so a truncated file is found before anything is unpacked."""
    size = path.stat().st_size
    limits.check_fits_memory(size // 8, _CURE)
    with path.open("rb") as file:
        header = file.read(_HEADER_BYTES)
        if not header.startswith(b"MATLAB"):
            return
        end = _HEADER_BYTES
        while len(tag := file.read(8)) == 8:
            end = file.seek(struct.unpack("<II" if header.endswith(b"IM") else ">II", tag)[1], 1)
    if end > size:
        raise limits.truncated(f"it has {size:,} bytes of at least {end:,}")


def _flattened(name: str, value: Any) -> Iterator[tuple[str, Array]]:
    if isinstance(value, dict):
        for key, member in value.items():
            yield from _flattened(f"{name}/{key}", member)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object):
        if all(isinstance(member, str) for member in value):
            yield name, np.array(list(value), str)
        else:
            for number, member in enumerate(value, 1):
                yield from _flattened(f"{name} {number}", member)
    else:
        yield name, np.asarray(value)
