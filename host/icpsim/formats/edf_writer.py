"""A recording as EDF+, a data record at a time.

The EDF libraries hold every annotation until the end and complete the header only then, so the bytes are laid out here.
"""

import heapq
import math
from fractions import Fraction
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats.annotations import event_text
from icpsim.formats.destination import write_all
from icpsim.formats.edf_header import SIGNAL_FIELDS
from icpsim.formats.limits import FORMAT_VERSION
from icpsim.formats.quantising import GAP_CODE, TOP_CODE, quantised, scales_for
from icpsim.recording import Recording

_ANNOTATION_BYTES_PER_S = 240
_LONGEST_RECORD_S = 1000
_LOOK_AHEAD_S = 10  # Annotations go into the records a little early, so that a burst at the end still has room.


class EdfWriter:
    def __init__(self, path: Path, first: Recording) -> None:
        rate = Fraction(first.fs).limit_denominator(_LONGEST_RECORD_S)
        if not math.isclose(rate, first.fs, rel_tol=1e-12):
            raise InputError(f"EDF cannot state a rate of {first.fs!r} Hz; write .hea, .csv or .npz instead")
        self._fs, self._origin_s = first.fs, first.start_s
        self._record_samples, self._record_s = rate.numerator, rate.denominator
        self._annotation_bytes = _ANNOTATION_BYTES_PER_S * self._record_s
        self._scales = scales_for(first)
        self._waiting: NDArray[np.int16] = np.empty((0, len(self._scales)), "<i2")
        self._annotations: list[tuple[float, bytes]] = []
        self._gap: tuple[int, int] | None = None
        self._samples = self._records = 0
        self._header_bytes = len(self._header())
        self._file = path.open("wb", buffering=0)
        self._write_records(0)

    @property
    def is_readable(self) -> bool:
        return self._records > 0

    def add(self, piece: Recording) -> None:
        codes = quantised(piece, self._scales)
        for onset_s, pattern, premature in piece.beats[["onset_s", "pattern", "premature"]].tolist():
            text = f"beat pattern={pattern} premature" if premature else f"beat pattern={pattern}"
            self._annotate(onset_s - self._origin_s, None, text)
        for event in piece.events:
            self._annotate(event.start_s - self._origin_s, event.end_s - event.start_s, event_text(event))
        self._note_gaps(np.flatnonzero((codes == GAP_CODE).any(axis=1)) + self._samples)
        self._samples += len(codes)
        self._waiting = np.concatenate([self._waiting, codes])
        # The last record is held back, so that it can take the annotations that are still to come.
        self._write_records(max(len(self._waiting) - 1, 0) // self._record_samples)

    def close(self, final: Path | None) -> None:
        if self._file.closed:
            return
        with self._file:
            self._end_gap()
            last = self._waiting[-1:] if len(self._waiting) else np.full((1, len(self._scales)), GAP_CODE, "<i2")
            self._annotate(self._samples / self._fs, None, "Recording ends")
            while self._samples and (len(self._waiting) or self._annotations):
                padding = np.repeat(last, self._record_samples - len(self._waiting), axis=0)
                self._waiting = np.concatenate([self._waiting, padding])
                self._write_records(1)

    def _annotate(self, onset_s: float, duration_s: float | None, text: str) -> None:
        duration = "" if duration_s is None else f"\x15{_seconds(duration_s)}"
        sign = "+" if onset_s >= 0 else ""
        line = f"{sign}{_seconds(onset_s)}{duration}\x14{text}\x14\0"
        heapq.heappush(self._annotations, (onset_s, line.encode()))

    def _note_gaps(self, missing: NDArray[np.intp]) -> None:
        """Gaps less than a second apart share an annotation, which bounds their number."""
        for group in np.split(missing, np.flatnonzero(np.diff(missing) > self._fs) + 1) if len(missing) else ():
            if self._gap and group[0] - self._gap[1] > self._fs:
                self._end_gap()
            self._gap = (self._gap[0] if self._gap else int(group[0]), int(group[-1]))

    def _end_gap(self) -> None:
        if self._gap:
            first, last = self._gap
            self._annotate(first / self._fs, (last + 1 - first) / self._fs, "gap")
            self._gap = None

    def _write_records(self, count: int) -> None:
        codes, self._waiting = np.split(self._waiting, [count * self._record_samples])
        record_bytes = 2 * self._record_samples * len(self._scales) + self._annotation_bytes
        try:
            self._file.seek(self._header_bytes + self._records * record_bytes)
            for record in codes.reshape(count, self._record_samples, len(self._scales)):
                write_all(self._file, record.T.tobytes() + self._next_annotations())
                self._records += 1
            self._write_header()
        except OSError:
            # On a full disk the file ends at its last whole record. Rewriting the header takes no more room.
            with self._file:
                self._file.truncate(self._header_bytes + self._records * record_bytes)
                self._write_header()
            raise

    def _write_header(self) -> None:
        self._file.seek(0)
        write_all(self._file, self._header())

    def _next_annotations(self) -> bytes:
        start_s = self._records * self._record_s
        text = b"+%d\x14\x14\0" % start_s
        while self._annotations:
            onset_s, line = self._annotations[0]
            is_due = onset_s < start_s + self._record_s + _LOOK_AHEAD_S or start_s * self._fs >= self._samples
            if not is_due or len(text) + len(line) > self._annotation_bytes:
                break
            text += heapq.heappop(self._annotations)[1]
        return text.ljust(self._annotation_bytes, b"\0")

    def _header(self) -> bytes:
        samples = min(self._samples, self._records * self._record_samples)
        signals: list[tuple[object, ...]] = []
        for scale in self._scales:
            ranges = (f"{scale.value(GAP_CODE):.8g}", f"{scale.value(TOP_CODE):.8g}", GAP_CODE, TOP_CODE)
            signals.append((scale.label, "", scale.unit, *ranges, "", self._record_samples, ""))
        signals.append(("EDF Annotations", "", "", -1, 1, GAP_CODE, TOP_CODE, "", self._annotation_bytes // 2, ""))
        fields: list[tuple[object, int]] = [
            (0, 8),
            ("X X X X", 80),
            (f"Startdate X X X icpsim format={FORMAT_VERSION} samples={samples}", 80),
            ("01.01.85", 8),  # What EDF+ prescribes for an unknown date.
            ("00.00.00", 8),
            (256 * (len(signals) + 1), 8),
            ("EDF+C", 44),
            (self._records, 8),
            (self._record_s, 8),
            (len(signals), 4),
        ]
        for place, width in enumerate(SIGNAL_FIELDS.values()):
            fields += [(signal[place], width) for signal in signals]
        return "".join(str(value).ljust(width) for value, width in fields).encode("ascii")


def _seconds(value: float) -> str:
    return f"{value + 0.0:.6f}".rstrip("0").rstrip(".")
