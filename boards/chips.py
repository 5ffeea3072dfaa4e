"""Stop on a chip or a MicroPython that the firmware does not know, before anything touches a register."""

import sys

# Before 1.24 the collector could free a native module's code.
OLDEST_MICROPYTHON = (1, 24)


def chip_name(machine: str) -> str:
    """Return the chip in MicroPython's name for a board, such as "Raspberry Pi Pico with RP2040"."""
    chip = machine.rpartition(" with ")[2]
    return chip[:9] if chip.startswith("STM32") else chip  # An STM32's further letters name its package.


def require_chip(known: "tuple[str, ...]") -> str:
    """Return the chip's name, or raise RuntimeError. The host, which imports the boards' constants, gets no name."""
    runtime = sys.implementation
    if runtime.name == "cpython":
        return ""
    if runtime.name != "micropython" or runtime.version[:2] < OLDEST_MICROPYTHON:
        raise RuntimeError("icpsim needs MicroPython 1.24 or later: install it from micropython.org")
    chip = chip_name(getattr(runtime, "_machine", "an unknown chip"))
    if chip not in known:
        raise RuntimeError("this icpsim firmware runs on %s, not on %s" % (" or ".join(known), chip))
    return chip
