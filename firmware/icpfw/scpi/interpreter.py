"""Execute a line of commands, plain or checked, and give its reply."""

import binascii

from ..commands.rules import conflict
from ..commands.settings import find_setting
from . import status
from .headers import find_command
from .link import MAX_LINE
from .status import CommandError
from .syntax import nodes, shown, split

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..app import App
    from ..storage.scenario import Scenario

_MAX_TAG = 8
_TRAILER = 9  # A star and eight hex digits.


def _trailer(body: "bytes | memoryview") -> bytes:
    return b"*" + binascii.hexlify(binascii.crc32(body).to_bytes(4, "big"))


def _has_trailer(line: bytes) -> bool:
    return len(line) >= _TRAILER and line[-_TRAILER:].lower().rstrip(b"0123456789abcdef") == b"*"


def _text(line: bytes) -> str:
    line = line.replace(b"\t", b" ")
    if line and (min(line) < 32 or max(line) > 126):
        raise CommandError(status.INVALID_CHARACTER, "a line holds printable ASCII only")
    return line.decode()


def _check_count(header: str, arguments: "list[str]", least: int, most: int) -> None:
    if len(arguments) > most:
        raise CommandError(status.PARAMETER_NOT_ALLOWED, "%s takes at most %d" % (header, most))
    if len(arguments) < least or "" in arguments:
        raise CommandError(status.MISSING_PARAMETER, "%s needs %d, and none may be empty" % (header, least))


class Interpreter:
    def __init__(self, app: "App") -> None:
        self._app = app
        self._branch: list[str] = []
        self._checked_draft: Scenario | None = None  # The scenario being built, if a checked line began it.
        self._last_checked = b""  # The tag and checksum of the last checked line.
        self._last_reply = b""

    def execute(self, line: bytes) -> bytes:
        """Execute a line. Return the reply without its line end, or empty bytes if there is no reply."""
        if line.startswith(b"!") or _has_trailer(line):
            return self._execute_checked(line)
        replies: list[str] = []
        try:
            self._execute_all(line, replies, False)
        except CommandError as error:
            self.refuse(*error.args)
        return ";".join(replies).encode()

    def refuse(self, code: int, detail: str) -> None:
        """Queue an error. An unreadable line counts as junk. It also ends the draft, which it may have belonged to."""
        self._app.status.report(code, detail)
        if code > -200 or code in (status.INPUT_OVERRUN, status.COMMUNICATION):
            self._app.link.note_junk()
            # A host that checks its lines sends a damaged one again, so its draft is kept.
            if self._app.draft is not self._checked_draft:
                self._app.draft = None

    def _execute_checked(self, line: bytes) -> bytes:
        if not line.startswith(b"!") or line[-_TRAILER:].lower() != _trailer(memoryview(line)[:-_TRAILER]):
            self.refuse(status.COMMUNICATION, "a checked line was damaged")
            return b""
        tag, _, commands = line[1:-_TRAILER].partition(b" ")
        if tag + line[-_TRAILER:] == self._last_checked:
            return self._last_reply
        if not 0 < len(tag) <= _MAX_TAG or not all(chr(byte).isalpha() or chr(byte).isdigit() for byte in tag):
            self.refuse(status.SYNTAX, "a tag is 1 to %d letters or digits" % _MAX_TAG)
            return b""
        replies: list[str] = []
        draft = self._app.draft
        try:
            self._execute_all(commands, replies, True)
            answer = "0," + ";".join(replies)
        except CommandError as error:
            if error.args[0] > -200:
                self._app.draft = None
            answer = error.reply()
        if self._app.draft is None or self._app.draft is not draft:
            self._checked_draft = self._app.draft
        reply = b"!" + tag + b" " + answer.encode()
        self._last_checked, self._last_reply = tag + line[-_TRAILER:], reply + _trailer(reply)
        return self._last_reply

    def _execute_all(self, line: bytes, replies: "list[str]", is_checked: bool) -> None:
        self._branch = []
        self._app.changes = {}
        length = -1
        texts = [text for text in split(_text(line), ";") if text]
        # The settings are judged before the queries that end the line, because one of those may ask for the error.
        last = len(texts) - 1
        while last > 0 and texts[last].partition(" ")[0].endswith("?"):
            last -= 1
        for at, text in enumerate(texts):
            self._app.keep_up()
            reply = self._execute_one(text)
            if at == last and self._app.changes:
                self._judge_changes(is_checked)
            if reply is not None:
                replies.append(str(reply))
                length += len(replies[-1]) + 1
                if length > MAX_LINE:
                    replies.clear()
                    raise CommandError(status.TOO_MUCH_DATA, "the replies pass %d characters" % MAX_LINE)

    def _judge_changes(self, is_checked: bool) -> None:
        """Give an error if the line's settings cannot be played. They are kept, as the next line may complete them."""
        reason = conflict(self._app, self._app.changes)
        if reason:
            reason += "; this is kept, but not played as asked"
            if is_checked:
                raise CommandError(status.CONFLICT, reason)
            self.refuse(status.CONFLICT, reason)

    def _execute_one(self, text: str) -> object:
        header = text.partition(" ")[0]
        arguments = split(text[len(header) :], ",") if " " in text else []
        is_query = header.endswith("?")
        name = header[:-1] if is_query else header
        for path in self._paths(name):
            found = find_command(path, is_query) or find_setting(path, is_query)
            if found:
                if not name.startswith("*"):
                    self._branch = path[:-1]
                _check_count(header, arguments, found[2], found[3])
                return found[1](self._app, *arguments)
        raise CommandError(status.UNDEFINED_HEADER, shown(header))

    def _paths(self, name: str) -> "list[list[str]]":
        """Return the paths that a header may mean: first beside the last header, and then from the root."""
        if name.startswith(":"):
            return [nodes(name[1:])]
        path = nodes(name)
        return [self._branch + path, path] if self._branch else [path]
