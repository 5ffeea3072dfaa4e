"""Put the rows of a table on an even time grid, with NaN where its time column skips."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats import limits, rate
from icpsim.formats.source import Stream
from icpsim.formats.units import SECONDS
from icpsim.recording import Samples
from icpsim.support.notices import warn

_ROWS_TO_MEASURE = 100_000
_ROWS_TO_COMPARE = 5000
_CLOCK_TOLERANCE = 0.01
_FEWEST_STEPS = 10
_LONGEST_COUNT = 1.5
_MOST_TAKING_TURNS = 16
_SLOW_TICK_S = 0.1
_BITS = (8, 16, 24, 32)  # The usual widths of a counter.
_NEAR_TOP = 7 / 8  # A counter is taken to have such a width only if it gets this near to the top of it.
# A counter that seems to skip more of its cycle than this has stepped back.
_MOST_OF_A_CYCLE = 0.75
_LONGEST_LOSS_AT_OVERFLOW = 1000  # In steps of the counter.


def untimed(blocks: Iterator[Samples], rows: int, fs: float | None) -> Stream:
    if fs is None:
        raise limits.no_rate()
    return Stream(fs, blocks, rows)


def timed(
    blocks: Iterator[Samples],
    rows: int,
    unit_s: float | None,
    fs: float | None,
    stated_fs: float | None,
    *,
    is_binding: bool = True,
) -> Stream:
    """Column 0 of the blocks is time, in a unit of `unit_s` seconds if that is known.

    `fs` is from the user and overrules the times. `stated_fs` is from the file. With `is_binding`, times that
    disagree with `stated_fs` are refused. Without it, they overrule `stated_fs`.
    """
    blocks = map(_without_blanks, blocks)
    head = _take(blocks)
    blocks = itertools.chain([head], blocks)
    times = head[np.isfinite(head[:, 0]), 0]
    if fs is None and len(times) > 1 and np.mean(np.diff(times) < 0) > 0.5:
        raise InputError("its time column runs backwards; sort the rows by rising time")
    cadence = rate.measure(times, unit_s)
    known_fs = fs or stated_fs
    if cadence is None:
        if known_fs is None:
            raise InputError("its time column is too short or too coarse to show a rate; give the rate with --fs HZ")
        return Stream(known_fs, (block[:, 1:] for block in blocks), rows)
    agreeing_s = _unit_that_agrees(cadence, unit_s, known_fs) if known_fs else None
    if not (fs and agreeing_s):
        _check_one_recording(head, unit_s)
    if known_fs and agreeing_s:
        grid = _Grid(known_fs, agreeing_s, cadence.longest_step, trust_rows=fs is not None)
        return Stream(known_fs, grid.place(blocks), rows, origin_s=times[0] * agreeing_s)
    if fs:
        if unit_s:
            warn(f"the file's times give {1 / (cadence.period * unit_s):.4g} Hz, not {fs:g}, so they place no gaps")
        return Stream(fs, (block[:, 1:] for block in blocks), rows)
    if cadence.may_hide_rows:
        raise InputError("its times were kept as float32, and are too coarse to show the rate; give it with --fs HZ")
    guess = ""
    if unit_s is None:
        unit_s = rate.guess_unit_s(cadence.period, times[0])
        name = next(name for name in SECONDS if SECONDS[name] == unit_s)
        guess = f"its times are taken to be in {'days' if name == 'd' else name}"
    fs = rate.simplest_rate(cadence.period * unit_s, cadence.doubt)
    if stated_fs and is_binding:
        raise InputError(f"it states {stated_fs:g} Hz but its times give {fs:g} Hz; give the true rate with --fs HZ")
    grid = _Grid(fs, unit_s, cadence.longest_step, trust_rows=False)
    return Stream(fs, grid.place(blocks), rows, guess=guess, origin_s=times[0] * unit_s)


def _unit_that_agrees(cadence: rate.Cadence, unit_s: float | None, fs: float) -> float | None:
    units_s = [unit_s] if unit_s else [*SECONDS.values(), 1 / fs]
    tolerance = _CLOCK_TOLERANCE + cadence.doubt
    return next((each_s for each_s in units_s if abs(cadence.period * each_s * fs - 1) <= tolerance), None)


@dataclass(frozen=True)
class Counter:
    """How a column counts the rows."""

    step: float = 1.0
    rows: int = 1  # How many rows share each count, as the samples of a packet do.


def find_counter(values: Samples) -> Counter | None:
    """Return how these values count the rows, or None if they do not rise in equal steps."""
    steps = np.diff(values[np.isfinite(values)])
    changes = np.flatnonzero(steps)
    if len(changes) < _FEWEST_STEPS:
        return None
    steps, runs = steps[changes], np.diff(changes)
    step, rows = (np.quantile(each, 0.5, method="lower") for each in (steps, runs))
    share = min(np.mean(np.abs(steps - step) < 1e-6 * step), np.mean(runs == rows))
    return Counter(float(step), int(rows)) if share > (0.5 if steps.min() > 0 and rows == 1 else 0.6) else None


def counted(
    blocks: Iterator[Samples], rows: int, counter: Counter, fs: float | None, *, is_fs_given: bool = False
) -> Stream:
    """Column 0 of the blocks is a counter. The samples that it skips are a gap.

    Rows that are out of order are refused, unless the user gave the rate.
    """
    if fs is None:
        raise limits.no_rate()
    blocks = _unwrapped(map(_without_blanks, blocks), counter, fs, is_fs_given=is_fs_given)
    if counter.rows > 1:
        return timed(blocks, rows, counter.rows / fs, fs if is_fs_given else None, fs)
    return Stream(fs, _Grid(fs, 1 / fs, _LONGEST_COUNT, trust_rows=True).place(blocks), rows)


def _unwrapped(blocks: Iterator[Samples], counter: Counter, fs: float, *, is_fs_given: bool) -> Iterator[Samples]:
    """Replace the counter by a count of its steps that goes on where the counter overflows or starts again."""
    cycle, last, total, has_warned = _Cycle(counter.step), None, 0.0, False
    for block in blocks:
        known = np.isfinite(block[:, 0])
        if known.any():
            rows = slice(None) if known.all() else known
            counts = block[rows, 0] / counter.step
            steps = cycle.steps(counts, counts[0] - 1 if last is None else last)
            if steps.min() < 0 and not has_warned:
                problem = f"its counter steps back to {block[rows, 0][np.argmax(steps < 0)]:.15g}"
                if not is_fs_given:
                    raise InputError(f"{problem}; sort the rows, or take them as they stand with --fs {fs:g}")
                warn(f"the file's rows were taken as they stand, though {problem}")
                has_warned = True
            totals = total + np.cumsum(np.where(steps == 0, 1 if counter.rows == 1 else 0, steps))
            block[rows, 0], last, total = totals, counts[-1], totals[-1]
        yield block


class _Cycle:
    """Learns where a counter overflows, and tells that from a fresh start and from rows that are out of order."""

    def __init__(self, step: float) -> None:
        self._usual_lengths = [2**bits / step for bits in _BITS]
        self._lowest, self._highest = np.inf, -np.inf
        self._length = 0.0  # It is known once the counter has twice gone from its highest value to its lowest.

    def steps(self, counts: Samples, last: float) -> Samples:
        """Return the step to each count from the one before it. Only rows that are out of order give negative ones."""
        self._lowest, self._highest = min(self._lowest, counts.min()), max(self._highest, counts.max())
        steps: Samples = np.rint(np.diff(counts, prepend=last))
        back = np.flatnonzero(steps < 0)
        before = counts[back] - steps[back]
        # After a stray row, the counter goes on from where it was.
        stays_low = counts[np.minimum(back + 1, len(counts) - 1)] < before
        restarts = stays_low & (counts[back] == self._lowest) & (self._lowest <= 1)
        if np.sum(restarts & (before == self._highest)) > 1:
            self._length = self._highest + 1 - self._lowest
        near_top = (each for each in self._usual_lengths if _NEAR_TOP * each <= self._highest < each)
        length = self._length or next(near_top, 0)
        wrapped, most = steps[back] + length, _MOST_OF_A_CYCLE * length
        overflows = stays_low & (wrapped > 0) & (wrapped <= min(most, _LONGEST_LOSS_AT_OVERFLOW))
        overflows &= ~restarts | (self._highest + 1 == length)
        if self._length or overflows.any():
            restarts &= wrapped <= most
            steps[steps > most] -= length
        steps[back] = np.where(overflows, wrapped, np.where(restarts, 1, steps[back]))
        return steps


def _without_blanks(block: Samples) -> Samples:
    """Drop the rows that have neither a time nor a value, which follow a channel that ends before the others."""
    return block[~np.isnan(block).all(axis=1)] if np.isnan(block[:, 0]).any() else block


def _check_one_recording(head: Samples, unit_s: float | None) -> None:
    """Refuse recordings that take turns by row. There a value is nearer to one some rows on than to the next row's."""
    times, values = head[:_ROWS_TO_COMPARE, :2].T
    ticks = np.flatnonzero(np.diff(times) != 0)
    if len(ticks) < _FEWEST_STEPS:
        return
    sharing = int(np.median(np.diff(ticks)))
    if sharing > _MOST_TAKING_TURNS:
        return
    # In a slow recording, the row that is a second on may be one heartbeat on. But a pulse does not keep step for long.
    if unit_s and np.median(np.diff(times[ticks])) * unit_s > _SLOW_TICK_S:
        first_steps = (values[ticks] - values[ticks - 1])[1 :: 1 if sharing > 1 else 2]
        if abs(np.nansum(first_steps)) < 0.5 * np.nansum(np.abs(first_steps)):
            return
    turns, contrast = (sharing, 2) if sharing > 1 else (2, 10)
    to_next, to_own = (np.abs(values[lag:] - values[:-lag]) for lag in (1, turns))
    to_next, to_own = to_next[np.isfinite(to_next)], to_own[np.isfinite(to_own)]
    if len(to_own) and len(to_next) and np.median(to_next) > 0 and to_next.mean() > contrast * to_own.mean():
        raise InputError(
            f"{turns} recordings seem to take turns by row and to share its time column; save each in a column of "
            "its own, or, if it is one recording, give the rate of its rows with --fs HZ"
        )


def _take(blocks: Iterator[Samples]) -> Samples:
    """Join the first blocks, until they have enough rows to measure the rate."""
    taken = []
    for block in blocks:
        taken.append(block)
        if sum(map(len, taken)) >= _ROWS_TO_MEASURE:
            break
    if not sum(map(len, taken)):
        raise InputError("it holds no samples; export it again")
    return np.concatenate(taken)


class _Grid:
    """Places rows one sample apart. After a gap, a row goes where its stamp says."""

    def __init__(self, fs: float, unit_s: float, longest_step: float, *, trust_rows: bool) -> None:
        self.fs = fs
        self.unit_s = unit_s
        self.longest_step = longest_step * unit_s * fs
        self.trust_rows = trust_rows
        self.origin: float | None = None
        self.last_stamp = -1.0  # In samples from the origin, like every stamp below.
        self.count = 0

    def place(self, blocks: Iterator[Samples]) -> Iterator[Samples]:
        for block in blocks:
            if len(block):
                yield from self._spread(self._positions(self._stamps(block[:, 0])), block[:, 1:])

    def _stamps(self, times: Samples) -> Samples:
        known = np.isfinite(times)
        scale = self.unit_s * self.fs
        if self.origin is None and known.any():
            first = int(np.argmax(known))
            self.origin = times[first] - (self.count + first) / scale
        stamps = (times - (self.origin or 0.0)) * scale
        if known.all():
            return stamps
        # A row without a time follows the row before it.
        rows = np.arange(len(times))
        latest = np.maximum.accumulate(np.where(known, rows, -1))
        return np.asarray(np.where(latest < 0, self.last_stamp, stamps[latest]) + rows - latest)

    def _positions(self, stamps: Samples) -> Samples:
        steps = np.diff(stamps, prepend=self.last_stamp)
        back = steps < min(1 - self.longest_step, -0.5)
        if back.any():
            if not self.trust_rows:
                row = int(np.argmax(back))
                raise InputError(
                    f"time goes back from {(stamps[row] - steps[row]) / self.fs:.3f} s to {stamps[row] / self.fs:.3f} "
                    f"s after the first row; sort the rows, or take them as they stand with --fs {self.fs:g}"
                )
            # A jump over times that other rows have shows disorder, and is not a gap.
            in_order = np.sort(stamps)
            passed = np.searchsorted(in_order, stamps - 0.5) - np.searchsorted(in_order, stamps - steps + 0.5)
            is_disorder = back | ((steps > self.longest_step) & (passed > 0))
            undone = np.cumsum(np.where(is_disorder, 1 - steps, 0))
            stamps, steps = stamps + undone, np.where(is_disorder, 1, steps)
            self.origin = (self.origin or 0.0) - undone[-1] / (self.unit_s * self.fs)
        widest = int(np.argmax(steps))
        limits.check_gap(steps[widest] / self.fs, (stamps[widest] - steps[widest]) / self.fs)
        positions = self.count + np.arange(len(stamps), dtype=np.float64)
        if steps[widest] > self.longest_step:
            skips = np.flatnonzero(steps > self.longest_step)
            leads = _lasting(stamps - positions, skips, steps[skips])
            positions += _missing(len(stamps), skips, leads, _rows_sharing(steps, skips))
        self.last_stamp = stamps[-1]
        slip = abs(stamps[-1] - positions[-1])
        if slip > 2 * self.longest_step + _CLOCK_TOLERANCE * positions[-1] and not self.trust_rows:
            raise InputError(
                f"its rows do not keep to one rate: at {self.fs:g} Hz they are {slip / self.fs:.2f} s off their times "
                f"after {stamps[-1] / self.fs:.0f} s; split it where the rate changes, or give the rate with --fs HZ"
            )
        return positions

    def _spread(self, positions: Samples, values: Samples) -> Iterator[Samples]:
        start, self.count = self.count, int(positions[-1]) + 1
        if self.count - start == len(values):
            yield values
            return
        for first in range(start, self.count, limits.PIECE_SAMPLES):
            block = np.full((min(limits.PIECE_SAMPLES, self.count - first), values.shape[1]), np.nan)
            low, high = np.searchsorted(positions, [first, first + len(block)])
            block[positions[low:high].astype(np.int64) - first] = values[low:high]
            yield block


def _lasting(leads: Samples, skips: NDArray[np.intp], jumps: Samples) -> Samples:
    """Return how far each skipping stamp leads its row. A stamp that the next rows catch up with was only late."""
    first = skips + 2 * np.minimum(jumps, len(leads)).astype(np.intp)
    later = leads[np.minimum(first + np.arange(3)[:, None], len(leads) - 1)].max(axis=0)
    return np.where(leads[skips] - later > (jumps - 1) / 2, later, leads[skips])


def _rows_sharing(steps: Samples, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """For each of these rows, count the rows that share its stamp or the stamp before it, whichever are more."""
    changes = np.flatnonzero(steps != 0)
    counts = np.diff(changes, prepend=0, append=len(steps))
    places = np.searchsorted(changes, rows)
    return np.maximum(counts[places], counts[places + 1])


def _missing(count: int, skips: NDArray[np.intp], leads: Samples, sharing: NDArray[np.intp]) -> Samples:
    """Count the samples missing up to each row. A stamp that several rows share may lead them without any gap."""
    added = np.zeros(count)
    total = 0.0
    for row, lead, rows in zip(skips.tolist(), leads.tolist(), sharing.tolist(), strict=True):
        if lead - total > 0.75 * rows:
            added[row], total = round(lead) - total, round(lead)
    return np.cumsum(added)
