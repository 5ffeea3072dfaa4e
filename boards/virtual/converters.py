"""The virtual board's clocked hardware: the DAC's ring and the ADC."""

import icpcore
from icpfw.block import uint16s
from icpfw.board import ADC_FS
from icpfw.dacs import FAULT_CODE
from icpfw.runtime import elapsed_ms, ticks_ms

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

RING_SAMPLES = 1024
ADC_READINGS = 4096
_LONGEST_STEP_MS = 2000


class SampleClock:
    def __init__(self, fs: int) -> None:
        self.speed = 1
        self.start(fs)

    def start(self, fs: int) -> None:
        self._fs = fs
        self._read_ms: int = ticks_ms()
        self._thousandths = 0

    def ticks(self) -> int:
        """Count the sample periods since the last call."""
        step_ms = elapsed_ms(self._read_ms)
        self._read_ms += step_ms
        self._thousandths += min(step_ms, _LONGEST_STEP_MS) * self._fs * self.speed
        count = self._thousandths // 1000
        self._thousandths -= count * 1000
        return count


class Output:
    """The output ring. Its clock waits when the ring is empty, because a busy computer must not look like a fault."""

    def __init__(self) -> None:
        self.clock = SampleClock(1)
        self._icp = uint16s(RING_SAMPLES)
        self._abp = uint16s(RING_SAMPLES)
        self._sync = bytearray(RING_SAMPLES)
        self.played = 0
        self.halt()

    def start(self, fs: int) -> None:
        self.queued()
        self.clock.start(fs)
        self._written = self.played = 0
        self._is_halted = False

    def write(self, icp_codes: "array[int]", abp_codes: "array[int]", sync: bytearray, count: int) -> bool:
        if self._is_halted:
            return False
        if self.queued() + count > RING_SAMPLES:
            raise OverflowError("the output ring is full")
        at = self._written % RING_SAMPLES
        icpcore.copy(self._icp, 2 * at, icp_codes, 0, 2 * count)
        icpcore.copy(self._abp, 2 * at, abp_codes, 0, 2 * count)
        icpcore.copy(self._sync, at, sync, 0, count)
        self._written += count
        return True

    def queued(self) -> int:
        count = min(self.clock.ticks(), self._written - self.played)
        if count and not self._is_halted:
            self.played += count
            at = (self.played - 1) % RING_SAMPLES
            self.icp_code, self.abp_code, self.sync = self._icp[at], self._abp[at], self._sync[at]
        return self._written - self.played

    def halt(self) -> None:
        self._written = self.played
        self._is_halted = True
        self.icp_code = self.abp_code = FAULT_CODE
        self.sync = 0


class Adc:
    def __init__(self) -> None:
        self.clock = SampleClock(ADC_FS)
        self._ring = uint16s(ADC_READINGS)
        self._read_at = 0
        self._level = 0
        self._due = 0
        self.waiting = 0

    def start(self) -> None:
        self.clock.start(ADC_FS)
        self._due = 0

    def append(self, data: bytes) -> None:
        icpcore.copy(self._ring, 2 * ((self._read_at + self.waiting) % ADC_READINGS), data, 0, len(data))
        self.waiting += len(data) // 2

    def read(self, readings: "array[int]") -> int:
        self._due += self.clock.ticks()
        count = min(self._due, len(readings))
        self._due -= count
        for at in range(count):
            if self.waiting:
                self._level = self._ring[self._read_at]
                self._read_at = (self._read_at + 1) % ADC_READINGS
                self.waiting -= 1
            readings[at] = self._level
        return count
