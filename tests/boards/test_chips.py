"""The Pico's source on real MicroPython, as mip installs it, with stand-ins that note each register it touches."""

import json
import subprocess

import pytest

from tests.firmware.runtimes import ROOT, micropython

PROGRAM = """
import json, sys, time
touched = set()
class Memory:
    def __getitem__(self, address):
        touched.add(address)
        return 0xFFFF
    def __setitem__(self, address, value):
        touched.add(address)
class Part:
    pins = []
    def __init__(self, *arguments, **options): pass
    def __call__(self, *arguments, **options): return Part()
    def __getattr__(self, name): return (lambda *_: 0) if name in ("active", "value") else Part()
class Pin(Part):
    IN = OUT = PULL_UP = IRQ_RISING = IRQ_FALLING = 0
    class board: pass
    def __init__(self, number, *arguments): Part.pins.append(number)
class Machine:
    mem16 = mem32 = Memory()
    Pin, ADC, WDT, unique_id = Pin, Part, Part, lambda: b"1"
class Sys:
    stdin = sys.stdin
    class implementation: name, version, _machine = "micropython", %r, %r
if " W " in Sys.implementation._machine:
    Pin.board.WL_GPIO0 = None
for name in ("disable_irq", "enable_irq"): setattr(Machine, name, None)
class Ring: SAMPLES = 1024
sys.modules.update({"machine": Machine, "rp2": Part(), "sys": Sys, "icpboards.pico.ring": Ring})
try:
    import icpboards.pico
    icpboards.pico.ring = Ring
    from icpboards.pico.board import Pico
    board = Pico()
    board.kick_watchdog(), board.remember(1), board.recall(), board.close()
    said = board.name
except RuntimeError as error:
    said = str(error)
print(json.dumps([said, sorted(touched), Part.pins]))
"""
RP2040_WATCHDOG, RP2350_WATCHDOG = 0x40058000, 0x400D8000  # The first is the RP2350's USB clock.


def started(folder, machine, version=(1, 25, 0)):
    (folder / "icpboards").symlink_to(ROOT / "boards")
    start = micropython("-c", PROGRAM % (version, machine))
    start["env"]["MICROPYPATH"] += f":{folder}"
    done = subprocess.run(**start, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


@pytest.mark.parametrize(
    ("machine", "name", "watchdog", "has_led"),
    [
        ("Raspberry Pi Pico with RP2040", "pico", RP2040_WATCHDOG, True),
        ("Raspberry Pi Pico W with RP2040", "pico", RP2040_WATCHDOG, False),
        ("Raspberry Pi Pico2 with RP2350", "pico2", RP2350_WATCHDOG, True),
        ("Raspberry Pi Pico 2 W with RP2350", "pico2", RP2350_WATCHDOG, False),
    ],
)
def test_each_chip_gets_its_own_watchdog_and_a_radio_keeps_its_pin(tmp_path, machine, name, watchdog, has_led):
    said, touched, pins = started(tmp_path, machine)
    assert (said, touched) == (name, [watchdog + offset for offset in (0x08, 0x0C, 0x10, 0x3000)])
    assert (14 in pins, 25 in pins) == (True, has_led)


@pytest.mark.parametrize(
    ("machine", "version", "message"),
    [
        ("Raspberry Pi Pico2 with RP2350-RISCV", (1, 25, 0), "not on RP2350-RISCV"),
        ("RP2040 Shield with RP2450", (1, 30, 0), "runs on RP2040 or RP2350, not on RP2450"),
        ("Generic ESP32 module with ESP32", (1, 25, 0), "not on ESP32"),
        ("Raspberry Pi Pico with RP2040", (1, 23, 0), "needs MicroPython 1.24 or later"),
    ],
)
def test_anything_else_stops_before_a_register_or_a_pin_is_touched(tmp_path, machine, version, message):
    said, touched, pins = started(tmp_path, machine, version)
    assert message in said
    assert touched == pins == []
