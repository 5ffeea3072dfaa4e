"""A small network that says, for each 10 ms of a beat, how likely it is that P1, P2 or P3 lies there."""

import tomllib
from functools import cache
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from icpsim.recording import Samples
from icpsim.signals.peaks.shapes import SPAN, Rows

PEAKS = 3
WEIGHTS_FILE = "weights.toml"
Layers = list[tuple[Rows, Rows]]  # The weights and the biases of each layer.

# Times are in samples at 100 Hz.
_REACH = 20
_SLOPE_OFFSETS = (-20, -15, -11, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 5, 7, 10, 14, 19)
_BEND_OFFSETS = (-12, -9, -7, -5, -3, -2, -1, 0, 1, 2, 3, 5, 7, 9, 12)
FEATURES = len(_SLOPE_OFFSETS) + len(_BEND_OFFSETS) + 9
_LEAST_GAP = 4  # Two peaks lie at least this far apart.
# A peak's time is the mean of the chances within _NEAR of its likeliest time. Its certainty is their sum within _RIGHT.
_NEAR, _RIGHT = 2, 3
_LEAST_CHANCE = 0.2
_IN_DOUBT = 0.5  # The certainty given to a peak that seems to be there, but cannot be placed.
_BEATS_AT_ONCE = 64  # Their features stay in the processor's cache.
_TIMES = np.arange(SPAN, dtype=np.float32)


class Peaks(NamedTuple):
    """A row for each beat, and a column for each peak."""

    delay: Samples  # Samples from the onset, or NaN where the beat shows no such peak.
    certainty: Samples  # The chance that the peak is within 30 ms of `delay`, or that it is indeed absent.


@cache
def fitted_layers() -> Layers:
    stored = tomllib.loads((resources.files(__package__) / WEIGHTS_FILE).read_text("utf-8"))
    return [(np.array(each["weights"], np.float32), np.array(each["biases"], np.float32)) for each in stored["layer"]]


def locate(slopes: Rows, layers: Layers) -> Peaks:
    chances = np.zeros((PEAKS, len(slopes), SPAN), np.float32)
    for start in range(0, len(slopes), _BEATS_AT_ONCE):
        batch = slice(start, start + _BEATS_AT_ONCE)
        # The times after the longest beat's end are left out, so a quick heart costs no more than a slow one.
        span = np.flatnonzero(slopes[batch].any(axis=0)).max(initial=0) + 2
        some = slopes[batch, :span]
        chances[:, batch, :span] = to_chances(activations(features(some), layers)[-1], some)
    presence = chances.sum(axis=2)
    present = presence >= _LEAST_CHANCE
    votes = np.log(ndimage.uniform_filter1d(chances, 3, mode="constant").clip(1e-9)) * present[:, :, None]
    apart = np.abs(_TIMES - _in_order(votes)[:, :, None].astype(np.float32))
    near = (chances + 1e-12) * (apart <= _NEAR)
    delay = np.where(present, (near * _TIMES).sum(axis=2) / near.sum(axis=2), np.nan)
    certainty = np.where(present, (chances * (apart <= _RIGHT)).sum(axis=2), 1 - presence)
    # Of two peaks that claim one crest, the earlier keeps it.
    doubtful = (certainty < _LEAST_CHANCE) | (np.diff(delay, axis=0, prepend=-np.inf) < _LEAST_GAP)
    delay[doubtful], certainty[doubtful] = np.nan, _IN_DOUBT
    return Peaks(delay.T.astype(np.float64), certainty.T.astype(np.float64))


def features(slopes: Rows) -> Rows:
    """What the network sees at each time, by beat, feature and time. The beat is scaled to a height of 1."""
    span = slopes.shape[1]
    times = _TIMES[:span]
    height = slopes.cumsum(axis=1) - slopes
    scale = 1 / np.maximum(height.max(axis=1, keepdims=True), 1e-3)
    height = np.maximum(height * scale, -1)
    steps = np.zeros((len(slopes), span + 2 * _REACH), np.float32)
    steps[:, _REACH:-_REACH] = slopes * scale
    # A faint shoulder matters as much as a sharp peak, so large values are compressed.
    slope, bend = np.arcsinh(40 * steps), np.arcsinh(200 * np.diff(steps, prepend=np.float32(0)))
    own_bend = bend[:, _REACH:-_REACH]
    rows = [
        *(slope[:, _REACH + offset :][:, :span] for offset in _SLOPE_OFFSETS),
        *(bend[:, _REACH + offset :][:, :span] for offset in _BEND_OFFSETS),
        3 * height - 2,
        np.sqrt(8 * (np.maximum.accumulate(height, axis=1) - height)),
        np.sqrt(8 * (np.maximum.accumulate(height[:, ::-1], axis=1)[:, ::-1] - height)),
        np.minimum(own_bend, 0).cumsum(axis=1) / 10 + 1,
        np.maximum(own_bend * (height > 0.3), 0).cumsum(axis=1) / 5,
        (times - 25) / 10,
        np.log(times / 20 + 0.1) * 2,
        np.tanh((times - height.argmax(axis=1, keepdims=True).astype(np.float32)) / 10),
        (np.count_nonzero(slopes, axis=1, keepdims=True).astype(np.float32) - SPAN) / 20,
    ]
    return np.stack(np.broadcast_arrays(*rows), axis=1)


def activations(inputs: Rows, layers: Layers) -> list[Rows]:
    """The input and each layer's output, by beat, unit and time.

    Each beat is multiplied separately. One large product would start BLAS's threads, which doubles the CPU time.
    """
    found = [inputs]
    for number, (weights, biases) in enumerate(layers, 1):
        output = weights @ found[-1]
        output += biases[:, None]
        found.append(np.maximum(output, 0, out=output) if number < len(layers) else output)
    return found


def to_chances(scores: Rows, slopes: Rows) -> Rows:
    """Turn the network's scores into chances by softmax, indexed by peak, beat and time.

    The absence of a peak competes with a score of 0, so a peak's chances sum to 1 less the chance that it is absent.
    """
    scores = np.where(slopes != 0, scores.swapaxes(0, 1), np.float32(-30))
    top = scores.max(axis=2, keepdims=True).clip(0)
    odds = np.exp(np.maximum(scores - top, -30))
    return np.asarray(odds / (odds.sum(axis=2, keepdims=True) + np.exp(-top.clip(max=30))))


def _in_order(votes: Rows) -> NDArray[np.intp]:
    """Choose the times of P1, P2 and P3, in that order, with the greatest sum of votes. Index them by peak and beat."""
    first, second, third = votes
    best_before = np.maximum.accumulate(first, axis=1)[:, : -2 * _LEAST_GAP]
    best_after = np.maximum.accumulate(third[:, ::-1], axis=1)[:, ::-1][:, 2 * _LEAST_GAP :]
    p2 = (best_before + second[:, _LEAST_GAP:-_LEAST_GAP] + best_after).argmax(axis=1) + _LEAST_GAP
    from_p2 = _TIMES - p2[:, None]
    p1 = np.where(from_p2 <= -_LEAST_GAP, first, -np.inf).argmax(axis=1)
    p3 = np.where(from_p2 >= _LEAST_GAP, third, -np.inf).argmax(axis=1)
    return np.array([p1, p2, p3])
