"""The figures that several readings give together: the linear fit to the levels, and the frequency response."""

import itertools
import math
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from scipy.interpolate import PchipInterpolator

from icpsim.monitor.accuracy.plan import REFERENCE_HZ, MonitorPlan
from icpsim.monitor.accuracy.point import Point

BAND_DB = 3.0
FLOOR_DB = -40.0
_CURVE_POINTS = 50
_WIDEST_STEP = 2


class Fit(NamedTuple):
    """The linear least-squares fit to the static readings, and the greatest distance of a reading from it."""

    gain: float
    offset_mmhg: float
    nonlinearity_mmhg: float


def linear_fit(points: Iterable[Point], plan: MonitorPlan) -> Fit | None:
    """Fit the static readings, or return None if fewer than two levels were read.

    A level at the end of the ADC's scale is left out, because its reading may be cut off.
    """
    levels = {applied: both for applied, both in _by_level(points).items() if plan.can_see_around(applied)}
    if len(levels) < 2:
        return None
    # A level's two readings are averaged, so that the highest level, which is read only once, has the same weight.
    gain, offset_mmhg = np.polyfit([*levels], [np.mean(both) for both in levels.values()], 1).tolist()
    distances = (abs(read - gain * applied - offset_mmhg) for applied, both in levels.items() for read in both)
    return Fit(gain, offset_mmhg, max(distances))


def hysteresis_mmhg(points: Iterable[Point]) -> float | None:
    """The greatest difference between a level's readings on the way up and on the way down."""
    return max((max(both) - min(both) for both in _by_level(points).values() if len(both) > 1), default=None)


def swing_shares(points: Iterable[Point]) -> dict[float, float]:
    """Return the swing that was read as a share of the swing that was played, for each frequency."""
    return {
        point.stimulus.frequency_hz: point.reading.swing_mmhg / point.stimulus.swing_mmhg
        for point in points
        if point.stimulus.frequency_hz and point.reading
    }


def response_db(shares: Mapping[float, float]) -> dict[float, float]:
    """Return each frequency's response relative to the reference frequency's.

    The result is empty if the monitor did not follow even that slow sine.
    """
    if abs(decibels(shares.get(REFERENCE_HZ, 0))) > BAND_DB:
        return {}
    return {hz: decibels(share / shares[REFERENCE_HZ]) for hz, share in sorted(shares.items())}


def wide_step(response: Mapping[float, float]) -> tuple[float, float] | None:
    """Return the frequencies on each side of the corner if they are too far apart to place it, or else None."""
    for low_hz, high_hz in itertools.pairwise(response):
        if response[high_hz] < -BAND_DB:
            return (low_hz, high_hz) if high_hz > _WIDEST_STEP * low_hz else None
    return None


def corner_hz(response: Mapping[float, float]) -> float | None:
    """The lowest frequency at which the response falls through -3 dB, or None if it does not."""
    past = next((index for index, db in enumerate(response.values()) if db < -BAND_DB), None)
    if past is None:
        return None
    # Interpolate the gain, not the dB: near the corner, the gain is nearly linear in the frequency's logarithm.
    log_hz, gains = np.log([*response]), 10 ** (np.array([*response.values()]) / 20)
    between = np.linspace(log_hz[past], log_hz[past - 1], _CURVE_POINTS)
    return math.exp(np.interp(10 ** (-BAND_DB / 20), PchipInterpolator(log_hz, gains)(between), between))


def decibels(share: float) -> float:
    return round(20 * math.log10(max(share, 10 ** (FLOOR_DB / 20))), 2) + 0.0


def _by_level(points: Iterable[Point]) -> dict[float, list[float]]:
    readings: dict[float, list[float]] = {}
    for check in (check for point in points if point.stimulus.step == "static" for check in point.checks):
        readings.setdefault(check.applied_mmhg, []).append(check.read_mmhg)
    return readings
