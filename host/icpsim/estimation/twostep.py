"""Fit flow = C dp/dt + (p - ICP) / R to beats: compliance from the upstroke, then resistance and ICP.

There are two methods, the published one and a refined one. Each has a `_terms` function, which reduces each beat to
a row of numbers, and a `_fit` function, which turns the sum of a window's rows into that window's estimate.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from icpsim.recording import Samples
from icpsim.signals.onsets import Beats, Indices

LOWEST_ICP_MMHG = -40
# The derivative is of sixth order. A plain central difference misplaces a sharp crest, and flow into the compliance is
# then taken for flow through the resistance.
_STENCIL = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60
_MARGIN = len(_STENCIL) // 2 + 2


class Fit(NamedTuple):
    icp_mmhg: Samples
    compliance: Samples
    resistance: Samples

    def columns(self, volume_unit: str) -> dict[str, Samples]:
        return {
            "nicp_mmhg": self.icp_mmhg,
            f"compliance_{volume_unit}_per_mmhg": self.compliance,
            f"resistance_mmhg_s_per_{volume_unit}": self.resistance,
        }


def stretch(beats: Beats) -> tuple[slice, Beats]:
    """Return the slice that the beats span, with a margin for derivatives, and the beats as indexed within it."""
    first = max(int(beats.start[0]) - _MARGIN, 0)
    local = replace(beats, start=beats.start - first, end=beats.end - first)
    return slice(first, int(beats.end[-1]) + _MARGIN), local


def slope(pressure: Samples, fs: float) -> Samples:
    return np.asarray(ndimage.correlate1d(pressure, _STENCIL * fs, mode="nearest"))


def _highest(values: Samples, start: Indices, end: Indices) -> Indices:
    spans = np.minimum(start[:, None] + np.arange((end - start).max() + 1), end[:, None])
    return np.asarray(start + values[spans].argmax(axis=1))


def _upstrokes(pressure: Samples, rate: Samples, beats: Beats) -> tuple[Samples, Samples]:
    """Each beat's trough and crest, between samples. The wave may lag the one in which the beats were found."""
    crest = _highest(pressure, beats.start, beats.start + (beats.end - beats.start) * 2 // 3)
    last_fall = np.maximum.accumulate(np.where(rate <= 0, np.arange(len(rate)), 0))
    trough = np.maximum(last_fall[_highest(rate, beats.start, crest)], beats.start)
    bend = np.gradient(rate)

    def level(near: Indices) -> Samples:
        turn = np.divide(rate[near], bend[near], out=np.zeros(len(near)), where=bend[near] != 0)
        return np.asarray(near - np.clip(turn, -1, 1))

    return level(trough), level(crest)


def _change(values: Samples, start: Samples, end: Samples) -> Samples:
    first, last = np.interp(np.array((start, end)), np.arange(len(values)), values)
    return np.asarray(last - first)


def _integral(values: Samples, start: Samples, end: Samples, fs: float) -> Samples:
    return _change(np.cumsum(values) - values / 2, start, end) / fs


def published_terms(pressure: Samples, flow: Samples, beats: Beats, fs: float) -> Samples:
    """Return the terms of Kashif's equations 3 and 6, which use only each beat's trough and crest.

    They are solved by least squares, as in Stroh's equations 25 and 28.
    """
    rate = slope(pressure, fs)
    trough, crest = _upstrokes(pressure, rate, beats)
    rise, flow_rise, rate_rise = (_change(each, trough, crest) for each in (pressure, flow, rate))
    products = (rise**2, rise * _integral(flow, trough, crest, fs), rise * flow_rise, rise * rate_rise)
    squares = (flow_rise**2, flow_rise * rate_rise, rate_rise**2)
    return np.column_stack([*_totals(pressure, flow, rate, beats), *products, *squares])


def published_fit(sums: Samples) -> Fit:
    rise_rise, rise_volume, rise_flow, rise_rate, flow_flow, flow_rate, rate_rate = sums.T[4:]
    compliance = rise_volume / rise_rise
    resisted_squared = flow_flow - 2 * compliance * flow_rate + compliance**2 * rate_rate
    return _with_icp(sums, compliance, (rise_flow - compliance * rise_rate) / resisted_squared)


def refined_terms(pressure: Samples, flow: Samples, beats: Beats, fs: float) -> Samples:
    """Return the terms of the refined method.

    It solves the paper's two steps together, and uses every sample of the beat in the second step.
    """
    rate = slope(pressure, fs)
    trough, crest = _upstrokes(pressure, rate, beats)
    waves = (pressure, flow, rate)
    upstroke = (_integral(each, trough, crest, fs) - beats.mean(each) * (crest - trough) / fs for each in waves)
    return np.column_stack([*_totals(*waves, beats), *upstroke, *(covariance(pressure, each, beats) for each in waves)])


def refined_fit(sums: Samples) -> Fit:
    # Step I:  up_flow = C up_rate + up_pressure / R.  Step II:  with_flow = C with_rate + with_pressure / R.
    up_pressure, up_flow, up_rate, with_pressure, with_flow, with_rate = sums.T[4:]
    compliance = (up_flow * with_pressure - with_flow * up_pressure) / (
        up_rate * with_pressure - with_rate * up_pressure
    )
    return _with_icp(sums, compliance, with_pressure / (with_flow - compliance * with_rate))


def covariance(first: Samples, second: Samples, beats: Beats) -> Samples:
    return beats.mean(first * second) - beats.mean(first) * beats.mean(second)


def _totals(pressure: Samples, flow: Samples, rate: Samples, beats: Beats) -> list[Samples]:
    return [(beats.end - beats.start).astype(float), *(beats.reduce(np.add, each) for each in (pressure, flow, rate))]


def _with_icp(sums: Samples, compliance: Samples, resistance: Samples) -> Fit:
    """Kashif's equation 7, on the window's means. A window that gives no possible circuit gives NaN."""
    count, pressure, flow, rate = sums.T[:4]
    resisted = (flow - compliance * rate) / count
    icp_mmhg = pressure / count - resistance * resisted
    possible = (resistance > 0) & (resisted > 0) & (icp_mmhg >= LOWEST_ICP_MMHG)
    return Fit(*(np.where(possible, each, np.nan) for each in (icp_mmhg, compliance, resistance)))
