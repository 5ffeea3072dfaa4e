"""The numbers that a monitor would show for a trace."""

import math

import numpy as np
from scipy import signal

from icpref.parameters import BOARD_FS
from icpsim.recording import Samples

_LEAST_WINDOW_S, _LEAST_CYCLES = 3, 3


def window_s(cycle_hz: float | None) -> float:
    """Return how much of a trace to measure. For a pulse or a sine, that is a whole number of cycles."""
    return max(_LEAST_CYCLES, math.ceil(_LEAST_WINDOW_S * cycle_hz)) / cycle_hz if cycle_hz else _LEAST_WINDOW_S


def pulse_numbers(mmhg: Samples, fs: float, beat_hz: float) -> tuple[float, float, float]:
    """The crest, the trough and the mean of a whole number of equal beats.

    A crest may lie between the samples of a slow trace, so the trace is first resampled to the board's rate.
    """
    fine = signal.resample_poly(mmhg - mmhg.mean(), round(BOARD_FS / fs), 1, padtype="wrap") + mmhg.mean()
    beats = np.array_split(fine, round(len(mmhg) / fs * beat_hz))
    crest, trough = np.median([(beat.max(), beat.min()) for beat in beats], axis=0)
    return float(crest), float(trough), float(mmhg.mean())


def sine_numbers(mmhg: Samples, fs: float, frequency_hz: float) -> tuple[float, float, float]:
    """The crest, the trough and the mean of the sine of that frequency that fits best. Noise and hum drop out."""
    phase = 2 * np.pi * frequency_hz * np.arange(len(mmhg)) / fs
    terms = np.column_stack([np.sin(phase), np.cos(phase), np.ones(len(mmhg))])
    sine, cosine, mean = np.linalg.lstsq(terms, mmhg, rcond=None)[0].tolist()
    amplitude = math.hypot(sine, cosine)
    return mean + amplitude, mean - amplitude, mean
