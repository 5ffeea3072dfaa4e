"""On the wire, what is dialled is played or refused."""

import numpy as np
import pytest

from tests.firmware.wire import checked, joined, packets

NO_ERROR = '0,"No error"'


@pytest.fixture
def stepped(bench):
    bench.tell("SCEN:LOAD steady;:ABP:BREATH 0;SYST 120;DIAS 80;:STR ON;:INIT SCEN,STEP")
    return bench


def extremes(bench, channel="abp"):
    """Play three seconds, and return the crest and the trough of the last."""
    bench.lines.clear()
    bench.tell("SAMP:ADV 1500")
    mmhg = joined(packets(bench.lines), channel)[1000:] / 65536
    return pytest.approx((mmhg.max(), mmhg.min()), abs=0.5)


@pytest.mark.parametrize("pair", [(60, 30), (260, 80), (120, 0), (200, 150)])
def test_a_pair_that_is_set_in_turn_is_played(stepped, pair):
    stepped.tell("ABP:SYST {};DIAS {}".format(*pair))
    assert extremes(stepped) == pair


def test_a_line_that_ends_crossed_gives_an_error_and_the_next_completes_it(stepped):
    extremes(stepped)
    assert stepped.ask("ABP:SYST 60;SYST?;:SYST:ERR?").startswith('60;-221,"Settings conflict;abp.systolic is below')
    stepped.tell("HEART:RATE 80")
    assert extremes(stepped) == (120, 80)
    stepped.tell("ABP:DIAS 30")
    assert extremes(stepped) == (60, 30)


@pytest.mark.parametrize(
    "line",
    ["ABP:SYST 80;DIAS 120", "DIAL:ICP 20;ICP:SYST 10", "OUTP sine;:TEST:LEV 300;AMPL 51", "TEST:AMPL 41;:OUTP square"],
)
def test_each_conflict_is_an_error_in_a_plain_and_in_a_checked_line(bench, line):
    assert bench.refusal(line).startswith("-221")
    assert bench.ask(checked("1", line)).startswith("!1 -221")
    assert bench.ask("SYST:ERR?") == NO_ERROR


def test_a_channel_is_dialled_read_back_and_stored(bench, power_up, tmp_path):
    assert bench.ask("DIAL:ICP?;ABP?") == "off;off"
    assert bench.ask('DIAL:ICP -2.5;ABP "120 / 80";ICP?;ABP?') == "-2.5;120/80,arterial"
    assert bench.ask("DIAL:ICP 30/15;ABP 120/0,VENT;ICP?;ABP?") == "30/15,icp;120/0,ventricular"
    bench.tell("DIAL:ICP OFF;:MEM:STOR")
    assert power_up(tmp_path).ask("DIAL:ICP?;ABP?") == "off;120/0,ventricular"


@pytest.mark.parametrize("arguments", ["80/120", "301", "20/-31", "20,5", "120/", "120/80/93", "20,off", "high", "''"])
def test_a_refused_dial_changes_nothing(bench, arguments):
    bench.tell("DIAL:ABP 100/50")
    bench.refusal(f"DIAL:ABP {arguments}")
    assert bench.ask("DIAL:ABP?") == "100/50,arterial"


@pytest.mark.parametrize("command", ["TEST:LEV", "DIAL:ICP"])
def test_a_level_steps_at_the_sample_that_the_board_names(bench, command):
    bench.tell(f"OUTP flat;:{command} 10;:INIT")
    pins = bench.play(0.3)
    index = int(bench.ask(f"{command} 50;:SAMP:CHAN?"))
    codes = [icp for icp, _, _ in pins + bench.play(0.5)]
    assert (np.flatnonzero(np.diff(codes)) + 1).tolist() == [index]


def test_a_draft_is_applied_at_one_sample_or_not_at_all(bench):
    bench.tell("OUTP flat;:INIT;:SCEN:BEG;SET test.level,50")
    pins = bench.play(0.3)
    index = int(bench.ask("SCEN:SET dial.abp.wave,icp;SET dial.abp.systolic,80;APPL;:SAMP:CHAN?"))
    codes = np.array(pins + bench.play(0.3))[:, :2]
    assert (np.flatnonzero(np.diff(codes, axis=0).any(axis=1)) + 1).tolist() == [index]
    assert (codes[-1] != codes[0]).all()
    for bad in ("SET dial.abp.systolic,79", "SET icp,999", "FIRE 1,cough"):
        bench.refusal(f"SCEN:BEG;SET test.level,60;{bad};APPL")
        assert bench.ask("TEST:LEV?;:DIAL:ABP?") == "50;80"


@pytest.mark.parametrize(
    "draft",
    [
        "SET abp.systolic,80;SET abp.diastolic,120",
        "SET dial.abp.wave,arterial;RAMP 9,dial.abp.diastolic,30;RAMP 5,dial.abp.systolic,60,1",
        "SET repeat,10;FIRE 11,cough",
    ],
)
def test_a_scenario_that_cannot_be_played_is_refused(bench, draft):
    bench.tell("SCEN:BEG good;SET dial.abp.wave,icp;RAMP 5,dial.abp.systolic,60;RAMP 5,dial.abp.diastolic,30;COMM")
    assert bench.refusal(f"SCEN:BEG bad;{draft};COMM").startswith("-221")
    assert bench.ask("SCEN:NAME?") == '"good"'


def test_a_scenario_that_will_be_clipped_is_taken_with_an_error(bench):
    assert "pass -40 mmHg" in bench.refusal("SCEN:BEG old;SET output,sine;RAMP 5,test.amplitude,50;COMM")
    assert bench.ask("SCEN:NAME?") == '"old"'
