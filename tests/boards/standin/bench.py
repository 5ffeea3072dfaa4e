"""Import this first. It puts the model's clock and USB port in place of the real ones, and offers what tests share."""

import json
import sys
from array import array

from chip import Sys
from clock import Time
from stm32 import State, wait


class _Poll:
    def register(self, _stream, events):
        self._events = events

    def ipoll(self, timeout_ms):
        if self._events == _Select.POLLOUT:
            return [None] if State.reading else []
        if timeout_ms and not State.incoming:
            wait(timeout_ms)
        return [None] if State.incoming else []


class _Select:
    POLLIN, POLLOUT, poll = 1, 4, _Poll


class _Stdin:
    class buffer:
        @staticmethod
        def readinto(byte):
            byte[0] = State.incoming[0]
            State.incoming = State.incoming[1:]


Sys.stdin = _Stdin
sys.modules.update(time=Time, select=_Select)


def write_ramp(board, first, count):
    """Sample n has the codes 1 + n and 2000 + n, and every fourth raises the sync pin."""
    numbers = range(first, first + count)
    icp, abp = array("H", [1 + n for n in numbers]), array("H", [2000 + n for n in numbers])
    return board.write(icp, abp, bytearray([n % 4 == 0 for n in numbers]), count)


def report(**results):
    print(json.dumps(results))
