"""A fluid-filled line: a mass on a spring, with a natural frequency and a damping coefficient."""

import cmath
import math

import numpy as np

from icpref.pulse import Samples
from icpref.timeline import Timeline


class Catheter:
    def __init__(self, channel: str, timeline: Timeline) -> None:
        self._key, self._timeline = f"line.{channel}", timeline
        self._frequency_hz = self._speed = 0.0
        self._pressure: float | None = None  # None until the line has had a sample
        self._spring = self._friction = 0.0

    def aim(self) -> None:
        """Take up the settings at the start of a span. The filter has the very poles of the line, z = exp(s / fs)."""
        hz, damping = (self._timeline.value(f"{self._key}.{name}") for name in ("frequency", "damping"))
        if hz < self._frequency_hz:
            self._speed *= hz / self._frequency_hz  # At the same speed, a slower line would swing further.
        self._frequency_hz = hz
        if not hz:
            self._pressure = None
            return
        radians, root = math.tau * hz / self._timeline.fs, cmath.sqrt(damping**2 - 1)
        first, second = (cmath.exp(radians * (sign * root - damping)) for sign in (1, -1))
        self._spring, self._friction = ((1 - first) * (1 - second)).real, 1 - (first * second).real

    def render(self, samples: Samples) -> Samples:
        """Pass samples through the line, if there is one. It starts at rest on its first input."""
        if not self._frequency_hz:
            return samples
        from scipy import signal  # slow to import, and most scenarios do not need it

        start = samples[0] if self._pressure is None else self._pressure
        b, a = [self._spring], [1, self._spring + self._friction - 2, 1 - self._friction]
        state = [self._speed * a[2], 0]  # that of a line that is at `start`, and has just moved by its speed
        later = start + signal.lfilter(b, a, samples - start, zi=state)[0]
        pressures = np.concatenate(([start], later))
        self._pressure, self._speed = pressures[-1], pressures[-1] - pressures[-2]
        return np.asarray((pressures[:-1] + pressures[1:]) / 2)  # Each sample is read halfway through its step.
