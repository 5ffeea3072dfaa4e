"""Monitors with a known limit, delay and averaging, on the input pin and as the built-in model."""

import os
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import Board, InputError, alarm_test
from icpsim.monitor.alarm import ModelMonitor
from icpsim.monitor.alarm.method import limit_share, split_response
from tests.host.monitor.alarm.monitors import Monitor, Wired

QUICK = {"rate_mmhg_s": 1, "settle": 6, "wait": 8}


def above(limit_mmhg):
    return lambda mmhg: mmhg > limit_mmhg


def measured(monitor, limit_mmhg, *pressure, **options):
    with Wired(monitor, *pressure) as board:
        result = alarm_test(limit_mmhg, port=board, **options)
        assert board.status().state == "zero"
    return result


@pytest.mark.slow
@pytest.mark.parametrize(
    ("trip_mmhg", "monitor"),
    [
        (20.7, {"delay_s": 5, "window_s": 8}),
        (17.2, {"delay_s": 0.25, "window_s": 1, "bounces": True, "rest_level": 1}),
        (23, {"delay_s": 10, "time_constant_s": 3}),
    ],
)
def test_the_limit_and_delay_are_recovered_from_the_pin(trip_mmhg, monitor):
    result = measured(Monitor(above(trip_mmhg), **monitor), 20, delay=monitor["delay_s"])
    assert result.trip_mmhg == pytest.approx(trip_mmhg, abs=0.05)
    assert result.delay_s == pytest.approx(monitor["delay_s"], abs=0.05)
    if "window_s" in monitor:
        assert result.averaging_s == pytest.approx(monitor["window_s"], abs=0.05)
    assert result.failures == ([] if trip_mmhg == 20.7 else ["limit"])
    assert (result.input, result.rest_level) == ("pin", monitor.get("rest_level", 0))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("channel", "limit_mmhg", "pressure"),
    [
        ("icp", 3, lambda piece: piece.icp),
        ("abp", 65, lambda piece: piece.abp),
        ("cpp", 60, lambda piece: piece.abp - piece.icp),
    ],
)
def test_low_alarms_that_sound_before_the_test_starts(channel, limit_mmhg, pressure):
    monitor = Monitor(lambda mmhg: mmhg < limit_mmhg - 0.6, delay_s=0.3, window_s=2)
    result = measured(monitor, limit_mmhg, pressure, channel=channel, direction="low", **QUICK)
    assert result.trip_mmhg == pytest.approx(limit_mmhg - 0.6, abs=0.05)
    assert result.delay_s == pytest.approx(0.3, abs=0.05)
    assert result.passed


@pytest.mark.slow
def test_a_monitor_that_rounds_and_updates_once_a_second():
    result = measured(Monitor(lambda mmhg: round(mmhg) > 20, delay_s=3, window_s=4, update_s=1), 20)
    assert result.trip_mmhg == pytest.approx(20.5, abs=0.34)
    assert 3 - 0.06 <= result.delay_s <= 4.06


@pytest.mark.slow
@pytest.mark.parametrize(
    ("monitor", "reason"),
    [
        (Monitor(lambda mmhg: False, delay_s=1), "no alarm within 8 s at 30 mmHg"),
        (Monitor(above(20), delay_s=11), "no alarm within 8 s"),
        (Monitor(above(5), delay_s=1), "was not sounding already"),
        (Monitor(above(5), delay_s=5.8), "alarm at rest at 10 mmHg"),
        (Monitor(above(20), delay_s=1, latches=True), "did not end"),
    ],
)
def test_a_monitor_that_misbehaves_fails(monitor, reason):
    result = measured(monitor, 20, **QUICK)
    assert result.failures == ["alarm", "limit"]
    assert reason in result.stopped
    assert result.trip_mmhg is None


@pytest.mark.slow
def test_each_tolerance_is_applied(icp_board):
    def failures(**tolerances):
        return alarm_test(20, port=icp_board, input=ModelMonitor(20.4, 2, 3), **QUICK, **tolerances).failures

    assert failures(tolerance_mmhg=0.45, delay=2.5, delay_tolerance=0.55, max_response=4.05) == []
    assert failures(tolerance_mmhg=0.35, delay=2.5, delay_tolerance=0.45, max_response=3.95) == [
        "limit",
        "delay",
        "response",
    ]


@pytest.mark.slow
@pytest.mark.parametrize(("options", "wait_s"), [({"delay": 30}, 60), ({"max_response": 40}, 40)])
def test_the_wait_allows_for_a_long_delay(icp_board, options, wait_s):
    result = alarm_test(20, port=icp_board, input=ModelMonitor(20, 4, 30), rate_mmhg_s=1, settle=6, **options)
    assert (result.passed, result.plan.wait_s) == (True, wait_s)
    assert result.delay_s == pytest.approx(30, abs=0.05)


@pytest.mark.parametrize(
    ("monitor", "options", "cure"),
    [
        (ModelMonitor(21.5, 4, 3), {"rate_mmhg_s": 10}, "lower --rate"),
        (ModelMonitor(20, 4, 3), {"settle": 1}, "lengthen --settle"),
    ],
)
def test_a_test_too_quick_for_the_monitors_average_gives_no_figures(icp_board, monitor, options, cure):
    result = alarm_test(20, port=icp_board, input=monitor, **QUICK | options)
    assert (result.passed, result.trip_mmhg, result.delay_s) == (False, None, None)
    assert result.stopped.endswith(f" s: {cure}")


@pytest.mark.slow
def test_an_alarm_while_resting_near_the_limit_moves_the_long_step_back():
    class Jumpy(Monitor):
        def relay(self, mmhg):
            self.flat = self.flat + 1 if mmhg == self.last > 18 else 0
            self.last = mmhg
            return super().relay(mmhg + 2 * (self.flat > 200))

    monitor = Jumpy(above(20), delay_s=0.3)
    monitor.flat = monitor.last = 0
    result = measured(monitor, 20, **QUICK)
    assert [trial.outcome for trial in result.trials][3] == "alarm at rest"
    assert result.trials[4].from_mmhg == pytest.approx(16, abs=0.05)
    assert result.passed


@pytest.mark.slow
def test_a_key_press_times_the_alarm(monkeypatch):
    class Watched(Wired):
        """Someone presses Enter at each change of the alarm."""

        def command(self, line):
            if line.startswith("VIRT:INP") and "," in line:
                os.write(finger, b"\n")
            return super().command(line)

    keyboard, finger = os.pipe()
    with open(keyboard) as stdin, open(finger, "wb"), Watched(Monitor(above(21), delay_s=1.25, window_s=1)) as board:
        monkeypatch.setattr(sys, "stdin", stdin)
        result = alarm_test(20, port=board, input="key", tolerance_mmhg=2, rate_mmhg_s=1, settle=3)
    assert result.trip_mmhg == pytest.approx(21, abs=0.1)
    assert result.delay_s == pytest.approx(1, abs=0.1)  # The key is pressed Wired.LAG_S before the contact moves.
    assert result.passed


def test_the_board_returns_to_zero_after_ctrl_c():
    class Interrupted(Board):
        def record(self, duration):
            assert self.status().state == "run"
            raise KeyboardInterrupt

    with Interrupted("virtual") as board:
        with pytest.raises(KeyboardInterrupt):
            alarm_test(20, port=board)
        assert board.status().state == "zero"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"limit_mmhg": 145}, "the limit cannot be 145: give 0 to 140 mmHg"),
        ({"limit_mmhg": float("nan")}, "the limit cannot be nan"),
        ({"limit_mmhg": "20 V"}, "not a pressure"),
        ({"limit_mmhg": "30 kPa"}, "the limit cannot be 225"),
        ({"channel": "cpp", "settings": {"abp.systolic": 120}}, "the test itself sets abp.systolic"),
        ({"channel": "abp", "settings": {"test.channel": "icp"}}, "off the arterial channel"),
        ({"direction": "up"}, "give high or low"),
        ({"channel": "ecg"}, "give icp, abp, cpp"),
        ({"input": "relay"}, "give pin, key or model"),
        ({"rate_mmhg_s": 0}, "the rate cannot be 0"),
        ({"delay": "1m", "wait": 30}, "a longer --wait"),
        ({"settle": "soon"}, "not a duration"),
        ({"settings": {"ICP": 5}}, "the test itself sets icp"),
        ({"settings": {"dial.icp": 5}}, "dial.icp would replace the pressure"),
        ({"settings": {"heart_rate": "80\n*RST"}}, "heart_rate cannot be"),
        ({"report": "report.json"}, "end the name in .html"),
        ({"report": "nowhere/report.html"}, "does not exist"),
    ],
)
def test_bad_input_is_refused_before_a_port_is_opened(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        alarm_test(**{"limit_mmhg": 20, "port": str(tmp_path / "no-port")} | options)


@given(st.floats(0.1, 0.9), st.floats(0, 60), st.floats(0, 20), st.floats(1, 100), st.floats(0, 0.2))
def test_the_arithmetic_undoes_a_moving_mean_and_a_delay(share, delay_s, window_s, fast_s, long_share):
    lag_s = delay_s + window_s / 2
    assert limit_share(fast_s, share * fast_s + lag_s, 4 * fast_s, share * 4 * fast_s + lag_s) == pytest.approx(share)
    found = split_response(lag_s, delay_s + long_share * window_s, long_share)
    assert found == pytest.approx((delay_s, window_s), abs=1e-9)
