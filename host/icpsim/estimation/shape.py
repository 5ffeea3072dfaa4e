"""The shape of the arterial beats in a waveform that is rebuilt from a summary."""

import numpy as np
from scipy import optimize

from icpsim.estimation.pressure import usable_beats
from icpsim.recording import Recording, Samples

PHASES = np.linspace(0, 1, 201)
# A peripheral pulse climbs in about the same time at any heart rate, and its mean lies near a third of its height.
_UPSTROKE_S, _USUAL_MEAN_SHARE = 0.1, 0.32
_EXPONENTS = 0.3, 4.0
_SHAPE_BEATS = 10


def beat_shape(recording: Recording) -> Samples:
    """The mean of the first ten good arterial beats."""
    abp, beats = usable_beats(recording.abp, recording.fs)
    first = beats[:_SHAPE_BEATS]
    places = first.start[:, None] + (first.end - first.start)[:, None] * PHASES
    shape = np.interp(places, np.arange(len(abp)), abp).mean(axis=0)
    return np.asarray(shape - (shape[-1] - shape[0]) * PHASES)


def beat(shape: Samples | None, rate_bpm: float, mean_share: float) -> Samples:
    """Return one beat of height 1, sampled at PHASES. It has the given shape, or the usual one for None.

    If `mean_share` lies between 0 and 1, the beat is bent so that its mean lies at that share of its height.
    """
    known = 0 < mean_share < 1
    if shape is None:
        return _with_mean(_usual_shape(rate_bpm), mean_share if known else _USUAL_MEAN_SHARE)
    height = _unit_height(np.interp(PHASES, np.linspace(0, 1, len(shape)), shape))
    return _with_mean(height, mean_share) if known else height


def _usual_shape(rate_bpm: float) -> Samples:
    """Two Beta densities, after Stroh's equation 1: ejection and run-off. The crest is moved to suit the rate."""
    shape = _unit_height(PHASES**3.5 * (1 - PHASES) ** 20) + 0.42 * _unit_height(PHASES**1.5 * (1 - PHASES) ** 2.5)
    warped = np.interp(PHASES, (0, _UPSTROKE_S * rate_bpm / 60, 1), (0, PHASES[shape.argmax()], 1))
    return _unit_height(np.interp(warped, PHASES, shape))


def _unit_height(shape: Samples) -> Samples:
    return np.asarray((shape - shape.min()) / np.ptp(shape))


def _with_mean(height: Samples, mean_share: float) -> Samples:
    """Raise the beat to the power that brings its mean nearest to `mean_share`. Its trough and crest stay.

    The power is bounded, so that the beat still looks like a pulse.
    """
    found = optimize.minimize_scalar(lambda power: (np.mean(height[:-1] ** power) - mean_share) ** 2, bounds=_EXPONENTS)
    return np.asarray(height**found.x)
