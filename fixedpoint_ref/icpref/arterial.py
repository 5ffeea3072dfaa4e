"""The arterial wave's mean and height: as they are set, or from a systolic and a diastolic pressure."""

import math
from functools import cache

import numpy as np

from icpref.anchors import ARTERIAL
from icpref.pulse import Pulse
from icpref.timeline import Timeline

MAX_PULSE_PRESSURE = 160  # mmHg
SHAPE_SECONDS = 0.8  # the length of the beat in which a shape is not warped
MAX_WARP = 0.75
MEAN_TERMS = 6
FITTED_RATES = (200, 30)  # /min. The polynomial holds beyond them, and a wider fit would change stored scenarios.
ENDS = ("abp.systolic", "abp.diastolic")


def warp(seconds: float) -> float:
    """Early in the beat, time stretches with the square root of the length. Diastole takes up the rest."""
    return min(max(math.sqrt(seconds / SHAPE_SECONDS) - 1, -MAX_WARP), MAX_WARP)


@cache
def mean_share_terms() -> list[float]:
    """The arterial pulse's mean above its trough, over its height, as a polynomial in the warp.

    The core must hold the very same terms. The Cushing reflex ties the rate of breathing to mean pressure, so the least
    difference there would make the core's breath drift from the reference's. The terms are rounded, so that they are
    the same whichever library solves the fit.
    """
    warps = np.linspace(*(warp(60 / rate) for rate in FITTED_RATES), 40)
    means = [Pulse(ARTERIAL, 1, False, each, 1).mean for each in warps]
    return [round(float(term), 8) for term in np.polyfit(warps, means, MEAN_TERMS - 1)]


def _dialled(timeline: Timeline) -> bool:
    """Whether a systolic and a diastolic pressure are both set. They then replace the mean and the pulse pressure."""
    return all(timeline.targets[key] for key in ENDS)


def pulse_pressure(timeline: Timeline, ahead: int) -> float:
    if not _dialled(timeline):
        return timeline.value("abp.pulse_pressure", ahead)
    return max(timeline.value("abp.systolic", ahead) - timeline.value("abp.diastolic", ahead), 0)


def mean_pressure(timeline: Timeline, ahead: int) -> float:
    if not _dialled(timeline):
        return timeline.value("abp.mean", ahead)
    share = float(np.polyval(mean_share_terms(), warp(60 / timeline.value("heart_rate", ahead))))
    return timeline.value("abp.diastolic", ahead) + share * min(pulse_pressure(timeline, ahead), MAX_PULSE_PRESSURE)
