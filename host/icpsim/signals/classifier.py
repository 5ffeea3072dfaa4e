"""The core's classifier on this computer: its 100 Hz input from a recording of any rate, and its results."""

from collections.abc import Callable, Generator, Iterable, Iterator
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

import icpcore
from icpref.classifier import FS, MAX_STEPS, RESULT_DTYPE, STEPS_PER_MMHG, WINDOW, to_steps
from icpref.resampler import Resampler
from icpsim.errors import InputError
from icpsim.formats.limits import PULSE_FS_HZ, check_rate
from icpsim.recording import Recording, Samples
from icpsim.signals.bursts import Bursts, with_gaps
from icpsim.signals.interpolation import interpolated
from icpsim.support.notices import warn

Columns = dict[str, NDArray[Any]]
# An engine takes batches of the core's windows, and gives a row of RESULT_DTYPE for each, in batches of any size.
Engine = Callable[[Iterator[NDArray[np.int16]]], Iterable[NDArray[Any]]]

WINDOW_S = WINDOW / FS
MISSING = -32768
ATMOSPHERE_MMHG = 760
ABSURD_MMHG = 1e4  # Such values are codes for a missing sample.
_COUNTS_PER_BPM = 64
# A block of this size stays in the processor's cache while it is worked on.
_BLOCK_SAMPLES = 64 * WINDOW


class Windows(NamedTuple):
    """A batch of windows: the start time of each, and a row of its 512 samples at 100 Hz. NaN is a missing one."""

    start_s: Samples
    icp_mmhg: Samples


def icp_blocks(pieces: Iterable[Recording]) -> tuple[Iterator[Samples], float]:
    """The ICP of consecutive pieces as short blocks, and its rate. A piece that starts late leaves a gap."""
    pieces = iter(pieces)
    first = next(pieces, None)
    if first is None:
        raise InputError("there is nothing to classify or measure: give at least one piece of a recording")
    check_rate(first.fs, PULSE_FS_HZ, "show the shape of a pulse")
    return _blocks(chain([first], pieces), first.fs), first.fs


def windows_of(pieces: Iterable[Recording], *, bursts: bool = False, advise: bool = False) -> Iterator[Windows]:
    """Cut a recording into whole windows, and leave out an unfinished last one. No batch is empty.

    Args:
        pieces: The consecutive pieces of the recording.
        bursts: Treat each burst as a recording of its own, so that a window starts where it starts.
        advise: Warn if `bursts` is missing for a recording in bursts, or if bursts are too short for a window.
    """
    blocks, fs = icp_blocks(pieces)
    found = Bursts(fs)
    stretches = found.split(blocks) if bursts else [(0.0, found.counted(blocks) if advise else blocks)]
    longest = too_short = 0
    for start_s, stretch in stretches:
        count = yield from _cut(_at_100_hz(stretch, fs), start_s)
        longest, too_short = max(longest, count), too_short + (count < WINDOW)
    if longest < WINDOW:
        what = "the longest burst" if bursts else "the recording"
        raise InputError(f"{what} lasts {longest / FS:g} s: give at least one window, {WINDOW_S:g} s")
    if advise and too_short:
        warn(f"{too_short:,} of {found.count:,} bursts are shorter than a window, {WINDOW_S:g} s, and have no row")
    if advise and not bursts and found.are_the_rule:
        warn(f"the recording comes in {found}: give --bursts, or bursts=True, to start a window where each one starts")


def whole_windows(pieces: Iterable[Recording]) -> Iterator[Samples]:
    """Yield the ICP at 100 Hz, in mmHg, as blocks of whole windows."""
    return (windows.icp_mmhg.ravel() for windows in windows_of(pieces))


def to_core(icp_mmhg: Samples) -> NDArray[np.int16]:
    """Convert whole windows from mmHg to the core's 16-bit samples, in the same shape.

    The core's samples end at 512 mmHg, so a window of absolute pressure is first lowered by an atmosphere.
    A sample that still does not fit becomes MISSING, as NaN does.
    """
    return _lowered(icp_mmhg.reshape(-1, WINDOW))[0].reshape(icp_mmhg.shape)


def decode_results(words: ArrayLike) -> NDArray[Any]:
    """Turn the core's raw results into mmHg and beats a minute.

    Args:
        words: Four integers for each window, as `classifier_result_t` holds them.

    Returns:
        A record for each window, with `pattern`, `heart_rate_bpm`, `amplitude_mmhg` and `mean_mmhg`.
    """
    pattern, heart_rate, amplitude, mean = np.reshape(words, (-1, icpcore.RESULT_WORDS)).T
    rows = np.empty(len(pattern), RESULT_DTYPE)
    rows["pattern"] = pattern
    rows["heart_rate_bpm"] = np.where(heart_rate, heart_rate / _COUNTS_PER_BPM, np.nan)
    rows["amplitude_mmhg"] = np.where(amplitude, amplitude / STEPS_PER_MMHG, np.nan)
    rows["mean_mmhg"] = np.where(mean == MISSING, np.nan, mean / STEPS_PER_MMHG)
    return rows


def result_words(windows: NDArray[Any]) -> NDArray[np.int32]:
    """Extract the classifier's four raw integers from each pattern record of a stream."""
    return np.column_stack([windows[name] for name in ("pattern", "heart_rate", "amplitude", "mean")]).astype(np.int32)


def classify_steps(steps: NDArray[np.int16]) -> NDArray[Any]:
    """Classify whole windows of the core's samples. Return a row of RESULT_DTYPE for each window."""
    state = bytearray(icpcore.CLASSIFIER_BYTES)
    words = np.empty((steps.size // WINDOW, icpcore.RESULT_WORDS), np.int32)
    icpcore.classifier_reset(state)
    icpcore.classify(state, steps.size, steps, words)
    return decode_results(words)


def core_engine(batches: Iterator[NDArray[np.int16]]) -> Iterator[NDArray[Any]]:
    return map(classify_steps, batches)


def classify_windows(batches: Iterable[Windows], engine: Engine = core_engine) -> Iterator[Columns]:
    """Pass windows through an engine, and yield its results as columns, with the start times and the true means."""
    # An engine may take many windows before it answers. Each waits here as its start, its offset and its mean.
    waiting = [np.empty((3, 0))]

    def lowered() -> Iterator[NDArray[np.int16]]:
        for start_s, icp_mmhg in batches:
            steps, offset_mmhg = _lowered(icp_mmhg)
            waiting.append(np.array([start_s, offset_mmhg, icp_mmhg.mean(axis=1)]))
            yield steps

    for rows in engine(lowered()):
        (start_s, offset_mmhg, mean_mmhg), *waiting = np.hsplit(np.hstack(waiting), [len(rows)])
        columns = {"start_s": start_s, **{name: rows[name] for name in RESULT_DTYPE.names or ()}}
        # The engine has no mean for a window with a sample that did not fit.
        columns["mean_mmhg"] = np.where(np.isnan(rows["mean_mmhg"]), mean_mmhg, rows["mean_mmhg"] + offset_mmhg)
        yield columns


def classify_block(icp_mmhg: Samples) -> NDArray[Any]:
    """Classify whole windows at 100 Hz. Return a row of RESULT_DTYPE for each, with the mean as the core saw it."""
    return classify_steps(to_core(icp_mmhg))


def joined(parts: Iterable[Columns]) -> Columns:
    """Put the columns of consecutive batches together."""
    parts = list(parts)
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def classify_samples(icp_mmhg: Samples, fs: float, *, bursts: bool = False) -> Columns:
    """The columns that `icpsim.classify` gives for an array."""
    return joined(classify_windows(windows_of([Recording(fs, {"icp": icp_mmhg})], bursts=bursts)))


def _blocks(pieces: Iterable[Recording], fs: float) -> Iterator[Samples]:
    for piece in with_gaps(pieces):
        if piece.fs != fs:
            raise InputError(f"the rate changes from {fs:g} to {piece.fs:g} Hz: give each part on its own")
        for start in range(0, len(piece), _BLOCK_SAMPLES):
            block = np.asarray(piece.icp[start : start + _BLOCK_SAMPLES], np.float64)
            is_usable = block.min() > -ABSURD_MMHG and block.max() < ABSURD_MMHG
            yield block if is_usable else np.where(np.abs(block) < ABSURD_MMHG, block, np.nan)


def _at_100_hz(blocks: Iterable[Samples], fs: float) -> Iterator[Samples]:
    blocks, fs = interpolated(blocks, fs)
    return blocks if fs == FS else map(Resampler(fs, limit_mmhg=np.inf).resample, blocks)


def _cut(blocks: Iterable[Samples], start_s: float) -> Generator[Windows, None, int]:
    """Cut blocks at 100 Hz into windows. Return the number of samples, with those that were left over."""
    waiting, done = np.empty(0), 0
    for block in blocks:
        samples = np.concatenate([waiting, block]) if len(waiting) else block
        whole = len(samples) - len(samples) % WINDOW
        waiting = samples[whole:].copy()
        if whole:
            yield Windows(start_s + np.arange(done, done + whole, WINDOW) / FS, samples[:whole].reshape(-1, WINDOW))
        done += whole
    return done + len(waiting)


def _lowered(windows_mmhg: Samples) -> tuple[NDArray[np.int16], Samples]:
    """Return the core's samples for each row, and the mmHg that were taken off it."""
    low, high = np.fmin.reduce(windows_mmhg, axis=1), np.fmax.reduce(windows_mmhg, axis=1)
    offset_mmhg = np.zeros(len(low))
    if (np.fmax(-low, high) >= ATMOSPHERE_MMHG / 2).any():
        with np.errstate(invalid="ignore"):
            offset_mmhg = ATMOSPHERE_MMHG * np.round((low + high) / 2 / ATMOSPHERE_MMHG)
            windows_mmhg = windows_mmhg - offset_mmhg[:, None]
        windows_mmhg[np.abs(windows_mmhg) > MAX_STEPS / STEPS_PER_MMHG] = np.nan
    steps = to_steps(windows_mmhg)
    return np.fmax(steps, MISSING, out=steps).astype(np.int16), offset_mmhg
