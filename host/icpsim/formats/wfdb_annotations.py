"""WFDB's annotation files, in MIT format.

The wfdb package reads and writes such a file only whole, so its 16-bit words are packed and unpacked here.
"""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from icpsim.errors import InputError
from icpsim.formats.annotations import BEATS_AT_ONCE, Annotations, beats_from, event_from
from icpsim.recording import Event

NORMAL, PREMATURE, ONSET, END = 1, 5, 39, 40
END_OF_FILE = b"\0\0"
_SKIP, _SUBTYPE, _NOTE = 59, 61, 63
_LONGEST_INTERVAL = 1023
_OWN_RATE = "## time resolution:"
# An annotation is its sample, its code, its subtype and its note.
Annotation = tuple[int, int, int, str]


def encoded(interval: int, code: int, subtype: int, note: str) -> bytes:
    """Return the bytes of an annotation that comes `interval` samples after the one before it."""
    words = b""
    while not 0 <= interval <= _LONGEST_INTERVAL:
        skip = min(interval, 2**31 - 1)
        words += _word(_SKIP, 0) + struct.pack("<hH", skip >> 16, skip & 0xFFFF)
        interval -= skip
    words += _word(code, interval)
    if subtype:
        words += _word(_SUBTYPE, subtype)
    if note:
        words += _word(_NOTE, len(note)) + note.encode() + b"\0" * (len(note) % 2)
    return words


def read_annotations(path: Path, fs: float, *, with_beats: bool) -> Iterator[Annotations]:
    """Yield the beats and events of a file, if it exists. An event is a "(" and a ")" that have the same note."""
    if not path.is_file():
        return
    beats: list[tuple[float, int, bool]] = []
    events: list[Event] = []
    begun: dict[str, list[float]] = {}
    with path.open("rb") as file:
        try:
            for sample, code, subtype, note in _decoded(file):
                if note.startswith(_OWN_RATE):
                    fs = float(note.removeprefix(_OWN_RATE))
                elif code == ONSET and note:
                    begun.setdefault(note, []).append(sample / fs)
                elif code == END and begun.get(note):
                    events.append(event_from(note, begun[note].pop(0), sample / fs))
                elif code in (NORMAL, PREMATURE) and with_beats:
                    beats.append((sample / fs, subtype, code == PREMATURE))
                if len(beats) + len(events) >= BEATS_AT_ONCE:
                    yield Annotations(beats_from(beats), events, sample / fs)
                    beats, events = [], []
        except struct.error:
            raise InputError(f"{path.name} is truncated; copy it again, or move it away to do without it") from None
    yield Annotations(beats_from(beats), events, math.inf)


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _decoded(file: IO[bytes]) -> Iterator[Annotation]:
    """Yield each annotation once the next one begins, because its subtype and note are stored after it."""
    clock = sample = code = subtype = 0
    note = ""
    while word := struct.unpack("<H", file.read(2))[0]:
        kind, value = divmod(word, _LONGEST_INTERVAL + 1)
        if kind == _SKIP:
            high, low = struct.unpack("<hH", file.read(4))
            clock += high << 16 | low
        elif kind == _SUBTYPE:
            subtype = value
        elif kind == _NOTE:
            note = file.read(value + value % 2)[:value].decode("latin-1").rstrip("\0")
        elif kind < _SKIP:
            yield sample, code, subtype, note
            clock += value
            sample, code, subtype, note = clock, kind, 0, ""
    yield sample, code, subtype, note
