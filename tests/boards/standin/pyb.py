"""A stand-in for MicroPython's pyb module. Signatures and effects follow ports/stm32 of version 1.25."""

from stm32 import CHANNELS, UNLOCKED, State


class Timer:
    def __init__(self, number, **options):
        self.number = number
        self.handler = None
        if options:
            self.init(**options)

    def init(self, *, freq, callback=None):
        self.deinit()
        self.period_us = 1_000_000 // freq
        self.due_us = State.now_us + self.period_us
        self.handler = callback
        self.counts = True
        State.timers.append(self)

    def callback(self, handler):
        self.handler = handler

    def deinit(self):
        self.handler = None
        if self in State.timers:
            State.timers.remove(self)


class DAC:
    NORMAL = 0

    def __init__(self, port, bits=8, *, buffering=None):
        assert bits == 12
        self._channel = CHANNELS[port - 1]

    def write(self, value):
        channel = self._channel
        channel.enable(False)
        channel.timer, channel.count = None, 0
        channel.holding = channel.output = value

    def write_timed(self, data, freq, *, mode=NORMAL):
        assert freq.number in (2, 4, 5, 6, 7, 8) and mode == self.NORMAL
        channel = self._channel
        channel.enable(False)
        # DMA knows an address, not where the view ends.
        channel.memory = _memory_at(data)
        channel.timer, channel.count = freq, len(data)
        channel.requested = channel.flagged = False
        channel.enable(True)


def _memory_at(data):
    import uctypes

    return uctypes.struct(uctypes.addressof(data), {"codes": (uctypes.ARRAY, uctypes.UINT16 | 4096)}).codes


class SPI:
    CONTROLLER = 260

    def __init__(self, bus, mode, baudrate=328125, *, polarity=1, phase=1):
        assert bus == 2 and mode == self.CONTROLLER
        self._mode = 2 * polarity + phase

    def write(self, data):
        with UNLOCKED:
            low = [name for name in ("B12", "B9") if not State.pins[name].level]
            State.frames.append((State.now_us, "+".join(low), self._mode, data.hex()))


class LED:
    lit = False

    def __init__(self, number):
        assert 1 <= number <= 4

    def on(self):
        LED.lit = True

    def off(self):
        LED.lit = False


class Switch:
    down = False

    def value(self):
        return Switch.down


class USB_VCP:
    def isconnected(self):
        return State.connected

    def write(self, buffer, start, count):
        assert State.reading and count <= 512, "this write would wait for the host"
        State.outgoing.extend(buffer[start : start + count])
        return count
