"""The STM32's own two DACs, fed by DMA at a timer's pace.

A circular transfer would repeat the last second for as long as the CPU hangs. So each transfer ends, with FAULT_CODE,
and each block pauses it, tops it up and resumes it between two ticks.
"""

# Viper has the type ptr16 built in, and rejects `-> None`.
# ruff: noqa: F821
# mypy: disable-error-code="name-defined, untyped-decorator, return"

import micropython
import pyb
from machine import disable_irq, enable_irq, mem32

from icpfw.dacs import FAULT_CODE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# RM0090, 10.5 and 14.5.12 to 14.5.14. MicroPython gives DAC 1 and 2 the streams 5 and 6 of DMA1.
_DMA1_CLEAR_FLAGS = 0x4002600C
_STREAM_CONTROL = (0x40026088, 0x400260A0)
_STREAM_FLAGS = (0x3D << 6, 0x3D << 16)
_ENABLE = 1
_DAC_OUTPUTS = (0x4000742C, 0x40007430)
_DAC_STATUS, _UNDERRUN_FLAGS = 0x40007434, 1 << 13 | 1 << 29


@micropython.viper
def _move(target: ptr16, at: int, origin: ptr16, start: int, count: int) -> object:
    for index in range(count):
        target[at + index] = origin[start + index]


class _Channel:
    def __init__(self, index: int, codes: "array[int]") -> None:
        self.dac = pyb.DAC(index + 1, bits=12, buffering=True)
        self._codes = codes
        self._length = 0
        self._control = _STREAM_CONTROL[index]
        self._count = self._control + 4
        self._flags = _STREAM_FLAGS[index]

    def left(self) -> int:
        """Count the codes that DMA has yet to move, the closing FAULT_CODE included."""
        return int(mem32[self._count])

    def begin(self, codes: "array[int]", count: int, timer: "pyb.Timer") -> None:
        self.dac.write(codes[0])  # A tick puts out what the DAC's register holds, and only then asks DMA for more.
        self._append(0, codes, 1, count - 1)
        self.dac.write_timed(memoryview(self._codes)[: self._length], timer, mode=pyb.DAC.NORMAL)

    def extend(self, codes: "array[int]", count: int) -> bool:
        mem32[self._control] &= ~_ENABLE
        while mem32[self._control] & _ENABLE:
            pass
        kept = self.left() - 1
        if kept < 0:
            return False
        _move(self._codes, 0, self._codes, self._length - 1 - kept, kept)
        self._append(kept, codes, 0, count)
        mem32[self._count] = self._length
        mem32[_DMA1_CLEAR_FLAGS] = self._flags
        mem32[self._control] |= _ENABLE
        return True

    def _append(self, at: int, codes: "array[int]", start: int, count: int) -> None:
        _move(self._codes, at, codes, start, count)
        self._codes[at + count] = FAULT_CODE
        self._length = at + count + 1


class OnChip:
    """The first block of a run goes to `begin` and the others to `extend`, which returns False after an underrun."""

    def __init__(self, icp: "array[int]", abp: "array[int]") -> None:
        self._icp, self._abp = _Channel(0, icp), _Channel(1, abp)
        self.written = 0  # The samples written, modulo 65536.

    def begin(self, icp_codes: "array[int]", abp_codes: "array[int]", count: int, timer: "pyb.Timer", fs: int) -> None:
        interrupts = disable_irq()  # Both channels must be ready before the first tick.
        try:
            timer.init(freq=fs)
            mem32[_DAC_STATUS] = _UNDERRUN_FLAGS
            self._icp.begin(icp_codes, count, timer)
            self._abp.begin(abp_codes, count, timer)
            self.written = count
        finally:
            enable_irq(interrupts)

    def extend(self, icp_codes: "array[int]", abp_codes: "array[int]", count: int) -> bool:
        interrupts = disable_irq()  # The DAC keeps one request while DMA is paused, and gives up at a second.
        in_time = self._icp.extend(icp_codes, count) and self._abp.extend(abp_codes, count)
        self.written = (self.written + count) & 0xFFFF
        enable_irq(interrupts)
        return in_time

    def queued(self) -> int:
        """Count the queued samples. DMA's count includes FAULT_CODE but lacks the code in the DAC, so it is right."""
        return self._icp.left()

    def code_at_pins(self, channel: int) -> int:
        return int(mem32[_DAC_OUTPUTS[channel]])

    def tick(self) -> None:
        """Do nothing, because DMA moves the codes."""

    def halt(self) -> None:
        self._icp.dac.write(FAULT_CODE)
        self._abp.dac.write(FAULT_CODE)
