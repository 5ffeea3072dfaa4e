"""The patient's arterial channel: each beat's pulse, and the level on which it stands.

The level comes from the trend, which takes many seconds to follow a new systolic and diastolic pressure. So after such
a change the level is pinned: each beat takes it straight from the settings, until the trend has caught up.
"""

import numpy as np

from icpref import span
from icpref.anchors import ARTERIAL
from icpref.arterial import mean_pressure, paired, pulse_pressure, warp
from icpref.heart import Heart, asystolic_fall
from icpref.parameters import SCALE
from icpref.pulse import Levelled, Pulse, Samples
from icpref.timeline import Timeline
from icpref.trend import ABP_SLEW, LOWEST_ABP, Trend

MAX_HEIGHT = 160  # mmHg, unless a pair asks for more
CATCH_UP_S = 300 // ABP_SLEW + 2  # the longest that the trend can take to reach a new mean


class Artery:
    """The core's artery.h describes the fields, but here pressures are in mmHg."""

    def __init__(self, tracks: span.Span, trend: Trend, timeline: Timeline) -> None:
        self._span, self._trend, self._timeline = tracks, trend, timeline
        self._level: float | None = None  # None unless the level is pinned
        self._changed, self._caught_up, self._sag = False, 0, 0.0
        self.runs_off = False
        self._pulse = Levelled(np.empty(0), 0.0)

    def _pin(self, length: int) -> None:
        """Hold the present beat where it is, and pin the beats that follow a change of `length` samples."""
        self._caught_up = max(self._caught_up, self._timeline.now + length + CATCH_UP_S * self._timeline.fs)
        self._level = self._span.values[span.ABP_BASE] if self._level is None else self._level
        self._changed = True

    def note(self, key: str, change: int, length: int) -> None:
        """Call this after a setting has been given a raw change over `length` samples.

        The trend keeps up with a ramp of at most one unit a second, and it starts from the values that it finds.
        """
        timeline = self._timeline
        matters = key in ("abp.systolic", "abp.diastolic", "heart_rate") and timeline.targets["abp.systolic"]
        if matters and (timeline.now or length) and abs(change) * timeline.fs > SCALE * length:
            self._pin(length)

    def aim(self) -> bool:
        """Take up the patient's pair at the start of a span. Return False if it is crossed."""
        timeline = self._timeline
        if not timeline.targets["abp.systolic"]:
            timeline.pair = None
        elif pair := timeline.uncrossed("abp", 0):
            timeline.pair = pair
        else:
            if timeline.pair:
                self._pin(0)  # The pair may come back far from the one that is held.
            return False
        return True

    def _choose_level(self, ahead: int) -> float:
        """Settle whether the new beat is pinned. Return the mean that its pulse is taken to follow."""
        timeline, changed = self._timeline, self._changed
        self._level, self._changed = None, False
        if not (pair := paired(timeline, ahead)):
            return self._pulse.mean
        left, mean = self._caught_up - timeline.now - ahead, mean_pressure(timeline, ahead)
        self._level = mean if left > 0 or mean < LOWEST_ABP else None
        self._changed = left > CATCH_UP_S * timeline.fs
        return mean - pair.diastolic / SCALE if changed else self._pulse.mean

    def _sagged(self, usual: float, heart: Heart) -> float:
        """Return the sag at the end of a beat.

        Blood runs off at half of the pulse pressure in the length of a regular beat, so a long beat ends lower and a
        short one higher. The next beat makes up half of that.
        """
        stretch = (1 + heart.irregularity) * (1.5 if heart.premature else 0.75 if heart.coming else 1)
        runs_off = self.runs_off or self._timeline.choice("abp.runoff") == "on"
        return (self._sag - (usual * (stretch - 1) if runs_off else 0)) / 2

    def beat(self, heart: Heart, ahead: int, passed: int) -> bool:
        """Shape the pulse of the new beat, of which `passed` samples are over. Return whether it is at its limit."""
        before, usual, sag = self._choose_level(ahead), pulse_pressure(self._timeline, ahead), self._sag
        height = min(usual * heart.strength, max(usual, MAX_HEIGHT))
        if heart.paused:
            level = self._trend.at("abp", ahead) if self._level is None else self._level
            self._sag -= asystolic_fall(self._timeline, level - before + sag)
        else:
            self._sag = self._sagged(usual, heart)
        self._pulse = pulse = Pulse(ARTERIAL, height, False, warp(heart.length / self._timeline.fs), heart.length)
        if heart.premature or heart.paused:
            pulse.mean = before
        pulse.level(pulse.mean if heart.beats == 1 else before)
        if sag or self._sag:
            pulse.tilt(sag, self._sag)
        pulse.render(passed)
        return usual * heart.strength > height

    def render(self, tracks: Samples, breath: Samples) -> Samples:
        level = tracks[span.ABP] if self._level is None else tracks[span.ABP] - tracks[span.ABP_BASE] + self._level
        return np.asarray(level + tracks[span.ABP_BREATH] * breath + self._pulse.render(len(breath)))
