"""Play a real recording out of a board's DAC."""

import itertools
import math
import os
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpref.parameters import BOARD_FS, MAX_FS, MAX_MMHG, MIN_MMHG
from icpsim.board import Board, connection_of
from icpsim.board.attach import taken_over
from icpsim.board.link.feed import feed
from icpsim.board.link.follower import Follower
from icpsim.board.link.recorder import Recorder
from icpsim.errors import InputError
from icpsim.formats import read_pieces, write
from icpsim.formats.guard import check_outputs
from icpsim.recording import Recording, Samples
from icpsim.scenario import run_length_s
from icpsim.signals.truth import MMHG_PER_COUNT
from icpsim.support.atomic import File
from icpsim.support.progress import progress_bar

DROP_MMHG = 0.0
_CHANNELS = ("icp", "abp")


@dataclass
class ReplayResult:
    """What `replay` played.

    Attributes:
        duration_s: The seconds played.
        gap_s: The seconds in which ICP had a gap.
        clipped_s: The seconds in which a channel lay beyond what the board can give.
    """

    duration_s: float = 0.0
    gap_s: float = 0.0
    clipped_s: float = 0.0


def replay(
    source: File | Recording | Iterable[Recording],
    *,
    port: str | Board = "auto",
    duration: float | str | None = None,
    out: File | None = None,
    progress: bool = False,
    **reading: Any,
) -> ReplayResult:
    """Play ICP, and arterial pressure if there is any, in real time. A gap plays as a drop to 0 mmHg.

    Args:
        source: A file, a recording, or consecutive pieces of one.
        port: The board's port, or an open Board.
        duration: Stop after this long: seconds, or text such as "5m". By default, play to the end.
        out: A file for what the board played.
        progress: Show progress on standard error.
        **reading: The options of `read`.

    Returns:
        How much was played, and how much of that was a gap or clipped.

    Raises:
        InputError: The source cannot be read or has no samples, or `out` would overwrite it.
        BoardError: No board answers, or it stops with a fault.
    """
    limit_s = None if duration is None else run_length_s(duration)
    check_outputs({"--out": out}, source)
    if isinstance(source, str | os.PathLike):
        reading.setdefault("optional", ("abp",))
        reading.setdefault("annotations", False)
        source = read_pieces(source, **reading)
    pieces = iter([source] if isinstance(source, Recording) else source)
    first = next((piece for piece in pieces if len(piece.icp)), None)
    if first is None:
        raise InputError("the recording has no samples to play")
    fs = board_rate(first.fs)
    result = ReplayResult()
    blocks = _as_counts(interpolated(itertools.chain([first], pieces), fs), fs, limit_s, result)
    with taken_over(port, announce=progress) as board, progress_bar(limit_s, "replay", show=progress) as bar:

        def played() -> Iterator[Recording]:
            connection = connection_of(board)
            fields = "NONE" if out is None else "ICP,ABP"
            follower = Follower.start(connection, "REPL", "REAL", fields, first=f"SAMP:RATE {fs}")
            recorder = Recorder(follower, "replay")
            for _ in feed(connection, follower, blocks):
                if packets := list(follower.arrived()):
                    yield recorder.piece(packets)
                bar.update(follower.clock / fs - bar.n)
            yield from recorder.pieces()

        if out is None:
            deque(played(), maxlen=0)
        else:
            write(out, played())
    return result


def board_rate(fs: float) -> int:
    """Choose the board's rate for a recording.

    It is the first multiple of `fs` that reaches the board's usual rate, so that every sample is kept. If that is not a
    whole number, it is the usual rate.
    """
    multiple = fs * math.ceil(BOARD_FS / fs - 1e-6)
    if multiple > MAX_FS:
        return MAX_FS
    return round(multiple) if math.isclose(multiple, round(multiple), rel_tol=1e-9) else BOARD_FS


def interpolated(pieces: Iterable[Recording], fs: int) -> Iterator[list[Samples]]:
    """Resample to the rate `fs` by linear interpolation, in blocks of about a second. A gap stays a gap."""
    made = taken = 0
    carried: dict[str, Samples] = {}
    for piece in pieces:
        names = [name for name in _CHANNELS if name in piece.channels]
        stretch = {name: np.concatenate([carried.get(name, ()), piece.channels[name]]) for name in names}
        carried = {name: samples[-1:] for name, samples in stretch.items()}
        taken += len(piece)
        end = math.floor((taken - 1) * fs / piece.fs + 1e-6) + 1
        for start in range(made, end, fs):
            places = np.arange(start, min(start + fs, end)) * (piece.fs / fs) - (taken - len(stretch["icp"]))
            yield [_between(samples, places) for samples in stretch.values()]
        made = max(made, end)


def _between(samples: Samples, places: Samples) -> Samples:
    # A place that falls exactly on a sample must not use the next sample, which may be a gap.
    places = np.clip(places.round(6), 0, len(samples) - 1)
    before, after = samples[places.astype(np.intp)], samples[np.ceil(places).astype(np.intp)]
    with np.errstate(invalid="ignore"):
        return before + (after - before) * (places % 1)


def _as_counts(
    blocks: Iterable[list[Samples]], fs: int, limit_s: float | None, result: ReplayResult
) -> Iterator[list[NDArray[np.int32]]]:
    """Yield the blocks in the board's units until `limit_s`, and add the time played, lost and clipped to `result`."""
    played = 0
    total = math.inf if limit_s is None else max(1, round(limit_s * fs))
    for block in blocks:
        mmhg = np.array(block)[:, : int(min(len(block[0]), total - played))]
        gaps = ~np.isfinite(mmhg)
        mmhg[gaps] = DROP_MMHG
        held = mmhg.clip(MIN_MMHG, MAX_MMHG)
        played += mmhg.shape[1]
        result.duration_s = played / fs
        result.gap_s += int(gaps[0].sum()) / fs
        result.clipped_s += int((held != mmhg).any(axis=0).sum()) / fs
        yield list(np.rint(held / MMHG_PER_COUNT).astype("<i4"))
        if played >= total:
            return
