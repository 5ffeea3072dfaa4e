"""What happens to the pressure on its way to the monitor: smoothing, artefacts and the sensor's rounding."""

from collections.abc import Callable

import numpy as np

from icpref import random
from icpref.parameters import MAX_MMHG, MIN_MMHG
from icpref.pulse import Samples
from icpref.timeline import Timeline

RELEASE_MS = 200
SMOOTHING_MS = 80
MOVEMENT_EDGE_MS, STRAIN_EDGE_MS = 250, 1500
MOVEMENT_SHARES = (1 / 2, 1 / 4, 1 / 4)  # the shares of the amount that go to the sines near 3, 5 and 7 Hz

# An effect takes each run of samples in turn, and returns it changed. Each function below that makes an effect is given
# the first sample that the effect will see.
Effect = Callable[[Samples], Samples]


def smooth(first: float, timeline: Timeline, _event: str) -> Effect:
    """A moving average. It starts as if its first input had always been there."""
    length = timeline.samples(SMOOTHING_MS)
    history, kernel = np.full(length - 1, first), np.full(length, 1 / length)

    def effect(samples: Samples) -> Samples:
        nonlocal history
        joined = np.concatenate((history, samples))
        history = joined[len(samples) :]
        return np.convolve(joined, kernel, "valid").astype(np.float64, copy=False)

    return effect


def _clock() -> Callable[[int], Samples]:
    """Make a function that numbers the next `count` samples, counting on from its last call."""
    passed = 0

    def tick(count: int) -> Samples:
        nonlocal passed
        passed += count
        return np.arange(passed - count, passed, dtype=np.float64)

    return tick


def cough(_first: float, timeline: Timeline, event: str) -> Effect:
    height, length, tick = timeline.amount(event), timeline.events[event].length, _clock()
    return lambda samples: samples + height * np.sin(np.pi * tick(len(samples)) / length) ** 2


def _envelope(samples: Samples, length: int, edge: int) -> Samples:
    """Rise smoothly from 0 to 1 over `edge` samples, or over half the length, and fall the same way at the end."""
    edge = min(edge, length // 2)
    return np.sin(np.pi / 2 * np.minimum(np.minimum(samples, length - samples), edge) / edge) ** 2


def strain(_first: float, timeline: Timeline, event: str) -> Effect:
    height, length, tick = timeline.amount(event), timeline.events[event].length, _clock()
    return lambda samples: samples + height * _envelope(tick(len(samples)), length, timeline.samples(STRAIN_EDGE_MS))


def movement(_first: float, timeline: Timeline, event: str) -> Effect:
    """Add three sines, each within 1 Hz of 3, 5 or 7 Hz. Each burst draws its own frequencies."""
    height, length, tick = timeline.amount(event), timeline.events[event].length, _clock()
    second = timeline.now % 2**31 // timeline.fs
    hz = [3 + 2 * index + random.uniform(timeline.seed, random.MOVEMENT, 3 * second + index) for index in range(3)]

    def effect(samples: Samples) -> Samples:
        passed = tick(len(samples))
        shake = np.array(MOVEMENT_SHARES) @ np.sin(2 * np.pi * np.outer(hz, passed) / timeline.fs)
        return np.asarray(samples + height * shake * _envelope(passed, length, timeline.samples(MOVEMENT_EDGE_MS)))

    return effect


def rounded(samples: Samples, step: float) -> Samples:
    """Return what a sensor with that step reads."""
    return np.clip(step * np.floor(samples / step + 0.5), MIN_MMHG, MAX_MMHG) if step else samples


def low_pass(first: float, timeline: Timeline, event: str) -> Effect:
    """A second-order Butterworth, at rest on its first input."""
    from scipy import signal  # slow to import, and most scenarios do not need it

    b, a = signal.butter(2, timeline.amount(event), fs=timeline.fs)
    state = np.zeros(2)

    def effect(samples: Samples) -> Samples:
        nonlocal state
        filtered, state = signal.lfilter(b, a, samples - first, zi=state)
        return np.asarray(filtered + first)

    return effect


def flush(first: float, timeline: Timeline, event: str) -> Effect:
    """A flush follows A + (amount - A) tanh(pi t / 1 s), where A is the pressure at the onset."""
    top, tick = timeline.amount(event), _clock()
    return lambda samples: first + (top - first) * np.tanh(np.pi * tick(len(samples)) / timeline.fs)


class Stage:
    """An effect that can start and end. Once it ends, it fades over RELEASE_MS, so that it leaves no step.

    Only a flush through a line ends sharply. `line` is the key of that line's frequency.
    """

    def __init__(
        self, make: Callable[[float, Timeline, str], Effect], timeline: Timeline, event: str = "", line: str = ""
    ) -> None:
        self._make, self._timeline, self.event, self._line = make, timeline, event, line
        self.on = False
        self._effect: Effect | None = None
        self._last_change = 0.0
        self._release: Samples = np.empty(0)

    def start(self) -> None:
        self.end()
        self.on = True

    def end(self) -> None:
        if self._effect and not (self._line and self._timeline.raw(self._line)):
            length = self._timeline.samples(RELEASE_MS)
            self._release = np.linspace(self._last_change, 0, length, endpoint=False, dtype=np.float64)
        self.on, self._effect = False, None

    @property
    def busy(self) -> bool:
        return self.on or bool(len(self._release))

    def render(self, samples: Samples) -> Samples:
        if not self.busy:
            return samples
        last_input = samples[-1]
        if len(self._release):
            samples[: len(self._release)] += self._release[: len(samples)]
            self._release = self._release[len(samples) :]
        if self.on:
            self._effect = self._effect or self._make(samples[0], self._timeline, self.event)
            samples = self._effect(samples)
            self._last_change = samples[-1] - last_input
        return samples
