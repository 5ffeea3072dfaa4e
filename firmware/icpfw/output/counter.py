"""A count of samples in two small ints. MicroPython allocates an int past 2**30, which is 12 days at 1 kHz."""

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
        """Return the distance to a later or equal count, limited to `most`. That limit must be below 65536."""
        high = later.high - self.high
        return most if high > 1 else min(most, (high << 16) + later.low - self.low)

    def value(self) -> int:
        """Return the count as one int. This may allocate, so the loop does not call it."""
        return (self.high << 16) + self.low
