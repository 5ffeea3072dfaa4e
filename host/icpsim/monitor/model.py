"""A monitor in software, to try the test on."""

from dataclasses import dataclass, replace

import numpy as np

from icpsim.board import Board
from icpsim.monitor.alarm.plan import MAX_TIME_S, Plan, check_range
from icpsim.monitor.alarm.pressures import samples_of
from icpsim.recording import Recording, Samples
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import parse_quantity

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
            check_range("the model's limit", self.limit_mmhg, -1000, 1000, "mmHg")
        check_range("the model's averaging time", self.averaging_s, 0, 60, "s")
        check_range("the model's delay", self.delay_s, 0, MAX_TIME_S, "s")
        check_range("the model's gain", self.gain, 0, 3, "as a factor, so that 1.07 reads 7 % high")
        check_range("the model's offset", self.offset_mmhg, -100, 100, "mmHg")
        check_range("the model's nonlinearity", self.nonlinearity_mmhg, -20, 20, "mmHg")
        check_range("the model's corner", self.corner_hz, 1, 200, "Hz")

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
    """What the monitor takes steady pressures for."""
    bow_mmhg = monitor.nonlinearity_mmhg * np.sin(np.pi * mmhg / _BOW_MMHG)
    return monitor.gain * mmhg + monitor.offset_mmhg + bow_mmhg


def traced(monitor: ModelMonitor, mmhg: Samples, fs: float) -> Samples:
    """The monitor's trace of a signal whose first pressure had stood for ever."""
    from scipy import signal  # It is slow to load, and an alarm test does without.

    pressures = sensed(monitor, mmhg)
    low_pass = signal.butter(_FILTER_ORDER, monitor.corner_hz, fs=fs, output="sos")
    trace: Samples = pressures[0] + signal.sosfilt(low_pass, pressures - pressures[0])
    return trace


class Model:
    """The detector that stands in for monitor and relay alike. It sees only the samples that the board makes."""

    name, realtime, poll_s = "model", False, 1.0
    advice = "give the model a limit within --span, and a delay within --wait"

    def __init__(self, monitor: ModelMonitor, plan: Plan) -> None:
        self._limit_mmhg = plan.limit_mmhg if monitor.limit_mmhg is None else monitor.limit_mmhg
        self.monitor, self._plan = replace(monitor, limit_mmhg=self._limit_mmhg), plan
        self._window: Samples | None = None
        self._samples_past = 0
        self._alarming_s: list[Samples] = []
        self._is_on = False

    def begin(self, board: Board) -> None:
        self._alarming_s.clear()

    def hear(self, board: Board, piece: Recording) -> None:
        piece = replace(piece, channels={name: sensed(self.monitor, mmhg) for name, mmhg in piece.channels.items()})
        means = self._means(np.nan_to_num(samples_of(self._plan.channel, piece)), piece.fs)
        is_past = self._plan.sign * (means - self._limit_mmhg) > 0
        counts = np.arange(1, len(piece) + 1)
        last_within = np.maximum.accumulate(np.where(is_past, -self._samples_past, counts))
        samples_past = counts - last_within
        is_on = samples_past > round(self.monitor.delay_s * piece.fs)
        self._samples_past, self._is_on = int(samples_past[-1]), bool(is_on[-1])
        self._alarming_s.append(piece.time_s[is_on])

    def alarm_s(self, board: Board, since_s: float) -> float | None:
        times_s = np.concatenate(self._alarming_s)
        return next(map(float, times_s[times_s >= since_s]), None)

    def has_cleared(self, board: Board) -> bool:
        return not self._is_on

    def _means(self, mmhg: Samples, fs: float) -> Samples:
        if self._window is None:
            self._window = np.full(max(1, round(self.monitor.averaging_s * fs)), mmhg[0])
        length = len(self._window)
        both = np.concatenate([self._window, mmhg])
        self._window = both[-length:]
        sums = np.cumsum(both)
        means: Samples = (sums[length:] - sums[:-length]) / length
        return means
