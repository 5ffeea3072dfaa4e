"""The options of the commands that drive a board. Those of flash and selftest are tried on the emulated Pico."""

import base64
import json
import socket
import sys
from pathlib import Path

import click
import numpy as np
import pytest

import icpsim
from icpsim import Board, BoardError
from icpsim.board.link.follower import Pattern
from tests.host.cli.tables import column, is_png, rows
from tools.rigs.browser import until


@pytest.fixture
def port(virtual):
    return f"--port {virtual.url}"


@pytest.fixture
def free_port():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        return taken.getsockname()[1]


@pytest.mark.realtime
@pytest.mark.tries("run --port --duration --set --seed --fs --out --beats --events --plot")
def test_run_plays_and_records_what_was_asked_for(call, port, tmp_path):
    (tmp_path / "mine.toml").write_text('format = 1\n[[timeline]]\nat = 0.2\nevent = "cough"\n')
    settings = "--set sensor.noise=0.5 --set heart_rate=150 --seed 9"
    call(
        f"run mine.toml {port} --duration 1.5 --fs 200 {settings} --out r.npz --beats b.csv --events e.csv --plot p.png"
    )
    expected = icpsim.simulate("mine.toml", 1.5, 200, settings={"sensor.noise": 0.5, "heart_rate": 150}, seed=9)
    np.testing.assert_array_equal(icpsim.read("r.npz").icp, expected.icp)
    assert column(tmp_path / "b.csv", "onset_s") == pytest.approx(expected.beats["onset_s"])
    assert column(tmp_path / "e.csv", "start_s") == [0.2]
    assert is_png(tmp_path / "p.png")


@pytest.mark.realtime
@pytest.mark.tries("run --store --detach --attach")
@pytest.mark.tries("info --port --json")
@pytest.mark.tries("zero --port --forget")
def test_a_board_is_left_playing_and_then_stopped(call, port):
    def state():
        report = json.loads(call(f"info {port} --json").out)
        return report["status"]["state"], report["stored_scenario"]

    call(f"run tbi {port} --store --detach")
    assert len(rows(call(f"run --attach {port} --duration 0.2 --out -").out)) == 100
    assert state() == ("run", "tbi")
    call(f"zero {port} --forget")
    assert state() == ("zero", None)


@pytest.mark.realtime
@pytest.mark.tries("replay --port --duration --out")
def test_replay_plays_the_start_of_a_recording(call, port):
    icpsim.write("level.npz", icpsim.Recording(100, {"icp": np.full(1000, 17.0)}))
    call(f"replay level.npz {port} --duration 0.5 --out played.npz")
    played = icpsim.read("played.npz")
    assert (played.duration_s, played.icp.mean()) == pytest.approx((0.5, 17), abs=0.02)


@pytest.mark.slow
@pytest.mark.tries("verify --port --duration --set --seed --fs --json --plot")
def test_verify_checks_what_was_asked_for(call, port, virtual, tmp_path):
    found = json.loads(
        call(f"verify tbi {port} --duration 12s --set heart_rate=120 --seed 4 --fs 250 --json --plot p.png").out
    )
    expected = icpsim.verify("tbi", port=virtual.url, duration=12, settings={"heart_rate": 120}, seed=4, fs=250)
    assert (found, found["samples"]) == (json.loads(expected.to_json()), 3000)
    assert is_png(tmp_path / "p.png")


@pytest.mark.realtime
@pytest.mark.tries("verify --realtime")
def test_verify_in_real_time(call, port, virtual):
    assert "PASSED" in call(f"verify steady {port} --duration 0.5 --realtime").out
    with Board(virtual.url) as board:
        assert board.status().pace == "real"


@pytest.mark.slow
@pytest.mark.tries("calibrate --port --channel --points --low --high --excitation --clear")
def test_calibrate_with_a_meter_and_clear_it(call, port, virtual):
    # At 5 V, 100 mmHg is 2.5 mV, so these readings are 2 % high.
    call(f"calibrate {port} --channel abp --points 0 100 --low 0 --high 2,55 --excitation 5")
    with Board(virtual.url) as board:
        info = board.info()
    assert info.abp.codes_per_mmhg == pytest.approx(info.nominal.codes_per_mmhg / 1.02, rel=1e-4)
    assert (info.abp.against, info.icp.calibrated) == ("meter", False)
    call(f"calibrate {port} --clear")
    with Board(virtual.url) as board:
        assert not board.info().abp.calibrated


@pytest.mark.slow
@pytest.mark.tries("classify --port")
def test_classify_on_a_board(call, port, virtual):
    icpsim.write("bed.npz", icpsim.simulate("steady", 11))
    assert call(f"classify bed.npz {port} --out -").out == call("classify bed.npz --out -").out
    with Board(virtual.url) as board:
        assert board.status().source == "classifier"


@pytest.mark.tries("classify --store")
@pytest.mark.slow
def test_classify_stores_the_adc_for_power_up(call, port):
    assert call(f"classify {port} --adc 90kPa 1100hPa --store --duration 0.01").out.startswith("start_s,pattern,")
    assert "At power-up  classifies its ADC, which reads 675.0" in call(f"info {port}").out
    call(f"zero {port} --forget")
    assert json.loads(call(f"info {port} --json").out)["stored_adc_mmhg"] is None


@pytest.mark.parametrize("ending", [KeyboardInterrupt, BoardError])
def test_the_rows_of_the_adc_are_kept_however_the_run_ends(call, monkeypatch, ending):
    def two_windows(*_, **__):
        yield from (Pattern(0, 3, 60, 4, 770), Pattern(5.12, 0, np.nan, np.nan, 771))
        raise ending

    monkeypatch.setattr("icpsim.classification.onboard.classify_adc", two_windows)
    with pytest.raises((click.Abort, BoardError)):
        call("classify --adc 700 800 --out rows.csv")
    assert Path("rows.csv").read_text().splitlines()[1:] == ["0,3,60.0,4.0,770.0", "5.12,0,,,771.0"]


@pytest.mark.realtime
@pytest.mark.tries("classify --adc --duration")
def test_classify_the_adc_pin(call, port, virtual):
    quarter = base64.b64encode(np.full(100, 2**14, "<u2").tobytes()).decode()
    with Board(virtual.url) as board:
        for _ in range(6):
            board.command(f"VIRT:ADC {quarter}")
        board.command("VIRT:SPE 5")
    assert column(call(f"classify {port} --adc -20 100 --duration 5.2").out, "mean_mmhg") == pytest.approx(
        [10], abs=0.1
    )


@pytest.mark.slow
@pytest.mark.tries("serve --port --listen")
def test_serve_offers_that_board_on_that_port(call, free_port, monkeypatch):
    runtimes = []

    def visit(_server):
        with Board(f"socket://127.0.0.1:{free_port}") as board:
            runtimes.append(board.info().runtime.split()[0])

    monkeypatch.setattr("icpsim.board.server.Server.wait", visit)
    call(f"serve --port virtual:cpython --listen {free_port}")
    assert runtimes == ["cpython"]


@pytest.mark.realtime
@pytest.mark.tries("live --port --set --seed --listen --folder --format --no-browser")
def test_live_plays_and_records_what_was_asked_for(call, port, free_port, monkeypatch, tmp_path):
    opened = []

    def visit(page):
        assert page.url == f"http://127.0.0.1:{free_port}/"
        page._bench.tape.wanted = "trial"
        until(lambda: page._bench.tape.duration_s > 0.2)

    monkeypatch.setattr("icpsim.dashboard.server.LivePage.wait", visit)
    monkeypatch.setattr("click.launch", opened.append)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    settings = "--set icp=33 --set sensor.noise=1 --seed 6"
    call(f"live steady {port} {settings} --listen {free_port} --folder tapes --format npz --no-browser")
    (path,) = tmp_path.glob("tapes/*trial/samples.npz")
    found = icpsim.read(path).icp
    played = icpsim.simulate("steady", 60, 500, settings={"icp": 33, "sensor.noise": 1}, seed=6).icp
    assert len(found) > 100 and found.tobytes() in played.tobytes()
    assert opened == []
