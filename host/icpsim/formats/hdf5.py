"""HDF5: the layouts of ICM+, MATLAB 7.3 and bioread, and plain named datasets."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from icpsim.errors import InputError, require
from icpsim.formats import limits
from icpsim.formats.array_layouts import source_of
from icpsim.formats.facts import MOST_VALUES, Array, Facts, Place
from icpsim.formats.names import UNIT_WORD
from icpsim.formats.source import Signal, Source, Stream
from icpsim.formats.tracks import Run, Track, aligned
from icpsim.recording import Samples

_ICM_MISSING = -99999
_NETCDF_LINKS = {"DIMENSION_LIST", "REFERENCE_LIST", "NAME", "CLASS"}
# The cache must fit a large chunk, or that chunk is unpacked again for every piece. Few slots keep its memory small.
_CHUNK_CACHE = {"rdcc_nbytes": 1 << 30, "rdcc_nslots": 3}


def open_hdf5(path: Path, closing: ExitStack) -> Source:
    h5py = require("h5py", "formats")
    try:
        file = closing.enter_context(h5py.File(path, "r", **_CHUNK_CACHE))
    except OSError as error:
        if "truncated" in str(error):
            raise limits.truncated("it is shorter than its header says") from error
        raise
    datasets: dict[str, Any] = {}
    groups = {"": file}

    def collect(name: str, item: Any) -> None:
        # MATLAB keeps the contents of its cells under #refs#.
        if name.startswith("#"):
            return
        if isinstance(item, h5py.Group):
            groups[name] = item
        elif isinstance(item, h5py.Dataset) and item.shape is not None and not _is_bare_dimension(item):
            datasets[name] = item

    file.visititems(collect)
    indexes = {name: datasets.get(f"{name}.index", item.attrs.get("index")) for name, item in datasets.items()}
    indexed = {name: index for name, index in indexes.items() if index is not None}
    arrays = dict(_arrays(file, datasets, groups))
    if indexed:
        # The numerics group repeats the waveforms' names for values that come about once a second.
        names = [name for name in indexed if name.startswith("waves/")] or list(indexed)
        waves = {name: (datasets[name], indexed[name]) for name in names if datasets[name].size}
        return _IcmSource(waves, Facts(arrays, indexed))
    return source_of(arrays, is_transposed=True)


def _is_bare_dimension(dataset: Any) -> bool:
    """netCDF stores a dimension that has no values as a dataset of zeros."""
    return _text(dataset.attrs.get("NAME", "")).startswith("This is a netCDF dimension")


def _text(value: Any) -> str:
    value = np.ravel(value)[0] if np.size(value) else ""
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _characters(dataset: Any) -> list[str]:
    """MATLAB stores text as UTF-16 codes, with one string in each column."""
    return [codes.astype("<u2").tobytes().decode("utf-16-le", "replace") for codes in np.atleast_2d(dataset[...]).T]


def _arrays(file: Any, datasets: dict[str, Any], groups: dict[str, Any]) -> Iterator[tuple[str, Array]]:
    for name, dataset in datasets.items():
        kind = _text(dataset.attrs.get("MATLAB_class", ""))
        if dataset.attrs.get("MATLAB_empty") or (kind in ("char", "cell") and dataset.size > MOST_VALUES):
            continue
        if kind == "char":
            yield name, np.array(_characters(dataset))
        elif kind == "cell":
            members = [file[reference] for reference in np.ravel(dataset[...])]
            if all(_text(member.attrs.get("MATLAB_class", "")) == "char" for member in members):
                yield name, np.array([_characters(member)[0] for member in members])
        elif dataset.dtype.kind == "O" and dataset.size <= MOST_VALUES:
            yield name, np.array([_text(each) for each in np.ravel(dataset[...])])
        else:
            yield name, dataset
    for name, item in (groups | datasets).items():
        for key in item.attrs.keys() - _NETCDF_LINKS:
            path, value = f"{name}/{key}".lstrip("/"), np.asarray(item.attrs[key])
            if value.dtype.kind in "USO" and 0 < value.size <= MOST_VALUES:
                yield path, np.array([_text(each) for each in np.ravel(value)])
            elif key == "valid_range" and value.size == 2:
                yield from ((f"{name}/valid_{end}", np.asarray(value[n])) for n, end in enumerate(("min", "max")))
            elif value.dtype.kind in "iuf" and value.size == 1:
                yield path, value


class _IcmSource:
    """An ICM+ file. Each signal has an index, which gives the place, time, length and rate of each unbroken run."""

    def __init__(self, waves: dict[str, tuple[Any, Any]], facts: Facts) -> None:
        self._waves = list(waves.values())
        self.signals = [Signal(path.rpartition("/")[2], facts.text(Place(path), UNIT_WORD)) for path in waves]

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        return aligned([_track(*self._waves[pick]) for pick in picks], fs)


def _track(wave: Any, index: Any) -> Track:
    runs = [
        Run(int(row["starttime"]) / 1e6, float(row["frequency"]), int(row["startidx"]), int(row["length"]))
        for row in np.ravel(index[...])
        if row["length"] > 0
    ]
    if not runs or not all(run.fs > 0 for run in runs):
        raise InputError(f"the index of {wave.name} gives no samples or no rate; export it again")
    if max(run.first + run.count for run in runs) > len(wave):
        raise limits.truncated(f"{wave.name} has fewer samples than its index says")

    def read(start: int, stop: int) -> Samples:
        values = np.asarray(wave[start:stop], np.float64)
        return np.where(values == _ICM_MISSING, np.nan, values)

    return Track(sorted(runs, key=lambda run: run.first), read)
