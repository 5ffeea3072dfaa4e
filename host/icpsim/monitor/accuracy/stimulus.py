"""The pressures that a test plays, in their order, and the settings that make each."""

import itertools
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from icpref.parameters import BOARD_FS
from icpsim.monitor.accuracy.plan import CHANNELS, MonitorPlan
from icpsim.monitor.accuracy.traces import pulse_numbers, window_s
from icpsim.scenario import Scenario
from icpsim.scenario.setting import Value
from icpsim.simulation import simulate

# This much of a signal is left out at its start, until the beats overlap and a model monitor's filter has settled.
LEAD_IN_S = 2
# The channel that is not under test shows this patient, so that it raises no alarm of its own.
_CALM: dict[str, Value] = {"trend.model": "steady", "icp": 10}


@dataclass(frozen=True)
class Stimulus:
    """A pressure that the board holds while a reading is taken. As text it reads like "120/80 mmHg at 80 /min".

    Attributes:
        step: The step that it belongs to: "zero", "static", "pulsatile" or "frequency".
        mean_mmhg: The level, or the mean of the pulse or sine.
        systolic_mmhg: The crest of a pulse or sine, or None for a level.
        diastolic_mmhg: Its trough, or None for a level.
        direction: For a static level, whether it is reached on the way "up" or "down". Otherwise None.
        rate_bpm: The heart rate of a pulse, or None.
        frequency_hz: The frequency of a sine, or None.
        settings: The board's settings that make it.
    """

    step: str
    mean_mmhg: float
    systolic_mmhg: float | None = None
    diastolic_mmhg: float | None = None
    direction: str | None = None
    rate_bpm: float | None = None
    frequency_hz: float | None = None
    settings: Mapping[str, Value] = field(default_factory=dict, repr=False, compare=False)

    @property
    def cycle_hz(self) -> float | None:
        """How often a pulse or sine repeats, or None for a level."""
        return self.rate_bpm / 60 if self.rate_bpm else self.frequency_hz

    @property
    def swing_mmhg(self) -> float:
        """The distance from trough to crest."""
        return (self.systolic_mmhg or 0) - (self.diastolic_mmhg or 0)

    def __str__(self) -> str:
        if self.systolic_mmhg is None or self.diastolic_mmhg is None:
            return f"{self.mean_mmhg:g} mmHg" + (f", going {self.direction}" if self.direction else "")
        extremes = f"{round(self.systolic_mmhg, 1):g}/{round(self.diastolic_mmhg, 1):g} mmHg"
        if self.rate_bpm:
            return f"{extremes} at {self.rate_bpm:g} /min"
        return f"{extremes}, a sine of {self.frequency_hz:g} Hz"


def scenario_of(stimulus: Stimulus) -> Scenario:
    return Scenario(name=f"monitor test: {stimulus}", settings=stimulus.settings)


def stimuli_of(plan: MonitorPlan) -> Iterator[Stimulus]:
    test_signal = {**_CALM, "test.channel": plan.channel}
    if "zero" in plan.steps:
        yield Stimulus("zero", 0.0, settings={"output": "zero"})
    if "static" in plan.steps:
        for direction, levels in (("up", plan.levels_mmhg), ("down", plan.levels_mmhg[-2::-1])):
            for level in levels:
                settings = {**test_signal, "output": "flat", "test.level": level}
                yield Stimulus("static", level, direction=direction, settings=settings)
    if "pulsatile" in plan.steps:
        for (systolic, diastolic), rate_bpm in itertools.product(plan.pulses_mmhg, plan.rates_bpm):
            yield _pulse(plan.channel, systolic, diastolic, rate_bpm)
    if "frequency" in plan.steps:
        mean, amplitude = CHANNELS[plan.channel].sine_mean_mmhg, CHANNELS[plan.channel].sine_amplitude_mmhg
        sine = {**test_signal, "output": "sine", "test.level": mean, "test.amplitude": amplitude}
        for hz in plan.frequencies_hz:
            settings = {**sine, "test.frequency": hz}
            yield Stimulus("frequency", mean, mean + amplitude, mean - amplitude, frequency_hz=hz, settings=settings)


def _pulse(channel: str, systolic: float, diastolic: float, rate_bpm: float) -> Stimulus:
    """Make the stimulus for a pulse. Its exact pressures are found by running the board's core on this computer."""

    def played(settings: Mapping[str, Value]) -> tuple[float, float, float]:
        recording = simulate(Scenario(settings=settings), LEAD_IN_S + window_s(rate_bpm / 60), BOARD_FS)
        return pulse_numbers(recording.channel(channel)[LEAD_IN_S * BOARD_FS :], BOARD_FS, rate_bpm / 60)

    settings = {**_CALM, "breath.depth": 0, "abp.breath": 0, "heart_rate": rate_bpm}
    if channel == "abp":
        settings |= {"abp.systolic": systolic, "abp.diastolic": diastolic}
    else:
        # ICP is set by its mean and height, so a trial shows where those put the crest and the trough.
        height = systolic - diastolic
        settings |= {"pulse.pattern": 2, "pulse.growth": 0, "pulse.height": height, "icp": (systolic + diastolic) / 2}
        crest, trough, mean = played(settings)
        stretch = height / (crest - trough)
        settings |= {"pulse.height": height * stretch, "icp": diastolic + (mean - trough) * stretch}
    crest, trough, mean = (round(mmhg, 1) + 0.0 for mmhg in played(settings))
    return Stimulus("pulsatile", mean, crest, trough, rate_bpm=rate_bpm, settings=settings)
