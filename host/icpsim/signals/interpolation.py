"""Raise the rate of a signal below 100 Hz by a whole factor. Held samples would make false shoulders."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from icpref.classifier import FS
from icpsim.recording import Samples

# From this rate on, a cubic follows the pulse. Below it, a cubic rounds off the notches, and a windowed sinc is needed.
CUBIC_FS = 50
_CUBIC_REACH, _SINC_REACH = 2, 8  # How many samples on each side go into a new one.
# The sinc passes up to this multiple of half the rate. A fast heart's notches lie just above that half. They add up
# over the beats of a window, and their mirror images cancel.
_SINC_BAND = 1.1


def interpolated(blocks: Iterable[Samples], fs: float) -> tuple[Iterator[Samples], float]:
    """Put new samples after each sample of consecutive blocks. Return the blocks and their rate, 100 Hz or more."""
    factor = math.ceil(FS / fs)
    if factor == 1:
        return iter(blocks), fs
    if fs >= CUBIC_FS:
        return _in_context(blocks, _CUBIC_REACH, _cubic), factor * fs
    return _in_context(blocks, _SINC_REACH, partial(_sinc, factor=factor)), factor * fs


def _in_context(blocks: Iterable[Samples], reach: int, fill: Callable[[Samples], Samples]) -> Iterator[Samples]:
    """Give `fill` each block with `reach - 1` samples before it and `reach` after. The signal's ends are repeated."""
    context = np.empty(0)
    for block in blocks:
        samples = np.concatenate([context if len(context) else block[:1].repeat(reach - 1), block])
        if len(samples) >= 2 * reach:
            yield fill(samples)
        context = samples[1 - 2 * reach :]
    if len(context):
        yield fill(np.concatenate([context, context[-1:].repeat(reach)]))


def _cubic(samples: Samples) -> Samples:
    midpoints = (9 * (samples[1:-2] + samples[2:-1]) - samples[:-3] - samples[3:]) / 16
    return np.column_stack([samples[1:-2], midpoints]).ravel()


def _sinc(samples: Samples, factor: int) -> Samples:
    near = sliding_window_view(samples, 2 * _SINC_REACH)
    own = near[:, _SINC_REACH - 1, None]
    # A missing neighbour counts as level with the sample itself, so a gap grows no wider.
    rises = np.nan_to_num(near - own, copy=False)
    new = rises @ _lanczos(factor)
    # A sinc would ring on a clipped top or floor, and so hide it from the classifier. There the line stays flat.
    is_level = np.diff(samples) == 0
    if is_level.any():
        pairs = sliding_window_view(is_level, 2 * _SINC_REACH - 1)
        for sign in (1, -1):
            rail = (sign * rises).max(axis=1, keepdims=True)
            on_rail = pairs & (sign * rises[:, 1:] == rail)
            lowest = np.where(on_rail[:, _SINC_REACH - 1, None], rail, -np.inf)
            new = sign * np.clip(sign * new, lowest, np.where(on_rail.any(axis=1, keepdims=True), rail, np.inf))
    return np.ravel(own + new)


@cache
def _lanczos(factor: int) -> Samples:
    """The weights of the neighbours, with a column for each new sample."""
    distance = np.arange(1 - _SINC_REACH, _SINC_REACH + 1)[:, None] - np.arange(factor) / factor
    weights = np.sinc(_SINC_BAND * distance) * np.sinc(distance / _SINC_REACH)
    return np.asarray(weights / weights.sum(axis=0))
