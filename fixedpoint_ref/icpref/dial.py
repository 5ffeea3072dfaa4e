"""A dialled channel: a level, or a wave with an exact crest and trough. It replaces the patient on that channel."""

from typing import NamedTuple

import numpy as np

from icpref.breath import unless_apnoea
from icpref.heart import Heart, asystolic_fall
from icpref.parameters import SCALE
from icpref.pulse import Samples
from icpref.spline import Spline
from icpref.timeline import Pair, Timeline

MAX_HEIGHT = 400  # mmHg; only variability reaches it, and the crest is then clipped anyway
FULL_VALUE, FULL_TIME = 128, 256


class Wave(NamedTuple):
    """A wave that runs from 0 to FULL_VALUE. Each extreme is the foot, or two equal values at the end of a stretch."""

    foot: int  # its value at the onset
    values: tuple[int, ...]  # the table of its spline
    times: tuple[int, ...]  # the ends of the first stretches in a beat of 0.8 s, as shares x FULL_TIME


# These are drawn by eye, and are not fitted to recordings.
WAVES = {
    # P1, P2 and P3 in falling order, as in a compliant skull
    "icp": Wave(
        0, (4, 44, 104, 128, 128, 102, 84, 98, 102, 86, 62, 68, 73, 68, 55, 44, 33, 21, 11, 3), (36, 76, 116, 152)
    ),
    # a quick upstroke, the dicrotic notch and its wave, and the run-off
    "arterial": Wave(
        0, (3, 48, 108, 128, 128, 110, 88, 62, 38, 46, 54, 52, 47, 42, 37, 33, 26, 17, 9, 3), (34, 92, 126, 160)
    ),
    # a domed systole, a fall to the trough as the ventricle relaxes, slow filling, and the kick of the atrium
    "ventricular": Wave(
        10, (12, 44, 88, 108, 117, 123, 127, 128, 128, 124, 112, 74, 34, 10, 1, 0, 0, 4, 4, 13), (24, 56, 108, 140)
    ),
    # a rounder systole, a lower notch, and a longer run-off
    "pulmonary": Wave(
        0, (3, 46, 106, 128, 128, 116, 92, 58, 32, 44, 54, 52, 46, 39, 33, 28, 21, 14, 7, 2), (44, 100, 132, 162)
    ),
    # the a and c waves, the x descent, the v wave and the y descent
    "venous": Wave(
        32, (36, 68, 112, 128, 128, 96, 66, 82, 88, 60, 18, 0, 0, 22, 70, 94, 96, 34, 12, 28), (32, 68, 118, 176)
    ),
}


def place_ends(times: tuple[int, ...], length: int, fs: int) -> Samples:
    """The onset and the end of each stretch, as shares of the beat.

    The stretches end on whole samples, so samples have the very crest and trough. Systole stretches with the harmonic
    mean of the beat and 0.8 s, and has to fit into the shortest beat.
    """
    stretch = min(8 * length * fs // (5 * length + 4 * fs), length + length // 4)
    ends = [0, *((stretch * time + FULL_TIME // 2) // FULL_TIME for time in times), length]
    return np.array([end / length for end in ends])


class Dial:
    """The core's dial.h describes the fields, but here pressures are in mmHg."""

    def __init__(self, channel: str, timeline: Timeline) -> None:
        self._key, self._timeline = f"dial.{channel}", timeline
        self.pair: Pair | None = None  # None unless the dial is on
        self.playing = False
        self._pulse: Spline | None = None  # None for a level
        self._foot = self._step = self._breath = 0.0

    def _stand_on(self, raw: int) -> None:
        self.playing, self._pulse, self._foot, self._step = True, None, raw / SCALE, 0.0

    def aim(self, length: int) -> bool:
        """Take up the settings at the start of a span of `length` samples. Return False if the pair is crossed."""
        timeline = self._timeline
        if timeline.choice(f"{self._key}.wave") == "off":
            self.pair, self.playing, self._pulse = None, False, None
            return True
        uncrossed = timeline.uncrossed(self._key, 0)
        self.pair = start = uncrossed or self.pair
        end = timeline.uncrossed(self._key, length) or start
        if start and end and not start.height and not end.height:
            self._stand_on(start.diastolic)
            self._step = (end.diastolic - start.diastolic) / SCALE / length
        elif not self._pulse:
            self._step = 0.0
        self._breath = unless_apnoea(timeline, timeline.value(f"{self._key}.breath"))
        return bool(uncrossed)

    def beat(self, length: int, heart: Heart, ahead: int, passed: int = 0) -> None:
        """Begin a beat of `length` samples, `ahead` samples into the span. `passed` of them are over already."""
        timeline = self._timeline
        pair = self.pair and (timeline.uncrossed(self._key, ahead) or self.pair)
        if not pair or (not pair.height and self.playing and not self._pulse):
            return
        wave = WAVES[timeline.choice(f"{self._key}.wave")]
        below = pair.height * wave.foot // FULL_VALUE
        if not (heart.paused and self._pulse):
            self._stand_on(pair.diastolic + below)
        height = (pair.height - below) / SCALE
        if heart.paused:
            self._step = -asystolic_fall(timeline, self._foot) / length
        if heart.paused or timeline.choice("dial.variability") == "on":
            height = min(height * heart.strength, MAX_HEIGHT)
        values = (np.array(wave.values) - wave.foot) / FULL_VALUE
        self._pulse = Spline(values, place_ends(wave.times, length, timeline.fs), height, length)
        self.render(np.zeros(passed))

    def render(self, breath: Samples) -> tuple[Samples, Samples]:
        """Return the next samples and their mean, for as many samples of the wave of breathing."""
        foot = self._foot + self._step * np.arange(len(breath))
        self._foot += self._step * len(breath)
        pulse, mean = (self._pulse.render(len(breath)), self._pulse.mean) if self._pulse else (0.0, 0.0)
        return foot + self._breath * breath + pulse, foot + mean
