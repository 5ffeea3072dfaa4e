"""What a client without Python needs: built-ins by name, the present pressures, and the ADC beside a run."""

import numpy as np
import pytest

import icpsim
from icpsim.board.link.commands import scenario_lines
from tests.firmware.runtimes import virtual_board
from tests.firmware.wire import joined, packets

NOT_A_NUMBER = 9.91e37
HALF_CODE_MMHG = 0.5 / 158.217 + 1e-4


def pressures(bench):
    return [float(reply) for reply in bench.ask("MEAS:ICP?;ABP?;TREN?").split(";")]


def test_each_built_in_is_the_scenario_that_the_host_would_send(bench):
    assert bench.ask("SCEN:CAT?").split(",") == list(icpsim.scenarios())
    for name, scenario in icpsim.scenarios().items():
        for line in scenario_lines(scenario):
            bench.tell(line)
        bench.tell("SCEN:COMM")
        sent = bytes(bench.app.source)
        bench.tell(f"*RST;SCEN:LOAD {name.upper()}")
        assert (bench.ask("SCEN:NAME?"), bytes(bench.app.source)) == (f'"{name}"', sent)


@pytest.mark.slow
def test_micropython_finds_the_built_ins_too(tmp_path, library):
    with virtual_board("micropython", tmp_path, library) as connect, connect() as port:
        assert port.ask("SCEN:LOAD 'b-waves';NAME?") == '"b-waves"'


def test_an_unknown_built_in_leaves_the_run_alone_and_a_loaded_one_can_be_stored(power_up, bench, tmp_path):
    bench.tell("SCEN:LOAD tbi;:INIT;:MEM:STOR")
    assert "SCEN:CAT? lists them" in bench.refusal("SCEN:LOAD tb")
    assert (bench.state(), bench.ask("SCEN:NAME?")) == ("run", '"tbi"')
    assert bench.play(0.5) == power_up(tmp_path).play(0.5)


def test_the_present_pressures_are_those_at_the_pins_through_a_calibration(bench):
    expected = icpsim.simulate("normal", 1, 500)
    bench.tell("CAL:ICP 7900.3,161;:SCEN:LOAD normal;:INIT")
    assert pressures(bench)[:2] == [0, 0]
    for _ in range(8):
        bench.play(0.07)
        at = int(bench.ask("SAMP:CLOC?")) - 1
        icp, abp, trend = pressures(bench)
        assert [icp, abp] == pytest.approx([expected.icp[at], expected.abp[at]], abs=HALF_CODE_MMHG)
        assert trend == pytest.approx(expected.trend[at], abs=0.05)
    bench.tell("ABOR")
    assert pressures(bench) == [0, 0, NOT_A_NUMBER]
    bench.tell("DAC:CODE 9510")
    assert pressures(bench)[0] == pytest.approx((9510 - 7900.3) / 161, abs=1e-4)
    bench.board.play(1000)
    bench.settle()
    assert pressures(bench)[:2] == pytest.approx([-7900.3 / 161, -7837 / 158.217], abs=1e-4)


def test_a_stepped_run_gives_its_last_sample(bench):
    expected = icpsim.simulate("normal", 1, 500)
    bench.tell("SCEN:LOAD normal;:INIT SCEN,FAST,10;:INIT SCEN,STEP")
    assert pressures(bench) == [NOT_A_NUMBER] * 3
    bench.tell("SAMP:ADV 333")
    assert pressures(bench) == pytest.approx([expected.icp[332], expected.abp[332], expected.trend[332]], abs=1e-4)


def test_a_run_gives_no_number_for_what_its_feed_lacks(bench, clock):
    bench.tell("INIT REPL,FAST;:DATA:APP 0,AAAUAA==,AABaAA==")
    assert pressures(bench) == [20, 90, NOT_A_NUMBER]
    bench.tell("INIT CLAS;:DATA:APP 0,AAU=")
    assert pressures(bench) == [NOT_A_NUMBER] * 3
    bench.tell("INIT ADC")
    bench.board.readings = [13107]
    clock.ms += 50
    assert pressures(bench) == pytest.approx([20, NOT_A_NUMBER, NOT_A_NUMBER], abs=1e-3)


def test_the_drained_volume_is_the_flow_times_the_time(bench):
    bench.tell("SCEN:LOAD basal;:DEV:FLOW 0.6;:SAMP:RATE 100;:INIT SCEN,STEP;:SAMP:ADV 3000")
    assert float(bench.ask("MEAS:VOL?")) == pytest.approx(0.3, abs=0.002)
    assert bench.ask("ABOR;MEAS:VOL?") == "0"


def test_the_adc_is_read_beside_a_run_and_reports_a_loss(bench):
    assert bench.refusal("ADC:FETC?").startswith("-221")
    bench.tell("ADC:STAR;:INIT")
    bench.board.readings = list(range(65400, 65536))
    replies = [np.array(bench.ask("ADC:FETC?").split(","), int) for _ in range(3)]
    assert [reply[0] for reply in replies] == [128, 8, 0]
    assert np.concatenate([reply[1:] for reply in replies]).tolist() == list(range(65400, 65536))
    bench.board.readings = None
    assert bench.refusal("ADC:FETC?").startswith("-230")
    assert bench.refusal("ADC:FETC?").startswith("-221")
    assert bench.state() == "run"


def test_the_adc_has_one_reader_at_a_time(bench):
    bench.tell("ADC:STAR;:INIT ADC")
    assert bench.refusal("ADC:FETC?").startswith("-221")
    assert bench.refusal("ADC:STAR").startswith("-221")


def test_the_stream_can_carry_icp_before_the_sensor_rounds_it(bench):
    bench.tell("SCEN:LOAD normal;:SENS:STEP 0.5;:STR:FIEL ICP,UNR;:STR ON;:INIT SCEN,FAST,500")
    for field, step in (("icp", 0.5), ("unrounded", 0)):
        expected = icpsim.simulate("normal", 1, 500, settings={"sensor.step": step}).icp
        np.testing.assert_array_equal(joined(packets(bench.lines), field) / 65536, expected)
