"""Windows of consecutive blocks, and statistics over them that stay empty where too few blocks are clean."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from icpsim.errors import InputError
from icpsim.recording import Samples
from icpsim.support.duration import parse_duration

LEAST_SHARE = 0.5
SHORTEST_BLOCK_S, LONGEST_BLOCK_S = 3, 60
FEWEST_BLOCKS, MOST_BLOCKS = 10, 360
MOST_OVERLAP = 60
SD_PER_MAD = 1.4826  # The standard deviation of normal errors over their median absolute deviation.


@dataclass(frozen=True)
class Spacing:
    """A window is `blocks` blocks long, and the next one starts `step` blocks later."""

    block_s: float
    blocks: int
    step: int

    @classmethod
    def checked(cls, block: float | str, blocks: int, update: float | str | None) -> "Spacing":
        block_s = parse_duration(block)
        if not SHORTEST_BLOCK_S <= block_s <= LONGEST_BLOCK_S:
            raise InputError(f"--block cannot be {block_s:g} s: give {SHORTEST_BLOCK_S} to {LONGEST_BLOCK_S} s")
        if not isinstance(blocks, Integral) or not FEWEST_BLOCKS <= blocks <= MOST_BLOCKS:
            raise InputError(f"--blocks cannot be {blocks!r}: give a whole number, {FEWEST_BLOCKS} to {MOST_BLOCKS}")
        step = blocks if update is None else parse_duration(update) / block_s
        least = -(-blocks // MOST_OVERLAP)
        if not least <= round(step) <= blocks or abs(step - round(step)) > 1e-6:
            raise InputError(
                f"--update cannot be {step * block_s:g} s: give a multiple of the block, "
                f"from {least * block_s:g} to {blocks * block_s:g} s"
            )
        return cls(block_s, int(blocks), round(step))


class Windows:
    """The windows of one recording.

    The last window may be cut short, to no less than half. A recording that is shorter than that still has one.
    With `keeps_end`, the last window may be of any length.
    """

    def __init__(self, spacing: Spacing, block_count: int, *, keeps_end: bool = False) -> None:
        self.spacing = spacing
        whole = max(block_count - spacing.blocks, -1) // spacing.step + 1
        reached = (whole - 1) * spacing.step + spacing.blocks
        least = 0 if keeps_end else LEAST_SHARE * spacing.blocks
        has_tail = block_count > reached and block_count - whole * spacing.step >= least
        count = whole + 1 if has_tail else whole
        first = np.arange(max(count, 1)) * spacing.step
        self._places = np.minimum(first[:, None] + np.arange(spacing.blocks), block_count)
        self._sizes = np.minimum(spacing.blocks, block_count - first)
        self.start_s: Samples = first.astype(np.float64) * spacing.block_s
        self.end_s: Samples = (first + self._sizes).astype(np.float64) * spacing.block_s

    def __len__(self) -> int:
        return len(self.start_s)

    def share(self, chosen: NDArray[np.bool_]) -> Samples:
        return np.asarray(np.append(chosen, False)[self._places].sum(axis=1) / self._sizes)

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        rows, enough = self._rows(values)
        return np.where(enough, _row_means(rows), np.nan)

    def weighted_mean(self, values: Samples, weights: Samples) -> Samples:
        """The mean of the values that a window has, however few they are."""
        weights = np.where(np.isfinite(values), weights, 0)
        return ratio(*(np.nansum(self._rows(each)[0], axis=1) for each in (values * weights, weights)))

    def median(self, values: Samples) -> Samples:
        rows, enough = self._rows(values)
        return np.where(enough, row_medians(rows), np.nan)

    def deviation(self, values: Samples) -> Samples:
        return np.asarray(np.sqrt(_row_means(_centred(self._rows(values)[0]) ** 2)))

    def correlation(self, first: Samples, second: Samples) -> Samples:
        """Pearson's r. It needs half the blocks of a whole window, even in a window that is cut short."""
        both = np.isfinite(first) & np.isfinite(second)
        x, y = (_centred(self._rows(np.where(both, values, np.nan))[0]) for values in (first, second))
        xx, yy, xy = (np.nansum(product, axis=1) for product in (x * x, y * y, x * y))
        # Rounding alone leaves a constant with some variance.
        usable = (np.isfinite(x).sum(axis=1) >= LEAST_SHARE * self.spacing.blocks) & (np.minimum(xx, yy) > 1e-12)
        return np.asarray(np.clip(ratio(xy, np.where(usable, np.sqrt(xx * yy), 0)), -1, 1))

    def _rows(self, values: NDArray[Any]) -> tuple[NDArray[Any], NDArray[np.bool_]]:
        return np.append(values, np.nan)[self._places], self.share(np.isfinite(values)) >= LEAST_SHARE


def ratio(top: NDArray[Any], bottom: NDArray[Any]) -> NDArray[Any]:
    """Divide `top` by `bottom`, giving NaN where `bottom` is not positive."""
    return np.where(bottom > 0, top / np.where(bottom > 0, bottom, 1), np.nan)


def detrended(rows: Samples) -> Samples:
    """Subtract the best straight line along the last axis. This is far quicker than SciPy's `detrend`."""
    time = np.linspace(-1, 1, rows.shape[-1])
    return np.asarray(rows - rows.mean(axis=-1, keepdims=True) - (rows @ time)[..., None] * time / (time @ time))


def row_medians(rows: Samples) -> Samples:
    """Return the median of each row's finite values. A row with none gives NaN, without a warning."""
    ordered, count = np.sort(rows, axis=1), np.isfinite(rows).sum(axis=1)
    index = np.arange(len(rows))
    return np.asarray((ordered[index, (count - 1) // 2] + ordered[index, count // 2]) / 2)


def running_percentile(values: Samples, percentile: float, count: int) -> Samples:
    """Return the percentile of the `count` values around each one. Near an end, it uses the first or last `count`."""
    count = min(count, len(values))
    running = ndimage.percentile_filter(values, percentile, count)
    return np.asarray(running[np.clip(np.arange(len(values)), count // 2, len(values) - (count + 1) // 2)])


def median(values: Samples) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def _row_means(rows: NDArray[Any]) -> NDArray[Any]:
    return ratio(np.nansum(rows, axis=1), np.isfinite(rows).sum(axis=1))


def _centred(rows: Samples) -> Samples:
    return np.asarray(rows - _row_means(rows)[:, None])
