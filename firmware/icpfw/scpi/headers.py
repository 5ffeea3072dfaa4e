"""The table of commands, and the search for a header in it."""

import binascii

from .syntax import nodes, short_form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # A handler takes the App and each argument's text. A query's handler returns the reply.
    Handler = Callable[..., object]
    Command = tuple[str, Handler, int, int]


def _key(path: "list[str]", is_query: bool = False) -> int:
    """Return a hash of a header's short form. Small ints take no heap, whereas the strings would take 4 KiB."""
    short = ":".join([short_form(node) for node in path])
    return (binascii.crc32(short.encode()) & 0x1FFFFFFF) << 1 | is_query


def spells(path: "list[str]", header: str) -> bool:
    """Return whether each node of the path is the long or the short form of the header's word in that place."""
    words = nodes(header)
    return len(words) == len(path) and all(node in (word, short_form(word)) for node, word in zip(path, words))


COMMANDS: "dict[int, Command]" = {}


def command(header: str, least: int = 0, most: int = 0) -> "Callable[[Handler], Handler]":
    """Declare the decorated function as a command's handler, which takes from `least` to `most` arguments."""

    def declare(handler: "Handler") -> "Handler":
        key = _key(nodes(header.rstrip("?")), header.endswith("?"))
        if key in COMMANDS:
            raise ValueError("two commands share a short form")
        COMMANDS[key] = (header, handler, least, max(least, most))
        return handler

    return declare


def find_command(path: "list[str]", is_query: bool) -> "Command | None":
    found = COMMANDS.get(_key(path, is_query))
    return found if found and spells(path, found[0].rstrip("?")) else None
