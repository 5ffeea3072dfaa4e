"""The one reader: tell a file's format, pick its channels, and give them in icpsim's units."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TypedDict, Unpack

import numpy as np

from icpsim.errors import IcpsimError, InputError
from icpsim.formats import catalogue, limits
from icpsim.formats.annotations import Backlog
from icpsim.formats.channels import Pick, choose
from icpsim.formats.foreign import refuse_foreign
from icpsim.formats.guard import ORIGINS, being_read
from icpsim.formats.source import Source, Stream
from icpsim.formats.text.csv_reader import CsvSource
from icpsim.formats.values import Converter
from icpsim.recording import Event, Recording, Samples
from icpsim.support.atomic import File
from icpsim.support.notices import note
from icpsim.support.progress import progress_bar

_HEAD_BYTES = 1024
# How the system, HDF5 and zlib report a lack of memory.
_NO_MEMORY = re.compile(
    r"(cannot|can't|unable to) allocate|allocation failed|(out of|not enough|insufficient) memory|error -4 while",
    re.IGNORECASE,
)


class _OutOfMemory(IcpsimError, MemoryError):
    """Memory ran out. This is not an InputError, because nothing is wrong with the file."""


class Options(TypedDict, total=False):
    """The keywords of `read` and `read_pieces`."""

    channel: str | None
    abp: str | None
    cbfv: str | None
    flow: str | None
    ecg: str | None
    fs: float | None
    unit: str | Mapping[str, str] | None
    need: Sequence[str]
    optional: Sequence[str] | None
    annotations: bool
    progress: bool


def read(path: File, **options: Unpack[Options]) -> Recording:
    """Read a whole recording from a text table, WFDB, EDF, BDF, MATLAB, NumPy, HDF5 or netCDF file.

    Where the channel, its unit or the rate had to be guessed, one line on what was read goes to the logger "icpsim".

    Args:
        path: The file. A WFDB record goes by its name or by any of its files.
        **options: Any of the keywords below.

    Keyword Args:
        channel (str): The ICP channel's name in the file, or its number from 1.
        abp (str): The arterial pressure channel, likewise.
        cbfv (str): The flow velocity channel.
        flow (str): The cerebral blood flow channel.
        ecg (str): The ECG channel.
        fs (float): The sample rate in hertz, where the file states none or a wrong one.
        unit (str | Mapping[str, str]): The unit of ICP in the file, or units by channel, as in `{"abp": "kPa"}`.
            A scale that the file stores is kept. For a file in volts, give the size of a volt, as in "100 mmHg/V".
        need (Sequence[str]): The channels that must be there; by default ICP. The first sets the rate and the span.
        optional (Sequence[str]): Further channels to read if they are there. By default, all that are recognised.
        annotations (bool): If false, the beats and events of a WFDB, EDF+ or .npz file are not read.
        progress (bool): Show a bar on a terminal.

    Returns:
        The channels at one rate and in icpsim's units, with NaN for each lost sample.

    Raises:
        InputError: The file is missing, damaged or too large, or it leaves a channel, a unit or the rate in doubt.
        IcpsimError: The format needs a package that is not installed, or the computer ran out of memory.
        TypeError: A keyword is unknown.
    """
    cure = "read it with read_pieces, or split it"
    with _opened(path, options) as (picks, stream):
        limits.check_fits_memory(stream.samples * len(picks), cure)
        parts: dict[str, list[Samples]] = {name: [] for name in picks}
        beats = []
        events: list[Event] = []
        count = 0
        for piece in _pieces(path, picks, stream, options):
            count += len(piece)
            limits.check_fits_memory(count * len(picks), cure)
            for name, samples in piece.channels.items():
                parts[name].append(samples)
            beats.append(piece.beats)
            events += piece.events
        channels = {name: np.concatenate(parts.pop(name)) for name in picks}
        return Recording(stream.fs, channels, np.concatenate(beats), sorted(events, key=lambda event: event.start_s))


def read_pieces(path: File, **options: Unpack[Options]) -> Iterator[Recording]:
    """Read a recording of any length piece by piece, in bounded memory.

    Args:
        path: The file, as for `read`. It is opened when the first piece is taken.
        **options: The keywords of `read`.

    Returns:
        An iterator over consecutive pieces of at most 65,536 samples.

    Raises:
        InputError: As for `read`, while the pieces are taken.
    """

    def pieces() -> Iterator[Recording]:
        with _opened(path, options) as (picks, stream):
            yield from _pieces(path, picks, stream, options)

    opened_at_first_use = pieces()
    ORIGINS[opened_at_first_use] = path
    return opened_at_first_use


def read_table(path: File) -> dict[str, Samples]:
    """Read the columns of numbers in a text table as they stand, with no unit converted.

    Args:
        path: The table, in any encoding and with any delimiter that `read` takes.

    Returns:
        Each column by its name. An empty cell is NaN, and an empty row is left out.

    Raises:
        InputError: The file is missing or is no text table, or a column of numbers holds other text.
    """
    with _source(path) as source:
        if not isinstance(source, CsvSource):
            raise InputError("it is not a text table; save it as CSV")
        return source.numeric_columns()


@contextmanager
def _opened(path: File, options: Options) -> Iterator[tuple[dict[str, Pick], Stream]]:
    for key in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"unknown option {key!r}; the options are {', '.join(Options.__annotations__)}")
    named = {"icp": options.get("channel")} | {name: options.get(name) for name in ("abp", "cbfv", "flow", "ecg")}
    labels = {channel: str(label) for channel, label in named.items() if label is not None}
    unit, fs = options.get("unit"), options.get("fs")
    units = {"icp": unit} if isinstance(unit, str) else unit or {}
    need, optional = options.get("need", ("icp",)), options.get("optional")
    need, optional = [need] if isinstance(need, str) else need, [optional] if isinstance(optional, str) else optional
    with _source(path) as source:
        if fs is not None:
            limits.check_rate(fs)
        picks = choose(source.signals, need, optional, labels, units)
        stream = source.stream([pick.place for pick in picks.values()], fs and float(fs))
        limits.check_rate(stream.fs)
        limits.check_length(stream.samples, stream.fs)
        checks = source.lines_to_check(picks.values(), units) if isinstance(source, CsvSource) else []
        if checks or stream.guess or any(pick.needs_note for pick in picks.values()):
            shown = [str(pick) for n, pick in enumerate(picks.values()) if n == 0 or pick.needs_note]
            rate = f"{stream.fs:g} Hz ({stream.guess})" if stream.guess else f"{stream.fs:g} Hz"
            note("; ".join([f"{path}: read {' and '.join(shown)}, at {rate}", *checks]))
        yield picks, stream


@contextmanager
def _source(path: File) -> Iterator[Source]:
    """Open a file. Whatever goes wrong with it, then or later, becomes one line that starts with its name."""
    title = "a recording"
    try:
        with being_read(path), ExitStack() as closing:
            file, kind = _identify(Path(path))
            title = kind.title
            yield catalogue.load(kind.reader)(file, closing)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (IcpsimError, Warning):  # A user may have turned warnings into errors.
        raise
    except PermissionError as error:
        raise InputError(f"{path}: no permission to read it; close any program that holds it") from error
    except Exception as error:
        if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
            raise _OutOfMemory(
                f"{path}: this computer ran out of memory while reading it; close other programs, or split the file"
            ) from error
        # The libraries raise nearly every kind of exception on a damaged file.
        detail = " ".join(str(error).split())[:120] or type(error).__name__
        raise InputError(f"{path}: it is damaged, truncated or not {title} ({detail}); export it again") from error


def _identify(path: Path) -> tuple[Path, catalogue.Format]:
    """Return the file to open and its format. The content decides where it can, and otherwise the suffix."""
    head = b""
    if path.is_file():
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    by_content = next((kind for kind in catalogue.FORMATS if head.startswith(kind.signatures)), None)
    by_suffix = next((kind for kind in catalogue.FORMATS if path.suffix.lower() in kind.suffixes), None)
    # A recording in several files goes by its name or by any of them. A file that has a format of its own, as a .mat
    # does, is part of such a recording only if the header names it.
    owner, files = catalogue.members_of_input(path)
    has_own_format = bool(head and (by_content or by_suffix))
    if owner and (not has_own_format or any(file.is_file() and file.samefile(path) for file in files)):
        return files[0], owner
    if by_content:
        return path, by_content
    if not path.is_file():
        if str(path) == "-" or (path.exists() and not path.is_dir()):
            raise InputError("a pipe or device cannot be read; save the recording to a file first")
        problem = "it is a folder" if path.is_dir() else "no such file"
        raise InputError(f"{problem}; give the path of a recording")
    if not head:
        raise InputError("it is empty; export it again")
    refuse_foreign(path, head)
    return path, by_suffix or catalogue.TEXT


def _pieces(path: File, picks: Mapping[str, Pick], stream: Stream, options: Options) -> Iterator[Recording]:
    backlog = Backlog(stream.annotations if options.get("annotations", True) else iter(()))
    converters = {name: Converter(pick, str(path)) for name, pick in picks.items()}
    count = 0
    with progress_bar(stream.samples / stream.fs, "reading", show=options.get("progress", False)) as bar:
        for block in stream.blocks:
            for start in range(0, len(block), limits.PIECE_SAMPLES):
                rows = block[start : start + limits.PIECE_SAMPLES]
                channels = {name: convert(rows[:, n]) for n, (name, convert) in enumerate(converters.items())}
                start_s, count = count / stream.fs, count + len(rows)
                # The formats with annotations state their length, and the last piece takes all that are left.
                end_s = count / stream.fs if count < stream.samples else math.inf
                yield Recording(stream.fs, channels, *backlog.take(end_s), start_s=start_s)
                limits.check_length(count, stream.fs)
                bar.update(len(rows) / stream.fs)
    if not count:
        raise InputError("it holds no samples; export it again")
