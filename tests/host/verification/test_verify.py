import json
import tracemalloc
from pathlib import Path

import pytest

import icpsim
from tests.host.board.cable import editing

BUILT_INS = sorted(path.stem for path in (Path(icpsim.__file__).parent / "scenario/builtin").glob("*.toml"))


@pytest.mark.slow
@pytest.mark.parametrize("name", BUILT_INS)
def test_every_built_in_passes_on_both_channels(icp_board, name):
    duration_s = min(icpsim.load_scenario(name).duration_s, 3600)
    result = icpsim.verify(name, port=icp_board, duration=duration_s, fs=125)
    assert result.passed, str(result)
    assert result.samples == round(duration_s * 125)
    assert result.icp_max_error_mmhg <= 0.05
    assert result.abp_max_error_mmhg <= 0.05


@pytest.mark.parametrize("fs", [100, 333, 500, 1000])
def test_any_rate_passes(icp_board, fs):
    result = icpsim.verify("tbi", port=icp_board, duration=60, fs=fs, seed=fs)
    assert result.passed, str(result)
    assert result.windows == 11
    assert result.max_error_mmhg > 0


@pytest.mark.realtime
def test_real_time_passes(icp_board):
    result = icpsim.verify("normal", port=icp_board, duration=1.5, realtime=True)
    assert result.passed, str(result)
    assert (icp_board.status().pace, icp_board.status().state) == ("real", "zero")


@pytest.mark.slow
def test_the_frames_of_every_dac_are_within_a_step_also_when_calibrated(board):
    for dac in board.command("DAC:CAT?").split(","):
        board.command(f"DAC:TYPE {dac}")
        icpsim.calibrate((1.5, 195), port=board, channel="abp")
        result = icpsim.verify("normal", port=board, duration=10)
        assert result.passed, str(result)
        assert (result.dac, result.dac_checked) == (dac, "frames")
        assert 0.45 < result.dac_max_error_steps <= 1


def icp_gain(block):
    block.icp[:] = block.icp * 1.006


def one_arterial_sample(block):
    if block.holds(4000):
        block.abp[4000 - block.index] += round(0.07 * 65536)


def lost_line(block):
    return "drop" if block.holds(4000) else None


def wrong_pattern(block):
    for record in block.records:
        if record[0] == 3 and record[1] == 2:
            record[2] = record[2] % 5 + 1


def wrong_frame(block):
    if block.holds(4000):
        block.rest[1] ^= 4


def wrong_height(block):
    for record in block.records:
        if record[0] == 1 and 4000 < block.index < 5000:
            record[5] += round(0.07 * 65536)


def phantom_event(block):
    for record in block.records:
        if record[0] == 3:
            record[:5] = 2, 0, 2, 1, 1000000


def wrong_beat_length(block):
    for record in block.records:
        if record[0] == 1 and 4000 < block.index < 5000:
            record[2] += 3


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "check"),
    [(icp_gain, "icp"), (lost_line, "samples"), (wrong_pattern, "patterns")],
    ids=lambda each: getattr(each, "__name__", ""),
)
def test_the_command_exits_with_1_on_an_injected_fault(cli, cable, fault, check):
    cable.to_host = editing(fault)
    report = json.loads(cli("verify", "basal", "--port", cable.url, "--duration", 20, "--json", status=1).stdout)
    assert report["passed"] is False
    assert check in report["failures"]
    assert report["lost_samples"] == (128 if fault is lost_line else 0)
    if fault is wrong_pattern:
        assert (report["failures"], report["pattern_agreement"]) == (["patterns"], 2 / 3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("fault", "check"),
    [
        (one_arterial_sample, "abp"),
        (wrong_frame, "dac"),
        (wrong_beat_length, "beats"),
        (wrong_height, "truth"),
        (phantom_event, "truth"),
    ],
)
def test_each_check_can_fail(cable, fault, check):
    cable.to_host = editing(fault)
    result = icpsim.verify("basal", port=cable.url, duration=20)
    assert check in result.failures
    assert "FAIL " in str(result)
    if fault is one_arterial_sample:
        assert result.worst_at_s == 8


def early_spike(block):
    if block.holds(1000):
        block.icp[1000 - block.index] += 5 * 65536


@pytest.mark.slow
def test_a_fault_early_in_a_long_run_is_not_forgotten(cable):
    cable.to_host = editing(early_spike)
    result = icpsim.verify("basal", port=cable.url, duration=140)
    assert result.failures[:2] == ["icp", "dac"]
    assert (result.max_error_mmhg, result.worst_at_s) == pytest.approx((5, 2), abs=0.01)


def test_a_run_that_is_cut_short_does_not_pass(cable):
    cable.to_board = lambda line: line + (b"ABOR\n" if b"INIT" in line else b"")
    result = icpsim.verify("basal", port=cable.url, duration="1h")
    assert result.failures == ["samples"]


@pytest.mark.slow
def test_the_command_prints_the_errors_and_patterns_and_saves_a_plot(cli, tmp_path):
    done = cli("verify", "plateau", "--duration", "1m", "--port", "virtual", "--plot", "plot.png")
    assert "micropython" in done.stderr
    for words in (
        "30,000 of 30,000, 0 lost",
        "ICP error",
        "11 of 11 windows agree",
        "Patterns found: 1 (11 windows)",
        "PASSED",
    ):
        assert words in done.stdout
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_the_json_report_keeps_every_field_of_format_1():
    sample = json.loads(Path(__file__).with_name("verify-format-1.json").read_text())
    report = json.loads(icpsim.verify("plateau", port="virtual:cpython", duration=30).to_json())
    assert {key: type(report[key]) for key in sample} == {key: type(value) for key, value in sample.items()}
    assert (report["format"], report["passed"], report["runtime"][:7]) == (1, True, "cpython")


@pytest.mark.slow
def test_memory_does_not_grow_with_the_run(board):
    peaks = []
    for duration_s in (200, 800):
        tracemalloc.start()
        icpsim.verify("basal", port=board, duration=duration_s)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    # One channel of the extra 600 s would be 2.4 MB.
    assert peaks[1] - peaks[0] < 1e6


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "heart_rate=500"], "20 to 300"),
        (["--plot", "plot.jpeg"], ".png"),
        ([], "No such file or directory; plug the board in"),
    ],
)
def test_bad_input_and_a_missing_board_get_one_line(cli, arguments, message):
    done = cli("verify", "plateau", "--port", "./no-board", *arguments, status=2)
    assert message in done.stderr
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
