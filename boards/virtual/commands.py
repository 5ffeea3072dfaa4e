"""The commands by which a test works the virtual board's pins, and breaks it."""

from icpfw.board import NO_FAULT, WATCHDOG
from icpfw.output.engine import RUN
from icpfw.output.run import MAX_COUNT
from icpfw.scpi import syntax
from icpfw.scpi.headers import command
from icpfw.scpi.status import CONFLICT, TOO_MUCH_DATA, CommandError

from .converters import ADC_READINGS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from icpfw.app import App

    from .board import VirtualBoard

_MAX_PLANNED_EDGES = 64
_MAX_SPEED = 100


class Restart(BaseException):
    """A reset, which the firmware cannot catch. Its argument is the fault that the next start recalls."""


def _board(app: "App") -> "VirtualBoard":
    return app.board  # type: ignore[return-value]


@command("VIRTual:INPut", 1, 2)
def drive_input(app: "App", switch: str, sample: str = "") -> None:
    board, engine = _board(app), app.engine
    level = int(syntax.switch(switch))
    index = syntax.whole(sample or "0", "an index", 0, MAX_COUNT)
    if engine.state != RUN:
        if sample:
            raise CommandError(CONFLICT, "an index needs a run; send INIT")
        board.level = level
        return
    board.edge()
    if len(board.planned_edges) >= _MAX_PLANNED_EDGES:
        raise CommandError(TOO_MUCH_DATA, "at most %d edges can wait" % _MAX_PLANNED_EDGES)
    index = max(index, engine.clock())
    earlier = sum(1 for edge in board.planned_edges if edge[1] <= index)
    board.planned_edges.insert(earlier, (engine.run.number, index, level))
    board.edge()


@command("VIRTual:ADC", 1)
def queue_readings(app: "App", text: str) -> None:
    adc = _board(app).adc
    data = syntax.block(text, 2)
    if adc.waiting + len(data) // 2 > ADC_READINGS:
        raise CommandError(TOO_MUCH_DATA, "%d more readings fit" % (ADC_READINGS - adc.waiting))
    adc.append(data)


@command("VIRTual:BUTTon", 1)
def hold_button(app: "App", switch: str) -> None:
    _board(app).is_button_down = syntax.switch(switch)


@command("VIRTual:LED?")
def led(app: "App") -> int:
    return int(_board(app).is_led_on)


@command("VIRTual:OUTPut?")
def pins(app: "App") -> str:
    output = _board(app).output
    output.queued()
    return "%d,%d,%d" % (output.icp_code, output.abp_code, output.sync)


@command("VIRTual:SPEed", 1)
def set_speed(app: "App", factor: str) -> None:
    board = _board(app)
    board.output.clock.speed = board.adc.clock.speed = syntax.whole(factor, "the speed", 1, _MAX_SPEED)


@command("VIRTual:FAULt", 1)
def cause_fault(app: "App", name: str) -> None:
    fault = syntax.choice(name, ("underrun", "exception", "watchdog"), "a fault")
    if fault == 1:
        raise RuntimeError("asked for by VIRTual:FAULt")
    if fault == 2:
        raise Restart(WATCHDOG)
    _board(app).output.halt()


@command("VIRTual:POWer")
def cut_power(app: "App") -> None:
    raise Restart(NO_FAULT)
