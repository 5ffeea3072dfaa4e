"""The options of alarm-test and monitor-test. The JSON report states what each test was asked to do."""

import base64
import json

import numpy as np
import pytest

import icpsim.monitor
from icpsim import Board
from tests.host.monitor.alarm.monitors import Monitor, Wired


def assert_has(found, **expected):
    assert {key: found[key] for key in expected} == expected


@pytest.mark.slow
@pytest.mark.tries("alarm-test --port --limit --direction --channel --input --model --report --device --note --json")
@pytest.mark.tries(
    "alarm-test --tolerance --delay --delay-tolerance --max-response --span --rate --settle --wait --set"
)
def test_alarm_test(call, tmp_path):
    printed = call(
        "alarm-test --port virtual --limit 8kPa --direction low --channel abp --input model --model 59 1s 2s "
        "--tolerance 1,5 --delay 2s --delay-tolerance 500ms --max-response 4s --span 6 --rate 1 --settle 4s --wait 5s "
        "--set test.channel=abp --report r.html --device 'bed 3' --note yearly --json"
    )
    report = json.loads(printed.out)
    assert report == json.loads((tmp_path / "r.json").read_text())
    assert_has(report, input="model", device="bed 3", note="yearly", trip_mmhg=pytest.approx(59, abs=0.5))
    assert_has(report["model"], limit_mmhg=59, averaging_s=1, delay_s=2)
    plan = report["plan"]
    assert_has(plan, limit_mmhg=pytest.approx(60, abs=0.01), direction="low", channel="abp", tolerance_mmhg=1.5)
    assert_has(plan, delay_s=2, delay_tolerance_s=0.5, max_response_s=4, span_mmhg=6, rate_mmhg_s=1)
    assert_has(plan, settle_s=4, wait_s=5)
    assert plan["settings"] == {"test.channel": "abp"}


@pytest.mark.slow
@pytest.mark.tries("monitor-test --port --channel --steps --input --fault --report --device --note --json --settle")
@pytest.mark.tries("monitor-test --levels --pulses --rates --frequencies --tolerance --tolerance-percent --min-corner")
def test_monitor_test(call, tmp_path):
    printed = call(
        "monitor-test --port virtual --channel abp --steps static,pulsatile,frequency --input model --fault gain=1.05 "
        "--fault corner=9 --levels 0,200 --pulses 110/70 --rates 90 --frequencies 5,12 --settle 1s --tolerance 2 "
        "--tolerance-percent 6 --min-corner 8 --report r.html --device 'bed 3' --note yearly --json"
    )
    report = json.loads(printed.out)
    assert report == json.loads((tmp_path / "r.json").read_text())
    assert_has(report, input="model", device="bed 3", note="yearly", gain_error_percent=pytest.approx(5))
    assert_has(report["model"], gain=1.05, corner_hz=9)
    plan = report["plan"]
    assert_has(plan, channel="abp", steps=["static", "pulsatile", "frequency"], levels_mmhg=[0, 200], settle_s=1)
    assert_has(plan, pulses_mmhg=[[110, 70]], rates_bpm=[90], frequencies_hz=[0.5, 5, 8, 12])
    assert_has(plan, tolerance_mmhg=2, tolerance_percent=6, min_corner_hz=8)


@pytest.mark.realtime
@pytest.mark.tries("monitor-test --adc")
def test_monitor_test_reads_the_adc_pin(call, virtual):
    quarter = base64.b64encode(np.full(100, 2**14, "<u2").tobytes()).decode()
    with Board(virtual.url) as board:
        for _ in range(6):
            board.command(f"VIRT:ADC {quarter}")
    report = json.loads(call(f"monitor-test --port {virtual.url} --steps zero --adc -50 154 --settle 0 --json").out)
    assert (report["input"], report["points"][0]["reading"]["mean_mmhg"]) == ("adc", pytest.approx(1, abs=0.1))


@pytest.mark.slow
@pytest.mark.tries("monitor-test --limit --direction --delay --alarm-tolerance --alarm-input")
def test_monitor_test_times_an_alarm_on_the_input_pin(call, monkeypatch):
    run = icpsim.monitor.monitor_test
    with Wired(Monitor(lambda mmhg: mmhg < 18.5, delay_s=2, window_s=1)) as wired:
        # A command line cannot name a board that has a monitor wired to it, so the test hands that board over.
        monkeypatch.setattr(icpsim.monitor, "monitor_test", lambda **options: run(**options | {"port": wired}))
        alarm = "--limit 20 --direction low --delay 2s --alarm-tolerance 2 --alarm-input pin"
        report = json.loads(call(f"monitor-test --input model --steps alarm {alarm} --json").out)["alarm"]
    assert_has(report, input="pin", trip_mmhg=pytest.approx(18.5, abs=0.05))
    assert_has(report["plan"], limit_mmhg=20, direction="low", delay_s=2, tolerance_mmhg=2)
