"""A recording as a WFDB record: NAME.hea, NAME.dat in format 16, and NAME.atr with beats and events.

The wfdb package writes only what it is given whole, so the bytes are laid out here.
"""

import heapq
import io
import re
import struct
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from icpsim.errors import InputError
from icpsim.formats.annotations import event_text
from icpsim.formats.destination import write_all
from icpsim.formats.limits import FORMAT_VERSION
from icpsim.formats.quantising import quantised, scales_for
from icpsim.formats.wfdb_annotations import END, END_OF_FILE, NORMAL, ONSET, PREMATURE, Annotation, encoded
from icpsim.recording import Event, Recording

_SPOOLED_BEAT = struct.Struct("qBB")


class WfdbWriter:
    """The header and the annotations are rewritten in place, because a full disk has no room for a second copy."""

    def __init__(self, path: Path, first: Recording) -> None:
        if not re.fullmatch(r"[-\w]+", path.stem, re.ASCII):
            raise InputError(f"cannot write {path.name}: name a WFDB record with letters, digits, - and _ alone")
        self._name = path.stem
        self._fs, self._origin_s = first.fs, first.start_s
        self._scales = scales_for(first)
        self._samples = 0
        self._first_codes = [0] * len(self._scales)
        self._sums = np.zeros(len(self._scales), np.int64)
        self._events: list[Event] = []
        self._is_cut_short = False
        with ExitStack() as files:
            self._header, self._signals, self._annotations = (
                files.enter_context(path.with_suffix(suffix).open("wb", buffering=0))
                for suffix in (path.suffix, ".dat", ".atr")
            )
            # Annotations must be in order, and an event is known only when it ends, so beats wait on disk.
            self._beats = files.enter_context(tempfile.TemporaryFile(buffering=0, dir=path.parent))
            self._write_header(self._name)
            write_all(self._annotations, END_OF_FILE)
            self._files = files.pop_all()

    @property
    def is_readable(self) -> bool:
        return self._samples > 0

    def add(self, piece: Recording) -> None:
        codes = quantised(piece, self._scales)
        self._events += piece.events
        beats = piece.beats[["onset_s", "pattern", "premature"]].tolist()
        marks = ((self._sample(onset_s), PREMATURE if early else NORMAL, pattern) for onset_s, pattern, early in beats)
        frame_bytes = codes.itemsize * len(self._scales)
        try:
            write_all(self._beats, b"".join(_SPOOLED_BEAT.pack(*mark) for mark in marks))
            write_all(self._signals, codes.tobytes())
        except OSError:
            self._is_cut_short = True
            codes = codes[: self._signals.tell() // frame_bytes - self._samples]
            self._signals.truncate((self._samples + len(codes)) * frame_bytes)
            raise
        finally:
            if len(codes) and not self._samples:
                self._first_codes = codes[0].tolist()
            self._samples += len(codes)
            self._sums += codes.sum(axis=0, dtype=np.int64)
            self._write_header(self._name)

    def close(self, final: Path | None) -> None:
        with self._files:
            annotations = self._encoded_annotations()
            self._beats.close()  # This makes room on a full disk.
            try:
                _rewrite(self._annotations, annotations)
            except OSError:
                _rewrite(self._annotations, END_OF_FILE)
                raise
            self._write_header(final.stem if final else self._name)

    def _encoded_annotations(self) -> bytearray:
        marks: list[Annotation] = []
        for event in self._events:
            start, end, text = self._sample(event.start_s), self._sample(event.end_s), event_text(event)
            if self._is_kept(start):
                marks += [(start, ONSET, 0, text), (end, END, 0, text)]
        marks.sort(key=lambda mark: mark[0])
        stored, latest = bytearray(), 0
        for sample, code, subtype, note in heapq.merge(marks, self._spooled(), key=lambda mark: mark[0]):
            sample = max(min(sample, self._samples - 1), 0)
            stored += encoded(sample - latest, code, subtype, note)
            latest = sample
        stored += END_OF_FILE
        return stored

    def _sample(self, time_s: float) -> int:
        return round((time_s - self._origin_s) * self._fs)

    def _is_kept(self, sample: int) -> bool:
        return not self._is_cut_short or sample < self._samples

    def _spooled(self) -> Iterator[Annotation]:
        self._beats.truncate(self._beats.tell() // _SPOOLED_BEAT.size * _SPOOLED_BEAT.size)
        self._beats.seek(0)
        while block := self._beats.read(4096 * _SPOOLED_BEAT.size):
            for sample, code, pattern in _SPOOLED_BEAT.iter_unpack(block):
                if self._is_kept(sample):
                    yield sample, code, pattern, ""

    def _write_header(self, name: str) -> None:
        lines = [f"{name} {len(self._scales)} {np.format_float_positional(self._fs, trim='-')} {self._samples}"]
        for scale, first, checksum in zip(self._scales, self._first_codes, self._sums.astype(np.int16), strict=True):
            calibration = f"{scale.gain:g}({scale.zero})/{scale.unit or 'NU'}"
            lines.append(f"{name}.dat 16 {calibration} 16 0 {first} {checksum} 0 {scale.label}")
        _rewrite(self._header, "\n".join([*lines, f"# icpsim format {FORMAT_VERSION}", ""]).encode())


def _rewrite(file: io.RawIOBase, data: bytes | bytearray) -> None:
    file.seek(0)
    write_all(file, data)
    file.truncate()
