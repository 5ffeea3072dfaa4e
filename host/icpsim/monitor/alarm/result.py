"""The outcome of an alarm test, judged against its plan."""

import json
from dataclasses import asdict, dataclass

from icpsim.board.link.reports import BoardInfo
from icpsim.monitor.alarm.plan import Plan
from icpsim.monitor.alarm.trial import Trial
from icpsim.monitor.model import ModelMonitor
from icpsim.monitor.report import NOT_MEASURED, Row, caveat_for, row_lines

FORMAT = 1
_TRIAL_KEYS = ("name", "from_mmhg", "to_mmhg", "over_s", "alarm_s", "alarm_mmhg", "cleared", "lost_samples")


@dataclass(frozen=True)
class AlarmResult:
    """What `alarm_test` found. A figure that could not be measured is None, and `stopped` then says why.

    Attributes:
        trip_mmhg: The steady pressure at which the monitor alarms.
        delay_s: The alarm's delay, without the averaging.
        averaging_s: The length of the monitor's moving mean.
        response_s: The time from a step through the trip pressure to the alarm.
        stopped: Why the test ended early, or None.
        plan: The limit, tolerances and times that were asked for.
        trials: Each ramp and step, with the time of its alarm.
        input: Where the alarm was read: "pin", "key" or "model".
        rest_level: The input pin's level without an alarm, or None if the pin was not used.
        model: The model monitor, or None if it was not used.
        board: The board, with its firmware and calibration.
        started: The local time at the start, in ISO 8601.
        icpsim: This program's version.
        device: The monitor's name, as it was given.
        note: The note, as it was given.
    """

    trip_mmhg: float | None
    delay_s: float | None
    averaging_s: float | None
    response_s: float | None
    stopped: str | None
    plan: Plan
    trials: list[Trial]
    input: str
    rest_level: bool | None
    model: ModelMonitor | None
    board: BoardInfo
    started: str
    icpsim: str
    device: str
    note: str

    @property
    def rows(self) -> list[Row]:
        """The rows of the verdict's table."""
        plan = self.plan
        trip = _near(self.trip_mmhg, plan.limit_mmhg, plan.tolerance_mmhg, "mmHg")
        delay = _near(self.delay_s, plan.delay_s, plan.delay_tolerance_s, "s")
        response = _at_most(self.response_s, plan.max_response_s)
        return [
            Row("limit", "Trip pressure", _shown(self.trip_mmhg, "mmHg"), *trip),
            Row("delay", "Alarm delay", _shown(self.delay_s, "s"), *delay),
            Row("averaging", "Averaging time", _shown(self.averaging_s, "s")),
            Row("response", "Response to a step", _shown(self.response_s, "s"), *response),
        ]

    @property
    def failures(self) -> list[str]:
        """The names of the checks that failed."""
        failed = [row.name for row in self.rows if row.passed is False]
        return ["alarm", *failed] if self.stopped else failed

    @property
    def passed(self) -> bool:
        """Whether the test ran to its end with every figure within its tolerance."""
        return not self.failures

    @property
    def caveat(self) -> str | None:
        """Why this result says nothing about a real monitor."""
        return caveat_for(self.board, self.model, "the alarm")

    def readings(self) -> str:
        """List what was measured.

        Returns:
            One line of text for each trial, with the time of its alarm.
        """
        return "\n".join(f"{trial.name}, {trial.stimulus}: {trial.outcome}" for trial in self.trials)

    def to_json(self) -> str:
        """Give the result as JSON.

        Returns:
            The text that `icpsim alarm-test --json` prints.
        """
        fields = {
            **vars(self),
            "plan": asdict(self.plan),
            "trials": [{key: getattr(trial, key) for key in _TRIAL_KEYS} for trial in self.trials],
            "model": asdict(self.model) if self.model else None,
            "board": asdict(self.board),
        }
        verdict = {"format": FORMAT, "passed": self.passed, "failures": self.failures}
        return json.dumps(verdict | fields, indent=2, allow_nan=False, default=float)

    def __str__(self) -> str:
        lines = [f"Test of the {self.plan}", *row_lines(self.rows)]
        if self.stopped:
            lines.append(f"Stopped: {self.stopped}")
        if self.caveat:
            lines.append(self.caveat)
        return "\n".join([*lines, "PASSED" if self.passed else "FAILED"])


def _shown(value: float | None, unit: str) -> str:
    return NOT_MEASURED if value is None else f"{value:.2f} {unit}"


def _near(value: float | None, expected: float | None, tolerance: float, unit: str) -> tuple[str, bool | None]:
    if expected is None:
        return "", None
    passed = value is not None and round(abs(value - expected), 6) <= tolerance
    return f"{expected:g} +/- {tolerance:g} {unit}", passed


def _at_most(value_s: float | None, most_s: float | None) -> tuple[str, bool | None]:
    return ("", None) if most_s is None else (f"at most {most_s:g} s", value_s is not None and value_s <= most_s)
