"""Name the binary formats that icpsim does not read, and say how to export a recording from each."""

import re
import zlib
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from icpsim.errors import InputError

_GZIP = b"\x1f\x8b"
_BYTE_ORDER_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")
# Text has no such control characters. In UTF-16 it has zero bytes, but never several in a row.
_NOT_IN_TEXT = re.compile(rb"[\x01-\x08\x0e-\x19]|\0\0\0")


@dataclass(frozen=True)
class _Foreign:
    title: str
    cure: str
    suffixes: tuple[str, ...]
    signatures: tuple[bytes, ...] = ()  # How its files begin, once they are unzipped.


_FOREIGN = (
    _Foreign(
        "a BIOPAC AcqKnowledge file (.acq)",
        "export it from AcqKnowledge as text or as a MATLAB file, or convert it with bioread's acq2mat or acq2hdf5",
        (".acq",),
    ),
    _Foreign(
        "a LabChart file (.adicht)",
        "export it from LabChart as text or as a MATLAB file",
        (".adicht", ".adidat"),
    ),
    _Foreign(
        "a LabVIEW TDMS file (.tdms)",
        "export it as CSV with a time column, for instance with the Python package npTDMS, or have LabVIEW write .lvm",
        (".tdms", ".tdms_index"),
        (b"TDSm", b"TDSh"),
    ),
    _Foreign(
        "a Vital Recorder file (.vital)",
        "export the waveform as CSV at its full rate, from Vital Recorder or with the Python package vitaldb",
        (".vital",),
        (b"VITA",),
    ),
    _Foreign("a Spike2 file (.smr or .smrx)", "export it from Spike2 as a MATLAB file", (".smr", ".smrx")),
)


def refuse_foreign(path: Path, head: bytes) -> None:
    """Refuse a file of one of these formats. `head` is its first bytes. Text is let through, whatever its suffix."""
    if head.startswith(_GZIP):
        with suppress(zlib.error):
            head = zlib.decompressobj(wbits=31).decompress(head, len(head)) or head
    if head.startswith(_BYTE_ORDER_MARKS) or not _NOT_IN_TEXT.search(head):
        return
    for kind in _FOREIGN:
        if head.startswith(kind.signatures) or path.suffix.lower() in kind.suffixes:
            raise InputError(f"it is {kind.title}, which icpsim does not read; {kind.cure}")
