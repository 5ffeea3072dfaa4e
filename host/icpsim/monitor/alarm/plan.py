"""What an alarm test is asked to do, and the tolerances that it is judged by."""

from collections.abc import Mapping
from dataclasses import dataclass

from icpsim.errors import InputError
from icpsim.monitor.alarm.pressures import PRESSURES, Pressure
from icpsim.monitor.model import MAX_TIME_S
from icpsim.scenario import Scenario
from icpsim.scenario.setting import Value
from icpsim.support.checks import check_number
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import parse_pressure, parse_quantity

DIRECTIONS = ("high", "low")
TOLERANCE_MMHG, DELAY_TOLERANCE_S = 1.0, 1.0
SPAN_MMHG, RATE_MMHG_S, SETTLE_S = 10.0, 0.25, 20.0
_WAIT_PAST_DELAY_S = 30.0
_DRIVEN_KEYS = ("output", "repeat", "icp", "trend.model", "test.level")
# Perfusion pressure is made from a flat arterial pressure, which these would move.
_ARTERIAL_KEYS = ("abp.mean", "abp.systolic", "abp.diastolic")


@dataclass(frozen=True)
class Plan:
    """The options of `alarm_test`, checked, and with every time in seconds."""

    limit_mmhg: float
    direction: str
    channel: str
    tolerance_mmhg: float
    delay_s: float | None
    delay_tolerance_s: float
    max_response_s: float | None
    span_mmhg: float
    rate_mmhg_s: float
    settle_s: float
    wait_s: float
    settings: Mapping[str, Value]

    def __post_init__(self) -> None:
        if self.channel not in PRESSURES:
            raise InputError(f"the channel cannot be {self.channel!r}: give {', '.join(PRESSURES)}")
        if self.direction not in DIRECTIONS:
            raise InputError(f"the direction cannot be {self.direction!r}: give high or low")
        low, high = self.pressure.low_mmhg, self.pressure.high_mmhg
        check_number("the span", self.span_mmhg, 2, 50, "mmHg")
        unit = f"mmHg, as the test goes {self.span_mmhg:g} mmHg (--span) to each side"
        check_number("the limit", self.limit_mmhg, low + self.span_mmhg, high - self.span_mmhg, unit)
        check_number("the tolerance", self.tolerance_mmhg, 0, self.span_mmhg, "mmHg")
        check_number("the rate", self.rate_mmhg_s, 0.02, 10, "mmHg/s")
        check_number("the time to settle", self.settle_s, 1, MAX_TIME_S, "s")
        check_number("the wait", self.wait_s, 1, MAX_TIME_S, "s")
        check_number("the delay's tolerance", self.delay_tolerance_s, 0, MAX_TIME_S, "s")
        for name, seconds in (("the delay", self.delay_s), ("the longest response", self.max_response_s)):
            if seconds is not None:
                check_number(name, seconds, 0, self.wait_s, "s, or a longer --wait")
        for key in self.settings:
            if key in _DRIVEN_KEYS or (self.channel == "cpp" and key in _ARTERIAL_KEYS):
                raise InputError(f"the test itself sets {key}: leave it out")
        for channel in self.pressure.channels:
            if self.settings.get(f"dial.{channel}.wave", "off") != "off":
                raise InputError(f"dial.{channel} would replace the pressure that the test plays: leave it out")
        if self.channel == "abp" and self.settings.get("test.channel") == "icp":
            raise InputError("test.channel=icp would keep the test off the arterial channel: give abp or both")

    @property
    def pressure(self) -> Pressure:
        return PRESSURES[self.channel]

    @property
    def sign(self) -> int:
        """+1 if the pressure rises towards the alarm, and -1 if it falls."""
        return 1 if self.direction == "high" else -1

    def past(self, mmhg: float, by_mmhg: float) -> float:
        """Return the pressure that lies `by_mmhg` from `mmhg` towards the alarm, held within the board's range."""
        return round(min(max(mmhg + self.sign * by_mmhg, self.pressure.low_mmhg), self.pressure.high_mmhg), 2)

    def __str__(self) -> str:
        return f"{self.direction} {self.pressure.label} alarm at {self.limit_mmhg:g} mmHg"


def checked_plan(
    limit_mmhg: float | str,
    *,
    direction: str,
    channel: str,
    tolerance_mmhg: float | str,
    delay: float | str | None,
    delay_tolerance: float | str = DELAY_TOLERANCE_S,
    max_response: float | str | None = None,
    span_mmhg: float | str = SPAN_MMHG,
    rate_mmhg_s: float | str = RATE_MMHG_S,
    settle: float | str = SETTLE_S,
    wait: float | str | None = None,
    settings: Mapping[str, Value] | None = None,
) -> Plan:
    """Make a plan from the options of `alarm_test`, which may be text with units."""
    delay_s = None if delay is None else parse_duration(delay)
    max_response_s = None if max_response is None else parse_duration(max_response)
    return Plan(
        limit_mmhg=parse_pressure(limit_mmhg),
        direction=direction,
        channel=channel,
        tolerance_mmhg=parse_pressure(tolerance_mmhg),
        delay_s=delay_s,
        delay_tolerance_s=parse_duration(delay_tolerance),
        max_response_s=max_response_s,
        span_mmhg=parse_pressure(span_mmhg),
        rate_mmhg_s=parse_quantity(rate_mmhg_s, "mmHg/s"),
        settle_s=parse_duration(settle),
        wait_s=_usual_wait_s(delay_s, max_response_s) if wait is None else parse_duration(wait),
        settings=dict(Scenario(settings=settings).settings),
    )


def _usual_wait_s(delay_s: float | None, max_response_s: float | None) -> float:
    """A monitor averages before its delay begins, so even a sound monitor alarms some time after that delay."""
    return float(min(max((delay_s or 0) + _WAIT_PAST_DELAY_S, max_response_s or 0), MAX_TIME_S))
