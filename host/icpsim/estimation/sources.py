"""Turn what `estimate` was given (a file, a recording or a summary) into waveforms."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from icpsim.errors import InputError
from icpsim.estimation.pressure import check_size
from icpsim.estimation.shape import beat_shape
from icpsim.estimation.summary import MinuteSummary, read_summary, summarize
from icpsim.formats import read
from icpsim.formats.reading import Options
from icpsim.formats.units import OWN_UNITS
from icpsim.recording import Recording
from icpsim.support.atomic import File

# Velocity comes first: beside it, a channel called "flow" is more likely a ventilator's.
FLOWS = ("cbfv", "flow")
_LARGEST_TABLE_BYTES = 5_000_000


def load(
    source: File | Recording | MinuteSummary, reading: Options, *, with_flow: bool
) -> tuple[Recording | MinuteSummary, list[str]]:
    """Read and check the input. Return it with any notes for the user."""
    if isinstance(source, Recording | MinuteSummary):
        _refuse(reading, "is for reading a file")
        return _checked(source) if isinstance(source, Recording) else source, []
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"cannot estimate from a {type(source).__name__}: give a path, a Recording or a MinuteSummary")
    flows = ([name for name in FLOWS if name in reading] or FLOWS) if with_flow else ()
    usual: Options = {"need": ("abp",), "optional": ("icp", *flows)}
    try:
        return _checked(read(source, **(usual | reading))), []
    except InputError:
        if (summary := _as_summary(Path(source), reading)) is not None:
            return summary, []
        if not flows:
            raise
    # The flow's unit cancels out of ICP, so one that the reader does not know must not stop the work.
    stated = reading.get("unit") or {}
    units = {name: OWN_UNITS[name] for name in flows} | ({"icp": stated} if isinstance(stated, str) else dict(stated))
    recording = read(source, **(usual | reading | {"unit": units}))
    return _checked(recording), [
        "The flow's unit is unknown: compliance and resistance are on its scale, not as named."
    ]


def _refuse(reading: Options, reason: str, *allowed: str) -> None:
    for name, value in reading.items():
        if value is not None and name not in ("progress", *allowed):
            raise InputError(f"--{name} {reason}: leave it out")


def _checked(recording: Recording) -> Recording:
    check_size(recording.duration_s if recording.fs else 0, recording.fs)
    channels = {name: np.asarray(samples, dtype=float) for name, samples in recording.channels.items()}
    if any(samples.shape != (len(recording),) for samples in channels.values()):
        raise InputError("the recording's channels differ in shape: give each as one row, all of one length")
    return replace(recording, channels=channels)


def _as_summary(path: Path, reading: Options) -> MinuteSummary | None:
    """The file as a summary table, or None if it is not one."""
    if not path.is_file() or path.stat().st_size > _LARGEST_TABLE_BYTES:
        return None
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return None
    summary = read_summary(path, reading.get("channel"))
    if summary is not None:
        _refuse(reading, f"is for waveforms, and {path} is a summary table, whose header names its units", "channel")
    return summary


def waveforms(source: Recording | MinuteSummary, *, summary: bool, shape: File | Recording | None) -> Recording:
    if isinstance(source, Recording) and not summary:
        if shape is not None:
            raise InputError("--shape is for summary input: give a summary table, or add --summary")
        return source
    start_s = source.start_s if isinstance(source, Recording) else 0.0
    minutes = summarize(source) if isinstance(source, Recording) else source
    if shape is not None:
        example = shape if isinstance(shape, Recording) else read(shape, need=("abp",), optional=(), annotations=False)
        minutes = replace(minutes, shape=beat_shape(_checked(example)))
    return replace(minutes.waveform(), start_s=start_s)
