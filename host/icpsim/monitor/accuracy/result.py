"""The outcome of a monitor's test, judged against its plan."""

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import Any

from icpsim.board.link.reports import BoardInfo, firmware_warnings
from icpsim.monitor.accuracy import figures
from icpsim.monitor.accuracy.figures import BAND_DB
from icpsim.monitor.accuracy.plan import REFERENCE_HZ, MonitorPlan
from icpsim.monitor.accuracy.point import Check, Point
from icpsim.monitor.accuracy.stimulus import Stimulus
from icpsim.monitor.alarm.result import AlarmResult
from icpsim.monitor.model import ModelMonitor
from icpsim.monitor.report import NOT_MEASURED, Row, as_shown, caveat_for, row_lines
from icpsim.monitor.uncertainty import Uncertainty, calibration_warnings, uncertainty_of

FORMAT = 1
# A common rule asks that an instrument be four times as good as the limit that it tests.
_MOST_OF_A_LIMIT = 0.25
_JSON_KEYS = (
    *("passed", "complete", "failures", "stopped", "warnings"),
    *("gain_error_percent", "offset_mmhg", "nonlinearity_mmhg", "hysteresis_mmhg", "corner_hz"),
    *("input", "started", "icpsim", "device", "note"),
)


@dataclass(frozen=True)
class MonitorResult:
    """What `monitor_test` found. A figure whose readings were not taken is None.

    Attributes:
        plan: The channel, steps, pressures and limits that were asked for.
        stimuli: The pressures that were to be played.
        points: Each pressure that was played, with its reading.
        alarm: The result of the alarm step, or None.
        stopped: Why the test ended early, or None.
        input: Where the readings came from: "key", "adc", "function" or "model".
        model: The model monitor, or None if it was not used.
        board: The board, with its firmware and calibration.
        started: The local time at the start, in ISO 8601.
        icpsim: This program's version.
        device: The monitor's name, as it was given.
        note: The note, as it was given.
    """

    plan: MonitorPlan
    stimuli: list[Stimulus]
    points: list[Point]
    alarm: AlarmResult | None
    stopped: str | None
    input: str
    model: ModelMonitor | None
    board: BoardInfo
    started: str
    icpsim: str
    device: str
    note: str

    @property
    def passed(self) -> bool:
        """Whether the test is complete, and nothing in it failed."""
        return self.complete and not self.failures

    @property
    def complete(self) -> bool:
        """Whether the test ran to its end, and no reading that has a limit was skipped."""
        return self.stopped is None and not self._skipped()

    @property
    def failures(self) -> list[str]:
        """The names of the checks that failed."""
        failed = (row.name for row in self.rows if row.passed is False)
        return list(dict.fromkeys(failed))

    @property
    def gain_error_percent(self) -> float | None:
        """By how much the slope of the linear fit to the static readings is above 1."""
        fit = figures.linear_fit(self.points, self.plan)
        return as_shown(100 * (fit.gain - 1)) if fit else None

    @property
    def offset_mmhg(self) -> float | None:
        """What the linear fit to the static readings gives at 0 mmHg."""
        fit = figures.linear_fit(self.points, self.plan)
        return as_shown(fit.offset_mmhg) if fit else None

    @property
    def nonlinearity_mmhg(self) -> float | None:
        """The greatest distance of a static reading from the linear fit."""
        fit = figures.linear_fit(self.points, self.plan)
        return as_shown(fit.nonlinearity_mmhg) if fit else None

    @property
    def hysteresis_mmhg(self) -> float | None:
        """The greatest difference between a level's readings on the way up and on the way down."""
        return as_shown(figures.hysteresis_mmhg(self.points))

    @property
    def response_db(self) -> dict[float, float]:
        """The response at each frequency in Hz, against that at 0.5 Hz."""
        return figures.response_db(figures.swing_shares(self.points))

    @property
    def corner_hz(self) -> float | None:
        """Where the response falls through -3 dB. It is also None if that is above the highest frequency."""
        return as_shown(figures.corner_hz(self.response_db))

    @property
    def uncertainty(self) -> Uncertainty | None:
        """The simulator's own uncertainty, as `mmhg` and `percent` to be added, or None if it is not known."""
        return uncertainty_of(self.board, self.plan.channel)

    @property
    def caveat(self) -> str | None:
        """Why this result says nothing about a real monitor."""
        return caveat_for(self.board, self.model, "the readings")

    @property
    def warnings(self) -> list[str]:
        """The warnings about whatever weakens the verdict."""
        plan, own = self.plan, self.uncertainty
        checks = [check for point in self.points for check in point.checks]
        found = list(calibration_warnings(self.board, [plan.channel]))
        is_close = own and any(own.at(each.applied_mmhg) > _MOST_OF_A_LIMIT * each.limit_mmhg for each in checks)
        if is_close and not found:
            found.append("The simulator's uncertainty is over a quarter of the limit, so a close verdict is unsure.")
        found += firmware_warnings(self.board.firmware)
        if not all(plan.can_see_around(check.applied_mmhg) for check in checks):
            found.append("0 mmHg is at the end of the ADC's scale, so an error there shows in one direction only.")
        if step := figures.wide_step(self.response_db):
            found.append("The corner is only a guess: add frequencies between {:g} and {:g} Hz.".format(*step))
        if skipped := self._skipped():
            found.append(f"No reading was taken of {'; '.join(str(point.stimulus) for point in skipped)}.")
        if self.alarm and self.alarm.stopped:
            found.append(f"The alarm step stopped: {self.alarm.stopped}. icpsim alarm-test runs it with more options.")
        if self.alarm and self.alarm.model and not self.model:
            found.append(f"The device's alarm was not tested: it came from a model monitor ({self.alarm.model}).")
        return found

    @property
    def rows(self) -> list[Row]:
        """The rows of the verdict's table."""
        steps = {
            "zero": [self._worst("zero", "Zero", "zero", "mean")],
            "static": self._static_rows(),
            "pulsatile": [
                self._worst("systolic", "Systolic", "pulsatile", "systolic"),
                self._worst("diastolic", "Diastolic", "pulsatile", "diastolic"),
                self._worst("mean", "Mean of a pulse", "pulsatile", "mean"),
            ],
            "frequency": self._frequency_rows(),
            "alarm": self._alarm_rows(),
        }
        return [row for step in self.plan.steps for row in steps[step]]

    def readings(self) -> str:
        """List what was measured.

        Returns:
            One line of text for each pressure that was read, and for each trial of the alarm step.
        """
        lines = [f"{point.stimulus.step}, {point.stimulus}: {point}" for point in self.points]
        return "\n".join([*lines, self.alarm.readings()] if self.alarm else lines)

    def to_json(self) -> str:
        """Give the result as JSON.

        Returns:
            The text that `icpsim monitor-test --json` prints.
        """
        fields = {
            "format": FORMAT,
            **{key: getattr(self, key) for key in _JSON_KEYS},
            "uncertainty": self.uncertainty and asdict(self.uncertainty),
            "plan": asdict(self.plan),
            "model": self.model and asdict(self.model),
            "board": asdict(self.board),
            "points": [self._point_fields(point) for point in self.points],
            "alarm": self.alarm and json.loads(self.alarm.to_json()),
        }
        return json.dumps(fields, indent=2, allow_nan=False, default=float)

    def __str__(self) -> str:
        lines = [f"Test of the {self.plan}", *row_lines(self.rows)]
        if self.stopped:
            lines.append(f"Stopped: {self.stopped}")
        if self.caveat:
            lines.append(self.caveat)
        lines += [f"Warning: {warning}" for warning in self.warnings]
        verdict = "PASSED" if self.complete else "INCOMPLETE"
        return "\n".join([*lines, "FAILED" if self.failures else verdict])

    def _skipped(self) -> list[Point]:
        """Return the points that lack a reading. A sine above the lowest allowed corner needs none."""
        needed = (point for point in self.points if (point.stimulus.frequency_hz or 0) <= self.plan.min_corner_hz)
        return [point for point in needed if point.reading is None]

    def _worst(self, name: str, label: str, step: str, number: str) -> Row:
        """Return the row for a step's error that is nearest to its limit, or furthest past it."""
        points = [point for point in self.points if point.stimulus.step == step]
        checks = [(check, point.stimulus) for point in points for check in point.checks if check.name == number]
        if not checks:
            return Row(name, label, NOT_MEASURED, self.plan.tolerance)
        worst, stimulus = max(checks, key=lambda pair: _badness(pair[0]))
        measured = f"{worst.error_mmhg:+.2f} mmHg"
        if step != "zero":
            measured += f" at {stimulus.rate_bpm:g} /min" if stimulus.rate_bpm else f" at {stimulus.mean_mmhg:g}"
        is_whole = sum(bool(point.checks) for point in points) == sum(each.step == step for each in self.stimuli)
        return Row(name, label, measured, self.plan.tolerance, _judgement(worst.passed, is_whole))

    def _static_rows(self) -> Iterator[Row]:
        yield self._worst("static", "Static levels", "static", "mean")
        yield Row("gain", "Gain error", _shown(self.gain_error_percent, "{:+.2f} %"))
        yield Row("offset", "Offset", _shown(self.offset_mmhg, "{:+.2f} mmHg"))
        yield Row("nonlinearity", "Nonlinearity", _shown(self.nonlinearity_mmhg, "{:.2f} mmHg"))
        yield Row("hysteresis", "Hysteresis", _shown(self.hysteresis_mmhg, "{:.2f} mmHg"))

    def _frequency_rows(self) -> Iterator[Row]:
        response, corner_hz, least_hz = self.response_db, self.corner_hz, self.plan.min_corner_hz
        share = figures.swing_shares(self.points).get(REFERENCE_HZ)
        swing = _shown(None if share is None else figures.decibels(share), "{:+.2f} dB")
        followed = None if share is None else bool(response)
        yield Row("swing", f"Swing at {REFERENCE_HZ:g} Hz", swing, f"+/- {BAND_DB:g} dB", followed)

        in_band = [db for hz, db in response.items() if hz <= least_hz]
        is_whole = least_hz in response
        corner = _shown(max(response, default=None), "above {:g} Hz") if corner_hz is None else f"{corner_hz:.2f} Hz"
        if step := figures.wide_step(response):
            corner = "between {:g} and {:g} Hz".format(*step)
        is_wide = _judgement(min(in_band, default=0) >= -BAND_DB, is_whole)
        yield Row("corner", "Corner (-3 dB)", corner, f"at least {least_hz:g} Hz", is_wide)
        peak = _shown(max(in_band, default=None), "{:+.2f} dB")
        is_flat = _judgement(max(in_band, default=0) <= BAND_DB, is_whole)
        yield Row("peak", "Peak response", peak, f"at most +{BAND_DB:g} dB up to {least_hz:g} Hz", is_flat)

    def _alarm_rows(self) -> Iterator[Row]:
        if self.alarm is None:
            yield Row("alarm", "Alarm", NOT_MEASURED)
        elif self.alarm.stopped:
            yield Row("alarm", "Alarm", "stopped early", "four timed trials", False)
        else:
            yield from (row._replace(name="alarm") for row in self.alarm.rows)

    def _point_fields(self, point: Point) -> dict[str, Any]:
        checks = [{**each._asdict(), "error_mmhg": each.error_mmhg, "passed": each.passed} for each in point.checks]
        return {
            "stimulus": asdict(point.stimulus),
            "reading": point.reading and point.reading._asdict(),
            "checks": checks,
            "response_db": self.response_db.get(point.stimulus.frequency_hz or 0),
        }


def _judgement(is_within_limit: bool, is_whole: bool) -> bool | None:
    """A step that lacks a reading can fail, but it cannot pass. It is then not judged, which is None."""
    return None if is_within_limit and not is_whole else is_within_limit


def _badness(check: Check) -> tuple[bool, float]:
    return not check.passed, abs(check.error_mmhg) / (check.limit_mmhg or 1)


def _shown(value: float | None, form: str) -> str:
    return NOT_MEASURED if value is None else form.format(value)
