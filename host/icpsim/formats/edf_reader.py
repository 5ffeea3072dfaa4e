"""EDF, EDF+ and BDF, a run of data records at a time.

The EDF libraries refuse the headers of many devices, and do not tell where a record lies. So the bytes are read here.
"""

import functools
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats import limits
from icpsim.formats.annotations import Annotations, beats_from, event_from, retimed
from icpsim.formats.edf_header import EdfSignal, read_header, text
from icpsim.formats.quantising import GAP_CODE, TOP_CODE, is_own_scale
from icpsim.formats.source import Signal, Stream
from icpsim.formats.tracks import Run, Track, aligned
from icpsim.recording import Event, Samples
from icpsim.support.notices import warn

_BYTES_AT_ONCE = 1 << 22
_FINEST_STAMP_S = 1e-3
_LAST_RECORDS = 64  # The annotation "Recording ends" is looked for in this many records at the end.
_SECONDS = rb"\d+[.,]?\d*"
_STAMP = re.compile(rb"[+-]%s(?=[\x14\x15])" % _SECONDS)
# This matches an annotation's onset, duration and texts. A record's own time stamp has no text, so it does not match.
_ANNOTATION = re.compile(rb"([+-]%s)(?:\x15(%s))?\x14+([^\0\x14][^\0]*)" % (_SECONDS, _SECONDS))
_BEAT = re.compile(rb"beat pattern=(\d)( premature)?\x14")
_GAP, _END = b"gap\x14", b"Recording ends\x14"


class EdfSource:
    def __init__(self, path: Path, closing: ExitStack) -> None:
        self._path = path
        self._file = closing.enter_context(path.open("rb"))
        self._header = header = read_header(self._file)
        self._waves = [signal for signal in header.signals if not signal.is_annotations]
        self._notes = [signal.place for signal in header.signals if signal.is_annotations]
        self._records_at_once = max(_BYTES_AT_ONCE // header.record_bytes, 1)
        self._records = self._count_records()
        # Anonymising removes icpsim's mark from the header, but leaves its scales.
        self._is_own = header.own_samples is not None or any(
            wave.digital == (GAP_CODE, TOP_CODE) and is_own_scale(wave.label, *wave.physical) for wave in self._waves
        )
        self.signals = [
            Signal(wave.label, wave.unit, floor=wave.physical[0])
            if wave.gain
            else Signal(wave.label, wave.unit, fault="has no calibration")
            for wave in self._waves
        ]

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        if not self._header.record_s > 0 and fs is None:
            raise InputError("its data records have no duration, so it has no sample rate; give the rate with --fs HZ")
        waves = [self._waves[pick] for pick in picks]
        if not all(wave.samples for wave in waves):
            raise InputError("it holds no samples of a chosen channel; export it again")
        record_s = self._header.record_s if self._header.record_s > 0 else waves[0].samples / (fs or 1)
        stretches = self._stretches(record_s)
        tracks = [self._track(wave, stretches, record_s) for wave in waves]
        stream = aligned(tracks, fs)
        return replace(stream, annotations=self._annotations(tracks[0].runs[0].fs / stream.fs))

    def _count_records(self) -> int:
        """Count the data records from the file's size, which is more reliable than the count in its header."""
        stated = self._header.records
        present, cut_bytes = divmod(self._path.stat().st_size - self._header.size, self._header.record_bytes)
        if cut_bytes and stated > present + 1:
            raise limits.truncated(f"it has {present:,} of its {stated:,} data records")
        while present > max(stated, 0) and stated > 0 and not self._load(present - 1, 1).any():
            present -= 1  # Room that a recorder set aside and never used.
        if not present:
            raise InputError("it holds no samples; export it again")
        if cut_bytes and stated != present:
            warn(f"{self._path}: its last data record is cut short, so it was read up to there")
        elif 0 < stated != present:
            warn(f"{self._path}: its header counts {stated:,} data records; the {present:,} that it holds were read")
        return present

    def _load(self, first: int, count: int) -> NDArray[np.uint8]:
        """Return the bytes of up to `count` data records, a row for each."""
        size = self._header.record_bytes
        self._file.seek(self._header.size + first * size)
        stored = self._file.read(count * size)
        return np.frombuffer(stored, np.uint8, len(stored) // size * size).reshape(-1, size)

    def _annotation_bytes(self, first: int, count: int) -> bytes:
        records = self._load(first, min(count, self._records - first))
        return b"\0".join(records[:, place].tobytes() for place in self._notes)

    def _stamps_s(self, first: int, count: int) -> Samples:
        """Return each record's own time, or NaN where it states none."""
        rows = self._load(first, min(count, self._records - first))[:, self._notes[0]]
        matches = (_STAMP.match(row.tobytes()) for row in rows)
        return np.array([_seconds(match[0]) if match else math.nan for match in matches])

    def _stretches(self, record_s: float) -> list[tuple[float, int, int]]:
        """List each unbroken stretch as its start time, first record and count of records. Stamps overrule "EDF+C"."""
        whole = [(0.0, 0, self._records)]
        if not self._notes:
            return whole
        span_s = self._stamps_s(self._records - 1, 1)[0] - self._stamps_s(0, 1)[0]
        # Some writers give every record of a continuous file the same stamp, or none.
        is_regular = not abs(span_s) > 0 or abs(span_s - (self._records - 1) * record_s) <= _FINEST_STAMP_S
        if is_regular and not self._header.is_discontinuous:
            return whole
        firsts = range(0, self._records, self._records_at_once)
        stamps_s = np.concatenate([self._stamps_s(first, self._records_at_once) for first in firsts])
        stamped = np.flatnonzero(np.isfinite(stamps_s))
        if not len(stamped):
            return whole
        lates_s = np.diff(stamps_s[stamped]) - np.diff(stamped) * record_s
        # Only jitter makes a record come a little early, so early records show how late one can be without a gap.
        jitter_s = -lates_s[lates_s > -0.1 * record_s].min(initial=0)
        breaks = stamped[1:][np.abs(lates_s) > max(2 * jitter_s, _FINEST_STAMP_S)].tolist()
        starts_s = [stamps_s[stamped[0]] - stamped[0] * record_s, *stamps_s[breaks]]
        bounds = zip(starts_s, [0, *breaks], [*breaks, self._records], strict=True)
        return [(float(start_s), first, end - first) for start_s, first, end in bounds]

    @functools.cached_property
    def _gaps_s(self) -> Samples:
        """The start and the end of each annotation "gap", in order."""
        firsts = range(0, self._records if self._notes else 0, self._records_at_once)
        events = (event for first in firsts for event in self._annotations_from(first).events)
        return np.reshape(sorted((event.start_s, event.end_s) for event in events if event.name == "gap"), (-1, 2))

    def _is_in_gap(self, first: int, count: int, samples: int) -> NDArray[np.bool_]:
        """Return, for each sample in these records, whether an annotation calls it lost."""
        times_s = self._stamps_s(first, count)[:, None] + (np.arange(samples) + 0.5) * self._header.record_s / samples
        begun = np.searchsorted(self._gaps_s[:, 0], times_s.ravel())
        return np.asarray(times_s.ravel() < np.append(-np.inf, self._gaps_s[:, 1])[begun])

    def _annotations(self, scale: float) -> Iterator[Annotations]:
        if self._notes:
            firsts = range(0, self._records, self._records_at_once)
            yield from retimed(map(self._annotations_from, firsts), self._origin_s, scale)

    @property
    def _origin_s(self) -> float:
        return float(np.nan_to_num(self._stamps_s(0, 1)[0]))

    def _annotations_from(self, first: int) -> Annotations:
        """Read the annotations of one batch of records. Any with a duration is an event, except icpsim's own "gap"."""
        beats: list[tuple[float, int, bool]] = []
        events: list[Event] = []
        for onset, duration, texts in _ANNOTATION.findall(self._annotation_bytes(first, self._records_at_once)):
            start_s = _seconds(onset)
            if duration and not (self._is_own and texts == _GAP):
                names = filter(None, map(text, texts.split(b"\x14")))
                events += [event_from(name, start_s, round(start_s + _seconds(duration), 9)) for name in names]
            elif beat := _BEAT.fullmatch(texts):
                beats.append((start_s, int(beat[1]), bool(beat[2])))
        last = min(first + self._records_at_once, self._records) - 1
        return Annotations(beats_from(beats), events, float(np.nan_to_num(self._stamps_s(last, 1)[0])))

    def _own_samples(self, fs: float) -> int:
        """Return how many samples come before the padding of icpsim's last record, or 0 if that is not known."""
        if self._header.own_samples is not None:
            return self._header.own_samples
        if not self._is_own or not self._notes:
            return 0
        stored = self._annotation_bytes(max(self._records - _LAST_RECORDS, 0), _LAST_RECORDS)
        ends_s = [_seconds(onset) for onset, _, texts in _ANNOTATION.findall(stored) if texts == _END]
        return round((ends_s[0] - self._origin_s) * fs) if ends_s else 0

    def _track(self, wave: EdfSignal, stretches: list[tuple[float, int, int]], record_s: float) -> Track:
        size = wave.samples
        fs = size / record_s
        fs = float(round(fs)) if abs(fs - round(fs)) < 1e-9 else fs
        runs = [Run(start_s, fs, first * size, count * size) for start_s, first, count in stretches]
        if len(runs) == 1 and 0 < (samples := self._own_samples(fs)) < runs[0].count:
            runs = [replace(runs[0], count=samples)]

        def read(start: int, stop: int) -> Samples:
            first, end = start // size, -(-stop // size)
            step = self._records_at_once
            parts = [self._values(wave, record, min(step, end - record)) for record in range(first, end, step)]
            return np.concatenate(parts)[start - first * size : stop - first * size]

        return Track(runs, read)

    def _values(self, wave: EdfSignal, first: int, count: int) -> Samples:
        stored = np.ascontiguousarray(self._load(first, count)[:, wave.place]).reshape(-1, self._header.code_bytes)
        codes = stored[:, -2:].copy().view("<i2").ravel().astype(np.float64)
        if self._header.code_bytes == 3:
            codes = codes * 256 + stored[:, 0]
        if wave.gain is None:
            return codes
        values = wave.physical[0] + (codes - wave.digital[0]) * wave.gain
        # icpsim stores the digital minimum for a lost sample. In another file it may be the lowest true value.
        if (is_lowest := codes == wave.digital[0]).any() and (self._is_own or len(self._gaps_s)):
            values[is_lowest & (self._is_own or self._is_in_gap(first, count, wave.samples))] = np.nan
        # No measurement lies outside the digital range, so the ends of 16 bits are then codes for a lost sample.
        for code in (GAP_CODE, TOP_CODE):
            if not min(wave.digital) <= code <= max(wave.digital):
                values[codes == code] = np.nan
        return values


def _seconds(stored: bytes) -> float:
    return float(stored.replace(b",", b"."))
