"""A stand-in for the time module, on the model's clock."""

import time

from stm32 import State


class Time:
    ticks_diff, ticks_add = staticmethod(time.ticks_diff), staticmethod(time.ticks_add)

    @staticmethod
    def ticks_ms():
        return State.now_us // 1000
