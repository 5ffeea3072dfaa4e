"""A WFDB record's header as people and devices really write it, and the files that it names.

The wfdb package refuses a header for a date that it does not need, and reads a decimal comma as the end of a number.
"""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

from icpsim.errors import InputError

_MOST_HEADER_BYTES = 1 << 24
# The format allows 255 characters in a line. The rest of a much longer one is left out, to keep the patterns quick.
_MOST_LINE_CHARS = 1024
_NUMBER = r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][-+]?\d+)?"
# After the length may come a time and a date, which are not needed.
_RECORD = re.compile(
    rf".+?(?:/(?P<segments>\d+))?\s+(?P<signals>\d+)"
    rf"(?:\s+(?P<fs>{_NUMBER})(?:\s*[Hh][Zz])?(?:/\S*)?(?:\s+(?P<frames>{_NUMBER}))?)?(?:\s.*)?"
)
_SIGNAL = re.compile(
    r"(?P<file>.+?\.[A-Za-z]\w*|\S+)\s+(?P<format>\d+)(?:x(?P<per_frame>\d+))?(?::(?P<skew>\d+))?(?:\+(?P<offset>\d+))?"
    rf"(?:\s+(?P<gain>{_NUMBER})(?:\((?P<baseline>{_NUMBER})\))?(?:/(?P<unit>\S*(?: (?:Hg|H2O)\b)?))?(?!\S)"
    rf"(?P<numbers>(?:\s+{_NUMBER}(?!\S)){{0,5}}))?(?:\s+(?P<label>.*))?"
)
_SEGMENT = re.compile(r"(?P<name>.+?)\s+(?P<frames>\d+)")


@dataclass(frozen=True)
class WfdbSignal:
    label: str
    unit: str
    file: Path
    format: str
    per_frame: int
    skew: int
    byte_offset: int
    gain: float  # How many codes make one unit. It is 0 for a signal without calibration.
    baseline: float
    first_code: int
    checksum: int  # The sum of all its codes in 16 bits. Many writers leave it at 0.

    @property
    def is_null(self) -> bool:
        """Whether the header only lists the signal, and no file holds its samples."""
        return self.format == "0" or self.file.name == "~"


@dataclass(frozen=True)
class WfdbHeader:
    fs: float | None
    frames: int | None  # None where the length is not stated.
    signals: list[WfdbSignal]
    segments: list[tuple[Path | None, int]]  # Each segment's header, or None for a gap, and its length in frames.
    comments: list[str]


def read_header(path: Path) -> WfdbHeader:
    lines, comments = _lines(path)
    record = _parsed(_RECORD, lines[0] if lines else "", path)
    fs, frames = _number(record["fs"]) or None, max(int(_number(record["frames"])), 0) or None
    count = int(record["segments"] or record["signals"])
    if len(lines) <= count:
        raise InputError(f"{path.name} is truncated: it has {len(lines) - 1} of {count} lines; copy it again")
    if record["segments"]:
        found = [_parsed(_SEGMENT, line, path) for line in lines[1 : count + 1]]
        segments = [
            (None if each["name"] == "~" else _beside(path, f"{each['name']}.hea"), int(each["frames"]))
            for each in found
        ]
        return WfdbHeader(fs, frames, [], segments, comments)
    return WfdbHeader(fs, frames, [_signal(line, path) for line in lines[1 : count + 1]], [], comments)


def record_files(path: Path) -> list[Path]:
    """List the header, signal and annotation files of the record that has this name or this file."""
    suffix = path.suffix.lower()
    if not os.path.isfile(path):
        headers = [Path(f"{path}.hea")]
    elif suffix == ".hea":
        headers = [path]
    else:
        headers = [_beside(path, f"{path.stem}.hea")] if suffix in (".dat", ".mat", ".atr") else []
    files: dict[Path, None] = {}
    while headers:
        header = headers.pop()
        if header not in files and os.path.isfile(header):
            files |= dict.fromkeys([header, header.with_suffix(".atr")])
            # Even a header that cannot be read whole names files that must not be overwritten.
            with suppress(OSError):
                for line in _lines(header)[0][1:]:
                    segment, signal = _SEGMENT.fullmatch(line), _SIGNAL.fullmatch(line)
                    if segment and os.path.isfile(named := _beside(header, f"{segment['name']}.hea")):
                        headers.append(named)
                    else:
                        files[_beside(header, signal["file"] if signal else line.split()[0])] = None
    return list(files)


def _lines(path: Path) -> tuple[list[str], list[str]]:
    """Return a header's lines of fields, and its comments."""
    with path.open("rb") as file:
        stored = file.read(_MOST_HEADER_BYTES)
    try:
        text = stored.decode("utf-16" if stored.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except UnicodeError:
        text = stored.decode("latin-1")
    text = text.replace("\0", "").replace("\x1a", "")
    lines = [line.strip()[:_MOST_LINE_CHARS] for line in text.splitlines() if line.strip()]
    return [line for line in lines if line[0] != "#"], [line.lstrip("# ") for line in lines if line[0] == "#"]


def _parsed(pattern: re.Pattern[str], line: str, path: Path) -> re.Match[str]:
    if not (match := pattern.fullmatch(line)):
        raise InputError(f"{path.name} has {line[:60]!r}, which is no line of a WFDB header; correct that line")
    return match


def _number(text: str | None) -> float:
    return float((text or "0").replace(",", "."))


def _signal(line: str, path: Path) -> WfdbSignal:
    found = _parsed(_SIGNAL, line, path)
    _resolution, zero, first_code, checksum, *_ = [*map(_number, (found["numbers"] or "").split()), 0, 0, 0, 0]
    return WfdbSignal(
        label=found["label"] or "",
        unit=found["unit"] or "mV",  # The format's default.
        file=_beside(path, found["file"]),
        format=found["format"],
        per_frame=int(found["per_frame"] or 1) or 1,
        skew=int(found["skew"] or 0),
        byte_offset=int(found["offset"] or 0),
        gain=_number(found["gain"]),
        baseline=_number(found["baseline"]) if found["baseline"] else zero,
        first_code=int(first_code),
        checksum=int(checksum),
    )


def _beside(header: Path, name: str) -> Path:
    """Find a file that a header names, perhaps with an old folder, in another letter case, or in Latin-1."""
    written = PureWindowsPath(name)
    places = [header.parent / written.as_posix(), header.parent / written.name]
    with suppress(OSError):
        if not name.startswith("~") and not any(map(os.path.isfile, places)):
            places += [each for each in header.parent.iterdir() if written.name.lower() in _spellings(each.name)]
    return next(filter(os.path.isfile, places), places[1])


def _spellings(name: str) -> tuple[str, str]:
    """Return a file's name in lower case: as the system decodes it, and as a header in Latin-1 would have it."""
    return name.lower(), os.fsencode(name).decode("latin-1").lower()
