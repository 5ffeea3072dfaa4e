"""Let several clients share a board, although its firmware serves only one client.

The client that spoke last has the floor: its bytes pass untouched, and the board's replies go to it. Before another
gets the floor, the server sends a command of its own, the fence. The fence's reply shows that all earlier replies have
come. The stream goes to the clients that asked for it.
"""

import contextlib
import itertools
import re
import secrets
import select
import socket
import threading
from dataclasses import dataclass, field

from icpsim.board.link import wire
from icpsim.board.link.cable import Cable

_FENCE_RETRY_S, _FENCE_TRIES = 2, 30
_STALL_S = 1
_MAX_LINE_BYTES = 1 << 15
_LINE_END = re.compile(rb"[\r\n]")
_STREAM_SWITCH = re.compile(rb"\bSTR(?:EAM)?\s+['\"]?(?:(ON|1)|OFF|0)\b|\*RST", re.IGNORECASE)
_NOT_REPEATED = '-360,"Communication error;the reply was lost and another client has spoken, so this was not repeated"'
_STREAM_OFF = re.compile(r"[\s:]*STR(EAM)?\s+(OFF|0)[\s;]*", re.IGNORECASE)


@dataclass(eq=False)
class Client:
    link: socket.socket
    wants_stream: bool = False
    is_stalled: bool = False
    unfinished: bytes = b""
    last_checked_line: bytes = b""
    board_remembers_line: bool = False
    last_checked_reply: bytes = b""
    sending: threading.Lock = field(default_factory=threading.Lock)


class SharedBoard:
    """One thread calls `relay` again and again. Each client's own thread calls `speak`."""

    def __init__(self, cable: Cable) -> None:
        self._cable = cable
        self._clients: tuple[Client, ...] = ()
        self._membership = threading.Lock()
        self._floor = threading.Lock()
        self._speaker: Client | None = None
        self._tag_prefix = "s" + secrets.token_hex(2)
        self._tags = (f"{self._tag_prefix}{number % 1000}" for number in itertools.count())
        self._fence_tag = ""
        self._fence_passed = threading.Event()
        self._held = b""  # A stream line or a checked reply that is not yet whole.
        self._is_in_reply = False  # The start of a plain line has been passed on.
        self._is_closed = False

    def join(self, link: socket.socket) -> Client:
        client = Client(link)
        with self._membership:
            self._clients += (client,)
        return client

    def leave(self, client: Client) -> None:
        with self._membership:
            self._clients = tuple(each for each in self._clients if each is not client)

    def close(self) -> None:
        self._is_closed = True
        self._fence_passed.set()
        for client in self._clients:
            with contextlib.suppress(OSError):
                client.link.shutdown(socket.SHUT_RDWR)

    def speak(self, client: Client, data: bytes) -> None:
        with self._floor:
            if self._speaker is not client:
                self._await_replies()
                self._speaker, client.board_remembers_line = client, False
                self._cable.write(wire.DISCARD_LINE + client.unfinished)
            for piece in data.splitlines(keepends=True):
                text = (client.unfinished + piece).rpartition(wire.DISCARD_LINE)[2]
                line, *ended = _LINE_END.split(text)
                client.unfinished = b"" if ended else line[-_MAX_LINE_BYTES:]
                is_answered = bool(ended and line) and self._answer(client, line)
                self._cable.write(wire.DISCARD_LINE if is_answered else piece)

    def relay(self) -> None:
        """Pass on what the board has said."""
        data, self._held = self._held + self._cable.read(), b""
        outboxes = {client: bytearray() for client in self._clients}
        for piece in re.findall(rb"[^\n]*\n|[^\n]+", data):
            mark = b"" if self._is_in_reply else piece[:1]
            is_whole = piece.endswith(b"\n")
            self._is_in_reply = not is_whole and mark not in (b"@", b"!")
            if not is_whole and not self._is_in_reply:
                self._held = piece[:_MAX_LINE_BYTES]
            elif f"!{self._tag_prefix}".encode() in piece:
                if f"!{self._fence_tag} ".encode() in piece:
                    self._fence_passed.set()
            elif mark == b"@":
                for client, outbox in outboxes.items():
                    if client.wants_stream:
                        outbox += piece
            elif speaker := self._speaker:
                outboxes.setdefault(speaker, bytearray()).extend(piece)
                if wire.parse_checked(piece.rstrip(b"\r\n")):
                    speaker.last_checked_reply = piece
        for client, outbox in outboxes.items():
            if outbox:
                self._deliver(client, bytes(outbox))

    def _await_replies(self) -> None:
        if self._speaker is None:
            return
        self._fence_tag = next(self._tags)
        self._fence_passed.clear()
        for _ in range(_FENCE_TRIES):
            self._cable.write(wire.DISCARD_LINE + wire.checked_line(self._fence_tag, "*WAI"))
            if self._is_closed or self._fence_passed.wait(_FENCE_RETRY_S):
                return

    def _answer(self, client: Client, line: bytes) -> bool:
        """Answer a line here if passing it to the board would do harm. Return whether it was answered."""
        tag, commands = wire.parse_checked(line) or ("", line.decode("latin-1"))
        if tag and line == client.last_checked_line:
            if client.last_checked_reply.startswith(f"!{tag} ".encode()):
                self._deliver(client, client.last_checked_reply)
                return True
            # Once another client has spoken, the board no longer knows the line, and would execute it again.
            if not client.board_remembers_line and not wire.only_asks(commands):
                self._deliver(client, wire.checked_line(tag, _NOT_REPEATED))
                return True
        elif tag:
            client.last_checked_line, client.last_checked_reply, client.board_remembers_line = line, b"", True
        for switch in _STREAM_SWITCH.finditer(line):
            client.wants_stream = bool(switch[1])
        # A client turns the stream off as it leaves. That must not end the stream of another client.
        if _STREAM_OFF.fullmatch(commands) and any(each.wants_stream for each in self._clients):
            if tag:
                self._deliver(client, wire.checked_line(tag, "0,"))
            return True
        return False

    def _deliver(self, client: Client, data: bytes) -> None:
        """Send to a client.

        If the only client stops reading, this waits, and so holds the stream back. If one of several stops, it loses
        lines.
        """
        with client.sending, contextlib.suppress(OSError, ValueError):
            while not select.select([], [client.link], [], 0 if client.is_stalled else _STALL_S)[1]:
                client.is_stalled = len(self._clients) > 1
                if client.is_stalled or self._is_closed:
                    return
            client.is_stalled = False
            client.link.sendall(data)
