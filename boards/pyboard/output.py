"""The pyboard's sample clock: one timer paces the converters and the sync pin."""

from array import array

import pyb
from machine import Pin, mem32

from icpfw.dacs import Dac

from . import pins
from .onchip import OnChip
from .spi import SpiDacs

_SLOTS = 1024  # It divides 65536, where the count of samples wraps.
CAPACITY = _SLOTS - 8
_TIMER = 2  # It can trigger the DACs, and its 32 bits give every rate without a prescaler.
_TIMER_CONTROL, _COUNTS = 0x40000000, 1  # RM0090, 18.4.1.


class Output:
    """The methods are those of icpfw.board.Board."""

    def __init__(self, dac: Dac) -> None:
        self._timer = pyb.Timer(_TIMER)
        self._sync_pin = Pin(pins.SYNC, Pin.OUT, value=0)
        self._sync = bytearray(_SLOTS)
        # Both kinds of converter share these buffers, because a full heap has no gap for a second pair.
        self._codes = (array("H", bytes(2 * _SLOTS)), array("H", bytes(2 * _SLOTS)))
        self._loaded = dac
        self._converters = self._open(dac)
        self.start(dac, 0)

    def start(self, dac: Dac, fs: int) -> None:
        # The old samples play on until the first write, so that a hang in between still ends in FAULT_CODE.
        self._running = self._dry = False
        self._dac, self._fs = dac, fs

    def write(self, icp_codes: "array[int]", abp_codes: "array[int]", sync: bytearray, count: int) -> bool:
        if self._dry or not count:
            return not self._dry
        if self._running:
            self._queue_sync(self._converters.written, sync, count)
            if not self._converters.extend(icp_codes, abp_codes, count):
                self.halt()
        else:
            self._stop()
            self._queue_sync(0, sync, count)
            self._converters.begin(icp_codes, abp_codes, count, self._timer, self._fs)
            self._running = True
            self._timer.callback(self._on_tick)
        return not self._dry

    def queued(self) -> int:
        return self._converters.queued() if self._running else 0

    def sample_at_pins(self) -> int:
        """Return the present sample's index, modulo 65536. Call it only in an interrupt, where no count can change."""
        return (self._converters.written - self._converters.queued() - 1) & 0xFFFF if self._running else 0

    def code_at_pins(self, channel: int) -> int:
        return self._converters.code_at_pins(channel)

    def pause(self, on: bool) -> None:
        """Stop or restart the timer. Erasing a sector stops the CPU for longer than the ring lasts."""
        if self._running:
            mem32[_TIMER_CONTROL] = mem32[_TIMER_CONTROL] & ~_COUNTS | (0 if on else _COUNTS)

    def halt(self) -> None:
        self._running, self._dry = False, True
        self._stop()
        self._converters.halt()

    def _stop(self) -> None:
        self._timer.deinit()
        self._sync_pin.value(0)
        if self._dac is not self._loaded:
            self._converters.halt()
            self._converters, self._loaded = self._open(self._dac), self._dac

    def _open(self, dac: Dac) -> "OnChip | SpiDacs":
        return OnChip(*self._codes) if dac.name == "onchip" else SpiDacs(dac, *self._codes)

    def _queue_sync(self, at: int, sync: bytearray, count: int) -> None:
        for index in range(count):
            self._sync[(at + index) % _SLOTS] = sync[index]

    def _on_tick(self, _timer: "pyb.Timer") -> None:
        self._converters.tick()
        self._sync_pin.value(self.queued() and self._sync[self.sample_at_pins() % _SLOTS])
