"""What a monitor's test is asked to do, and the limits that it is judged by."""

import itertools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from icpsim.errors import InputError, suggest
from icpsim.monitor.model import MAX_TIME_S
from icpsim.support.checks import check_number
from icpsim.support.quantity import parse_pressures, parse_quantity

STEPS = ("zero", "static", "pulsatile", "frequency", "alarm")
RATES_BPM = (40, 80, 120, 180)
# The response at each frequency is taken against that at the reference, so that an error of gain does not move it.
REFERENCE_HZ, HIGHEST_HZ = 0.5, 40
FREQUENCIES_HZ = (1, 2, 3, 5, 7, 10, 15, 20, 30, 40)
MOST_VALUES = 50
_LOWEST_MMHG, _HIGHEST_MMHG = -30, 300
_LEAST_SPAN_MMHG = 10

Item = TypeVar("Item")
# A list may also come as text, with commas between its values.
Numbers = str | Iterable[float | str]


@dataclass(frozen=True)
class Channel:
    """A channel's usual levels and pulse, the sine of its sweep, and the pulses that the test can play on it."""

    label: str
    levels_mmhg: tuple[float, ...]
    pulse_mmhg: tuple[float, float]
    sine_mean_mmhg: float
    sine_amplitude_mmhg: float
    diastolic_range_mmhg: tuple[float, float]
    tallest_pulse_mmhg: float


CHANNELS = {
    "icp": Channel("ICP", (0, 10, 20, 40, 60, 80, 100), (30, 15), 50, 30, (0, 120), 25),
    "abp": Channel("arterial", (0, 50, 100, 150, 200, 250, 300), (120, 80), 100, 50, (0, 299), 300),
}


@dataclass(frozen=True)
class MonitorPlan:
    """The options of `monitor_test`, checked, and with the defaults filled in."""

    channel: str
    steps: tuple[str, ...]
    levels_mmhg: tuple[float, ...]
    pulses_mmhg: tuple[tuple[float, float], ...]
    rates_bpm: tuple[float, ...]
    frequencies_hz: tuple[float, ...]
    tolerance_mmhg: float
    tolerance_percent: float
    min_corner_hz: float
    settle_s: float
    adc_mmhg: tuple[float, float] | None

    def __post_init__(self) -> None:
        check_number("the tolerance", self.tolerance_mmhg, 0, 50, "mmHg")
        check_number("the tolerance", self.tolerance_percent, 0, 50, "%")
        check_number("the time to settle", self.settle_s, 0, MAX_TIME_S, "s")

    def limit_mmhg(self, applied_mmhg: float) -> float:
        """The greatest allowed error of a reading of that pressure."""
        return max(self.tolerance_mmhg, abs(applied_mmhg) * self.tolerance_percent / 100)

    def can_see_around(self, applied_mmhg: float) -> bool:
        """Whether a reading that is too high there, and one that is too low, would both be within the ADC's scale."""
        if self.adc_mmhg is None:
            return True
        limit_mmhg = self.limit_mmhg(applied_mmhg)
        return min(self.adc_mmhg) + limit_mmhg < applied_mmhg < max(self.adc_mmhg) - limit_mmhg

    @property
    def tolerance(self) -> str:
        return f"+/- {self.tolerance_mmhg:g} mmHg or {self.tolerance_percent:g} %"

    def __str__(self) -> str:
        return f"monitor's {CHANNELS[self.channel].label} input"


def checked_channel(name: str) -> Channel:
    if name not in CHANNELS:
        raise InputError(f"the channel cannot be {name!r}: give icp or abp")
    return CHANNELS[name]


def checked_steps(steps: str | Iterable[str] | None, has_limit: bool) -> tuple[str, ...]:
    """Return the steps in the order in which they run. Giving an alarm limit adds the alarm step."""
    names = {str(step).strip().lower() for step in _listed("steps", STEPS[:-1] if steps is None else steps)}
    for name in sorted(names - {*STEPS}):
        raise InputError(f"there is no step {name!r}{suggest(name, STEPS)} (the steps are {', '.join(STEPS)})")
    if "alarm" in names and not has_limit:
        raise InputError("the alarm step needs the limit that the monitor is set to: give --limit")
    return tuple(step for step in STEPS if step in names or (step == "alarm" and has_limit))


def checked_levels(levels_mmhg: Numbers) -> tuple[float, ...]:
    levels = _numbers("levels", "a level", levels_mmhg, _LOWEST_MMHG, _HIGHEST_MMHG, "mmHg")
    if levels[-1] - levels[0] < _LEAST_SPAN_MMHG:
        raise InputError(f"the levels give no gain: give at least two, {_LEAST_SPAN_MMHG} mmHg or more apart")
    return levels


def checked_rates(rates_bpm: Numbers) -> tuple[float, ...]:
    return _numbers("rates", "a heart rate", rates_bpm, 20, 300, "/min")


def checked_frequencies(frequencies_hz: Numbers, min_corner_hz: float) -> tuple[float, ...]:
    """Return the sweep's frequencies, which always include the reference and the lowest allowed corner."""
    check_number("the lowest allowed corner", min_corner_hz, 1, HIGHEST_HZ, "Hz")
    chosen = _numbers("frequencies", "a frequency", frequencies_hz, REFERENCE_HZ, HIGHEST_HZ, "Hz")
    return tuple(sorted({REFERENCE_HZ, float(min_corner_hz), *chosen}))


def checked_pulses(pulses_mmhg: str | Iterable[Numbers], channel: Channel) -> tuple[tuple[float, float], ...]:
    pulses = []
    for pulse in _listed("pulses", pulses_mmhg):
        systolic, diastolic = checked_pair("a pulse", pulse, "as in 120/80")
        unit = f"mmHg on the {channel.label} channel"
        check_number("a diastolic pressure", diastolic, *channel.diastolic_range_mmhg, unit)
        highest_mmhg = min(diastolic + channel.tallest_pulse_mmhg, _HIGHEST_MMHG)
        check_number(f"the systolic pressure over {diastolic:g}", systolic, diastolic + 1, highest_mmhg, unit)
        pulses.append((systolic, diastolic))
    return tuple(dict.fromkeys(pulses))


def checked_pair(name: str, pair: Numbers, meaning: str) -> tuple[float, float]:
    pressures = parse_pressures(pair)
    if len(pressures) != 2:
        raise InputError(f"{name} cannot be {pair!r}: give two pressures, {meaning}")
    for mmhg in pressures:
        check_number(f"a pressure of {name}", mmhg, -1000, 1000, "mmHg")
    return round(float(pressures[0]), 2), round(float(pressures[1]), 2)


def _numbers(plural: str, name: str, values: Numbers, low: float, high: float, unit: str) -> tuple[float, ...]:
    listed = [parse_quantity(value, unit) for value in _listed(plural, values)]
    for value in listed:
        check_number(name, value, low, high, unit)
    return tuple(sorted({round(float(value), 2) + 0.0 for value in listed}))


def _listed(plural: str, values: str | Iterable[Item]) -> list[str | Item]:
    given = values.split(",") if isinstance(values, str) else values
    listed: list[str | Item] = list(itertools.islice(given, MOST_VALUES + 1)) if isinstance(given, Iterable) else []
    if not 0 < len(listed) <= MOST_VALUES:
        raise InputError(f"the {plural} must be a list of 1 to {MOST_VALUES} values")
    return listed
