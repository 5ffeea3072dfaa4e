"""A pulse that is made of three Gamma curves.

Their sum, the mixture, is stretched to the length of the beat. Its baseline, which runs straight from one end of it to
the other, is taken off, and so is its mean.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

Samples = NDArray[np.float64]
Peaks = Sequence[Sequence[float]]  # weight, time and rise of P1, P2 and P3, on an axis u from 0 to 1

ORDERS = (5, 6, 8)
_ORDER_COLUMN = np.array(ORDERS, dtype=np.float64)[:, None]
GRID_POINTS = 400  # the crest and the mean are found on a grid of this many points


def _published_peak(order: int, scale: float, shift: float, crop: float = 5) -> tuple[float, float, float]:
    rise = (order - 1) * scale
    density = rise ** (order - 1) * math.exp(1 - order) / (math.gamma(order) * scale**order)
    return density, (shift + rise) / crop, rise / crop


PUBLISHED = tuple(map(_published_peak, ORDERS, (0.2, 0.2, 0.3), (0, 1, 2)))


def gamma(order: ArrayLike, rises: ArrayLike) -> Samples:
    """A Gamma density, scaled so that its crest is 1 and comes at 1."""
    x = np.maximum(rises, 1e-30)
    return np.asarray(np.exp((np.asarray(order) - 1) * (np.log(x) + 1 - x)))


def _gammas(times: tuple[float, ...], rises: tuple[float, ...], u: Samples) -> Samples:
    return gamma(_ORDER_COLUMN, 1 + (u - np.array(times)[:, None]) / np.array(rises)[:, None])


@lru_cache(maxsize=64)
def _over_beat(times: tuple[float, ...], rises: tuple[float, ...], warp: float, length: int) -> tuple[Samples, Samples]:
    """Return u and the three curves at each sample of a beat and at its end. A steady rhythm reuses the result."""
    s = np.arange(length + 1) / length
    u = s + warp * s * (1 - s)
    return u, _gammas(times, rises, u)


def _crest(values: Samples) -> float:
    """The maximum, from a parabola through the highest point and its neighbours."""
    top = min(max(int(values.argmax()), 1), len(values) - 2)
    left, middle, right = values[top - 1 : top + 2].tolist()
    bend = 2 * middle - left - right
    return float(middle + (right - left) ** 2 / (8 * bend) if middle >= max(left, right) and bend > 0 else middle)


class Levelled:
    """The samples of a pulse from its onset, and their mean."""

    def __init__(self, samples: Samples, mean: float) -> None:
        self._samples, self.mean, self.length = samples, mean, len(samples)
        self._position = 0

    def level(self, before: float) -> None:
        """Take the mean off. Over the beat it moves from `before`, the last pulse's mean, to this one's."""
        self.tilt(-before, -self.mean)

    def tilt(self, start: float, end: float) -> None:
        """Add a straight line, which has these values at this onset and at the next."""
        self._samples += start if start == end else start + (end - start) / self.length * np.arange(self.length)

    def render(self, count: int) -> Samples:
        self._position += count
        return self._samples[self._position - count : self._position]


class Pulse(Levelled):
    """A pulse of Gamma curves. With s as the share of the beat that has passed, u = s + warp s (1 - s).

    `height` is that of the crest: before the baseline is taken off if `gross`, and else after.
    """

    def __init__(self, peaks: Peaks, height: float, gross: bool, warp: float, length: int) -> None:
        weights, self._times, self._rises = zip(*peaks, strict=True)
        self._weights, self._warp = np.array(weights), warp
        u, gammas = _over_beat(self._times, self._rises, warp, GRID_POINTS)
        mixture = self._weights @ gammas
        self._base, self._tilt = mixture[0], mixture[-1] - mixture[0]
        net = mixture - self._base - self._tilt * u
        # The crest has a floor, so that a shape that hardly rises above its baseline is not scaled to the full height.
        self._gain = height / max(_crest(mixture if gross else net), sum(weights) / 8)
        mean = self._gain * float(net.sum()) / (len(net) - 1)
        super().__init__(self._net(*_over_beat(self._times, self._rises, warp, length))[:-1], mean)

    def _net(self, u: Samples, gammas: Samples) -> Samples:
        return np.asarray(self._gain * (self._weights @ gammas - self._base - self._tilt * u))

    def heights(self) -> list[float]:
        """Return the height of the pulse above its baseline at the crest of each Gamma."""
        u = np.array(self._times)
        return list(self._net(u, _gammas(self._times, self._rises, u)).tolist())

    def time(self, u: float) -> float:
        """Return the time at which the pulse reaches u, in samples."""
        slope = 1 + self._warp
        return self.length * 2 * u / (slope + math.sqrt(slope**2 - 4 * self._warp * u))
