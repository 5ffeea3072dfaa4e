"""The random waves: slow waves, Mayer waves and the wander of breathing. Each is noise, filtered once a second."""

import cmath
import math
from typing import NamedTuple

from icpref import random
from icpref.timeline import Timeline

DEPTH_WANDER = 1.5  # the depth of breathing wanders this many times as far as the rate
LEAST_FACTOR, GREATEST_FACTOR = 0.3, 2.0  # the limits of the factors on the rate and the depth of breathing


class Band(NamedTuple):
    """The filter of a band of frequencies: w[n] = first w[n - 1] - second w[n - 2] + gain x noise.

    The output is w[n], or w[n] - w[n - 2] if the band is `narrow`. Its RMS is 1.
    """

    first: float
    second: float
    gain: float
    narrow: bool


def _band(hz: float, quality: float, *, narrow: bool = False) -> Band:
    damping = 1 / (2 * quality)
    pole = cmath.exp(math.tau * hz * complex(-damping, math.sqrt(1 - damping**2)))
    first, second = 2 * pole.real, abs(pole) ** 2
    variance = (1 + second) / (1 - second) / ((1 + second) ** 2 - first**2)
    if narrow:
        variance = 2 / (1 - second)
    return Band(first, second, variance**-0.5, narrow)


# Each band has two waves. The slow and the Mayer band have one in arterial pressure and one in ICP. The band of
# breathing has one for the rate and one for the depth.
SLOW, MAYER, BREATHING = range(3)
BANDS = (_band(0.02, 0.9), _band(0.08, 3, narrow=True), _band(0.04, 0.7))


class Wander:
    """The waves in mmHg, and the factors on breathing, at the end of the coming second."""

    def __init__(self, timeline: Timeline) -> None:
        self._timeline = timeline
        self._states = [(0.0, 0.0)] * (2 * len(BANDS))
        self.icp = self.abp = 0.0
        self.pace = self.depth = 1.0

    def _next_pair(self, band: int, second: int) -> list[float]:
        pair, each = [], BANDS[band]
        for index in (2 * band, 2 * band + 1):
            last, earlier = self._states[index]
            noise = random.normal(self._timeline.seed, random.WANDER + index, second)
            now = each.first * last - each.second * earlier + each.gain * noise
            self._states[index] = now, last
            pair.append(now - earlier if each.narrow else now)
        return pair

    def step(self, second: int) -> None:
        """Step the filters by a second. A band is skipped while its settings are 0."""
        timeline, ahead = self._timeline, self._timeline.fs
        coupling = timeline.value("waves.coupling", ahead)
        self.icp = self.abp = 0.0
        for band, name in ((SLOW, "slow"), (MAYER, "mayer")):
            icp_rms, abp_rms = timeline.value(f"waves.{name}", ahead), timeline.value(f"abp.{name}_waves", ahead)
            if icp_rms or abp_rms:
                arterial, own = self._next_pair(band, second)
                self.abp += abp_rms * arterial
                self.icp += icp_rms * (coupling * arterial + math.sqrt(1 - coupling**2) * own)
        self.pace = self.depth = 1.0
        if (size := timeline.value("breath.wander", ahead)) and not timeline.ventilated:
            rate, depth = self._next_pair(BREATHING, second)
            self.pace, self.depth = (
                min(max(1 + size * each, LEAST_FACTOR), GREATEST_FACTOR) for each in (rate, DEPTH_WANDER * depth)
            )
