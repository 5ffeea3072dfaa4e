"""One run: what it plays, and how far it has come."""

from .counter import MAX_COUNT, Counter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .feeds import Feed

PACE_NAMES = ("real", "fast", "step")
REAL, FAST, STEP = range(3)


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
