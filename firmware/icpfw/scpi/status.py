"""SCPI's error queue, and the IEEE 488.2 status registers."""

INVALID_CHARACTER = -101
SYNTAX = -102
DATA_TYPE = -104
PARAMETER_NOT_ALLOWED = -108
MISSING_PARAMETER = -109
UNDEFINED_HEADER = -113
CONFLICT = -221
OUT_OF_RANGE = -222
TOO_MUCH_DATA = -223
ILLEGAL_VALUE = -224
STALE_DATA = -230
HARDWARE_MISSING = -241
STORAGE = -250
DEVICE = -300
MEMORY_LOST = -315
QUEUE_OVERFLOW = -350
COMMUNICATION = -360
INPUT_OVERRUN = -363
DEADLOCKED = -430

_TEXTS = {
    INVALID_CHARACTER: "Invalid character",
    SYNTAX: "Syntax error",
    DATA_TYPE: "Data type error",
    PARAMETER_NOT_ALLOWED: "Parameter not allowed",
    MISSING_PARAMETER: "Missing parameter",
    UNDEFINED_HEADER: "Undefined header",
    CONFLICT: "Settings conflict",
    OUT_OF_RANGE: "Data out of range",
    TOO_MUCH_DATA: "Too much data",
    ILLEGAL_VALUE: "Illegal parameter value",
    STALE_DATA: "Data corrupt or stale",
    HARDWARE_MISSING: "Hardware missing",
    STORAGE: "Mass storage error",
    DEVICE: "Device-specific error",
    MEMORY_LOST: "Configuration memory lost",
    QUEUE_OVERFLOW: "Queue overflow",
    COMMUNICATION: "Communication error",
    INPUT_OVERRUN: "Input buffer overrun",
    DEADLOCKED: "Query DEADLOCKED",
}

_QUEUE_LENGTH = 16
_MAX_TEXT = 220

OPERATION_COMPLETE = 1
_POWER_ON = 128


def quoted(text: str) -> str:
    """Return the text as a SCPI string. Unprintable characters become `?`, so that they cannot break the line."""
    text = text[:_MAX_TEXT]
    if text and (min(text) < " " or max(text) > "~"):
        text = "".join([character if " " <= character <= "~" else "?" for character in text])
    return '"%s"' % text.replace('"', '""')


class CommandError(Exception):
    """A refusal. Its arguments are the SCPI code and a detail that names the cause."""

    def reply(self) -> str:
        code, detail = self.args
        return "%d,%s" % (code, quoted(_TEXTS[code] + ";" + detail))


class Status:
    def __init__(self) -> None:
        self.errors: list[str] = []
        self.events = _POWER_ON
        self.event_mask = 0
        self.request_mask = 0

    def report(self, code: int, detail: str) -> None:
        # The hundreds give the class: command, execution, device and query errors are bits 5 down to 2.
        self.events |= 64 >> (-code // 100)
        if len(self.errors) < _QUEUE_LENGTH:
            self.errors.append(CommandError(code, detail).reply())
        else:
            self.errors[-1] = CommandError(QUEUE_OVERFLOW, "later errors were lost").reply()

    def next_error(self) -> str:
        return self.errors.pop(0) if self.errors else '0,"No error"'

    def take_events(self) -> int:
        events, self.events = self.events, 0
        return events

    def status_byte(self) -> int:
        byte = (4 if self.errors else 0) | (32 if self.events & self.event_mask else 0)
        return byte | (64 if byte & self.request_mask else 0)

    def clear(self) -> None:
        self.errors.clear()
        self.events = 0
