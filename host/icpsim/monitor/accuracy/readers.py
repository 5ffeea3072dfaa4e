"""Ways to learn what the monitor shows, without a person."""

from collections.abc import Callable, Iterable
from typing import Protocol

import numpy as np

from icpfw.board import ADC_FS
from icpref.parameters import BOARD_FS
from icpsim.board import Board
from icpsim.board.adc import read_adc
from icpsim.errors import BoardError, InputError
from icpsim.monitor.accuracy.keyboard import ask_for_zeroing
from icpsim.monitor.accuracy.plan import MonitorPlan
from icpsim.monitor.accuracy.point import Reading, reading_of
from icpsim.monitor.accuracy.stimulus import LEAD_IN_S, Stimulus
from icpsim.monitor.accuracy.traces import pulse_numbers, sine_numbers, window_s
from icpsim.monitor.model import ModelMonitor, traced
from icpsim.recording import Samples

ReadingFunction = Callable[[Stimulus], float | Iterable[float] | None]


class Reader(Protocol):
    name: str

    def read(self, board: Board, stimulus: Stimulus) -> Reading | None:
        """Return the reading of the stimulus that the board is playing, or None to skip it."""


class ModelDisplay:
    """The numbers that a model monitor shows, computed from the samples that the board streams."""

    name = "model"

    def __init__(self, monitor: ModelMonitor, plan: MonitorPlan) -> None:
        self._monitor, self._channel = monitor, plan.channel

    def read(self, board: Board, stimulus: Stimulus) -> Reading:
        mmhg = board.record(LEAD_IN_S + window_s(stimulus.cycle_hz)).channel(self._channel)
        if not np.isfinite(mmhg).all():
            raise BoardError("samples were lost on their way to the model monitor: check the cable")
        trace = traced(self._monitor, mmhg, BOARD_FS)[LEAD_IN_S * BOARD_FS :]
        return reading_of(_numbers(trace, BOARD_FS, stimulus), stimulus, self._channel)


class Adc:
    """The monitor's analogue output, on the ADC pin."""

    name = "adc"

    def __init__(self, plan: MonitorPlan, stimuli: Iterable[Stimulus]) -> None:
        if plan.adc_mmhg is None:
            raise InputError("the ADC needs its scale: give --adc with the pressures at 0 V and at 3.3 V, as in 0 330")
        self._channel, (self._low_mmhg, self._high_mmhg) = plan.channel, plan.adc_mmhg
        for stimulus in stimuli:
            for mmhg in (stimulus.systolic_mmhg, stimulus.diastolic_mmhg, stimulus.mean_mmhg):
                # Most outputs give 0 V at 0 mmHg, so 0 mmHg is allowed at the end of the scale. The report warns of it.
                if mmhg is not None and not plan.can_see_around(mmhg) and not _is_zero_within(mmhg, plan.adc_mmhg):
                    raise InputError(
                        f"an ADC that reads {self._low_mmhg:g} to {self._high_mmhg:g} mmHg would not show an error at "
                        f"{stimulus}: widen its scale, or choose other --levels, --pulses or --steps"
                    )

    def read(self, board: Board, stimulus: Stimulus) -> Reading:
        if stimulus.step == "zero":
            ask_for_zeroing()
        trace = self._low_mmhg + (self._high_mmhg - self._low_mmhg) * read_adc(board, window_s(stimulus.cycle_hz))
        return reading_of(_numbers(trace, ADC_FS, stimulus), stimulus, self._channel)


class Function:
    """The user's own code, which may ask the monitor over its network port."""

    name = "function"

    def __init__(self, function: ReadingFunction, plan: MonitorPlan) -> None:
        self._function, self._channel = function, plan.channel

    def read(self, board: Board, stimulus: Stimulus) -> Reading | None:
        numbers = self._function(stimulus)
        try:
            return None if numbers is None else reading_of(numbers, stimulus, self._channel)
        except InputError as error:
            raise InputError(f"the function gave {numbers!r} for {stimulus}: {error}") from None


def _is_zero_within(mmhg: float, scale_mmhg: tuple[float, float]) -> bool:
    return mmhg == 0 and min(scale_mmhg) <= 0 <= max(scale_mmhg)


def _numbers(trace: Samples, fs: float, stimulus: Stimulus) -> float | tuple[float, float, float]:
    if stimulus.cycle_hz is None:
        return float(trace.mean())
    return (pulse_numbers if stimulus.rate_bpm else sine_numbers)(trace, fs, stimulus.cycle_hz)
