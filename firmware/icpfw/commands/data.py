"""The commands by which the host sends samples."""

from ..output.feeds import HostFeed
from ..output.run import MAX_COUNT
from ..scpi import syntax
from ..scpi.headers import command
from ..scpi.status import CONFLICT, CommandError

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App


def _host_feed(app: "App") -> HostFeed:
    feed = app.engine.run.feed
    if not isinstance(feed, HostFeed):
        raise CommandError(CONFLICT, "no run takes samples; send INIT REPL or INIT CLAS")
    return feed


@command("DATA:APPend", 2, 3)
def append(app: "App", index: str, *channels: str) -> None:
    feed = _host_feed(app)
    first = syntax.whole(index, "an index", 0, MAX_COUNT)
    feed.append(first, [syntax.block(channel, feed.item_bytes) for channel in channels])


@command("DATA:FREE?")
def free_samples(app: "App") -> int:
    feed = _host_feed(app)
    return feed.capacity - feed.waiting


@command("DATA:END")
def end_data(app: "App") -> None:
    _host_feed(app).end()
