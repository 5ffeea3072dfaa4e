"""The commands for runs and the stream."""

from ..output.engine import RUN, STATE_NAMES
from ..output.feeds import FEEDS
from ..output.run import MAX_COUNT, PACE_NAMES, STEP
from ..output.stream import FIELD_NAMES, FRAMES
from ..scpi import syntax
from ..scpi.headers import command
from ..scpi.status import CONFLICT, HARDWARE_MISSING, CommandError
from ..table import MAX_FS, MIN_FS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App


@command("SAMPle:RATE", 1)
def set_rate(app: "App", fs: str) -> None:
    app.fs = syntax.whole(fs, "the sample rate", MIN_FS, MAX_FS)


@command("SAMPle:RATE?")
def rate(app: "App") -> int:
    return app.fs


@command("INITiate", 0, 3)
def initiate(app: "App", feed_name: str = "scenario", pace_name: str = "", samples: str = "0") -> None:
    feed = FEEDS[syntax.choice(feed_name, [each.name for each in FEEDS], "the source")]()
    pace = syntax.choice(pace_name, PACE_NAMES, "the pace") if pace_name else feed.paces[0]
    limit = syntax.whole(samples, "a count of samples", 0, MAX_COUNT)
    if pace not in feed.paces:
        raise CommandError(CONFLICT, "the ADC runs at pace REAL only, and the classifier at FAST or STEP")
    app.start_run(feed, pace, limit)


@command("SAMPle:ADVance", 1)
def advance(app: "App", samples: str) -> None:
    count = syntax.whole(samples, "a count of samples", 0, MAX_COUNT)
    if app.engine.state != RUN or app.engine.run.pace != STEP:
        raise CommandError(CONFLICT, "no run is stepping; send INIT SCEN,STEP")
    app.engine.run.allow(count)


@command("ABORt")
def abort(app: "App") -> None:
    app.engine.hold_zero()


@command("SAMPle:CLOCk?")
def clock(app: "App") -> int:
    return app.engine.clock()


@command("SAMPle:CHANge?")
def changed_at(app: "App") -> int:
    return app.engine.run.changed_at


@command("STATus:RUN?")
def run_status(app: "App") -> str:
    engine = app.engine
    run = engine.run
    names = (STATE_NAMES[engine.state], run.feed_name, PACE_NAMES[run.pace])
    counts = (run.number, run.fs, run.made.value(), engine.clock(), run.dropped.value())
    return ",".join([str(field) for field in names + counts])


@command("STReam", 1)
def set_stream(app: "App", switch: str) -> None:
    app.stream.on = syntax.switch(switch)


@command("STReam?")
def is_streaming(app: "App") -> int:
    return int(app.stream.on)


@command("STReam:FIELds", 1, len(FIELD_NAMES))
def set_fields(app: "App", *names: str) -> None:
    fields = 0
    for name in names:
        position = syntax.choice(name, ("none",) + FIELD_NAMES, "a field")
        if position:
            fields |= 1 << (position - 1)
    if fields & FRAMES and not app.board.records_frames:
        raise CommandError(HARDWARE_MISSING, "only a virtual board records its bus; ask for CODES")
    app.stream.fields = fields


@command("STReam:FIELds?")
def stream_fields(app: "App") -> str:
    return ",".join([name for at, name in enumerate(FIELD_NAMES) if app.stream.fields >> at & 1]) or "none"
