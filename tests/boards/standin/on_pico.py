"""Make the emulated Pico pass for a pyboard: the stand-ins, on its real USB port, and a smaller heap."""

import gc
import select
import sys

import chip  # noqa: F401
import machine  # noqa: F401  (loaded now, so that the stand-ins take nothing from the firmware's heap)
import pyb  # noqa: F401
from clock import Time
from stm32 import CHANNELS, State, advance

_stdin = select.poll()
_stdin.register(sys.stdin, select.POLLIN)
_ballast = []


class _Poll:
    def register(self, _stream, events):
        self._events = events

    def ipoll(self, timeout_ms):
        if self._events == select.POLLOUT:
            return (None,)
        if timeout_ms:
            advance(timeout_ms)
        return _stdin.ipoll(timeout_ms)


class _Select:
    POLLIN, POLLOUT, poll = select.POLLIN, select.POLLOUT, _Poll


class _Sink:
    extend = sys.stdout.buffer.write

    def append(self, _item):
        pass


sys.modules.update(time=Time, select=_Select)
State.outgoing = State.frames = CHANNELS[0].history = CHANNELS[1].history = _Sink()


def leave_heap(free_bytes):
    gc.collect()
    _ballast.append(bytearray(gc.mem_free() - free_bytes))
