"""A monitor in software, on which both tests can be tried without hardware."""

from dataclasses import dataclass

import numpy as np

from icpsim.recording import Samples
from icpsim.support.checks import check_number
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import parse_quantity

MAX_TIME_S = 600  # The longest delay that a monitor may have, and so the longest that a test waits for one.
DELAY_S = 3.0
CORNER_HZ = 25.0
_BOW_MMHG = 100
_FILTER_ORDER = 2


@dataclass(frozen=True)
class ModelMonitor:
    """A monitor in software, which is sound unless it is given faults.

    It alarms once the mean of the last `averaging_s` has stayed past `limit_mmhg` for `delay_s`.

    Args:
        limit_mmhg: Where it alarms. With None, at the limit that the test is given.
        averaging_s: The length of the alarm's moving mean, 0 to 60 s.
        delay_s: The alarm's delay, 0 to 600 s.
        gain: The factor by which it reads too high, 0 to 3.
        offset_mmhg: What it adds to every pressure, even after it is zeroed, -100 to 100 mmHg.
        nonlinearity_mmhg: How much too high it reads at 50 mmHg, -20 to 20. The error is a sine of the pressure,
            which is zero at each multiple of 100 mmHg.
        corner_hz: The -3 dB point of the second-order Butterworth low-pass on its trace, 1 to 200 Hz.

    Raises:
        InputError: A figure is out of its range.
    """

    limit_mmhg: float | None = None
    averaging_s: float = 4.0
    delay_s: float = DELAY_S
    gain: float = 1.0
    offset_mmhg: float = 0.0
    nonlinearity_mmhg: float = 0.0
    corner_hz: float = CORNER_HZ

    def __post_init__(self) -> None:
        for name, value in vars(self).copy().items():
            if isinstance(value, str):
                unit = {"mmhg": "mmHg", "hz": "Hz", "s": "s"}.get(name.rpartition("_")[2], "")
                object.__setattr__(self, name, parse_duration(value) if unit == "s" else parse_quantity(value, unit))
        if self.limit_mmhg is not None:
            check_number("the model's limit", self.limit_mmhg, -1000, 1000, "mmHg")
        check_number("the model's averaging time", self.averaging_s, 0, 60, "s")
        check_number("the model's delay", self.delay_s, 0, MAX_TIME_S, "s")
        check_number("the model's gain", self.gain, 0, 3, "as a factor, so that 1.07 reads 7 % high")
        check_number("the model's offset", self.offset_mmhg, -100, 100, "mmHg")
        check_number("the model's nonlinearity", self.nonlinearity_mmhg, -20, 20, "mmHg")
        check_number("the model's corner", self.corner_hz, 1, 200, "Hz")

    def __str__(self) -> str:
        alarm = []
        if self.limit_mmhg is not None:
            alarm = [f"limit {self.limit_mmhg:g} mmHg, averaging {self.averaging_s:g} s, delay {self.delay_s:g} s"]
        faults = {
            f"gain {self.gain:g}": self.gain != 1,
            f"offset {self.offset_mmhg:g} mmHg": self.offset_mmhg != 0,
            f"nonlinearity {self.nonlinearity_mmhg:g} mmHg": self.nonlinearity_mmhg != 0,
            f"corner {self.corner_hz:g} Hz": self.corner_hz != CORNER_HZ,
        }
        return ", ".join([*alarm, *(fault for fault, is_planted in faults.items() if is_planted)]) or "no faults"


def sensed(monitor: ModelMonitor, mmhg: Samples) -> Samples:
    """Return the pressures as the monitor measures them, with its errors of gain, offset and linearity."""
    bow_mmhg = monitor.nonlinearity_mmhg * np.sin(np.pi * mmhg / _BOW_MMHG)
    return monitor.gain * mmhg + monitor.offset_mmhg + bow_mmhg


def traced(monitor: ModelMonitor, mmhg: Samples, fs: float) -> Samples:
    """Return the monitor's filtered trace of a signal. The filter starts settled at the first pressure."""
    from scipy import signal  # It is slow to load, and an alarm test does without.

    pressures = sensed(monitor, mmhg)
    low_pass = signal.butter(_FILTER_ORDER, monitor.corner_hz, fs=fs, output="sos")
    trace: Samples = pressures[0] + signal.sosfilt(low_pass, pressures - pressures[0])
    return trace
