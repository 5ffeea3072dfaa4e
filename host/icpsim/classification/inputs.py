"""What `classify` and `pulses` take: a file, a recording, its pieces, or an array of ICP."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from icpsim.errors import InputError
from icpsim.formats import read_pieces
from icpsim.recording import Recording
from icpsim.support.atomic import File

Input = File | Recording | Iterable[Recording] | ArrayLike


def pieces_of(recording: Input, fs: float | None, progress: bool, reading: dict[str, Any]) -> Iterator[Recording]:
    if isinstance(recording, str | os.PathLike):
        return read_pieces(recording, fs=fs, optional=(), annotations=False, progress=progress, **reading)
    if reading:
        raise TypeError(f"{', '.join(reading)} is no option here: those of read go only with a file")
    return _in_memory(recording, fs)


def title_of(recording: Input) -> str:
    return Path(recording).name if isinstance(recording, str | os.PathLike) else ""


def _in_memory(recording: Any, fs: float | None) -> Iterator[Recording]:
    if isinstance(recording, Recording):
        recording = [recording]
    listed = isinstance(recording, list | tuple) and recording and isinstance(recording[0], Recording)
    pieces = recording if listed or isinstance(recording, Iterator) else [_as_recording(recording, fs)]
    for piece in pieces:
        if not isinstance(piece, Recording):
            raise InputError("an iterator must yield pieces of a Recording: put plain samples in an array")
        if fs not in (None, piece.fs):
            raise InputError(f"fs is {fs:g} Hz but the recording says {piece.fs:g}: leave fs out")
        yield piece


def _as_recording(samples: ArrayLike, fs: float | None) -> Recording:
    if fs is None:
        raise InputError("an array has no sample rate: give it, as in fs=125")
    icp = np.asarray(samples)
    if icp.dtype.kind not in "fiu" or icp.size not in icp.shape:
        raise InputError(f"cannot use {icp.dtype} of shape {icp.shape}: give one channel of ICP in mmHg")
    if isinstance(samples, np.ma.MaskedArray):
        icp = np.where(samples.mask, np.nan, icp)
    return Recording(fs, {"icp": icp.ravel()})
