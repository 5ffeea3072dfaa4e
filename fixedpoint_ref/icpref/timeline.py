"""The sample clock, and what it drives: settings, ramps, events and the list of cues."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from icpref.parameters import PARAMETERS, SCALE, Cue

CHOICES = {parameter.key: parameter.choices for parameter in PARAMETERS}


class Ramp(NamedTuple):
    origin: int  # the raw value from which it starts
    start: int  # the index of its first sample
    end: int  # the index of the sample at which it reaches its target


class Firing(NamedTuple):
    amount: int  # the event's raw amount
    length: int  # the samples that it was meant to last
    end: float  # the index of the first sample after it; infinite if it lasts until it is stopped


class Pair(NamedTuple):
    systolic: int  # a raw value
    diastolic: int

    @property
    def height(self) -> int:
        return self.systolic - self.diastolic


class Timeline:
    """Values are raw whole numbers here, as in the core; `value` turns them into floats."""

    def __init__(self, fs: int, settings: Mapping[int, int], cues: Sequence[Cue]) -> None:
        self.fs = fs
        self.now = 0
        self.targets = {each.key: settings.get(i, each.raw(each.default)) for i, each in enumerate(PARAMETERS)}
        self.seed = self.targets["seed"]
        self.ventilated = self.choice("breath.mode") == "ventilator"
        self.ramps: dict[str, Ramp] = {}
        self.events: dict[str, Firing] = {}
        # The patient's last pair that was not crossed.
        self.pair = self.uncrossed("abp", 0) if self.targets["abp.systolic"] else None
        self._period = self.targets["repeat"] * fs or math.inf
        self._cues = sorted(cues, key=lambda cue: cue.at_ms)
        self._origin = self._next_cue = 0

    def samples(self, ms: int) -> int:
        return (ms * self.fs + 500) // 1000

    def advance(self, samples: int) -> None:
        self.now += samples
        self.ramps = {key: ramp for key, ramp in self.ramps.items() if ramp.end > self.now}

    def _cue_sample(self) -> float:
        if self._next_cue == len(self._cues):
            return math.inf
        return self._origin + self.samples(self._cues[self._next_cue].at_ms)

    def due(self) -> Iterator[Cue]:
        while True:
            if self._cue_sample() > self.now >= self._origin + self._period:
                self._origin, self._next_cue = self.now, 0
            if self._cue_sample() > self.now:
                return
            self._next_cue += 1
            yield self._cues[self._next_cue - 1]

    def quiet(self, limit: int) -> int:
        """Return the samples until the next cue, the next pass or the next end of a ramp or event, at most `limit`."""
        ends = [ramp.end for ramp in self.ramps.values()] + [firing.end for firing in self.events.values()]
        changes = (self.now + limit, self._cue_sample(), self._origin + self._period, *ends)
        return int(min(sample for sample in changes if sample > self.now)) - self.now

    def ramp(self, key: str, origin: int, target: int, duration_ms: int) -> None:
        self.targets[key] = target
        self.ramps.pop(key, None)
        if length := self.samples(duration_ms):
            self.ramps[key] = Ramp(origin, self.now, self.now + length)

    def fire(self, name: str, amount: int, duration_ms: int) -> None:
        length = self.samples(duration_ms)
        self.events[name] = Firing(amount, length, self.now + max(length, 1) if duration_ms else math.inf)

    def stop(self, name: str) -> None:
        if self.on(name):
            self.events[name] = self.events[name]._replace(end=self.now)

    def on(self, name: str) -> bool:
        return name in self.events and self.events[name].end > self.now

    def amount(self, name: str) -> float:
        return self.events[name].amount / SCALE if self.on(name) else 0.0

    def raw(self, key: str, ahead: int = 0) -> int:
        ramp = self.ramps.get(key)
        if ramp is None or self.now + ahead >= ramp.end:
            return self.targets[key]
        change = self.targets[key] - ramp.origin
        size = abs(change) * (self.now + ahead - ramp.start) // (ramp.end - ramp.start)
        return ramp.origin + (size if change > 0 else -size)

    def value(self, key: str, ahead: int = 0) -> float:
        return (self.raw(key, ahead) if key in self.ramps else self.targets[key]) / SCALE

    def uncrossed(self, key: str, ahead: int) -> Pair | None:
        """Return the systolic and the diastolic setting under a key, or None if they are crossed."""
        pair = Pair(self.raw(f"{key}.systolic", ahead), self.raw(f"{key}.diastolic", ahead))
        return pair if pair.height >= 0 else None

    def choice(self, key: str) -> str:
        return CHOICES[key][self.targets[key]]
