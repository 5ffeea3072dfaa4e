"""The header of an EDF or BDF file, as devices really write it. A field that is not needed may hold anything."""

import math
import re
from dataclasses import dataclass
from typing import IO

from icpsim.errors import InputError
from icpsim.formats import limits

_FIXED_BYTES = 256
_RECORDS, _RECORD_S, _SIGNALS = slice(236, 244), slice(244, 252), slice(252, 256)
# The fields that describe a signal, with their widths in bytes. The header has each field for all signals in turn.
SIGNAL_FIELDS = {
    "label": 16,
    "transducer": 80,
    "unit": 8,
    "physical_min": 8,
    "physical_max": 8,
    "digital_min": 8,
    "digital_max": 8,
    "filter": 80,
    "samples": 8,
    "reserved": 32,
}
_OWN_MARK = re.compile(rb" icpsim format=(\d+) samples=(\d+)")


@dataclass(frozen=True)
class EdfSignal:
    label: str
    unit: str
    physical: tuple[float, float]  # The values of the two ends of `digital`. An unreadable field is NaN.
    digital: tuple[float, float]
    samples: int  # How many of its samples each data record holds.
    place: slice  # Its bytes in a data record.

    @property
    def is_annotations(self) -> bool:
        return self.label.lower().endswith("df annotations")

    @property
    def gain(self) -> float | None:
        """The physical size of one code, or None for a signal without calibration."""
        (low, high), (low_code, high_code) = self.physical, self.digital
        gain = (high - low) / (high_code - low_code) if high_code != low_code else math.nan
        return gain if math.isfinite(gain) and gain else None


@dataclass(frozen=True)
class EdfHeader:
    signals: list[EdfSignal]
    code_bytes: int
    records: int  # The count that the header states. A recorder that was cut off leaves -1, 0 or an earlier count.
    record_s: float
    is_discontinuous: bool
    own_samples: int | None  # Only a file that icpsim wrote states its length in samples.

    @property
    def size(self) -> int:
        return _FIXED_BYTES * (len(self.signals) + 1)

    @property
    def record_bytes(self) -> int:
        return self.code_bytes * sum(signal.samples for signal in self.signals)


def read_header(file: IO[bytes]) -> EdfHeader:
    fixed = file.read(_FIXED_BYTES)
    count = _whole(fixed[_SIGNALS], "its number of signals") if len(fixed) == _FIXED_BYTES else 1
    stored = file.read(_FIXED_BYTES * count)
    if len(stored) < _FIXED_BYTES * count:
        raise limits.truncated("it ends inside its header")
    code_bytes = 3 if fixed.startswith(b"\xff") else 2
    signals: list[EdfSignal] = []
    for n in range(count):
        fields, start = {}, 0
        for name, width in SIGNAL_FIELDS.items():
            fields[name], start = stored[start + n * width : start + (n + 1) * width], start + count * width
        samples = _whole(fields["samples"], "a signal's number of samples")
        first = signals[-1].place.stop if signals else 0
        physical = _number(fields["physical_min"]), _number(fields["physical_max"])
        digital = _number(fields["digital_min"]), _number(fields["digital_max"])
        place = slice(first, first + samples * code_bytes)
        signals.append(EdfSignal(text(fields["label"]), text(fields["unit"]), physical, digital, samples, place))
    if not any(signal.samples for signal in signals):
        raise InputError("it holds no samples; export it again")
    if own := _OWN_MARK.search(fixed):
        limits.check_version(int(own[1]))
    records = _number(fixed[_RECORDS])
    return EdfHeader(
        signals,
        code_bytes,
        records=int(records) if math.isfinite(records) else -1,
        record_s=_number(fixed[_RECORD_S]),
        is_discontinuous=fixed[195:197] == b"+D",
        own_samples=int(own[2]) if own else None,
    )


def text(field: bytes) -> str:
    """Decode a field. The standard asks for ASCII and spaces, but real files have UTF-8, Latin-1 and zero bytes too."""
    field = field.lstrip(b"\0").partition(b"\0")[0]
    try:
        return field.decode().strip()
    except UnicodeError:
        return field.decode("latin-1").strip()


def _number(field: bytes) -> float:
    try:
        return float(text(field).replace(",", ".").replace(" ", ""))
    except ValueError:
        return math.nan


def _whole(field: bytes, meaning: str) -> int:
    number = _number(field)
    if not (number >= 0 and number.is_integer()):
        raise InputError(f"it is damaged or not EDF: its header has {text(field)!r} for {meaning}; export it again")
    return int(number)
