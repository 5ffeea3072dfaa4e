"""A recording as .npz, without loss. A zip archive takes one array after another, so the arrays wait on disk."""

import math
import os
import shutil
import tempfile
import zipfile
from contextlib import ExitStack, suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from icpsim.errors import InputError
from icpsim.formats.annotations import BEATS_AT_ONCE
from icpsim.formats.destination import write_all
from icpsim.formats.limits import FORMAT_VERSION
from icpsim.formats.text.csv_writer import column_name
from icpsim.recording import Event, Recording
from icpsim.support.atomic import scratch_beside

_SAMPLE = np.dtype("<f8")
# The channels take turns in steps of this many samples, so that a full disk leaves them about equally long.
_SAMPLES_AT_ONCE = 2048
# When the archive does not fit on the disk, the next try has this share of the samples.
_SHARE_RETRIED = 0.8


class NpzWriter:
    def __init__(self, path: Path, first: Recording) -> None:
        self._path = path
        self._fs, self._origin_s = float(first.fs), float(first.start_s)
        self._scalars = {"icpsim_format": FORMAT_VERSION, "fs": self._fs, "start_s": self._origin_s}
        columns = [column_name(name) for name in first.channels]
        for name in columns:
            if [*columns, *self._scalars, "beats", "events"].count(name) > 1:
                raise InputError(f"cannot write {path.name}: the name {name!r} is taken there; rename that channel")
        self._dtypes = dict.fromkeys(columns, _SAMPLE) | {"beats": first.beats.dtype}
        with ExitStack() as files:
            self._spools = {
                name: files.enter_context(tempfile.TemporaryFile(buffering=0, dir=path.parent)) for name in self._dtypes
            }
            self._files = files.pop_all()
        self._channels = [self._spools[name] for name in columns]
        self._events: list[Event] = []
        self._samples = 0
        self.is_readable = False
        # The archive is made only at the end. A killed process must not leave an empty file under its name.
        path.unlink(missing_ok=True)

    def add(self, piece: Recording) -> None:
        self._events += piece.events
        try:
            write_all(self._spools["beats"], np.asarray(piece.beats, self._dtypes["beats"]).tobytes())
            for start in range(0, len(piece), _SAMPLES_AT_ONCE):
                for spool, samples in zip(self._channels, piece.channels.values(), strict=True):
                    write_all(spool, np.asarray(samples[start : start + _SAMPLES_AT_ONCE], _SAMPLE).tobytes())
        except OSError:
            self._cut_to(min(spool.tell() for spool in self._channels) // _SAMPLE.itemsize)
            raise
        self._samples += len(piece)

    def close(self, final: Path | None) -> None:
        with self._files:
            try:
                self._write_archive()
            except OSError:
                self._write_what_fits()
                raise

    def _write_what_fits(self) -> None:
        while not self.is_readable and self._samples > 2:
            self._cut_to(max(int(self._samples * _SHARE_RETRIED), 2))
            with suppress(OSError):
                self._write_archive()

    def _cut_to(self, samples: int) -> None:
        """Give up all but the first samples, and the beats and events that begin after those."""
        self._samples, end_s = samples, self._origin_s + samples / self._fs
        for spool in self._channels:
            spool.truncate(samples * _SAMPLE.itemsize)
        self._events = [replace(each, end_s=min(each.end_s, end_s)) for each in self._events if each.start_s < end_s]
        spool, dtype, count = self._spools["beats"], self._dtypes["beats"], 0
        spool.seek(0)
        while block := spool.read(BEATS_AT_ONCE * dtype.itemsize):
            count += int(np.sum(np.frombuffer(block, dtype, len(block) // dtype.itemsize)["onset_s"] < end_s))
        spool.truncate(count * dtype.itemsize)

    def _write_archive(self) -> None:
        rows = [(e.name, e.start_s, e.end_s, math.nan if e.amount is None else e.amount) for e in self._events]
        name_type = f"U{max((len(event.name) for event in self._events), default=1)}"
        events = np.array(rows, [("event", name_type), ("start_s", "f8"), ("end_s", "f8"), ("amount", "f8")])
        with scratch_beside(self._path) as scratch:
            with scratch.open("wb") as file, zipfile.ZipFile(file, "w") as archive:
                for name, value in {**self._scalars, "events": events}.items():
                    with archive.open(f"{name}.npy", "w") as member:
                        np.save(member, np.asarray(value))
                for name, spool in self._spools.items():
                    dtype = self._dtypes[name]
                    shape = (spool.seek(0, os.SEEK_END) // dtype.itemsize,)
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        header = {"descr": npy.dtype_to_descr(dtype), "fortran_order": False, "shape": shape}
                        npy.write_array_header_1_0(member, header)
                        spool.seek(0)
                        shutil.copyfileobj(spool, member)
            scratch.replace(self._path)
        self.is_readable = self._samples > 0
