"""The arterial wave's mean and height: as they are set, or from a systolic and a diastolic pressure."""

import math
from functools import cache

import numpy as np

from icpref.anchors import ARTERIAL
from icpref.parameters import SCALE
from icpref.pulse import Pulse
from icpref.timeline import Pair, Timeline

SHAPE_SECONDS = 0.8  # the length of the beat in which a shape is not warped
MAX_WARP = 0.75
MEAN_TERMS = 6
FITTED_RATES = (200, 30)  # /min. The polynomial holds beyond them, and a wider fit would change stored scenarios.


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
    warps = np.linspace(warp(60 / FITTED_RATES[0]), warp(60 / FITTED_RATES[1]), 40)
    means = [Pulse(ARTERIAL, 1, False, each, 1).mean for each in warps]
    return [round(float(term), 8) for term in np.polyfit(warps, means, MEAN_TERMS - 1)]


def paired(timeline: Timeline, ahead: int) -> Pair | None:
    """Return the patient's pair, if there is one. It replaces the mean and the pulse pressure."""
    return timeline.pair and (timeline.uncrossed("abp", ahead) or timeline.pair)


def pulse_pressure(timeline: Timeline, ahead: int) -> float:
    pair = paired(timeline, ahead)
    return pair.height / SCALE if pair else timeline.value("abp.pulse_pressure", ahead)


def mean_pressure(timeline: Timeline, ahead: int) -> float:
    if not (pair := paired(timeline, ahead)):
        return timeline.value("abp.mean", ahead)
    share = float(np.polyval(mean_share_terms(), warp(60 / timeline.value("heart_rate", ahead))))
    return (pair.diastolic + share * pair.height) / SCALE
