"""Pulse transit time to the foot of the ICP pulse, and the distensibility that follows (Shahsavari, 4.3.3).

The functions here take smoothed pulses, as `Cycles.quiet` has them.
"""

from collections.abc import Callable

import numpy as np

from icpsim.analysis.ensemble import mean_beats
from icpsim.analysis.stretches import Stretch
from icpsim.analysis.windows import median
from icpsim.recording import Samples

# A radial pulse can arrive after the cranial one. Nothing comes before the R peak.
_EARLIEST_AFTER_FOOT_S, _EARLIEST_AFTER_R_S = -0.15, -0.03
LEAST_USUAL_MS = 20

_STEP_S = 0.004
_SEARCH_S = 0.5
_DIASTOLE, _UPSTROKE = 20, 40  # The number of steps that are read before the trough, and after it.
_LEAST_LIKENESS = 0.5
_LOW, _HIGH = 0.1, 0.4  # The tangent is drawn through the upstroke at these shares of its height.


def after_r_peak_ms(stretch: Stretch, icp_pulse: Samples, r_peaks_s: Samples, rate_hz: Samples) -> Samples:
    """For each block, the time from the R peak to the trough of the mean ICP pulse, as in the thesis."""
    return _foot_ms(stretch, icp_pulse, r_peaks_s, rate_hz, _EARLIEST_AFTER_R_S, _vertex)


def after_arterial_ms(
    stretch: Stretch, icp_pulse: Samples, abp_pulse: Samples, feet_s: Samples, rate_hz: Samples
) -> Samples:
    """For each block, the time from the foot of the mean arterial pulse to the foot of the mean ICP pulse.

    The arterial trough is too flat to time, so both feet are found by `_crossing`.
    """
    icp_ms, abp_ms = (
        _foot_ms(stretch, pulse, feet_s, rate_hz, _EARLIEST_AFTER_FOOT_S, _crossing) for pulse in (icp_pulse, abp_pulse)
    )
    return icp_ms - abp_ms


def _foot_ms(
    stretch: Stretch,
    pulse: Samples,
    beats_s: Samples,
    rate_hz: Samples,
    earliest_s: float,
    rule: Callable[[Samples], Samples],
) -> Samples:
    steps = np.arange(-_DIASTOLE, round(_SEARCH_S / _STEP_S) + _UPSTROKE)
    means, likeness = mean_beats(stretch, pulse, beats_s, earliest_s + steps * _STEP_S)
    searched = np.rint(np.minimum(_SEARCH_S, 0.9 / rate_hz) / _STEP_S)
    lowest = np.where(steps < searched[:, None], means, np.inf)[:, _DIASTOLE:].argmin(axis=1)
    # A row for each block, from late diastole to the end of the upstroke, with the trough at zero.
    around = np.take_along_axis(means, lowest[:, None] + np.arange(_DIASTOLE + _UPSTROKE), axis=1)
    around -= around[:, _DIASTOLE, None]
    clear = (likeness >= _LEAST_LIKENESS) & (lowest > 0) & (lowest < searched - 1)
    clear &= around[:, _DIASTOLE:].max(axis=1) > 0.2 * np.ptp(means, axis=1)
    feet = np.full(stretch.blocks, np.nan)
    feet[clear] = lowest[clear] + rule(around[clear])
    return np.asarray(1000 * (earliest_s + feet * _STEP_S))


def _vertex(around: Samples) -> Samples:
    """Return the steps from the trough to the vertex of a parabola through it and its neighbours."""
    before, after = around[:, _DIASTOLE - 1], around[:, _DIASTOLE + 1]
    return np.asarray((before - after) / (2 * (before + after)))


def _crossing(around: Samples) -> Samples:
    """Return the steps from the trough to where the tangents of late diastole and of the early upstroke cross.

    Both tangents are drawn below the height of any P1, so the pulse's pattern does not move them.
    """
    rise = np.maximum.accumulate(around[:, _DIASTOLE:], axis=1)
    height = rise[:, -1]
    low, high = (_reaching(rise, share * height) for share in (_LOW, _HIGH))
    climb = (_HIGH - _LOW) * height / (high - low)
    # Smoothing rounds the trough itself, so diastole is read a little before it.
    near = _DIASTOLE // 4
    fall = np.maximum(around[:, 0] - around[:, _DIASTOLE - near], 0) / (_DIASTOLE - near)
    level = np.minimum(around[:, _DIASTOLE - near] - fall * near, 0)
    return np.asarray((level + climb * low - _LOW * height) / (climb + fall))


def _reaching(rise: Samples, level: Samples) -> Samples:
    """The fractional step at which each rising row passes its level."""
    rows, after = np.arange(len(rise)), (rise > level[:, None]).argmax(axis=1)
    return np.asarray(after - (rise[rows, after] - level) / (rise[rows, after] - rise[rows, after - 1]))


def relative_distensibility(transit_ms: Samples) -> Samples:
    """Apply equation 4.9 to each transit time, relative to the recording's median.

    The result is NaN if that median is near zero, as it then says nothing of the path's length.
    """
    usual_ms = median(transit_ms)
    if not usual_ms >= LEAST_USUAL_MS:
        return np.full(len(transit_ms), np.nan)
    return np.where(transit_ms > 0, (transit_ms / usual_ms) ** 2, np.nan)
