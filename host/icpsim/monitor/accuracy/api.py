"""Run a monitor's accuracy test on a board, and write its report."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NoReturn

from icpsim.board import Board
from icpsim.board.attach import taken_over
from icpsim.board.link.ports import is_virtual
from icpsim.errors import InputError
from icpsim.monitor.accuracy import plan as plans
from icpsim.monitor.accuracy.faults import fault_fields
from icpsim.monitor.accuracy.keyboard import Keyboard
from icpsim.monitor.accuracy.plan import FREQUENCIES_HZ, RATES_BPM, MonitorPlan, Numbers
from icpsim.monitor.accuracy.readers import Adc, Function, ModelDisplay, Reader, ReadingFunction
from icpsim.monitor.accuracy.report import save
from icpsim.monitor.accuracy.result import MonitorResult
from icpsim.monitor.accuracy.session import take_readings
from icpsim.monitor.accuracy.stimulus import Stimulus, stimuli_of
from icpsim.monitor.alarm.api import run_plan
from icpsim.monitor.alarm.detectors import detector_for
from icpsim.monitor.alarm.plan import TOLERANCE_MMHG, checked_plan
from icpsim.monitor.model import DELAY_S, ModelMonitor
from icpsim.monitor.report import MonitorInterrupt, ReportError, check_report, local_time
from icpsim.monitor.uncertainty import calibration_warnings
from icpsim.support import notices
from icpsim.support.atomic import File
from icpsim.support.duration import parse_duration
from icpsim.support.escapes import readable
from icpsim.support.quantity import parse_pressure, parse_quantity
from icpsim.support.version import version

Input = str | ModelMonitor | ReadingFunction
# The default waits before a reading. An analogue output follows at once, but a function reads a displayed number, which
# is an average. A person at the keyboard waits without being made to.
_ADC_SETTLE_S, _FUNCTION_SETTLE_S = 2, 10


def monitor_test(
    *,
    port: str | Board = "auto",
    channel: str = "icp",
    steps: str | Iterable[str] | None = None,
    input: Input | None = None,
    fault: str | Mapping[str, float] | None = None,
    adc_mmhg: tuple[float | str, float | str] | None = None,
    levels_mmhg: Numbers | None = None,
    pulses_mmhg: str | Iterable[Numbers] | None = None,
    rates_bpm: Numbers = RATES_BPM,
    frequencies_hz: Numbers = FREQUENCIES_HZ,
    settle: float | str | None = None,
    tolerance_mmhg: float | str = 4.0,
    tolerance_percent: float | str = 4.0,
    min_corner_hz: float | str = 10.0,
    limit_mmhg: float | str | None = None,
    direction: str = "high",
    delay: float | str | None = None,
    alarm_tolerance_mmhg: float | str = TOLERANCE_MMHG,
    alarm_input: str | None = None,
    report: File | None = None,
    device: str = "",
    note: str = "",
    progress: bool = False,
) -> MonitorResult:
    """Test a monitor's zero, static accuracy, pulses, frequency response and alarm, and return the board to 0 mmHg.

    If the test ends early, for whatever cause, the report is still written with the readings that were taken.
    A number may be text with a unit, such as "27 cmH2O", and a list may be text with commas, such as "0,50,100".

    Args:
        port: The board's port, or a Board that is open.
        channel: The input to test: "icp" or "abp".
        steps: Which of "zero", "static", "pulsatile", "frequency" and "alarm" to run. By default the first four.
        input: Where readings come from: "key", "adc", "model", a ModelMonitor, or a function. The function is given
            the `Stimulus` that is playing. It returns a level, or (systolic, diastolic), or (systolic, diastolic,
            mean), or None to skip. By default it is the keyboard, or the model on a virtual board that is started here.
        fault: Faults for the model monitor, as in "gain=1.07,corner=6" or {"offset": 5}. This selects the model.
        adc_mmhg: The pressures that the monitor's output stands for at 0 V and at 3.3 V. This selects the ADC.
        levels_mmhg: The static levels. By default 0 to 100 mmHg for ICP, and 0 to 300 for arterial pressure.
        pulses_mmhg: Pairs of systolic and diastolic pressure. By default 30/15 for ICP, and 120/80.
        rates_bpm: The heart rates at which each pulse is played.
        frequencies_hz: The sweep's sines. 0.5 Hz and `min_corner_hz` are added.
        settle: The wait before each reading, in seconds or as text such as "5s". By default it is 2 s for the ADC, 10 s
            for a function, and none for the keyboard.
        tolerance_mmhg: The allowed error of a reading.
        tolerance_percent: The allowed error as a share of the pressure, where that is more.
        min_corner_hz: The frequency up to which the response must stay within 3 dB.
        limit_mmhg: The alarm limit that the monitor is set to. This adds the alarm step.
        direction: Which limit that is: "high" or "low".
        delay: The monitor's alarm delay. With None, the delay is reported and not judged.
        alarm_tolerance_mmhg: The allowed error of the alarm's trip pressure.
        alarm_input: Where the alarm is read: "pin" or "key". By default the model or the keyboard if that gives the
            readings, and otherwise the pin.
        report: The HTML file to write, if any. The JSON goes beside it.
        device: The monitor's name or serial number, for the report.
        note: Any text, for the report.
        progress: Whether to tell of each reading on standard error.

    Returns:
        The readings, the figures and the verdict. A monitor that fails raises nothing.

    Raises:
        InputError: An option or a function's reading is not valid, the report cannot be written, or the keyboard's
            input has ended.
        ReportError: The test has run, but its report could not be saved. The error's `result` has the readings.
        BoardError: The board is not there, stops answering, or stops playing.
        MonitorInterrupt: Ctrl-C was pressed. It is a KeyboardInterrupt whose `result` has what was measured.
    """
    delay_s = None if delay is None else parse_duration(delay)
    input = _chosen_input(input, port, fault, adc_mmhg, delay_s)
    model = input if isinstance(input, ModelMonitor) else None
    min_corner_hz = parse_quantity(min_corner_hz, "Hz")
    usual = plans.checked_channel(channel)
    plan = MonitorPlan(
        channel=channel,
        steps=plans.checked_steps(steps, has_limit=limit_mmhg is not None),
        levels_mmhg=plans.checked_levels(usual.levels_mmhg if levels_mmhg is None else levels_mmhg),
        pulses_mmhg=plans.checked_pulses([usual.pulse_mmhg] if pulses_mmhg is None else pulses_mmhg, usual),
        rates_bpm=plans.checked_rates(rates_bpm),
        frequencies_hz=plans.checked_frequencies(frequencies_hz, min_corner_hz),
        tolerance_mmhg=parse_pressure(tolerance_mmhg),
        tolerance_percent=parse_quantity(tolerance_percent, "%"),
        min_corner_hz=min_corner_hz,
        settle_s=parse_duration(_usual_settle_s(input) if settle is None else settle),
        adc_mmhg=None if adc_mmhg is None else plans.checked_pair("the ADC's scale", adc_mmhg, "for 0 V and 3.3 V"),
    )
    for flag, step, is_given in (
        ("--levels", "static", levels_mmhg is not None),
        ("--pulses", "pulsatile", pulses_mmhg is not None),
        ("--rates", "pulsatile", plan.rates_bpm != plans.checked_rates(RATES_BPM)),
        ("--frequencies", "frequency", plan.frequencies_hz != plans.checked_frequencies(FREQUENCIES_HZ, min_corner_hz)),
    ):
        if is_given and step not in plan.steps:
            notices.warn(f"{flag} has no effect here: add the step {step} to --steps")
    stimuli = list(stimuli_of(plan))
    reader = _reader(input, plan, stimuli)
    alarm = None
    if limit_mmhg is not None:
        alarm_plan = checked_plan(
            limit_mmhg,
            direction=direction,
            channel=channel,
            tolerance_mmhg=alarm_tolerance_mmhg,
            delay=delay,
            settings={"test.channel": channel} if channel == "abp" else {},
        )
        alarm = alarm_plan, detector_for(alarm_input or model or ("key" if input == "key" else "pin"), alarm_plan)
    elif delay is not None or alarm_input is not None:
        raise InputError("--delay and --alarm-input belong to the alarm step: give its --limit too")
    if report is not None:
        check_report(Path(report))

    def say(line: str) -> None:
        if reader.name == "key" or (progress and not model):
            print(line, file=sys.stderr)

    result = None
    try:
        with taken_over(port, announce=progress) as board:
            result = MonitorResult(
                plan=plan,
                stimuli=stimuli,
                points=[],
                alarm=None,
                stopped=None,
                input=reader.name,
                model=model,
                board=board.info(),
                started=local_time(),
                icpsim=version(),
                device=readable(str(device)),
                note=readable(str(note)),
            )
            if not result.caveat:  # Warn before the user spends time on the readings.
                for warning in calibration_warnings(result.board, [channel]):
                    notices.warn(warning)
            take_readings(stimuli, board, plan, reader, result.points, say)
            if alarm:
                found = run_plan(alarm[0], board, alarm[1], device=device, note=note, progress=progress and not model)
                result = replace(result, alarm=found)
    except BaseException as error:
        if result is None:
            raise
        _end_early(result, error, report)
    if report is not None:
        save(result, Path(report))
    return result


def _chosen_input(
    input: Input | None,
    port: str | Board,
    fault: str | Mapping[str, float] | None,
    adc_mmhg: tuple[float | str, float | str] | None,
    delay_s: float | None,
) -> Input:
    if input is None and adc_mmhg is not None:
        input = "adc"
    elif input is None:
        wants_model = fault is not None or (isinstance(port, str) and is_virtual(port))
        input = "model" if wants_model else "key"
    if input == "model":
        input = ModelMonitor(delay_s=DELAY_S if delay_s is None else delay_s)
    if adc_mmhg is not None and input != "adc":
        raise InputError("--adc is the scale of readings from the ADC: leave it out, or leave out --input")
    if fault is None:
        return input
    if not isinstance(input, ModelMonitor):
        raise InputError("--fault is for the model monitor: leave it out, or leave out --input and --adc")
    return replace(input, **fault_fields(fault))


def _usual_settle_s(input: Input) -> float:
    if callable(input):
        return _FUNCTION_SETTLE_S
    return _ADC_SETTLE_S if input == "adc" else 0


def _reader(input: Input, plan: MonitorPlan, stimuli: Sequence[Stimulus]) -> Reader:
    if isinstance(input, ModelMonitor):
        return ModelDisplay(input, plan)
    if callable(input):
        return Function(input, plan)
    if input not in ("key", "adc"):
        raise InputError(f"the input cannot be {input!r}: give key, adc, model or a function")
    return Keyboard(plan) if input == "key" else Adc(plan, stimuli)


def _end_early(result: MonitorResult, error: BaseException, report: File | None) -> NoReturn:
    """Save what was measured until `error` ended the test, and then raise that error."""
    is_interrupt = isinstance(error, KeyboardInterrupt)
    cause = "the test was interrupted" if is_interrupt else readable(str(error) or repr(error))
    result = replace(result, stopped=cause)
    # A report with no reading in it is not written, as it might replace a better one.
    if report is not None and result.points:
        try:
            save(result, Path(report))
        except ReportError as unsaved:
            if is_interrupt:
                raise MonitorInterrupt(result) from unsaved
            raise
        notices.note(f"what was measured is in {report} and {Path(report).with_suffix('.json')}")
    if is_interrupt:
        raise MonitorInterrupt(result) from None
    raise error
