"""A count of samples. MicroPython allocates an int past 2**30, which a run at 1 kHz reaches in 12 days."""

from ..runtime import small

MAX_COUNT = (1 << 45) - 1


class Counter:
    def __init__(self, value: int = 0) -> None:
        self.high = small(value >> 16)
        self.low = small(value & 0xFFFF)

    def add(self, count: int) -> None:
        low = self.low + count
        self.high += low >> 16
        self.low = low & 0xFFFF

    def until(self, later: "Counter", most: int) -> int:
        """The distance to a count that is not less, but at most `most`, which is below 65536."""
        high = later.high - self.high
        return most if high > 1 else min(most, (high << 16) + later.low - self.low)

    def value(self) -> int:
        """It may allocate."""
        return (self.high << 16) + self.low
