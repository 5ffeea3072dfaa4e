"""The figures that several readings give together: the line through the levels, and the frequency response."""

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


class Line(NamedTuple):
    """The least-squares line through the static readings, and the greatest distance of a reading from it."""

    gain: float
    offset_mmhg: float
    nonlinearity_mmhg: float


def best_line(points: Iterable[Point], plan: MonitorPlan) -> Line | None:
    """None unless two levels were read. One at the end of the ADC's scale may be cut off, and is left out."""
    levels = {applied: both for applied, both in _by_level(points).items() if plan.can_see_around(applied)}
    if len(levels) < 2:
        return None
    # Each level counts once, as the highest is read only once.
    gain, offset_mmhg = np.polyfit([*levels], [np.mean(both) for both in levels.values()], 1).tolist()
    distances = (abs(read - gain * applied - offset_mmhg) for applied, both in levels.items() for read in both)
    return Line(gain, offset_mmhg, max(distances))


def hysteresis_mmhg(points: Iterable[Point]) -> float | None:
    """The greatest difference between a level's readings on the way up and on the way down."""
    return max((max(both) - min(both) for both in _by_level(points).values() if len(both) > 1), default=None)


def swing_shares(points: Iterable[Point]) -> dict[float, float]:
    """For each frequency that was read, the swing that was shown over the swing that was played."""
    return {
        point.stimulus.frequency_hz: point.reading.swing_mmhg / point.stimulus.swing_mmhg
        for point in points
        if point.stimulus.frequency_hz and point.reading
    }


def response_db(shares: Mapping[float, float]) -> dict[float, float]:
    """Each share against the reference's. There are none if the monitor did not follow even that slow sine."""
    if abs(decibels(shares.get(REFERENCE_HZ, 0))) > BAND_DB:
        return {}
    return {hz: decibels(share / shares[REFERENCE_HZ]) for hz, share in sorted(shares.items())}


def wide_step(response: Mapping[float, float]) -> tuple[float, float] | None:
    """The frequencies on each side of the corner, if they are too far apart to place it between them."""
    for low_hz, high_hz in itertools.pairwise(response):
        if response[high_hz] < -BAND_DB:
            return (low_hz, high_hz) if high_hz > _WIDEST_STEP * low_hz else None
    return None


def corner_hz(response: Mapping[float, float]) -> float | None:
    """The lowest frequency at which the response falls through -3 dB, or None if it does not."""
    past = next((index for index, db in enumerate(response.values()) if db < -BAND_DB), None)
    if past is None:
        return None
    # Near its corner a filter's gain is nearly straight against the frequency's logarithm, which its dB are not.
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
