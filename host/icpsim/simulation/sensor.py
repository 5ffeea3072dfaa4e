"""An implant's sensor, which samples ICP slowly, coarsely and perhaps only in bursts."""

import math
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np

from icpsim.errors import InputError
from icpsim.recording import Recording, Samples
from icpsim.support.duration import parse_duration

ADC_LOW_MMHG, ADC_SPAN_MMHG = -16, 128
MIN_BITS, MAX_BITS = 4, 24
_ROUNDING = 1e-6  # A time that is this share of a sample late, by rounding, is still on that sample.


@dataclass(frozen=True)
class Sensor:
    """A sensor that reads the pressure at instants, with no filter before it. Its first reading is at 0 s.

    Attributes:
        fs: Samples a second.
        bursts: How long it is awake and how often it wakes, as in "6s/1m". With None it never sleeps.
        bits: The bits of its converter, which spans 128 mmHg. With None it does not round or clip.
        low_mmhg: The lowest pressure that the converter reads.
    """

    fs: float
    bursts: str | None = None
    bits: int | None = None
    low_mmhg: float = ADC_LOW_MMHG

    def __post_init__(self) -> None:
        if self.bits is not None and not (isinstance(self.bits, Integral) and MIN_BITS <= self.bits <= MAX_BITS):
            raise InputError(f"bits cannot be {self.bits!r}: give a whole number from {MIN_BITS} to {MAX_BITS}")
        if self.bursts is not None:
            burst_s, period_s = parse_bursts(self.bursts)
            if not 0 < self._count(burst_s) < math.floor(period_s * self.fs + _ROUNDING):
                raise InputError(f"bursts cannot be {self.bursts!r}: the sensor must sleep between them, as in 6s/1m")

    def sample(self, recording: Recording) -> Recording:
        """Give a recording, or a piece of one, at the sensor's rate. ICP is NaN while the sensor sleeps.

        The other channels are ground truth, so they only change their rate.
        """
        numbers = np.arange(self._count(recording.start_s), self._count(recording.start_s + recording.duration_s))
        channels = dict(recording.channels)
        if self.fs != recording.fs:
            places = numbers * recording.fs / self.fs - recording.start_s * recording.fs
            channels = {name: _read_at(samples, places) for name, samples in channels.items()}
        if self.bits is not None:
            step_mmhg = ADC_SPAN_MMHG / 2**self.bits
            codes = np.clip(np.round((channels["icp"] - self.low_mmhg) / step_mmhg), 0, 2**self.bits - 1)
            channels["icp"] = self.low_mmhg + codes * step_mmhg
        if self.bursts is not None:
            burst_s, period_s = parse_bursts(self.bursts)
            awake = (numbers + _ROUNDING) % (period_s * self.fs) < self._count(burst_s)
            channels["icp"] = np.where(awake, channels["icp"], np.nan)
        return replace(recording, fs=self.fs, channels=channels, start_s=self._count(recording.start_s) / self.fs)

    def _count(self, time_s: float) -> int:
        """The number of samples before this time."""
        return math.ceil(time_s * self.fs - _ROUNDING)


def parse_bursts(bursts: str) -> tuple[float, float]:
    """Return the seconds of a burst, and those from its start to the next one's."""
    try:
        burst_s, period_s = map(parse_duration, str(bursts).split("/"))
    except ValueError:
        raise InputError(f"bursts cannot be {bursts!r}: give their length and their period, as in 6s/1m") from None
    return burst_s, period_s


def _read_at(samples: Samples, places: Samples) -> Samples:
    """Read a signal between its samples, on the cubic through the nearest four. A gap grows no wider."""
    before = np.floor(places + _ROUNDING).astype(np.intp)
    own, x = samples.take(before, mode="clip"), places - before
    weights = {-1: -x * (x - 1) * (x - 2) / 6, 1: -(x + 1) * x * (x - 2) / 2, 2: (x + 1) * x * (x - 1) / 6}
    changes = (
        weight * np.nan_to_num(samples.take(before + step, mode="clip") - own) for step, weight in weights.items()
    )
    return np.asarray(own + sum(changes))
