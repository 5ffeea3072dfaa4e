"""One run: what it plays, and how far it has come."""

from ..runtime import small

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .feeds import Feed

PACE_NAMES = ("real", "fast", "step")
REAL, FAST, STEP = range(3)
MAX_COUNT = (1 << 45) - 1


class Counter:
    """A count of samples in two small ints. MicroPython allocates an int past 2**30: 12 days at 1 kHz."""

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


class Run:
    def __init__(self, feed: "Feed", pace: int, fs: int, limit: int) -> None:
        self.number = 0
        self.feed = feed
        self.feed_name = feed.name  # It outlasts the feed, which is dropped when the run ends.
        self.pace = pace
        self.fs = fs
        self.reaches_pins = pace == REAL and feed.drives_pins
        self.limit = Counter(limit or MAX_COUNT)
        self.allowed = Counter() if pace == STEP else self.limit
        self.made = Counter()
        self.dropped = Counter()
        self.changed_at = -1

    def allow(self, count: int) -> None:
        self.allowed = Counter(min(self.allowed.value() + count, self.limit.value()))

    def is_complete(self) -> bool:
        return self.feed.exhausted or not self.made.until(self.limit, 1)
