"""A model of the STM32F405 parts that the pyboard's code uses, on a clock that tests advance. Runs under MicroPython.

The registers and the order of events follow RM0090.
"""

# ruff: noqa: RUF012

import micropython


class State:
    now_us = 0
    interrupts_on = True
    in_interrupt = False
    timers = []
    pins = {}
    frames = []  # (time in us, the select pin that was low, SPI mode, bytes in hex)
    backup_register = 0
    adc = 0
    incoming = bytearray()
    outgoing = bytearray()
    connected = True
    reading = True
    on_wait = None


class Unlocked:
    """The model may allocate inside an interrupt, though the code under test may not."""

    def __enter__(self):
        if State.in_interrupt:
            micropython.heap_unlock()

    def __exit__(self, _kind, _error, _traceback):
        if State.in_interrupt:
            micropython.heap_lock()


UNLOCKED = Unlocked()


def interrupt(handler, source):
    State.in_interrupt = True
    micropython.heap_lock()
    try:
        handler(source)
    finally:
        micropython.heap_unlock()
        State.in_interrupt = False


class DacChannel:
    """A DAC channel and its DMA stream."""

    def __init__(self):
        self.holding = 0
        self.output = 0
        self.history = []  # The output at each trigger.
        self.timer = None
        self.requested = self.underrun = self.enabled = self.flagged = False
        self.memory = None
        self.position = self.count = 0

    def trigger(self):
        self.output = self.holding
        self.history.append(self.output)
        self.underrun |= self.requested
        self.requested = True
        self.serve()

    def serve(self):
        if self.requested and self.enabled and not self.underrun:
            self.holding = self.memory[self.position]
            self.position += 1
            self.count -= 1
            self.requested = False
            if not self.count:
                self.enable(False)

    def enable(self, on):
        if on:
            assert not self.flagged, "a stream's flags must be cleared before it is enabled"
            self.position = 0
        elif self.enabled:
            self.flagged = True
        self.enabled = on
        self.serve()


CHANNELS = (DacChannel(), DacChannel())
_DMA1, _DAC, _RTC = 0x40026000, 0x40007400, 0x40002800
_STREAMS = {_DMA1 + 0x10 + 0x18 * number: channel for number, channel in zip((5, 6), CHANNELS)}  # noqa: B905
# On a 32-bit MicroPython a sum of addresses allocates, which an interrupt may not.
_COUNTS = {address + 4: channel for address, channel in _STREAMS.items()}
_OUTPUTS = {_DAC + 0x2C: CHANNELS[0], _DAC + 0x30: CHANNELS[1]}
_TIM2_CONTROL = 0x40000000
_BACKUP, _DMA_FLAGS, _DAC_STATUS = _RTC + 0x50 + 4 * 19, _DMA1 + 0x0C, _DAC + 0x34


def _timer_2():
    (timer,) = [timer for timer in State.timers if timer.number == 2]
    return timer


class Registers:
    def __getitem__(self, address):
        if address == _BACKUP:
            return State.backup_register
        if address == _TIM2_CONTROL:
            return int(_timer_2().counts)
        if address in _OUTPUTS:
            return _OUTPUTS[address].output
        return int(_STREAMS[address].enabled) if address in _STREAMS else _COUNTS[address].count

    def __setitem__(self, address, value):
        if address == _BACKUP:
            State.backup_register = value
        elif address == _TIM2_CONTROL:
            _timer_2().counts = bool(value & 1)
        elif address == _DMA_FLAGS:
            CHANNELS[0].flagged &= not value & 1 << 11
            CHANNELS[1].flagged &= not value & 1 << 21
        elif address == _DAC_STATUS:
            CHANNELS[0].underrun &= not value & 1 << 13
            CHANNELS[1].underrun &= not value & 1 << 29
        elif address in _STREAMS:
            _STREAMS[address].enable(bool(value & 1))
        else:
            channel = _COUNTS[address]
            assert not channel.enabled, "the count is read-only while the stream is enabled"
            channel.count = value


def advance(ms):
    end_us = State.now_us + 1000 * ms
    while State.timers:
        timer = min(State.timers, key=lambda timer: timer.due_us)
        if timer.due_us > end_us:
            break
        State.now_us = timer.due_us
        timer.due_us += timer.period_us
        if not timer.counts:
            continue
        for channel in CHANNELS:
            if channel.timer is timer:
                channel.trigger()
        if timer.handler and State.interrupts_on:
            interrupt(timer.handler, timer)
    State.now_us = end_us


def wait(ms):
    """Let time pass while the firmware sleeps."""
    advance(ms)
    if State.on_wait:
        State.on_wait()
