"""The rhythm: how long and how strong each beat is."""

import math
from collections import deque

from icpref import random
from icpref.arterial import pulse_pressure
from icpref.breath import Breath, unless_apnoea
from icpref.parameters import SCALE
from icpref.timeline import Timeline
from icpref.trend import Trend, clamp

SHORTEST_S, LONGEST_S = 0.17, 6
# Starting with half a sample rounds each onset to the nearest one. The odd digits keep the onsets of every usual rate
# away from a tie, where the core and the reference could round differently.
FIRST_CARRY = 0.4987654321
SYSTOLE_MS = 130  # the time after the onset at which the baroreflex reads systolic pressure
PAUSE_MS = 200  # asystole is played in stretches of this length
PAUSE_FALL = 0.077  # the share of the way that pressure falls in each: a time constant of 2.5 s


def asystolic_fall(timeline: Timeline, pressure: float) -> float:
    """Return how far a pressure falls in one stretch of asystole, in mmHg."""
    return max(pressure - timeline.amount("asystole"), 0) * PAUSE_FALL


class Heart:
    def __init__(self, breath: Breath, trend: Trend, timeline: Timeline) -> None:
        self._breath, self._trend, self._timeline = breath, trend, timeline
        self.beats = self.length = self.delay = self.next_delay = 0
        # These are the raw amounts of a premature beat that is playing, that has been fired, and that comes next.
        self.premature = self.asked = self.coming = 0
        self.strength = 1.0
        self.paused = False  # whether this is no beat, but a short stretch of asystole, which has no strength
        self.given_lengths: deque[int] = deque()
        self.length_error = self._slip = 0
        self._carry = FIRST_CARRY
        self.irregularity = self._extra_mmhg = 0.0

    def _systolic_swing(self, extra_mmhg: float, ahead: int) -> float:
        """Return how far this beat's systolic pressure is from its usual value.

        A taller last pulse lowers it, because that pulse's mean, about 0.35 of its height, is still being taken off.
        """
        systole = ahead + self._timeline.samples(SYSTOLE_MS)
        breath = self._breath.in_abp(systole) * self._breath.sine(systole)
        return self._trend.at("abp_wave", systole) + breath + extra_mmhg - 0.35 * self._extra_mmhg

    def _with_ectopy(self, seconds: float, ahead: int, regular: bool) -> float:
        self.premature, self.coming = self.coming, 0
        if self.premature:
            self.strength *= self.premature / SCALE
            return 1.5 * seconds
        chance = 0 if regular else self._timeline.raw("heart.ectopy", ahead) * 65536
        if self.asked or (chance and random.draw(self._timeline.seed, random.ECTOPY, self.beats) * SCALE < chance):
            self.coming, self.asked = self.asked or SCALE // 2, 0
            return 0.75 * seconds
        return seconds

    def _round_length(self, seconds: float) -> None:
        """Give the beat a whole number of samples, and carry the rest over. A length from a board takes precedence."""
        own, self._carry = divmod(seconds * self._timeline.fs + self._carry, 1)
        self.length = int(own)
        if self.given_lengths:
            given = self.given_lengths.popleft()
            self._slip += given - self.length
            self.length_error = max(self.length_error, abs(self._slip))
            # No core gives a length outside these, and one that did could not be rendered.
            limits = (int(SHORTEST_S * self._timeline.fs) - 1, LONGEST_S * self._timeline.fs + 1)
            self.length = int(clamp(given, *limits))

    def _choose_delay(self, ahead: int) -> None:
        wanted = (self._timeline.raw("abp.delay", ahead) * self._timeline.fs + SCALE // 2) // SCALE
        self.delay = self.next_delay if self.beats else wanted
        self.next_delay = int(clamp(wanted, self.delay - self.length // 4, self.delay + self.length // 4))

    def _choose_length(self, ahead: int, regular: bool) -> None:
        timeline, seed = self._timeline, self._timeline.seed
        cushing, fibrillation = 0 if regular else self._trend.at("cushing", ahead), timeline.amount("fibrillation")
        variability, arrhythmia, baroreflex = (
            0 if regular else timeline.value(f"heart.{name}", ahead)
            for name in ("variability", "sinus_arrhythmia", "baroreflex")
        )
        rate = timeline.value("heart_rate", ahead) * (1 - 0.45 * cushing)
        self.strength = (1 + 0.6 * cushing) * (1 + self.irregularity / 2)
        self.irregularity = extra_mmhg = 0.0
        if fibrillation:
            self.irregularity = fibrillation * math.sqrt(3) * random.uniform(seed, random.FIBRILLATION, self.beats)
        else:
            rate *= 1 - unless_apnoea(timeline, arrhythmia) * self._breath.sine(ahead)
        seconds = 60 / rate * (1 + self.irregularity)
        if variability:
            extra = variability * random.normal(seed, random.STRENGTH, self.beats)
            extra_mmhg = pulse_pressure(timeline, ahead) * extra
            self.strength *= 1 + extra
            seconds *= 1 + variability * random.normal(seed, random.LENGTH, self.beats)
        if baroreflex and not fibrillation:
            seconds += baroreflex * self._systolic_swing(extra_mmhg, ahead) / 1000
        self._extra_mmhg = extra_mmhg
        self._round_length(clamp(self._with_ectopy(seconds, ahead, regular), SHORTEST_S, LONGEST_S))

    def beat(self, ahead: int, regular: bool) -> None:
        """Begin a beat, `ahead` samples into the span.

        A `regular` heart follows its rate and the events of rhythm, and has none of the patient's variability.
        """
        self.paused = self._timeline.on("asystole")
        if self.paused:
            self.length, self.premature = self._timeline.samples(PAUSE_MS), 0
            self.strength = self.irregularity = 0.0
        else:
            self._choose_length(ahead, regular)
        self._choose_delay(ahead)
        self.beats += 1
