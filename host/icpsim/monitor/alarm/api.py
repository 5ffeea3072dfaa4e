"""Run an alarm test on a board, and write its report."""

import sys
from collections.abc import Mapping
from pathlib import Path

from icpsim.board import Board
from icpsim.board.attach import taken_over
from icpsim.board.link.ports import is_virtual
from icpsim.board.link.reports import firmware_warnings
from icpsim.monitor.alarm.detectors import Detector, ModelAlarm, Pin, detector_for
from icpsim.monitor.alarm.method import measure
from icpsim.monitor.alarm.plan import (
    DELAY_TOLERANCE_S,
    RATE_MMHG_S,
    SETTLE_S,
    SPAN_MMHG,
    TOLERANCE_MMHG,
    Plan,
    checked_plan,
)
from icpsim.monitor.alarm.plot import draw
from icpsim.monitor.alarm.result import AlarmResult
from icpsim.monitor.alarm.trial import Trial, run_trial
from icpsim.monitor.model import ModelMonitor
from icpsim.monitor.report import PRINT_DPI, as_shown, check_report, local_time, save_report
from icpsim.monitor.uncertainty import calibration_warnings, uncertainties
from icpsim.scenario.setting import Value
from icpsim.support import figure
from icpsim.support.atomic import File
from icpsim.support.escapes import readable
from icpsim.support.version import version


def alarm_test(
    limit_mmhg: float | str,
    *,
    port: str | Board = "auto",
    direction: str = "high",
    channel: str = "icp",
    input: str | ModelMonitor | None = None,
    tolerance_mmhg: float | str = TOLERANCE_MMHG,
    delay: float | str | None = None,
    delay_tolerance: float | str = DELAY_TOLERANCE_S,
    max_response: float | str | None = None,
    span_mmhg: float | str = SPAN_MMHG,
    rate_mmhg_s: float | str = RATE_MMHG_S,
    settle: float | str = SETTLE_S,
    wait: float | str | None = None,
    settings: Mapping[str, Value] | None = None,
    report: File | None = None,
    device: str = "",
    note: str = "",
    progress: bool = False,
) -> AlarmResult:
    """Ramp and step through the limit that a monitor is set to, and return the board to 0 mmHg.

    A time is in seconds and a pressure in mmHg. Either may be text with a unit, such as "2m" or "27 cmH2O".

    Args:
        limit_mmhg: The alarm limit that the monitor is set to.
        port: The board's port, or a Board that is open.
        direction: Which limit that is: "high" or "low".
        channel: Whose limit it is: "icp", "abp" or "cpp".
        input: Where the alarm is read: "pin", "key", "model" or a ModelMonitor. By default it is the pin, or the
            model on a virtual board that is started here.
        tolerance_mmhg: The allowed error of the trip pressure.
        delay: The monitor's alarm delay. With None, the delay is reported and not judged.
        delay_tolerance: The allowed error of that delay.
        max_response: The longest allowed time from a step to the alarm, if there is one.
        span_mmhg: How far the ramps go to each side of the limit.
        rate_mmhg_s: The speed of the slow ramp. The fast one has four times that speed.
        settle: The rest before each ramp and step.
        wait: How long to wait for the alarm after each. By default it is 30 s more than `delay`.
        settings: Further settings of the signal, by key.
        report: The HTML file to write, if any. The JSON goes beside it.
        device: The monitor's name or serial number, for the report.
        note: Any text, for the report.
        progress: Whether to tell of each trial on standard error.

    Returns:
        The figures and the verdict. A monitor that fails raises nothing.

    Raises:
        InputError: An option is out of range, the report cannot be written, or there is no keyboard to read.
        ReportError: The test has run, but its report could not be saved. The error's `result` has the figures.
        BoardError: The board is not there, or stops answering.
    """
    plan = checked_plan(
        limit_mmhg,
        direction=direction,
        channel=channel,
        tolerance_mmhg=tolerance_mmhg,
        delay=delay,
        delay_tolerance=delay_tolerance,
        max_response=max_response,
        span_mmhg=span_mmhg,
        rate_mmhg_s=rate_mmhg_s,
        settle=settle,
        wait=wait,
        settings=settings,
    )
    if input is None:
        input = "model" if isinstance(port, str) and is_virtual(port) else "pin"
    detector = detector_for(input, plan)
    if report is not None:
        check_report(Path(report))
    with taken_over(port, announce=progress) as board:
        result = run_plan(plan, board, detector, device=device, note=note, progress=progress)
    if report is not None:
        template = Path(__file__).with_name("report.html")
        save_report(result, Path(report), template, lambda: _page_values(result))
    return result


def run_plan(plan: Plan, board: Board, detector: Detector, *, device: str, note: str, progress: bool) -> AlarmResult:
    """Play the trials on a board that is open. The last one is left running."""
    trials: list[Trial] = []

    def say(line: str) -> None:
        if progress:
            print(line, file=sys.stderr)

    def run(trial: Trial) -> Trial:
        run_trial(trial, board, plan, detector, is_first=not trials, say=say)
        trials.append(trial)
        return trial

    started, info = local_time(), board.info()
    found = measure(plan, run, detector.advice)
    return AlarmResult(
        trip_mmhg=as_shown(found.trip_mmhg),
        delay_s=as_shown(found.delay_s),
        averaging_s=as_shown(found.averaging_s),
        response_s=as_shown(found.response_s),
        stopped=found.stopped,
        plan=plan,
        trials=trials,
        input=detector.name,
        rest_level=detector.rest_level if isinstance(detector, Pin) else None,
        model=detector.monitor if isinstance(detector, ModelAlarm) else None,
        board=info,
        started=started,
        icpsim=version(),
        device=readable(str(device)),
        note=readable(str(note)),
    )


def _page_values(result: AlarmResult) -> dict[str, object]:
    channels = result.plan.pressure.channels
    return {
        "title": f"Test of the {result.plan}",
        "result": result,
        "verdict": "PASS" if result.passed else "FAIL",
        "warnings": [*calibration_warnings(result.board, channels), *firmware_warnings(result.board.firmware)],
        "uncertainties": uncertainties(result.board, channels),
        "plot": figure.inline(draw(result), PRINT_DPI),
    }
