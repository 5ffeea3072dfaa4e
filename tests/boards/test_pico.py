"""The shipped files on the official MicroPython images, seen from the emulated pins.

Booting takes the emulator several seconds, so the tests share one board of each kind.
"""

import random
from types import SimpleNamespace

import numpy as np
import pytest

import icpsim
from icpboards.pico import pins
from icpref.records import EDGE
from icpsim import load_scenario
from icpsim.board.emulator.server import SELFTEST_REFERENCE
from tests.boards.codes import after_zero, host_codes, needs_image, timing_error_ns
from tools.rigs.pico_terminal import LEAST_HEAP_KIB, Terminal

pytestmark = pytest.mark.emulator

ZERO_CODE = 7837
BRISK = load_scenario("steady", {"heart_rate": 150, "sensor.noise": 0.5})


@pytest.fixture(scope="module", params=["Pico", "Pico W"])
def kind(request):
    return request.param


@pytest.fixture(scope="module")
def booted(kind):
    terminal = Terminal(image=needs_image(kind))
    terminal.run(0.1)
    return terminal, codes(terminal)


@pytest.fixture
def dac():
    return "ad5543"


@pytest.fixture
def pico(booted, dac):
    """The shared board at 0 mmHg, with no fault and no stream. Commands are slow here, so few are sent."""
    terminal = booted[0]
    fault, last_dac = terminal.ask("ABOR;:STR OFF;:SYST:FAUL?;:DAC:TYPE?").rsplit(";", 1)
    if not fault.startswith("none,"):
        terminal.ask("*RST")
    if dac != last_dac:
        terminal.ask(f"DAC:TYPE {dac}")
    terminal.chip.dacs.part = dac
    terminal.run(0.03)
    forget(terminal)
    yield terminal
    assert terminal.chip.dacs.bad_frames == 0


def play_brisk(pico, fs=500):
    if pico.ask("SCEN:NAME?") == f'"{BRISK.name}"':
        pico.ask(f"SAMP:RATE {fs};:INIT")
    else:
        pico.play(BRISK, fs)


def forget(pico):
    pico.chip.dacs.forget()
    pico.chip.dacs.bad_frames = 0
    pico.packets.clear()


def codes(pico):
    return [[update.code for update in updates] for updates in pico.chip.dacs.updates]


def last_codes(pico):
    return [channel[-1] for channel in codes(pico)]


def assert_played(pico, scenario, fs=500, dac="ad5543", *, least):
    rows = after_zero(*pico.chip.dacs.updates, dac)
    assert rows.shape[1] >= least
    np.testing.assert_array_equal(rows[..., 1], host_codes(scenario, rows.shape[1], fs, dac))
    assert timing_error_ns(rows, fs) < 1000
    return rows


def test_with_nothing_stored_it_starts_at_a_flat_zero(booted):
    assert [set(channel) for channel in booted[1]] == [{ZERO_CODE}, {ZERO_CODE}]


def test_commands_the_collector_a_flash_write_and_junk_move_no_frame(pico):
    pico.ask("STREAM ON")
    play_brisk(pico)
    for _ in range(4):
        assert int(pico.ask("SYST:HEAP?")) > 0
        assert pico.ask("HEART:RATE?") == "150"
    pico.ask("MEM:STOR")
    pico.chip.usb.send(b"junk" + random.Random(1).randbytes(600) + b"\n")
    pico.until(lambda: len(codes(pico)[0]) > 1150, step_s=0.05)  # Past the end of the ring.
    rows = assert_played(pico, BRISK, least=1100)
    assert 0 not in codes(pico)[0]
    assert pico.damaged_lines == 0

    onsets = [packet.index + record[3] for packet in pico.packets for record in packet.records if record[0] == 1]
    sync = np.zeros(rows.shape[1])
    for onset in onsets:
        sync[onset : onset + 5 if onset >= 0 else 0] = 1
    assert sync.sum() >= 20
    np.testing.assert_array_equal(rows[0, :, 2], sync)
    pico.ask("MEM:CLE")


def test_a_host_that_stops_reading_or_closes_the_port_loses_only_lines(pico):
    usb = pico.chip.usb
    pico.ask("STREAM ON;:STREAM:FIELDS ICP,ABP,TREND,CODES")
    play_brisk(pico, 1000)
    usb.set_reading(False)
    pico.run(0.7)
    usb.set_reading(True)
    pico.run(0.15)
    dropped = int(pico.ask("STAT:RUN?").split(",")[-1])
    assert dropped == pico.packets[-1].end - sum(packet.count for packet in pico.packets) > 0
    assert pico.damaged_lines == 0

    usb.set_open(False)
    usb.set_reading(False)
    pico.run(0.6)
    usb.set_open(True)
    usb.set_reading(True)
    pico.run(0.1)
    state, *_, still_dropped = pico.ask("STAT:RUN?").split(",")
    assert (state, int(still_dropped)) == ("run", dropped)  # With no host, nothing stale piles up.
    pico.damaged_lines = 0
    assert_played(pico, BRISK, 1000, least=1500)


def test_suspending_or_unplugging_usb_at_any_moment_moves_no_frame(pico):
    usb, dice = pico.chip.usb, random.Random(15)
    pico.ask("STREAM ON;:STREAM:FIELDS ICP,ABP,TREND,CODES")
    play_brisk(pico)
    # One sleep is longer than the watchdog's time. Between some sleeps, the bus wakes for only a frame or two.
    asleep_s = [3.1, 0.4, *(dice.uniform(0.002, 0.1) for _ in range(18))]
    dice.shuffle(asleep_s)
    for number, duration_s in enumerate(asleep_s):
        pico.run(dice.uniform(0.001, 0.003 if 5 <= number < 12 else 0.06))
        usb.suspend()
        pico.run(duration_s)
        if number % 6 == 1 and not 5 <= number < 12:
            usb.plug_in()
            pico.until(lambda: usb.enumerated)
        else:
            usb.resume()
    pico.run(0.2)
    assert pico.ask("SYST:FAULT?").startswith("none,")
    rows = assert_played(pico, BRISK, least=round(500 * sum(asleep_s)))

    for packet in pico.packets:
        sent = rows[:, packet.index : packet.end, 1].T
        np.testing.assert_array_equal(packet.fields["codes"][: len(sent)], sent)
    made, _, dropped = map(int, pico.ask("STAT:RUN?").split(",")[-3:])
    missed = made - sum(packet.count for packet in pico.packets if packet.index < made)
    assert 1000 < dropped <= missed <= dropped + 2 * 25 * pico.damaged_lines  # A new connection may cut two lines.
    pico.damaged_lines = 0


def test_a_built_in_plays_by_name_and_leaves_the_heap_that_a_replay_needs(pico, kind):
    pico.ask("STREAM ON;:SCEN:LOAD normal;:SAMP:RATE 500;:INIT")
    pico.run(0.1)
    before, icp, after = map(float, pico.ask("SAMP:CLOC?;:MEAS:ICP?;:SAMP:CLOC?").split(";"))
    assert_played(pico, "normal", least=40)
    assert np.abs(icpsim.simulate("normal", 1, 500).icp[int(before) - 1 : int(after)] - icp).min() < 0.004
    running, replaying = map(int, pico.ask("SYST:HEAP?;:INIT REPL;:SYST:HEAP?").split(";"))
    assert running >= 1024 * LEAST_HEAP_KIB[kind]
    assert replaying >= 1024 * LEAST_HEAP_KIB["Pico W"]


@pytest.mark.parametrize(("dac", "fs"), [("dac8551", 999), ("mcp4921", 100), ("mcp4922", 333)])
def test_each_dac_decodes_its_codes_and_its_fault_code(pico, dac, fs):
    play_brisk(pico, fs)
    pico.run(0.2)
    assert_played(pico, BRISK, fs, dac, least=fs // 6)
    pico.stall(0.3)
    assert last_codes(pico) == [0, 0]


def test_a_stalled_cpu_plays_out_its_samples_and_then_stays_out_of_range(pico):
    play_brisk(pico)
    pico.run(0.1)
    stalled_ns = pico.chip.clock.nanos
    pico.stall(2.5)  # Longer than the ring, and shorter than the watchdog's time.
    rows = after_zero(*pico.chip.dacs.updates)
    np.testing.assert_array_equal(rows[:, :-1, 1], host_codes(BRISK, rows.shape[1] - 1))
    assert rows[:, -1, 1].tolist() == [0, 0]
    assert rows[0, -1, 0] - stalled_ns <= 0.202e9

    forget(pico)
    pico.run(0.1)
    assert [set(channel) for channel in codes(pico)] == [{0}, {0}]
    assert pico.ask("SYST:FAULT?").startswith("underrun,")
    pico.ask("ABORT")
    pico.run(0.05)
    assert last_codes(pico) == [ZERO_CODE, ZERO_CODE]


def test_changing_runs_shows_neither_a_cut_frame_nor_the_fault_code(pico):
    for delay in range(6):
        pico.ask("INIT SCEN,REAL,1" if delay == 0 else "INIT")
        pico.run(0.02 + 0.0003 * delay)
    assert pico.ask("SYST:FAULT?").startswith("none,")
    assert min(codes(pico)[0]) >= ZERO_CODE
    pico.ask("ABORT")
    pico.run(0.05)
    # The circuit board takes a longer silence for a stopped Pico.
    assert max(np.diff(np.array(updates)[:, 0]).max() for updates in pico.chip.dacs.updates) < 0.1e9


def test_the_button_switches_between_zero_and_run_and_the_led_shows_it(pico, kind):
    gpio, seen = pico.chip.rp2040.gpio, []
    for _ in range(2):
        for level in (False, True):
            gpio[pins.BUTTON].set_input_value(level)
            pico.run(0.1)
        lit = set()
        for _ in range(3):
            pico.run(0.1)
            lit.add(gpio[pins.STATUS_LED].output_value)
            assert kind == "Pico W" or gpio[pins.LED].output_value == gpio[pins.STATUS_LED].output_value
        seen.append((last_codes(pico) == [ZERO_CODE, ZERO_CODE], lit == {True}))
    assert seen == [(False, True), (True, False)]


def test_an_edge_is_stamped_with_the_sample_at_the_pins(pico):
    pico.ask("STREAM ON")
    play_brisk(pico)
    expected = []
    for level in (0, 1):
        pico.run(0.1)
        count = len(codes(pico)[0])
        pico.until(lambda count=count: len(codes(pico)[0]) > count, step_s=0.0001)
        pico.run(0.0005)
        expected.append((after_zero(*pico.chip.dacs.updates).shape[1] - 1, level))
        pico.chip.rp2040.gpio[pins.INPUT].set_input_value(bool(level))
    pico.run(0.15)
    records = [(packet.index, record) for packet in pico.packets for record in packet.records]
    assert [(index + record[1], record[2]) for index, record in records if record[0] == EDGE] == expected


def test_the_adc_is_read_at_100_hz(pico):
    adc, clock, times_ns = pico.chip.rp2040.adc, pico.chip.clock, []
    pico.chip.wire_adc(lambda: 0.25)
    convert = adc.on_adc_read
    adc.on_adc_read = lambda channel: (times_ns.append(clock.nanos), convert(channel))
    pico.ask("STREAM ON;:ADC:SCALE 0,80;:INIT ADC")
    pico.ask("SYST:HEAP?")
    pico.run(0.3)
    adc.on_adc_read = convert
    mmhg = np.concatenate([packet.fields["icp"] for packet in pico.packets]) / 65536
    assert len(mmhg) >= 25
    np.testing.assert_allclose(mmhg, 20, atol=0.02)
    np.testing.assert_allclose(np.diff(times_ns), 10e6, atol=0.2e6)


class DirectCable:
    """Joins a Board to the chip in this process. Emulated time passes while it reads."""

    def __init__(self, chip):
        self._chip, self.write, self.close = chip, chip.usb.send, lambda: None

    def read(self):
        self._chip.run(0.002)
        data, self._chip.usb.received[:] = bytes(self._chip.usb.received), b""
        return data


@pytest.mark.parametrize("kind", ["Pico"], indirect=True)
@pytest.mark.tries("selftest --port")
def test_selftest_passes_a_sound_breadboard_and_names_each_fault(pico, monkeypatch, call):
    dacs = pico.chip.dacs
    dacs.part = "mcp4921"
    monkeypatch.setattr("icpsim.board.link.connection.Cable", lambda *_: DirectCable(pico.chip))
    monkeypatch.setattr("icpsim.board.adc.time", SimpleNamespace(sleep=pico.chip.run))
    monkeypatch.setattr("icpsim.board.link.ports.timeout_s", lambda _: 6000)
    board = icpsim.Board("emulated")

    def tested(level=lambda: SELFTEST_REFERENCE * dacs.icp_output):
        pico.chip.wire_adc(level)
        return icpsim.selftest(board)

    assert "icpsim flash --dac mcp4921" in tested().causes[0]
    board.command("DAC:TYPE mcp4921")
    assert "The wire from VOUT" in tested(lambda: 0).causes[0]
    assert "stuck at 0.99 V" in tested(lambda: 0.3).causes[0]
    forget(pico)
    pico.chip.wire_adc(lambda: SELFTEST_REFERENCE * dacs.icp_output)
    assert "PASS" in call("selftest --port emulated").out
    pico.run(0.03)
    assert last_codes(pico) == [501, 501]


def test_ctrl_c_frees_the_repl_for_good_and_a_stored_scenario_then_starts_by_itself(pico):
    usb = pico.chip.usb
    play_brisk(pico)
    pico.ask("MEM:STOR")
    usb.send(b"\r\x03\r\x01")  # As mpremote does.
    pico.run(0.1)
    assert last_codes(pico) == [0, 0]
    forget(pico)
    pico.run(10)
    usb.send(b"print(6 * 7)\x04")
    pico.chip.run(0.02)
    assert b">OK42" in usb.received
    assert codes(pico) == [[], []]

    usb.send(b"\x02\x04")
    pico.until(lambda: len(codes(pico)[1]) > 100)
    assert_played(pico, BRISK, least=100)
    assert pico.ask("SYST:FAULT?;:MEM:CLE").startswith("interrupt,")


def test_after_a_watchdog_reset_it_stays_out_of_range_and_says_why(pico):
    play_brisk(pico)
    pico.stall(3.1)
    assert not pico.chip.usb.enumerated
    forget(pico)
    pico.chip.boot()
    pico.run(0.1)
    assert pico.ask("SYST:FAULT?").startswith("watchdog,")
    assert [set(channel) for channel in codes(pico)] == [{0}, {0}]
    pico.chip.dacs.bad_frames = 0  # The chip selects sag and rise during a reset, with no clock.


# The linker leaves classes and public attributes their names.
LONG_RUN = """
import micropython, time
from icpfw.resident import App, Pico, ScenarioFeed
app = App(Pico())
app.stream.on = True
def turn(step, idle):
    start_ms = time.ticks_ms()
    micropython.heap_lock()
    try:
        while time.ticks_diff(time.ticks_ms(), start_ms) < 150:
            step()
            idle()
    finally:
        micropython.heap_unlock()
for start in %r:
    app.start_run(ScenarioFeed())
    made = app.engine.run.made
    made.__init__(start)
    app.step()  # It starts the clock, which may allocate, and makes 100 samples.
    turn(app.step, app.board.idle)
"""


def test_the_loop_allocates_nothing_as_the_index_passes_a_32_bit_small_int():
    needs_image()
    limits = [2**30, 2**31, 2**32, 2**44]
    pico = Terminal({"main.py": (LONG_RUN % [limit - 110 for limit in limits]).encode()})
    pico.until(lambda: pico.packets and pico.packets[-1].index > limits[-1], limit_s=3, step_s=0.05)
    for run, limit in enumerate(limits, 1):
        packets = [packet for packet in pico.packets if packet.run == run]
        assert [packet.index for packet in packets] == [limit - 110, *(packet.end for packet in packets[:-1])]
        assert packets[-1].index > limit
        assert not any(packet.flags & 2 for packet in packets)
