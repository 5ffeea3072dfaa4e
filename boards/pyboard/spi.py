"""External DACs on SPI, written from the timer's hard interrupt, which the collector cannot delay."""

import pyb
from machine import Pin, disable_irq, enable_irq

from icpfw.dacs import FAULT_CODE, Dac

from . import pins

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_BAUD = 1_400_000  # The bus divides 42 MHz by a power of two, which gives 1.3 MHz.


class SpiDacs:
    """This class has the same methods as OnChip. The length of `icp` and `abp` is a power of two, above CAPACITY."""

    def __init__(self, dac: Dac, icp: "array[int]", abp: "array[int]") -> None:
        self._dac = dac
        select_pins = [Pin(name, Pin.OUT, value=1) for name in (pins.SELECT_ICP, pins.SELECT_ABP)]
        self._selects = [select_pins[select] for select in dac.selects]
        self._bus = pyb.SPI(pins.SPI_BUS, pyb.SPI.CONTROLLER, baudrate=_BAUD, polarity=0, phase=dac.spi_mode)
        self._frame = bytearray(dac.frame_bytes)
        self._slots = len(icp)
        self._icp, self._abp = icp, abp
        self.written = self._played = 0
        self._dry = True

    def begin(self, icp_codes: "array[int]", abp_codes: "array[int]", count: int, timer: "pyb.Timer", fs: int) -> None:
        self.written = self._played = 0
        self._dry = False
        self.extend(icp_codes, abp_codes, count)
        timer.init(freq=fs)

    def extend(self, icp_codes: "array[int]", abp_codes: "array[int]", count: int) -> bool:
        for index in range(count):
            slot = (self.written + index) % self._slots
            self._icp[slot] = icp_codes[index]
            self._abp[slot] = abp_codes[index]
        self.written = (self.written + count) & 0xFFFF
        return not self._dry

    def queued(self) -> int:
        return 0 if self._dry else (self.written - self._played) & 0xFFFF

    def code_at_pins(self, channel: int) -> int:
        return (self._abp if channel else self._icp)[(self._played - 1) % self._slots]

    def tick(self) -> None:
        if self.queued():
            self._send(0, self._icp[self._played % self._slots])
            self._send(1, self._abp[self._played % self._slots])
            self._played = (self._played + 1) & 0xFFFF
        elif not self._dry:
            self.halt()

    def halt(self) -> None:
        self._dry = True
        self._send(0, FAULT_CODE)
        self._send(1, FAULT_CODE)

    def _send(self, channel: int, code: int) -> None:
        """Send the bytes that Dac.frame would give, without allocating."""
        word = self._dac.commands[channel] | code
        self._frame[-2] = word >> 8
        self._frame[-1] = word & 0xFF
        interrupts = disable_irq()  # MicroPython then writes the bytes itself, rather than set up DMA for them.
        self._selects[channel].value(0)
        self._bus.write(self._frame)
        self._selects[channel].value(1)
        enable_irq(interrupts)
