"""The commands that every SCPI instrument has, and those that describe this one."""

from .. import VERSION, runtime
from ..board import FAULT_NAMES
from ..digest import DIGEST
from ..output.engine import FAULT
from ..scpi.headers import command
from ..scpi.status import OPERATION_COMPLETE, quoted
from ..scpi.syntax import whole

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App

PROTOCOL_VERSION = 1


@command("*IDN?")
def identify(app: "App") -> str:
    return "icpsim,%s,%s,%s+%s" % (app.board.name, app.board.serial_number, VERSION, DIGEST)


@command("*RST")
def reset(app: "App") -> None:
    app.reset()


@command("*CLS")
def clear_status(app: "App") -> None:
    app.status.clear()


@command("*OPC")
def flag_complete(app: "App") -> None:
    app.status.events |= OPERATION_COMPLETE


@command("*OPC?")
def is_complete(app: "App") -> int:
    return 1


@command("*WAI")
def wait(app: "App") -> None:
    """No command overlaps the next, so there is nothing to wait for."""


@command("*ESR?")
def take_events(app: "App") -> int:
    return app.status.take_events()


@command("*ESE", 1)
def set_event_mask(app: "App", mask: str) -> None:
    app.status.event_mask = whole(mask, "a mask", 0, 255)


@command("*ESE?")
def event_mask(app: "App") -> int:
    return app.status.event_mask


@command("*SRE", 1)
def set_request_mask(app: "App", mask: str) -> None:
    app.status.request_mask = whole(mask, "a mask", 0, 255) & ~64


@command("*SRE?")
def request_mask(app: "App") -> int:
    return app.status.request_mask


@command("*STB?")
def status_byte(app: "App") -> int:
    return app.status.status_byte()


@command("*TST?")
def self_test(app: "App") -> int:
    return (1 if app.engine.state == FAULT else 0) + (2 if app.damage else 0)


@command("SYSTem:ERRor?")
@command("SYSTem:ERRor:NEXT?")
def next_error(app: "App") -> str:
    return app.status.next_error()


@command("SYSTem:ERRor:COUNt?")
def error_count(app: "App") -> int:
    return len(app.status.errors)


@command("SYSTem:VERSion?")
def scpi_version(app: "App") -> str:
    return "1999.0"


@command("SYSTem:PROTocol?")
def protocol_version(app: "App") -> int:
    return PROTOCOL_VERSION


@command("SYSTem:RUNTime?")
def interpreter(app: "App") -> str:
    return runtime.describe()


@command("SYSTem:CLASsifier?")
def classifier_name(app: "App") -> str:
    return quoted(app.board.classifier.name if app.board.classifier else "icpsim")


@command("SYSTem:BOOT?")
def boot_id(app: "App") -> str:
    return "boot-%d" % app.boot_id


@command("SYSTem:HEAP?")
def free_heap(app: "App") -> int:
    return runtime.free_heap_bytes()


@command("SYSTem:FAULt?")
def last_fault(app: "App") -> str:
    return "%s,%s" % (FAULT_NAMES[app.engine.fault], quoted(app.engine.fault_detail))
