"""How busy the emulated Pico is, and its free heap, with the official MicroPython images and the shipped firmware."""

from collections.abc import Iterator

import numpy as np

from icpref.parameters import EVENTS
from icpsim import BoardError, Scenario, load_scenario
from icpsim.board.emulator.pio import CYCLE_NS
from tools.bench.cycles import float_loop_cycles
from tools.bench.figure import Figure, Unavailable
from tools.metal.workloads import EVERY_BENCH_EFFECT, EVERY_BENCH_EVENT
from tools.rigs.pico_terminal import LEAST_HEAP_KIB, Terminal, image_of

FS = 500
WINDOW_S = 5.12  # One window of the classifier, in which each kind of work comes up in its true proportion.
MOST_BUSY_PERCENT = 25


def _busy_percent(pico: Terminal, duration_s: float) -> float:
    """Let a board that is streaming run on, and return how much of that time its CPU was awake."""
    busy_s = pico.chip.busy_s
    pico.run(duration_s)
    return 100 * (pico.chip.busy_s - busy_s) / duration_s


def _play_everything(pico: Terminal) -> None:
    """Play every effect and every event, with both dials and both lines."""
    timeline = [
        {"at": cue.at_ms / 1000, "event": EVENTS[cue.target].name, "duration": cue.duration_ms / 1000}
        for cue in EVERY_BENCH_EVENT
    ]
    pico.play(Scenario(settings=EVERY_BENCH_EFFECT, timeline=timeline), FS)


def _check_running(pico: Terminal) -> None:
    state, *_, dropped = pico.ask("STAT:RUN?").split(",")
    if state != "run" or int(dropped) or not pico.packets or pico.ask("PATT?").startswith("-1"):
        raise RuntimeError("the board did not keep running, streaming and classifying")


def figures() -> Iterator[Figure]:
    try:
        image, radio_image = image_of("Pico"), image_of("Pico W")
    except BoardError as error:
        raise Unavailable(str(error)) from error
    pico = Terminal(image=image)
    pico.ask("STREAM ON")
    pico.play(load_scenario("normal"), FS)
    pico.run(0.5)
    pico.chip.dacs.forget()
    pico.ask("SYST:HEAP?")  # The last reply stays on the heap, so each reading must follow a reply of the same length.
    free_before = int(pico.ask("SYST:HEAP?"))
    pico.run(0.1)
    percent = _busy_percent(pico, WINDOW_S)
    free_after = int(pico.ask("SYST:HEAP?"))

    _check_running(pico)
    periods_ns = np.concatenate([np.diff([update.time_ns for update in each]) for each in pico.chip.dacs.updates])
    float_cycles = float_loop_cycles()
    float_percent = float_cycles and 100 * float_cycles * FS * CYCLE_NS / 1e9
    name = "Busy share: both channels at 500 Hz, classifying and streaming"
    yield Figure(name, percent, "%", float_percent, MOST_BUSY_PERCENT)
    _play_everything(pico)
    percent = _busy_percent(pico, WINDOW_S)
    _check_running(pico)
    yield Figure("Busy share with every effect, dial, line and fault", percent, "%", target=MOST_BUSY_PERCENT)
    yield Figure("Free heap while running", free_after / 1024, "KiB", target=LEAST_HEAP_KIB["Pico"], better="higher")
    free_kib = int(Terminal(image=radio_image).ask("STREAM ON;:INIT REPL;:SYST:HEAP?")) / 1024
    yield Figure(
        "Free heap of a Pico W during a replay", free_kib, "KiB", target=LEAST_HEAP_KIB["Pico W"], better="higher"
    )
    yield Figure(f"Free heap lost in {WINDOW_S} s of running", free_before - free_after, "B", target=0)
    yield Figure("Worst error of a frame's period", float(np.abs(periods_ns - 1e9 / FS).max()), "ns", target=1000)
