"""Breathing: one phase for both channels and the heart. Its rate holds for a span."""

import math

import numpy as np

from icpref import random
from icpref.pulse import Samples
from icpref.timeline import Timeline
from icpref.trend import Trend, sin

# A ventilator's breath is a sine plus its second harmonic. These are their weights, and the harmonic's lag in turns.
VENTILATOR_FIRST, VENTILATOR_SECOND, VENTILATOR_LAG = 0.875, 0.3125, 0.3125


def unless_apnoea(timeline: Timeline, effect: float) -> float:
    """Return what an apnoea leaves of an effect of breathing."""
    return effect * (1 - timeline.amount("apnoea"))


class Breath:
    """The phase and depth of breathing. The methods that take `ahead` look that many samples into the span."""

    def __init__(self, trend: Trend, timeline: Timeline) -> None:
        self._trend, self._timeline = trend, timeline
        self.turns = self.turns_per_sample = 0.0

    def advance(self, samples: int) -> None:
        self.turns = (self.turns + self.turns_per_sample * samples) % 1

    def pace(self) -> None:
        """The Cushing response draws a new rate every 4 s: from 0.2 to 1.2 times the set one at full strength."""
        rate = self._timeline.value("breath_rate") * self._trend.wander.pace
        if (cushing := self._trend.start["cushing"]) and not self._timeline.ventilated:
            rate *= 1 + cushing * (
                random.uniform(self._timeline.seed, random.BREATH_RATE, self._trend.seconds // 4) / 2 - 0.3
            )
        self.turns_per_sample = rate / 60 / self._timeline.fs

    def sine(self, ahead: int) -> float:
        turns = self.turns + self.turns_per_sample * ahead
        return float(self.wave(np.array(turns))) if self._timeline.ventilated else sin(turns)

    def wave(self, turns: Samples) -> Samples:
        """The form of a breath at these phases."""
        first = np.sin(2 * np.pi * turns)
        if not self._timeline.ventilated:
            return first
        return VENTILATOR_FIRST * first + VENTILATOR_SECOND * np.sin(2 * np.pi * (2 * turns - VENTILATOR_LAG))

    def _depth(self, key: str, ahead: int) -> float:
        return unless_apnoea(self._timeline, self._timeline.value(key, ahead) * self._trend.at("depth", ahead))

    def in_icp(self, mean_icp: float, ahead: int) -> float:
        """Return the amplitude in ICP, by Wadehn's equation 1, from the mean ICP of that moment."""
        return self._depth("breath.depth", ahead) * math.sqrt(abs(mean_icp))

    def in_abp(self, ahead: int) -> float:
        return self._depth("abp.breath", ahead)
