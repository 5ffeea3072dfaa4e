"""Work out the sample rate from time stamps that are rounded, jittered or broken by gaps."""

from dataclasses import dataclass, replace

import numpy as np

from icpsim.errors import InputError
from icpsim.formats.limits import DAY_S, MIN_FS_HZ
from icpsim.recording import Samples

_FINEST_STAMP = 1e-9
_FEWEST_ROUNDED_STEPS = 3
_SHORTEST_BURST_S = 1
_UNIX_TIMES_S = (1e9, 4e9)
_OFTEN = 0.02  # As a share of all steps.


@dataclass(frozen=True)
class Cadence:
    """How a time column advances, in its own unit."""

    period: float
    doubt: float  # Relative uncertainty of the period.
    longest_step: float  # A longer step is a gap.
    scatter: float  # The furthest that a stamp lies from its place on an even grid.
    may_hide_rows: bool = False  # The stamps are so coarse that lost rows look like rounding, and spoil the period.


def measure(times: Samples, unit_s: float | None = None) -> Cadence | None:
    """Return how the stamps advance, or None if they do not show a rate. `unit_s` is their unit, if that is known."""
    steps = np.diff(times)
    if not np.any(steps > 0):
        return None
    longest = _longest_step(times, steps, unit_s)
    cadence = _as_single_precision(times) if np.sum(steps > longest) > _FEWEST_ROUNDED_STEPS else None
    return cadence or _fitted(times, longest)


def _as_single_precision(times: Samples) -> Cadence | None:
    """Return the cadence of stamps that were kept as float32, if that rounding explains their short skips."""
    if np.abs(times).max() > np.finfo(np.float32).max:
        return None
    single = times.astype(np.float32)
    rounded, spacing = single.astype(np.float64), float(np.spacing(np.abs(single).max()))
    steps = np.diff(rounded)
    if not np.array_equal(steps == 0, np.diff(times) == 0) or not 0 <= (usual := np.median(steps)) < 4 * spacing:
        return None
    longest = usual + 1.5 * spacing
    cadence = _fitted(rounded, longest)
    # A lost row may look like rounding, and spoils the fit. Then stamps that all are float32 values still show it.
    is_evident = np.abs(rounded - times).max() < spacing / 8 and np.mean(steps > usual) > _OFTEN
    if not cadence or not ((fits := cadence.scatter < 0.6 * spacing) or is_evident):
        return None
    # Printing with few digits can make a step longer than it was as float32.
    longest = max(longest, 1.01 * np.diff(times)[steps <= longest].max())
    return replace(cadence, longest_step=longest, may_hide_rows=not fits)


def _fitted(times: Samples, longest: float) -> Cadence | None:
    """Fit a period to the stamps. A step that is longer than `longest` is a gap."""
    steps = np.diff(times)
    rows = np.arange(len(times), dtype=np.float64)
    runs = np.concatenate([[0], np.cumsum((steps > longest) | (steps < -longest))])
    is_coarse = np.mean(steps == 0) > 0.5
    if is_coarse:
        # A stamp that many rows share is exact only in the row where it first shows.
        ticks = np.flatnonzero((steps > 0) & (steps <= longest)) + 1
        times, rows, runs = times[ticks], rows[ticks], runs[ticks]
    # Fit one slope to all the unbroken runs, and let each run have an offset of its own.
    rows, elapsed = _centred(rows, runs), _centred(times - times[:1], runs)
    if not rows.any() or (period := float(np.sum(rows * elapsed) / np.sum(rows * rows))) <= 0:
        return None
    scatter = float(np.abs(elapsed - period * rows).max()) + 2 * float(np.spacing(np.abs(times).max()))
    scatter = max(scatter, period / 2 if is_coarse else _FINEST_STAMP)
    return Cadence(period, scatter / (period * float(rows.max())), longest, scatter)


def _centred(values: Samples, runs: Samples) -> Samples:
    _, index, counts = np.unique(runs, return_inverse=True, return_counts=True)
    return np.asarray(values - (np.bincount(index, values) / counts)[index])


def _longest_step(times: Samples, steps: Samples, unit_s: float | None) -> float:
    """Return the longest step that rounding or jitter can explain."""
    forward = steps[steps >= 0]
    usual = float(np.median(forward[forward > 0]))
    shortest = float(np.quantile(forward, 0.01, method="higher"))
    if shortest < 0.01 * usual and np.mean(forward == 0) > 0.01:
        return 1.5 * usual  # The clock ticks more slowly than the samples come.
    lag = min(max(len(times) // 16, 1), 200)
    period = float(np.median(times[lag:] - times[:-lag])) / lag
    is_uneven = usual < 0.1 * period or np.mean(np.abs(forward - usual) > 0.01 * usual) > 0.25
    if shortest < 0.5 * period and is_uneven and not _are_bursts(forward, usual, unit_s):
        # The rows were stamped as their packets arrived, so the pause between two packets is not a gap.
        return 1.5 * float(np.quantile(forward[forward >= min(period, forward.max())], 0.9))
    doubled = np.flatnonzero(np.abs(steps - 2 * usual) < 0.3 * usual)
    is_often_doubled = len(doubled) > max(_OFTEN * len(steps), _FEWEST_ROUNDED_STEPS)
    if is_often_doubled and np.ptp(np.quantile(np.diff(doubled), [0.02, 0.98])) <= 2:
        return 2.5 * usual  # Rounding makes evenly spread double steps, as 80 Hz does in hundredths; lost rows do not.
    period = float(np.mean(forward[forward < 1.75 * usual]))
    # Only rounding and jitter make short steps, so those show how long a step can be without a gap.
    return period + max(0.5 * period, 2 * (period - shortest))


def _are_bursts(steps: Samples, usual: float, unit_s: float | None) -> bool:
    """Tell a sensor that sleeps from packets of rows. A burst keeps a steady step for longer than a packet takes."""
    deviations = np.abs(steps / usual - 1)
    if unit_s is None:
        return bool(np.mean(deviations < 0.05) > 0.75)
    pauses = np.mean(deviations > 0.4)
    return bool(pauses < 0.5 and usual * unit_s >= pauses * _SHORTEST_BURST_S)


def simplest_rate(period_s: float, doubt: float) -> float:
    """Return the rate with the fewest digits, in hertz or as a period, that the stamps allow."""
    fs = 1 / period_s
    for digits in range(1, 16):
        as_rate = round(fs, digits - 1)
        as_period = 1000 / float(f"{1000 * period_s:.{digits}g}")
        for candidate in (as_rate, as_period):
            if abs(candidate - fs) <= doubt * fs:
                return candidate
    return fs


def guess_unit_s(period: float, first: float = 0) -> float:
    """Guess the unit of a time column, in seconds, as the one in which its step gives a waveform's rate."""
    # Spreadsheets and ICM+ count days. A step that could also be a scope's, in seconds, must give a whole rate.
    daily_fs = 1 / (period * DAY_S)
    if period < 1e-6 or (period < 1.2e-5 and abs(daily_fs / round(daily_fs) - 1) < 0.005):
        return DAY_S
    if _UNIX_TIMES_S[0] < first / period < _UNIX_TIMES_S[1] and round(period, 2) in (1, 1000):
        return 1 / round(period)  # The first stamp is a Unix time, and so shows that the step is one second.
    # A trend has a row every half minute, or at a multiple of that.
    may_be_trend = period < 1000 and abs(period - 30 * max(round(period / 30), 1)) < 0.01
    if abs(period - 1) < 1e-6 or may_be_trend:
        raise InputError(
            f"its time column rises by {period:.3g} and has no unit (s, ms or samples?); give the rate with --fs HZ"
        )
    return next((unit_s for unit_s in (1e-3, 1e-6, 1e-9) if 1.001e-3 < period * unit_s < 0.99 / MIN_FS_HZ), 1.0)
