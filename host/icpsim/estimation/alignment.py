"""Align in time a flow and a pressure that were measured at different sites.

The delay is the one at which the estimator's own circuit explains the flow best. It has to be found between
samples: where compliance carries most of the pulse, a millisecond moves the estimate by several mmHg.
"""

from dataclasses import replace

import numpy as np
from scipy import ndimage, optimize

from icpsim.estimation.twostep import covariance, slope
from icpsim.recording import Samples
from icpsim.signals.onsets import Beats

GREATEST_DELAY_S = 0.3
_SCAN_STEP_S = 0.008
_MOST_BEATS = 300


def advance(flow: Samples, delay_s: float, fs: float) -> Samples:
    """Move the flow earlier by `delay_s`, which need not be a whole number of samples."""
    return np.asarray(ndimage.shift(flow, -delay_s * fs, order=5, mode="nearest"))


def explained(pressure: Samples, rate: Samples, flow: Samples, beats: Beats) -> Samples:
    """Return the share of each beat's flow variance that a positive resistance and compliance can explain."""
    pp, pr, rr = covariance(pressure, pressure, beats), covariance(pressure, rate, beats), covariance(rate, rate, beats)
    pf, rf, ff = (covariance(each, flow, beats) for each in (pressure, rate, flow))
    conductance, compliance = np.array([pf * rr - rf * pr, rf * pp - pf * pr]) / (pp * rr - pr**2)
    alone = np.maximum(np.maximum(pf, 0) ** 2 / pp, np.maximum(rf, 0) ** 2 / rr)
    share = np.where((conductance > 0) & (compliance > 0), conductance * pf + compliance * rf, alone)
    pulsing = ff > (1e-3 * beats.mean(flow)) ** 2
    return np.asarray(np.divide(share, ff, out=np.zeros(len(beats)), where=pulsing))


def find_delay_s(pressure: Samples, flow: Samples, beats: Beats, fs: float) -> float:
    """Return how much later the flow was recorded, from beats spread over the whole recording."""
    beats = beats[:: -(-len(beats) // _MOST_BEATS)]
    at = np.concatenate([np.arange(start, end) for start, end in zip(beats.start, beats.end, strict=True)])
    ends = np.cumsum(beats.end - beats.start)
    packed = replace(beats, start=ends - (beats.end - beats.start), end=ends)
    picked, rate = pressure[at], slope(pressure, fs)[at]
    spline = ndimage.spline_filter1d(flow, order=5)

    def misfit(delay_s: float) -> float:
        moved = ndimage.map_coordinates(spline, [at + delay_s * fs], order=5, mode="mirror", prefilter=False)
        # With the logarithm, the beats that fit well count for more than the spoilt ones.
        return float(np.log(1 + 1e-9 - explained(picked, rate, moved, packed)).mean())

    # Past half a beat, the next beat would fit as well.
    reach_s = min(GREATEST_DELAY_S, float(np.median(beats.end - beats.start)) / fs / 2)
    scan = np.arange(-reach_s, reach_s, _SCAN_STEP_S)
    misfits = np.array([misfit(delay_s) for delay_s in scan])
    # A delay mimics some compliance, so the misfit can have a second dip close to the true one.
    dips = scan[np.argsort(misfits)[:4]]
    tries = (
        optimize.minimize_scalar(misfit, bounds=(dip - _SCAN_STEP_S, dip + _SCAN_STEP_S), options={"xatol": 1e-5})
        for dip in dips
    )
    return float(min(tries, key=lambda found: found.fun).x)
