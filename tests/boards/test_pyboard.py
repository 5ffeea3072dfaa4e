"""The pyboard's files, compiled and run by real MicroPython against the stand-ins for `pyb` and `machine`."""

import json
import subprocess
import textwrap
from pathlib import Path

import numpy as np
import pytest

import icpsim
from icpfw.dacs import DACS
from icpsim import load_scenario
from icpsim.board.link.commands import scenario_lines
from icpsim.board.link.wire import checked_line
from icpsim.image import payload
from tests.boards.codes import host_codes
from tests.firmware.bench_board import Bench
from tests.firmware.runtimes import ROOT, micropython

PRELUDE = """
from bench import report, write_ramp
import machine, pyb
from stm32 import CHANNELS, State, advance
from icpboards.pyboard.board import Pyboard
from icpfw.dacs import DACS
"""


@pytest.fixture
def run(tmp_path):
    def run_script(script, prelude=PRELUDE):
        if prelude is PRELUDE:
            (tmp_path / "icpfw").symlink_to(ROOT / "firmware/icpfw")
            (tmp_path / "icpboards").symlink_to(ROOT / "boards")
        start = micropython("-X", "heapsize=2M", "-c", prelude + textwrap.dedent(script))
        start["env"]["MICROPYPATH"] = (
            f"{Path(__file__).parent / 'standin'}:{ROOT / 'host/icpsim/image/native/x64'}:{tmp_path}"
        )
        done = subprocess.run(**start, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout.splitlines()[-1])

    return run_script


def test_on_chip_dacs_play_every_code_and_end_out_of_range_without_the_cpu(run):
    result = run("""
        board = Pyboard()
        board.start(DACS["onchip"], 500)
        written, at_pins = 0, []
        for count in [5, 128, 1, 128, 128, 128, 128, 128, 128, 100] + [37] * 20:
            while board.queued() + count > board.capacity:
                advance(2)
            assert write_ramp(board, written, count)
            written += count
            advance(2)
            at_pins.append((written - board.queued(), CHANNELS[0].output, State.pins["B8"].level))
        machine.disable_irq()
        advance(2500)
        report(icp=CHANNELS[0].history, abp=CHANNELS[1].history, at_pins=at_pins, written=written,
               accepted=write_ramp(board, 0, 10), queued=board.queued())
    """)
    written = result["written"]
    rest = [0] * (len(result["icp"]) - written)
    assert len(rest) > 100
    assert result["icp"] == [*range(1, 1 + written), *rest]
    assert result["abp"] == [*range(2000, 2000 + written), *rest]
    for played, code, sync in result["at_pins"]:
        assert (played, sync) == (code, (code - 1) % 4 == 0)
    assert (result["accepted"], result["queued"]) == (False, 0)


@pytest.mark.parametrize("dac", ["onchip", "ad5543"])
def test_a_new_run_follows_an_underrun_and_another_run_without_a_fault_code(run, dac):
    result = run(f"""
        board = Pyboard()
        for first, ms in ((0, 40), (100, 6), (200, 10)):
            board.start(DACS["{dac}"], 500)
            assert write_ramp(board, first, 10)
            advance(ms)
        report(codes=CHANNELS[0].history or [int(frame[3], 16) for frame in State.frames[::2]])
    """)
    codes = result["codes"]
    assert codes[:11] == [*range(1, 11), 0]
    assert codes[-8:] == [101, 102, 103, 201, 202, 203, 204, 205]


@pytest.mark.parametrize(
    ("dac", "mode", "icp", "abp", "faults"),
    [
        ("ad5543", 0, ["B12", "0001"], ["B9", "07d0"], ["0000", "0000"]),
        ("dac8811", 0, ["B12", "0001"], ["B9", "07d0"], ["0000", "0000"]),
        ("dac8551", 1, ["B12", "000001"], ["B9", "0007d0"], ["000000", "000000"]),
        ("mcp4921", 0, ["B12", "3001"], ["B9", "37d0"], ["3000", "3000"]),
        ("mcp4922", 0, ["B12", "3001"], ["B12", "b7d0"], ["3000", "b000"]),
    ],
)
def test_spi_dacs_get_their_frames_and_then_the_fault_code(run, dac, mode, icp, abp, faults):
    result = run(f"""
        board = Pyboard()
        board.start(DACS["{dac}"], 250)
        write_ramp(board, 0, 5)
        advance(100)
        report(frames=State.frames, accepted=write_ramp(board, 5, 5))
    """)
    frames = result["frames"]
    assert frames[:2] == [[4000, icp[0], mode, icp[1]], [4000, abp[0], mode, abp[1]]]
    assert [frame[0] for frame in frames[:12:2]] == [4000, 8000, 12000, 16000, 20000, 24000]
    assert [frame[3] for frame in frames[10:12]] == faults
    assert not result["accepted"]


def test_spi_ring_keeps_its_order_past_its_end(run):
    result = run("""
        board = Pyboard()
        board.start(DACS["ad5543"], 1000)
        for first in range(0, 1500, 100):
            assert write_ramp(board, first, 100)
            advance(90)
        report(codes=[int(frame[3], 16) for frame in State.frames[::2]], queued=board.queued())
    """)
    assert result == {"codes": list(range(1, 1351)), "queued": 150}


@pytest.mark.parametrize("dac", ["onchip", "ad5543"])
def test_edges_carry_the_sample_at_the_pins_and_bounce_keeps_the_last_level(run, dac):
    result = run(f"""
        board = Pyboard()
        board.start(DACS["{dac}"], 500)
        write_ramp(board, 0, 100)
        advance(21)
        State.pins["A0"].drive(0)
        advance(40)
        for bounce in range(201):
            State.pins["A0"].drive(1 - bounce % 2)
        edges = [board.edge() for _ in range(70)]
        report(edges=[divmod(edge, 2) for edge in edges if edge >= 0], level=board.input_level())
    """)
    edges = result["edges"]
    assert edges[:2] == [[9, 0], [29, 1]]
    assert [level for _, level in edges] == [0, 1] * (len(edges) // 2)
    assert result["level"] == 1


def test_adc_reads_at_100_hz_and_owns_up_to_losses(run):
    result = run("""
        from array import array
        board, readings, counts = Pyboard(), array("H", [0] * 300), []
        State.adc = 1234
        advance(100)
        board.adc_start()
        advance(1000)
        counts.append(board.adc_read(readings))
        machine.disable_irq()
        advance(50)
        machine.enable_irq(True)
        advance(10)
        counts.append(board.adc_read(readings))
        advance(3000)
        counts.append(board.adc_read(readings))
        report(counts=counts, first=readings[0])
    """)
    assert result == {"counts": [100, -1, -1], "first": 1234}


def test_watchdog_bites_only_a_running_application_and_is_remembered(run):
    result = run("""
        board = Pyboard()
        board.kick_watchdog()
        board.close()
        advance(10000)
        board = Pyboard()
        board.kick_watchdog()
        before, started_us = board.recall(), State.now_us
        try:
            advance(10000)
        except machine.Reset:
            after = Pyboard().recall()
            machine.cause = machine.PWRON_RESET
            report(faults=[before, after, Pyboard().recall()], ms=(State.now_us - started_us) // 1000)
    """)
    assert result == {"faults": [0, 4, 0], "ms": 3000}


def test_sending_never_waits_for_the_host(run):
    result = run("""
        board, data = Pyboard(), bytearray(bytes(range(250)) * 4)
        taken = [board.send(data, 10, 900)]
        State.reading = False
        taken.append(board.send(data, 0, 900))
        State.connected = False
        taken.append(board.send(data, 0, 900))
        report(taken=taken, intact=State.outgoing == data[10:266])
    """)
    assert result == {"taken": [256, 0, 900], "intact": True}


def converse(run, folder, lines, before=""):
    """Type the lines, 20 ms apart, and then Ctrl-C, to the linked firmware that `flash` installs."""
    main, modules = payload.linked(payload.PYBOARD)
    for name, text in modules.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    script = f"""
        import bench, stm32
        from stm32 import CHANNELS, State
        lines = {[*lines, chr(3)]!r}
        def type_a_line():
            State.incoming.extend(lines.pop(0).encode() + b"\\n")
        State.on_wait = type_a_line
        exec({textwrap.dedent(before)!r})
        exec({main!r})
        bench.report(codes=[each.history for each in CHANNELS], last=[each.output for each in CHANNELS],
                     frames=[[int(frame[3], 16) for frame in State.frames[line::2]] for line in (0, 1)],
                     said=bytes(State.outgoing).decode(), timers=len(State.timers), fault=State.backup_register & 15)
    """
    return run(script, prelude="")


@pytest.mark.slow
def test_the_whole_firmware_plays_the_host_cores_codes_and_ctrl_c_ends_out_of_range(run, tmp_path):
    commands = ["*IDN?", "ICP?", "DAC:TYPE?", "MEM:STOR", "SAMP:RATE?", "SCEN:NAME?", ""]
    lines = [*scenario_lines(load_scenario("normal")), "SCEN:COMM;:INIT", *commands * 15]
    result = converse(run, tmp_path, lines)
    codes = np.array(result.pop("codes"))
    codes = codes[:, np.argmax(codes[1] > 501) :]
    assert codes.shape[1] > 1000
    np.testing.assert_array_equal(codes, host_codes("normal", codes.shape[1], dac="onchip"))
    assert result.pop("said").startswith("icpsim,pyboard,000102030405060708090A0B,")
    assert result == {"last": [0, 0], "frames": [[], []], "timers": 0, "fault": 3}


ERASING = """
    import machine, os
    class Os:
        stat, rename = os.stat, os.rename
        def sync():  # Twice the 1.1 s that an STM32F413 takes to rewrite its sectors, with the CPU stopped.
            machine.disable_irq()
            stm32.advance(2200)
            machine.enable_irq(True)
    bench.Sys.modules["os"] = Os
"""


@pytest.mark.slow
@pytest.mark.parametrize("dac", ["onchip", "ad5543"])
def test_storing_settings_ends_in_no_underrun_and_skips_no_sample(run, tmp_path, dac):
    lines = [f"DAC:TYPE {dac}", *scenario_lines(load_scenario("normal")), "SCEN:COMM;:SAMP:RATE 1000;:INIT", "", ""]
    lines += ["MEM:STOR", *[""] * 60, "MEM:CLE", *[""] * 20, "SYST:FAUL?;ERR?;:SAMP:CLOC?;:MEAS:ICP?;ABP?"]
    result = converse(run, tmp_path, lines, ERASING)
    fault, error, clock, *mmhg = result["said"].strip().split(";")
    assert (fault, error) == ('none,""', '0,"No error"')
    expected = icpsim.simulate("normal", int(clock) / 1000, 1000)
    assert [float(each) for each in mmhg] == pytest.approx([expected.icp[-1], expected.abp[-1]], abs=0.051)
    codes = np.array(result["codes"] if dac == "onchip" else result["frames"])
    codes = codes[:, np.argmax(codes[1] > DACS[dac].zero_code + 1) :][:, :1500]
    np.testing.assert_array_equal(codes, host_codes("normal", 1500, 1000, dac))


@pytest.mark.slow
def test_the_linked_firmware_answers_as_the_plain_source_does(run, tmp_path):
    lines = [
        *("*ESE 32;*ESE?;*SRE 4;*SRE?;*OPC;*OPC?;*WAI;*STB?;*ESR?;*TST?;*CLS", "SYST:VERS?;PROT?;FAUL?"),
        *(
            "DAC:TYPE dac8551;TYPE?;SCAL?;CODE 5;:CAL:ICP 8000,160;ABP 8001,161;ICP?;ABP?;STAT?;CLE;STAT?",
            "CAL:ICP 0,1",
        ),
        *("SYNC:SOUR EVEN;SOUR?;:INP:EDGE?;:ADC:SCAL -5,7.5;SCAL?;:PATT?", "STR:FIEL ICP,COD;FIEL?;:STR?", "BOGUS"),
        *("SCEN:BEG 'a b';SET pulse.shape,cust;RAMP 1,icp,20,2;FIRE 2,cough;STOP 3,cough;COMM;NAME?", "SCEN:COMM"),
        *("MEM:STOR;NAME?;CLE;NAME?", "PULS:SHAP?;:SOUR:HEART:RATE MAX;RATE?;:ICP 999", "EVEN:FIRE flush"),
        *("SAMP:RATE 200;:INIT SCEN,STEP;:EVEN:FIRE flush,50;:SAMP:ADV 70", "EVEN:ACT?;STOP flush;:SAMP:CLOC?;CHAN?"),
        *("INIT REPL,FAST;:DATA:APP 0,AAAAAAAAAAA=;APP 7,AAAAAAAAAAA=", "*OPC?;DATA:END", "STAT:RUN?", "DATA:FREE?"),
        *("INIT ADC;*OPC?", "ABOR;*RST;:SAMP:RATE?", checked_line("t", "ICP?").decode().strip(), *["SYST:ERR?"] * 20),
    ]
    (tmp_path / "plain").mkdir()
    bench = Bench(tmp_path / "plain")
    expected = [reply for line in lines for reply in bench.send_bytes(line.encode() + b"\n")]
    assert len(expected) > 20
    assert converse(run, tmp_path, lines)["said"].splitlines() == expected
