"""AcqKnowledge recordings as bioread converts them, with acq2mat or acq2hdf5.

Each channel has a name, a unit and a rate of its own. In a MATLAB file these are fields beside its `data`. In an HDF5
file they are attributes of its dataset, together with the `scale` and `offset` of the stored values.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from icpsim.formats.arrays import vector_reader
from icpsim.formats.facts import Array
from icpsim.formats.source import Signal, Stream
from icpsim.formats.tracks import Run, Track, aligned
from icpsim.recording import Samples


def bioread_channels(arrays: Mapping[str, Array]) -> list[str]:
    """List the path of each channel that is laid out as bioread does it."""
    paths = (path.removesuffix("/frequency_divider") for path in arrays if path.endswith("/frequency_divider"))
    return [path for path in paths if f"{path}/samples_per_second" in arrays and {path, f"{path}/data"} & arrays.keys()]


class BioreadSource:
    def __init__(self, arrays: Mapping[str, Array], channels: Sequence[str]) -> None:
        self._arrays, self._channels = arrays, channels
        self.signals = [
            Signal(self._text(path, "name"), self._text(path, "units"), is_empty=math.prod(self._data(path).shape) < 2)
            for path in channels
        ]

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        return aligned([self._track(self._channels[pick]) for pick in picks], fs)

    def _track(self, path: str) -> Track:
        data = self._data(path)
        stored = vector_reader(data, 0)
        scale, offset = float(self._field(path, "scale", 1)), float(self._field(path, "offset", 0))

        def read(start: int, stop: int) -> Samples:
            return np.asarray(stored(slice(start, stop)), np.float64) * scale + offset

        return Track([Run(0.0, float(self._field(path, "samples_per_second", 0)), 0, max(data.shape))], read)

    def _data(self, path: str) -> Array:
        return self._arrays[path if path in self._arrays else f"{path}/data"]

    def _text(self, path: str, name: str) -> str:
        return str(self._field(path, name, "")).strip("\0 ")

    def _field(self, path: str, name: str, default: object) -> Any:
        array = self._arrays.get(f"{path}/{name}")
        return np.ravel(array[...])[0] if array is not None and 0 not in array.shape else default
