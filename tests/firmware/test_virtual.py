"""The firmware as a process, through plain pyserial: under CPython, and under MicroPython as source and linked."""

import random
import subprocess

import numpy as np
import pytest

from icpboards.virtual.board import VirtualBoard
from icpfw.scpi import headers
from icpref.parameters import EVENTS, PARAMETERS
from tests.firmware.bench_board import Bench, BenchBoard
from tests.firmware.runtimes import ROOT, micropython, virtual_board
from tests.firmware.wire import base64_of, checked, joined, packet, packets, records

BUSY = (
    "SCEN:BEG;SET seed,1073741823;SET sensor.noise,1;SET heart.variability,0.1;SET heart.ectopy,0.2;"
    "SET b_wave.amplitude,5;RAMP 1,icp,60,20;FIRE 2,flush,300;FIRE 9,drain;FIRE 12,cough;COMM"
)


@pytest.fixture(params=["micropython", "cpython", "linked"])
def runtime(request):
    return request.param


@pytest.fixture
def connect(request, runtime, tmp_path):
    library = request.getfixturevalue("linked_folder") if runtime == "linked" else None
    with virtual_board("micropython" if library else runtime, tmp_path, library) as connect:
        yield connect


def read_run(port):
    while not (port.lines and packet(port.lines[-1]).flags & 1):
        port.lines.append(port.read_line())
    return packets(port.lines)


@pytest.mark.slow
def test_every_runtime_streams_the_same_bytes_and_true_frames(connect, runtime, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(BenchBoard, "block_samples", VirtualBoard.block_samples)
    monkeypatch.setattr(BenchBoard, "block_ms", VirtualBoard.block_ms)
    bench = Bench(tmp_path_factory.mktemp("bench"))
    bench.tell(f"DAC:TYPE mcp4922;:{BUSY};:STR ON;STR:FIEL ICP,ABP,TREN,COD,SYNC;:INIT SCEN,FAST,15000")
    with connect() as port:
        assert port.ask("SYST:RUNT?").startswith("cpython," if runtime == "cpython" else "micropython,")
        port.send(f"DAC:TYPE mcp4922;:{BUSY};:STR ON;STR:FIEL ICP,ABP,TREN,COD,SYNC,FRAM;:INIT SCEN,FAST,15000")
        blocks = read_run(port)
    for field in ("icp", "abp", "trend", "codes", "sync"):
        assert np.array_equal(joined(blocks, field), joined(packets(bench.lines), field))
    for kind in (1, 2, 3):
        assert records(blocks, kind) == records(packets(bench.lines), kind) != []
    frames = joined(blocks, "frames").astype(int)
    assert np.array_equal(frames[:, ::2] * 256 + frames[:, 1::2], joined(blocks, "codes") | [[0x3000], [0xB000]])


@pytest.mark.realtime
def test_host_attaches_again_to_a_running_board(connect):
    with connect() as port:
        port.ask(checked("a", "VIRT:SPE 20;:ICP 33;STR ON;INIT"))
        port.serial.write(b"ICP 1")
    with connect() as port:
        port.serial.write(b"\x15\n")
        port.wait_until("SAMP:CLOC?", lambda reply: reply.isdigit() and int(reply) > 2000)
        assert port.ask("STAT:RUN?").startswith("run,scenario,real,1,500,")
        assert port.ask("SYST:ERR?") == '0,"No error"'
        assert int(port.ask("VIRT:OUTP?").split(",")[0]) > 7837 + 158 * 10


@pytest.mark.realtime
@pytest.mark.parametrize("pace", ["REAL", "FAST"])
def test_planned_edges_carry_their_sample(connect, pace):
    with connect() as port:
        port.send(f"VIRT:SPE 50;:STR ON;INIT SCEN,{pace},3000;:VIRT:INP 0,2999;INP 1,1234;INP 1,2000")
        edges = records(read_run(port), 4)
    assert [(index + offset, level) for index, offset, level, *_ in edges] == [(1234, 1), (2999, 0)]


@pytest.mark.realtime
def test_adc_and_button(connect):
    with connect() as port:
        port.send(f"VIRT:ADC {base64_of([0, 65535, 13107], '<u2')};:STR ON;INIT ADC,REAL,4")
        assert joined(read_run(port), "icp") / 65536 == pytest.approx([0, 100, 20, 20], abs=1e-3)
        port.send("VIRT:BUTT 1")
        port.wait_until("STAT:RUN?", lambda reply: reply.startswith("run,scenario"))
        port.wait_until("VIRT:LED?", lambda reply: reply == "1")


@pytest.mark.realtime
def test_faults_and_power_cuts(connect):
    with connect() as port:
        for cause in ("underrun", "exception", "watchdog"):
            assert port.ask("SCEN:BEG kept;COMM;:CAL:ICP 7900,158;:MEM:STOR;:INIT;*OPC?") == "1"
            port.send(f"VIRT:FAUL {cause}")
            await_fault(port, f"{cause},")
            assert port.ask("VIRT:OUTP?;*TST?") == "0,0,0;1"
        port.serial.write(b"\x03")
        await_fault(port, "interrupt,")
        port.send("VIRT:POW")
        await_fault(port, "none,")
        assert port.ask("SCEN:NAME?;:CAL:ICP?;:STAT:RUN?").startswith('"kept";7900,158,1;run,')


def await_fault(port, fault):
    port.wait_until("SYST:FAUL?", lambda reply: reply.startswith(fault))


@pytest.mark.parametrize(
    ("turns", "commands", "samples"),
    [
        (4000, [BUSY, "STR ON;STR:FIEL ICP,ABP,TREN,COD,SYNC;:INIT"], 19000),
        (400, [BUSY, "STR ON;:SYNC:SOUR EVEN;:INIT SCEN,FAST"], 25000),
        (400, ["STR ON;:ADC:SCAL -100,400;:INIT ADC"], 25000),
        (100, ["STR ON;:INIT REPL", *(f"DATA:APP {at},{'A' * 960}" for at in range(0, 1440, 180))], 400),
    ],
    ids=["real", "fast", "adc", "replay"],
)
def test_loop_allocates_nothing(tmp_path, library, turns, commands, samples):
    start = micropython(ROOT / "tests/firmware/allocation.py", tmp_path, turns, library=library)
    done = subprocess.run(**start, input="\n".join([*commands, ""]), capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    fault, made, sent, *detail = done.stdout.split()
    assert fault == "0", detail
    assert int(sent) > int(made) >= samples


# These cause faults on purpose, hide them, or take long.
_NOT_FUZZED = ("VIRT", "*RST", "SYSTem:HEAP")


def fuzzed_lines(generator):
    """Yield commands with likely and unlikely arguments, some of them damaged, and some lines of random bytes."""
    keys = [parameter.key for parameter in PARAMETERS]
    events = [event.name for event in EVENTS]
    names = [header for header, *_ in headers.COMMANDS.values() if not header.startswith(_NOT_FUZZED)]
    numbers = "0 1 -1 0.5 2 20 100 150 500 8000 1e9 1073741824 -1e-9 1e400 99999999999999999999 MAX MIN DEF"
    numbers = numbers.split()
    words = [
        *numbers,
        *keys[:6],
        *events,
        *["ON", "OFF", "REPL", "CLAS", "ADC", "STEP", "icp", "beat", "''", '"a,b"', "AAAAAAAAAAA=", "dac8551"],
    ]
    pick = generator.choice

    def command():
        arguments = [pick(words) for _ in range(pick([0, 0, 1, 1, 2, 3]))]
        return pick(
            [
                f"{pick(names)} {','.join(arguments)}",
                f"{pick(names)} {','.join(arguments)}",
                f"{pick(keys)} {pick(numbers)}",
                f"EVEN:FIRE {pick(events)},{pick(numbers)},{pick(numbers)}",
                f"SCEN:BEG;RAMP {pick(numbers)},{pick(keys)},{pick(numbers)},{pick(numbers)};COMM;:INIT",
                f"INIT REPL;:DATA:APP 0,{pick(words)};{pick(['END', 'FREE?'])}",
            ]
        )

    while True:
        text = ";:".join(command() for _ in range(pick([1, 1, 1, 2])))
        line = bytearray((checked(generator.randrange(999), text) if generator.random() < 0.2 else text).encode())
        kind = generator.random()
        if kind < 0.1:
            line = generator.randbytes(generator.randrange(1500 if kind < 0.002 else 40))
        elif kind < 0.5:
            for _ in range(generator.randint(1, 3)):
                at = generator.randrange(len(line) + 1)
                line[at : at + pick([0, 1, 1, 4])] = pick([b"", generator.randbytes(1), bytes([pick(b";:,\"'?*! .e")])])
        # The board obeys a Ctrl-C at the start of a line, so a space goes before it.
        yield b" " + line.replace(b"\r", b"\n").replace(b"\n", b"\n ").replace(b"\x15", b"\x15 ") if 3 in line else line


@pytest.mark.slow
def test_fuzzed_lines_leave_it_running_with_a_steady_heap(tmp_path, library):
    batches = 200 if library else 1000  # Each has 100 lines.
    lines = fuzzed_lines(random.Random(7))
    free_bytes = []
    with virtual_board("micropython", tmp_path, library) as connect, connect() as port:
        assert port.ask("*ESR?") == "128"
        runs = 0
        for batch in range(batches):
            question = checked(f"sync{batch}", "STR OFF;:SYST:FAUL?;:STAT:RUN?").encode()
            port.serial.write(b"\n".join([*(next(lines) for _ in range(100)), question, b""]))
            while not (reply := port.read_line().decode()).startswith(f"!sync{batch} "):
                pass
            assert " 0,none," in reply or " 0,underrun," in reply
            run = int(reply.split(";")[1].split(",")[3])
            assert run >= runs, "it has restarted"
            runs = run
            if batch % 100 == 99:
                port.ask(checked("same", "*RST;*CLS;:DAC:TYPE ad5543"))
                free_bytes.append(int(port.ask("SYST:HEAP?")))
    assert runs > batches
    assert max(free_bytes) - min(free_bytes) < 2048, free_bytes
