"""WFDB records, with one segment or many. The wfdb package decodes their samples."""

import functools
import math
import re
import struct
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError, require
from icpsim.formats import limits
from icpsim.formats.annotations import retimed
from icpsim.formats.names import mentioned
from icpsim.formats.source import Signal, Stream
from icpsim.formats.tracks import Run, Track, aligned, end_to_end
from icpsim.formats.units import parse_unit, ratio, words
from icpsim.formats.wfdb_annotations import read_annotations
from icpsim.formats.wfdb_header import WfdbHeader, WfdbSignal, read_header
from icpsim.recording import Samples
from icpsim.support.notices import warn

# The bits that a sample takes in its file. The FLAC formats are absent: their size is not known in advance.
_BITS = {"8": 8, "80": 8, "212": 12, "16": 16, "61": 16, "160": 16, "24": 24, "32": 32}
_STORED_BITS = {name: Fraction(bits) for name, bits in _BITS.items()} | dict.fromkeys(("310", "311"), Fraction(32, 3))
_VALUES_AT_ONCE = 1 << 20
_DEFAULT_FS_HZ = 250.0
_DEFAULT_CODES_PER_MV = 200.0
# MATLAB's number for the type of data that each WFDB format holds in a .mat file.
_MATLAB_TYPES = {"80": 2, "16": 3, "32": 5}
_Key = tuple[str, int]  # A signal's label, and how many signals before it have the same label.


class WfdbSource:
    def __init__(self, path: Path, _closing: ExitStack) -> None:
        top = read_header(path)
        self._annotations_path, self._is_own = path.with_suffix(".atr"), _is_own(top)
        self._fs = top.fs or _DEFAULT_FS_HZ
        self._guess = "" if top.fs else "WFDB's default, as the header states no rate"
        self._segments = [] if top.segments else [_Segment(path, top, 0, None)]
        self._frames = 0
        for segment, frames in top.segments:
            # A layout segment is passed over. It has no samples, and its units may differ from those of the others.
            if segment and frames:
                if not segment.is_file():
                    raise InputError(f"its segment {segment.name} is missing; put all the record's files in one folder")
                self._segments.append(_Segment(segment, read_header(segment), self._frames, frames))
            self._frames += frames
        self._signals = {key: signal for segment in self._segments for key, signal in segment.listed.items()}
        self._signals |= {key: signal for segment in self._segments for key, signal in segment.signals.items()}
        self.signals = list(map(self._described, self._signals))

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        keys = list(self._signals)
        tracks = [self._track(keys[pick]) for pick in picks]
        stream = aligned(tracks, fs, span_s=(0.0, self._frames / self._fs) if self._frames else None)
        # Other people's beat marks stand at the ECG's R wave, not at the onset of the ICP pulse.
        stored = read_annotations(self._annotations_path, self._fs, with_beats=self._is_own)
        annotations = retimed(stored, 0.0, tracks[0].runs[0].fs / stream.fs)
        return replace(stream, annotations=annotations, guess="" if fs else self._guess)

    def _described(self, key: _Key) -> Signal:
        is_calibrated = all(segment.signals[key].gain for segment in self._segments if key in segment.signals)
        fault = "" if is_calibrated else "is not calibrated: its gain is 0 or missing"
        return Signal(key[0], self._signals[key].unit, fault=fault, is_empty=self._signals[key].is_null)

    def _track(self, key: _Key) -> Track:
        pieces = []
        for segment in self._segments:
            if signal := segment.signals.get(key):
                if (factor := ratio(parse_unit(signal.unit), parse_unit(self._signals[key].unit))) is None:
                    raise InputError(f"the unit of {key[0]!r} changes between segments; read them one by one")
                run = Run(segment.start / self._fs, self._fs * signal.per_frame, 0, segment.frames * signal.per_frame)
                pieces.append((run, functools.partial(segment.read, list(segment.signals).index(key), factor)))
        return end_to_end(pieces)


@functools.cache
def _wfdb() -> ModuleType:
    """Import wfdb. It uses a deprecated call of pandas, which would stop a program that turns warnings into errors."""
    with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
        return require("wfdb", "formats")


def _is_own(header: WfdbHeader) -> bool:
    versions = [int(match[1]) for line in header.comments if (match := re.fullmatch(r"icpsim format (\d+)", line))]
    limits.check_version(max(versions, default=0))
    return bool(versions)


def _check_matlab_layout(signal: WfdbSignal) -> None:
    """MATLAB moves or compresses the codes when it saves wfdb2mat's file again, and then the header no longer fits."""
    with signal.file.open("rb") as file:
        if file.read(8) != b"MATLAB 5":
            return
        file.seek(max(signal.byte_offset - 8, 0))
        tag = file.read(4)
    if tag != struct.pack("<I", _MATLAB_TYPES.get(signal.format, 0)):
        raise InputError(f"{signal.file.name} is not laid out as its header says; use the file that wfdb2mat wrote")


class _Checksum:
    """Adds up a signal's codes as they are read, and warns at the last one if the header states another sum."""

    def __init__(self, path: Path, signal: WfdbSignal, frames: int | None) -> None:
        self._path, self._signal = path, signal
        # A checksum of 0 is a placeholder. A skewed signal is not read from its first stored code.
        self._length = (frames or 0) * signal.per_frame if signal.checksum and not signal.skew else 0
        self._count = self._sum = 0

    def add(self, codes: NDArray[np.integer], first_frame: int) -> None:
        """Take the codes that start at this frame. Those that have been counted already are passed over."""
        start = first_frame * self._signal.per_frame
        if not start <= self._count < self._length:
            return
        new = codes[self._count - start : self._length - start]
        self._count, self._sum = self._count + len(new), self._sum + int(new.sum(dtype=np.int64))
        if self._count == self._length and (self._sum - self._signal.checksum) % (1 << 16):
            warn(
                f"{self._path}: the checksum of {self._signal.label!r} is wrong, so {self._signal.file.name} may be "
                "damaged or belong to another header; copy the record again"
            )


class _Segment:
    def __init__(self, path: Path, header: WfdbHeader, start: int, frames: int | None) -> None:
        """`start` and `frames` are the segment's place and length in a longer record. A lone one has 0 and None."""
        self._path, self._allowed = path, frames
        self._header = replace(header, signals=[signal for signal in header.signals if not signal.is_null])
        self.start = start
        self._decoded: dict[int, Samples] = {}
        labels = [signal.label for signal in header.signals]
        # Segments are matched by label, and signals that share a label by their order.
        self.listed = {(each.label, labels[:n].count(each.label)): each for n, each in enumerate(header.signals)}
        self.signals = {key: signal for key, signal in self.listed.items() if not signal.is_null}
        self._checksums = [_Checksum(path, signal, header.frames) for signal in self._header.signals]

    @functools.cached_property
    def frames(self) -> int:
        """The length in frames. The size of the files gives it where the header's count is missing or too low."""
        stated = self._allowed or self._header.frames
        firsts = {signal.file: signal for signal in reversed(self._header.signals)}
        sizes = [size for signal in firsts.values() if (size := self._frames_in(signal, stated)) is not None]
        if not sizes and not stated:
            raise InputError("its header states no length, and its compressed files do not show one; export it again")
        if stated and (self._allowed or min(sizes, default=0) < stated + (self._header.fs or _DEFAULT_FS_HZ)):
            return stated
        if stated:
            # Extra frames are padding if they last less than a second, or if they are all zero.
            if not self._codes(0, stated, min(*sizes, stated + _VALUES_AT_ONCE), min(sizes)).any():
                return stated
            warn(f"{self._path}: its header counts {stated:,} samples; the {min(sizes):,} that it holds were read")
        return min(sizes)

    def _frames_in(self, first: WfdbSignal, stated: int | None) -> int | None:
        """Return how many frames the file of this signal holds, if its size shows that."""
        if not first.file.is_file():
            raise InputError(f"its signal file {first.file.name} is missing; put all the record's files in one folder")
        _check_matlab_layout(first)
        if first.format not in _STORED_BITS:
            return None
        per_frame = sum(signal.per_frame for signal in self._header.signals if signal.file == first.file)
        frame_bytes, size = _STORED_BITS[first.format] * per_frame / 8, first.file.stat().st_size
        if size < (needed := first.byte_offset + math.ceil(frame_bytes * (stated or 0))):
            raise limits.truncated(f"{first.file.name} has {size:,} bytes of {needed:,}")
        return int((size - first.byte_offset) / frame_bytes)

    def read(self, place: int, factor: float, start: int, stop: int) -> Samples:
        signal = self._header.signals[place]
        first, end = start // signal.per_frame, -(-stop // signal.per_frame)
        if signal.format == "8":
            codes = self._whole(place)[start:stop]
        else:
            step = max(_VALUES_AT_ONCE // sum(each.per_frame for each in self._header.signals), 1)
            parts = [self._codes(place, n, min(n + step, end), self.frames) for n in range(first, end, step)]
            codes = np.concatenate(parts)[start - first * signal.per_frame : stop - first * signal.per_frame]
        # Without calibration an ECG has the format's usual gain. Other codes stay as they are, for --unit to scale.
        gain = signal.gain or (_DEFAULT_CODES_PER_MV if "ecg" in mentioned(words(signal.label)) else 1.0)
        return (codes - signal.baseline) / gain * factor

    def _whole(self, place: int) -> Samples:
        """Format 8 stores differences, so it cannot be read from the middle."""
        if place not in self._decoded:
            limits.check_fits_memory(self.frames * len(self.signals), "save it in format 16")
            self._decoded[place] = self._codes(place, 0, self.frames, self.frames)
        return self._decoded[place]

    def _codes(self, place: int, first: int, end: int, frames: int) -> Samples:
        """Return a signal's codes from frame `first` up to `end`, with NaN for an invalid one."""
        wfdb, signals = _wfdb(), self._header.signals
        # The public rdrecord would parse the header again, with the faults that wfdb_header.py names.
        stored = wfdb.io._signal._rd_segment(
            file_name=[str(signal.file.absolute()) for signal in signals],
            dir_name="",
            pn_dir=None,
            fmt=[signal.format for signal in signals],
            n_sig=len(signals),
            sig_len=frames,
            byte_offset=[signal.byte_offset for signal in signals],
            samps_per_frame=[signal.per_frame for signal in signals],
            skew=[signal.skew for signal in signals],
            init_value=[signal.first_code for signal in signals],
            sampfrom=first,
            sampto=end,
            channels=[place],
            ignore_skew=False,
        )
        self._checksums[place].add(stored[0], first)
        record = wfdb.Record(n_sig=1, e_d_signal=stored, fmt=[signals[place].format], adc_gain=[1], baseline=[0])
        return np.asarray(record.dac(expanded=True)[0], np.float64)
