"""Monitors with known faults: the built-in model, and others that share no code with it."""

import base64
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import Board, BoardError, InputError, ModelMonitor
from icpsim.monitor import monitor_test
from icpsim.monitor.accuracy.figures import corner_hz, response_db
from icpsim.monitor.accuracy.plan import FREQUENCIES_HZ, REFERENCE_HZ

pytestmark = pytest.mark.filterwarnings("error::icpsim.IcpsimWarning")


def ideal(stimulus, gain=1.0, swing=lambda hz: 1.0):
    if stimulus.systolic_mmhg is None:
        return gain * stimulus.mean_mmhg
    share = swing(stimulus.frequency_hz) if stimulus.frequency_hz else 1
    extremes = (stimulus.systolic_mmhg, stimulus.diastolic_mmhg)
    return [gain * (stimulus.mean_mmhg + share * (mmhg - stimulus.mean_mmhg)) for mmhg in extremes]


def asked(board, function, **options):
    return monitor_test(port=board, input=function, settle=0, **options)


def test_a_pulse_may_reach_zero_and_its_unit_holds_for_both_numbers(icp_board):
    options = {"steps": "pulsatile", "pulses_mmhg": "120/0,16/8 kPa", "rates_bpm": [20]}
    result = monitor_test(port=icp_board, input="model", channel="abp", **options)
    assert [point.reading[:2] for point in result.points] == [pytest.approx((120, low), abs=0.3) for low in (0, 60)]


@pytest.mark.slow
@pytest.mark.parametrize(("channel", "limit_mmhg", "pulse"), [("icp", 20, (30, 15)), ("abp", 160, (120, 80))])
def test_the_model_monitor_passes(icp_board, channel, limit_mmhg, pulse):
    result = monitor_test(port=icp_board, input="model", channel=channel, limit_mmhg=limit_mmhg, delay=2)
    assert (result.passed, result.failures, result.gain_error_percent) == (True, [], 0)
    assert result.corner_hz == pytest.approx(25, rel=0.02)
    assert (result.alarm.trip_mmhg, result.alarm.delay_s) == pytest.approx((limit_mmhg, 2), abs=0.05)
    pulses = [point for point in result.points if point.stimulus.step == "pulsatile"]
    assert [point.stimulus.rate_bpm for point in pulses] == [40, 80, 120, 180]
    for point in pulses:
        assert (point.stimulus.systolic_mmhg, point.stimulus.diastolic_mmhg) == pytest.approx(pulse, abs=0.1)
        assert point.reading[:2] == pytest.approx(pulse, abs=0.3)
    levels = [point.stimulus.mean_mmhg for point in result.points if point.stimulus.step == "static"]
    assert levels == levels[::-1]
    assert icp_board.status().state == "zero"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "fault", "failures"),
    [
        ("icp", {"gain": 1.07}, ["static"]),
        ("abp", {"gain": 0.95}, ["static", "systolic", "mean"]),
        ("icp", {"offset": -5}, ["zero", "static", "systolic", "diastolic", "mean"]),
        ("icp", {"nonlinearity": 4.5}, ["static"]),
        ("abp", {"nonlinearity": 5, "corner": 9}, ["static", "corner"]),
        ("icp", {"gain": 1.07, "corner": 6}, ["static", "corner"]),
        ("abp", {"gain": 1.035, "corner": 11}, []),
    ],
)
def test_each_planted_fault_is_found(icp_board, channel, fault, failures):
    result = monitor_test(port=icp_board, channel=channel, fault=fault, rates_bpm=[80])
    assert (result.passed, result.failures) == (not failures, failures)
    assert result.gain_error_percent == pytest.approx(100 * (fault.get("gain", 1) - 1), abs=0.4)
    assert result.corner_hz == pytest.approx(fault.get("corner", 25), rel=0.03)
    if "nonlinearity" not in fault:
        assert (result.offset_mmhg, result.nonlinearity_mmhg) == pytest.approx((fault.get("offset", 0), 0), abs=0.01)


def test_a_fault_of_the_model_moves_its_alarm_too(icp_board):
    result = monitor_test(port=icp_board, input=ModelMonitor(offset_mmhg=2), steps="zero", limit_mmhg=20)
    assert result.failures == ["alarm"]
    assert result.alarm.trip_mmhg == pytest.approx(18, abs=0.05)


def test_an_alarm_that_never_comes_fails_and_says_why(icp_board):
    result = monitor_test(port=icp_board, input=ModelMonitor(99), steps="alarm", limit_mmhg=20)
    assert result.failures == ["alarm"]
    assert "no alarm within 30 s" in str(result)


@given(st.floats(2, 35), st.integers(1, 4))
def test_the_corner_of_a_butterworth_filter_is_found_between_the_frequencies(hz, order):
    shares = {each: (1 + (each / hz) ** (2 * order)) ** -0.5 for each in (REFERENCE_HZ, *FREQUENCIES_HZ)}
    assert corner_hz(response_db(shares)) == pytest.approx(hz, rel=0.07)


@pytest.mark.parametrize(
    ("swing", "failures", "corner"),
    [
        (lambda hz: 1, [], None),
        (lambda hz: 1.5 if hz == 10 else 1, ["peak"], None),
        (lambda hz: 1.5 if hz == 20 else 1, [], None),
        (lambda hz: 0.5 if hz == 5 else 1, ["corner"], pytest.approx(2.75, abs=2.25)),
        (lambda hz: 0, ["swing"], None),
    ],
)
def test_a_resonance_a_notch_and_a_flat_trace_fail(icp_board, swing, failures, corner):
    result = asked(icp_board, lambda each: ideal(each, swing=swing), steps="frequency", frequencies_hz="5,20")
    assert (result.failures, result.corner_hz) == (failures, corner)


@pytest.mark.parametrize(
    ("errors", "options", "passed"),
    [
        ({50: 4, 200: -8}, {}, True),
        ({50: 4.01}, {}, False),
        ({200: -8.01}, {}, False),
        ({50: 1.5}, {"tolerance_mmhg": 1, "tolerance_percent": 3}, True),
        ({50: 1.6}, {"tolerance_mmhg": 1, "tolerance_percent": 3}, False),
    ],
)
def test_the_limit_is_the_greater_of_the_two_tolerances(icp_board, errors, options, passed):
    def read(stimulus):
        return stimulus.mean_mmhg + errors.get(stimulus.mean_mmhg, 0) * (stimulus.direction == "up")

    result = asked(icp_board, read, steps="static", levels_mmhg=[200, 50], **options)
    assert (result.passed, result.hysteresis_mmhg) == (passed, errors.get(50, 0))


def test_a_function_is_called_while_the_pins_hold_the_level_on_that_channel_alone(icp_board):
    scale, others = icp_board.info().abp, []

    def meter(stimulus):
        icp, abp = ((int(code) - scale.zero_code) / scale.codes_per_mmhg for code in pins().split(",")[:2])
        others.append(icp)
        return abp

    def pins():
        return icp_board.command("VIRT:OUTP?")

    result = monitor_test(port=icp_board, input=meter, channel="abp", steps="static", levels_mmhg="-20,250", settle=0.1)
    assert [point.reading.mean_mmhg for point in result.points] == pytest.approx([-20, 250, -20], abs=0.01)
    assert others == pytest.approx([10] * 3, abs=4)


@pytest.mark.parametrize(("skipped_hz", "complete"), [(20, True), (10, False), (0.5, False)])
def test_a_skipped_reading_that_has_a_limit_is_no_pass(icp_board, skipped_hz, complete):
    def read(stimulus):
        return None if stimulus.frequency_hz == skipped_hz else ideal(stimulus)

    result = asked(icp_board, read, steps="frequency", frequencies_hz=[20])
    assert (result.passed, result.complete, result.failures) == (complete, complete, [])


def test_a_reading_of_a_board_that_stopped_playing_is_not_taken(icp_board):
    with pytest.raises(BoardError, match="left 0 mmHg before that was read"):
        asked(icp_board, lambda stimulus: icp_board.zero() or 0)


@pytest.mark.parametrize("value", [math.nan, "12", True, (1, 2), 1e6])
def test_a_function_that_gives_no_reading_is_named(icp_board, value):
    with pytest.raises(InputError, match=r"the function gave .* for 0 mmHg"):
        asked(icp_board, lambda stimulus: value)


class Looped(Board):
    """A monitor with an RC filter and noise, whose output of 1 V for 100 mmHg is wired to the ADC pin."""

    def __init__(self, gain, corner_hz):
        super().__init__("virtual")
        self.gain, self.corner_hz, self.noise = gain, corner_hz, np.random.default_rng(1)
        self.command("VIRT:SPE 100")

    def load(self, scenario, **options):
        super().load(scenario, **options)
        self.scenario = scenario

    def output(self, seconds):
        # Every test signal repeats within 6 s.
        mmhg = icpsim.simulate(self.scenario, 8, 500).abp[1000:]
        response = self.gain / (1 + 1j * np.fft.rfftfreq(len(mmhg), 1 / 500) / self.corner_hz)
        shown = np.fft.irfft(np.fft.rfft(mmhg) * response)[2::5][: round(100 * seconds)]
        return np.clip((shown + self.noise.normal(0, 0.15, len(shown))) / 330, 0, 1)


@pytest.mark.realtime
@pytest.mark.parametrize(("gain", "hz", "failures"), [(1, 33, []), (1.045, 8, ["static", "corner"])])
def test_the_analogue_output_is_read_on_the_adc_pin(monkeypatch, gain, hz, failures):
    def wired(board, seconds):
        counts = np.rint(65535 * board.output(seconds)).astype("<u2")
        for part in np.array_split(counts, 3):
            board.command(f"VIRT:ADC {base64.b64encode(part.tobytes()).decode()}")
        return icpsim.board.adc.read_adc(board, seconds)

    monkeypatch.setattr("icpsim.monitor.accuracy.readers.read_adc", wired)
    with Looped(gain, hz) as board:
        options = {"levels_mmhg": "0,100,200", "rates_bpm": [180], "settle": 0}
        result = monitor_test(port=board, channel="abp", adc_mmhg=(0, 330), **options)
    assert [name for name in result.failures if gain == 1 or name in failures] == failures
    assert result.gain_error_percent == pytest.approx(100 * (gain - 1), abs=0.1)
    assert result.corner_hz == pytest.approx(hz, rel=0.03)
    assert any("end of the ADC's scale" in warning for warning in result.warnings)
    if gain == 1:
        (pulse,) = (point.reading for point in result.points if point.stimulus.rate_bpm)
        assert pulse[:2] == pytest.approx((120, 80), abs=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"channel": "cpp"}, "give icp or abp"),
        ({"steps": "statc"}, "did you mean 'static'"),
        ({"steps": []}, "a list of 1 to 50"),
        ({"steps": "alarm"}, "give --limit"),
        ({"delay": 5}, "give its --limit too"),
        ({"limit_mmhg": 149}, "the limit cannot be 149"),
        ({"limit_mmhg": 20, "alarm_input": "relay"}, "give pin, key or model"),
        ({"input": "eye"}, "give key, adc, model or a function"),
        ({"input": "adc"}, "needs its scale"),
        ({"input": "key", "adc_mmhg": (0, 330)}, "--adc is the scale"),
        ({"adc_mmhg": (0, 100)}, "would not show an error at 100 mmHg"),
        ({"adc_mmhg": (0, 330), "levels_mmhg": [-10, 50]}, "would not show an error at -10 mmHg"),
        ({"adc_mmhg": 330}, "give two pressures"),
        ({"input": "key", "fault": "gain=2"}, "--fault is for the model"),
        ({"fault": "gian=2"}, "did you mean 'gain'"),
        ({"fault": "gain=1,07"}, "no fault '07'"),
        ({"fault": "gain=7"}, "1.07 reads 7 % high"),
        ({"fault": "gain"}, "not a number"),
        ({"fault": "corner=6,corner=7"}, "given twice"),
        ({"fault": {"corner": math.nan}}, "corner cannot be nan"),
        ({"levels_mmhg": [50, 50]}, "at least two"),
        ({"levels_mmhg": "0,400"}, "give -30 to 300 mmHg"),
        ({"levels_mmhg": range(10**12)}, "a list of 1 to 50"),
        ({"pulses_mmhg": "120/80"}, "on the ICP channel"),
        ({"pulses_mmhg": "80/120", "channel": "abp"}, "systolic pressure over 120"),
        ({"pulses_mmhg": (120, 80)}, "give two pressures"),
        ({"rates_bpm": [301]}, "a heart rate cannot be 301"),
        ({"frequencies_hz": [50]}, "give 0.5 to 40 Hz"),
        ({"min_corner_hz": 0}, "give 1 to 40 Hz"),
        ({"tolerance_mmhg": -1}, "the tolerance cannot be -1"),
        ({"report": "nowhere/report.html"}, "does not exist"),
    ],
)
def test_bad_input_is_refused_before_a_port_is_opened(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        monitor_test(port=str(tmp_path / "no-port"), **options)


def test_a_corner_between_distant_frequencies_is_given_as_a_range(icp_board):
    result = monitor_test(port=icp_board, steps="frequency", frequencies_hz=[20, 40], fault="corner=6")
    assert "between 0.5 and 10 Hz" in str(result)
    assert any("only a guess" in warning for warning in result.warnings)


def test_an_option_of_a_step_that_is_left_out_is_named(icp_board):
    with pytest.warns(icpsim.IcpsimWarning, match="--levels has no effect here: add the step static"):
        asked(icp_board, ideal, steps="zero", levels_mmhg=[0, 50])
