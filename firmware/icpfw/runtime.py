"""The few calls that differ between MicroPython and CPython."""

import gc
import os
import sys
import time

ON_MICROPYTHON = sys.implementation.name == "micropython"
PACKAGE_FOLDER = __file__[: max(__file__.rfind("/"), __file__.rfind("\\")) + 1]  # It ends in a slash or a backslash.

# MicroPython's ticks wrap at 2**30 or more, so the low 29 bits of a difference are right on every port.
_TICKS_MASK = (1 << 29) - 1
_COLLECT_AFTER_BYTES = 16384


def _cpython_ticks_ms() -> int:
    return time.monotonic_ns() // 1_000_000


ticks_ms = getattr(time, "ticks_ms", _cpython_ticks_ms)
replace_file = getattr(os, "replace", os.rename)


def elapsed_ms(since_ms: int) -> int:
    """Return the time since a reading of `ticks_ms`, modulo six days."""
    now_ms: int = ticks_ms()
    return ((now_ms & _TICKS_MASK) - (since_ms & _TICKS_MASK)) & _TICKS_MASK


def small(value: int) -> int:
    """Return the same number as a small int.

    MicroPython keeps the result of long arithmetic as a long int even if it is small, and each use of that allocates.
    """
    return int(str(value))


def describe() -> str:
    version = sys.implementation.version
    return "%s,%d.%d.%d" % (sys.implementation.name, version[0], version[1], version[2])


def free_heap_bytes() -> int:
    if not ON_MICROPYTHON:
        return -1
    gc.collect()
    free: int = gc.mem_free()  # type: ignore[attr-defined]
    return free


def collect_often(on: bool) -> None:
    """Turn frequent garbage collection on or off. The loop makes no garbage, so it runs with this off.

    MicroPython never moves an object. If garbage filled the heap, the lasting objects would end up spread all over it,
    and no gap would be large enough for a replay's buffer.
    """
    if ON_MICROPYTHON:
        gc.threshold(_COLLECT_AFTER_BYTES if on else -1)  # type: ignore[attr-defined]


def flush_flash() -> None:
    """Write out the blocks that an STM32 would keep in RAM for some seconds.

    Under CPython this does nothing, because `sync` there would flush every disk of the computer.
    """
    if ON_MICROPYTHON and hasattr(os, "sync"):
        os.sync()
