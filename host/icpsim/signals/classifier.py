"""The core's classifier on this computer: its 100 Hz input from a recording of any rate, and its results."""

from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

import icpcore
from icpref.classifier import FS, RESULT_DTYPE, STEPS_PER_MMHG, WINDOW, to_steps
from icpref.resampler import Resampler
from icpsim.errors import InputError
from icpsim.formats.limits import check_rate
from icpsim.recording import Recording, Samples

Columns = dict[str, NDArray[Any]]

WINDOW_S = WINDOW / FS
MISSING = -32768
_COUNTS_PER_BPM = 64
# A block of this size stays in the processor's cache while it is worked on.
_BLOCK_SAMPLES = 64 * WINDOW


def icp_blocks(pieces: Iterable[Recording]) -> tuple[Iterator[Samples], float]:
    """The ICP of consecutive pieces as short blocks, and its rate."""
    pieces = iter(pieces)
    first = next(pieces, None)
    if first is None:
        raise InputError("there is nothing to classify or measure: give at least one piece of a recording")
    check_rate(first.fs)
    return _blocks(chain([first], pieces), first.fs), first.fs


def whole_windows(pieces: Iterable[Recording]) -> Iterator[Samples]:
    """Yield the ICP at 100 Hz, in mmHg, as blocks of whole windows. An unfinished last window is left out."""
    blocks, fs = icp_blocks(pieces)
    if fs < FS:
        blocks, fs = _doubled(blocks), 2 * fs
    if fs > FS:
        blocks = map(Resampler(fs).resample, blocks)

    waiting, count = np.empty(0), 0
    for block in blocks:
        count += len(block)
        samples = np.concatenate([waiting, block]) if len(waiting) else block
        whole = len(samples) - len(samples) % WINDOW
        waiting = samples[whole:].copy()
        if whole:
            yield samples[:whole]
    if count < WINDOW:
        raise InputError(f"the recording lasts {count / FS:g} s: give at least one window, {WINDOW / FS:g} s")


def to_core(icp_mmhg: Samples) -> NDArray[np.int16]:
    """Convert mmHg to the core's 16-bit samples. NaN becomes MISSING, which is below every real sample."""
    steps = to_steps(icp_mmhg)
    return np.fmax(steps, MISSING, out=steps).astype(np.int16)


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
    rows["heart_rate_bpm"] = np.where(pattern, heart_rate / _COUNTS_PER_BPM, np.nan)
    rows["amplitude_mmhg"] = np.where(pattern, amplitude / STEPS_PER_MMHG, np.nan)
    rows["mean_mmhg"] = np.where(mean == MISSING, np.nan, mean / STEPS_PER_MMHG)
    return rows


def result_words(windows: NDArray[Any]) -> NDArray[np.int32]:
    """Extract the classifier's four raw integers from each pattern record of a stream."""
    return np.column_stack([windows[name] for name in ("pattern", "heart_rate", "amplitude", "mean")]).astype(np.int32)


def classify_block(icp_mmhg: Samples) -> NDArray[Any]:
    """Classify a block of whole windows at 100 Hz. Return a row of RESULT_DTYPE for each window."""
    state = bytearray(icpcore.CLASSIFIER_BYTES)
    words = np.empty((len(icp_mmhg) // WINDOW, icpcore.RESULT_WORDS), np.int32)
    icpcore.classifier_reset(state)
    icpcore.classify(state, len(icp_mmhg), to_core(icp_mmhg), words)
    return decode_results(words)


def as_columns(results: Iterable[NDArray[Any]]) -> Iterator[Columns]:
    """Turn consecutive arrays of RESULT_DTYPE into columns, and add the start time of each window."""
    count = 0
    for rows in results:
        start_s = np.arange(count, count + len(rows)) * WINDOW / FS
        yield {"start_s": start_s, **{name: rows[name] for name in RESULT_DTYPE.names or ()}}
        count += len(rows)


def classify_samples(icp_mmhg: Samples, fs: float) -> Columns:
    """The columns that `icpsim.classify` gives for an array."""
    parts = list(as_columns(map(classify_block, whole_windows([Recording(fs, {"icp": icp_mmhg})]))))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _blocks(pieces: Iterable[Recording], fs: float) -> Iterator[Samples]:
    for piece in pieces:
        if piece.fs != fs:
            raise InputError(f"the rate changes from {fs:g} to {piece.fs:g} Hz: give each part on its own")
        for start in range(0, len(piece), _BLOCK_SAMPLES):
            yield np.asarray(piece.icp[start : start + _BLOCK_SAMPLES], np.float64)


def _doubled(blocks: Iterable[Samples]) -> Iterator[Samples]:
    """Put a cubic midpoint after each sample. Held samples would make stairs, which look like shoulders."""
    context = np.empty(0)
    for block in blocks:
        samples = np.concatenate([context if len(context) else block[:1], block])
        yield _with_midpoints(samples)
        context = samples[-3:]
    yield _with_midpoints(np.concatenate([context, context[-1:], context[-1:]]))


def _with_midpoints(samples: Samples) -> Samples:
    """Follow each sample with a cubic midpoint. The first sample and the last two are used but not returned."""
    with np.errstate(invalid="ignore", over="ignore"):
        midpoints = (9 * (samples[1:-2] + samples[2:-1]) - samples[:-3] - samples[3:]) / 16
    return np.column_stack([samples[1:-2], midpoints]).ravel()
