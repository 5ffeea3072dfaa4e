"""The application's loop: its faults, which must never look like a patient, and its button and LED."""

import random

import pytest

from icpfw.board import EXCEPTION, INTERRUPT, WATCHDOG
from tests.firmware.bench_board import BenchBoard
from tests.firmware.wire import OUT_OF_RANGE, ZERO, packets


@pytest.mark.slow
def test_underrun_stays_out_of_range_until_the_next_run(bench):
    bench.tell("STR ON;:INIT")
    bench.board.play(150)
    assert set(bench.play(1)) == {OUT_OF_RANGE}
    assert bench.ask("SYST:FAUL?;*TST?") == 'underrun,"the output ring ran dry";1'
    assert bench.ask("SYST:ERR?").startswith("-300")
    assert packets(bench.lines)[-1].flags == 3
    bench.tell("CAL:ICP 7900,158;:DAC:TYPE dac8551;:SCEN:BEG;COMM")
    assert set(bench.play(0.2)) == {OUT_OF_RANGE}
    bench.tell("INIT")
    assert OUT_OF_RANGE not in bench.play(1)


@pytest.mark.slow
def test_exception_is_a_fault_that_can_be_queried(bench, monkeypatch):
    def broken(*_):
        raise OSError('two\nlines, "é"')

    bench.tell("INIT")
    monkeypatch.setattr("icpcore.fill_unrounded", broken)
    assert set(bench.play(1)[50:]) == {OUT_OF_RANGE}
    assert bench.ask("SYST:FAUL?") == 'exception,"OSError(\'two\\nlines, ""?""\')"'
    assert bench.ask("*RST;SYST:FAUL?") == 'none,""'
    assert set(bench.play(0.2)) == {ZERO}


def test_lost_adc_readings_are_a_fault(bench, clock):
    bench.tell("INIT ADC")
    bench.board.readings = None
    clock.ms += 50
    assert bench.ask("SYST:FAUL?") == 'underrun,"ADC readings were lost"'


def test_ctrl_c_leaves_the_output_out_of_range_and_its_cause_behind(firmware, power_up, tmp_path):
    board = BenchBoard(tmp_path)
    board.incoming = b"INIT\n\r\x03"
    firmware.main(board)
    assert (board.is_closed, board.is_halted, board.remembered) == (True, True, INTERRUPT)
    assert power_up(tmp_path, board.remembered).ask("SYST:FAUL?").startswith("interrupt")


def test_failure_outside_the_loop_closes_the_board(firmware, tmp_path):
    board = BenchBoard(tmp_path)
    board.idle = lambda: 1 / 0
    with pytest.raises(ZeroDivisionError):
        firmware.main(board)
    assert (board.is_closed, board.remembered) == (True, EXCEPTION)


def test_stored_scenario_does_not_start_after_a_watchdog_reset(power_up, bench, tmp_path):
    bench.tell("MEM:STOR")
    restarted = power_up(tmp_path, WATCHDOG)
    assert set(restarted.play(0.5)) == {OUT_OF_RANGE}
    assert restarted.ask("SYST:FAUL?").startswith("watchdog")


def test_junk_with_ctrl_c_in_it_does_not_disturb_the_output(bench, clock):
    bench.tell("INIT")
    undisturbed = bench.play(3)
    bench.tell("INIT")
    generator = random.Random(1)
    pins = []
    for _ in range(30):
        bench.send_bytes(generator.randbytes(3000) + b"\n\x03")
        pins += bench.play(0.1)
        clock.ms += 100
    assert pins == undisturbed


@pytest.mark.parametrize("interrupt", [b"\x03", b"\r\x03\x03"], ids=["typed", "mpremote"])
@pytest.mark.parametrize("before", [b"ICP 2", b"\xff\xfe", b"BOGUS\n"])
def test_ctrl_c_works_after_a_pause(bench, clock, before, interrupt):
    bench.send_bytes(before)
    clock.ms += 600
    with pytest.raises(KeyboardInterrupt):
        bench.send_bytes(interrupt)


def test_a_port_that_calls_its_watchdog_method_feed_still_has_it_called(firmware, tmp_path, monkeypatch):
    monkeypatch.delattr(BenchBoard, "kick_watchdog")
    board, calls = BenchBoard(tmp_path), []
    board.feed = lambda: calls.append("feed")
    firmware.App(board).step()
    assert calls == ["feed"]


def press(bench, clock, down_ms=40):
    for is_down, duration_ms in ((True, down_ms), (False, 40)):
        bench.board.is_down = is_down
        bench.settle()
        clock.ms += duration_ms
        bench.settle()
    return bench.state()


def test_button_switches_between_zero_and_run(bench, clock):
    assert [press(bench, clock, down_ms) for down_ms in (10, 40, 10, 5000, 40)] == ["zero", "run", "run", "zero", "run"]
    bench.board.play(500)
    assert bench.state() == "fault"
    assert press(bench, clock) == "zero"


def blinks(bench, clock):
    levels = ""
    for _ in range(16):
        bench.settle()
        levels += "#" if bench.board.is_lit else "."
        clock.ms += 128
    return levels


def test_led_shows_the_state(power_up, bench, clock, tmp_path):
    assert blinks(bench, clock) == "#..............."
    bench.tell("INIT")
    assert blinks(bench, clock) == "################"
    bench.board.play(500)
    assert blinks(bench, clock) == "#.#.#.#.#.#.#.#."
    (tmp_path / "icpsim.cfg").write_text("junk")
    assert blinks(power_up(tmp_path), clock) == "#.#............."
