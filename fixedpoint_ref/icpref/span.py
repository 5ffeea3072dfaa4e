"""A span is the time between two changes, and lasts one second at most.

Within it, each level and each amplitude is a track: it changes by the same step at each sample.
"""

import numpy as np

from icpref.breath import Breath
from icpref.pulse import Samples
from icpref.timeline import Timeline
from icpref.trend import Trend

GLIDE_MS = 200
# The tracks of a span. The core's span.h says what each one holds.
TRACKS = 8
ICP, ICP_BREATH, ABP, ABP_BREATH, TEST, TEST_AMPLITUDE, TREND, ABP_BASE = range(TRACKS)


class Span:
    def __init__(self, breath: Breath, trend: Trend, timeline: Timeline) -> None:
        self._breath, self._trend, self._timeline = breath, trend, timeline
        self.elapsed = self.length = self._glide_left = 0
        self.values: Samples = np.zeros(TRACKS)
        self._steps: Samples = np.zeros(TRACKS)
        self._gaps: Samples = np.zeros(TRACKS)

    def _targets(self, ahead: int) -> Samples:
        trend, timeline = self._trend, self._timeline
        mean = trend.icp(ahead) + trend.at("b_wave", ahead)
        measured = mean - trend.at("fall", ahead)
        return np.array(
            (
                measured + trend.at("drift", ahead),
                self._breath.in_icp(mean, ahead),
                trend.at("abp", ahead),
                self._breath.in_abp(ahead),
                timeline.value("test.level", ahead),
                timeline.value("test.amplitude", ahead),
                measured,
                trend.at("abp_base", ahead),
            )
        )

    def aim(self, length: int) -> None:
        """Begin a span of at most `length` samples."""
        left = self._glide_left
        self.length = min(left, length) if left else length
        start, end = self._targets(0), self._targets(self.length)
        if left:
            per_sample = self._gaps / self._timeline.samples(GLIDE_MS)
            start, end = start + per_sample * left, end + per_sample * (left - self.length)
        self.values, self._steps = start, (end - start) / self.length

    def render(self, count: int) -> tuple[Samples, Samples]:
        """Return the next samples of each track, and of the wave of breathing."""
        index = np.arange(count, dtype=np.float64)
        turns = self._breath.turns + self._breath.turns_per_sample * (self.elapsed + index)
        return self.values[:, None] + self._steps[:, None] * index, self._breath.wave(turns)

    def advance(self, count: int) -> None:
        self.elapsed += count
        self._glide_left = max(self._glide_left - count, 0)
        self.values = self.values + self._steps * count

    def glide(self) -> None:
        """After a live change, take the tracks from where they are to their new values over GLIDE_MS.

        Those of the test signal make a step.
        """
        self._gaps = self.values - self._targets(0)
        self._gaps[[TEST, TEST_AMPLITUDE]] = 0
        self._glide_left = self._timeline.samples(GLIDE_MS)
