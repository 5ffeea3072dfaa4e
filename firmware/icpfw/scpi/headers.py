"""The table of commands, and the search for a header in it."""

import binascii

from .syntax import nodes, short_form

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    # A handler takes the App and each argument's text. A query's returns its reply.
    Handler = Callable[..., object]
    Command = tuple[str, Handler, int, int]


def _key(path: "list[str]", is_query: bool = False) -> int:
    """A hash of the short form. As a small int it takes no heap, where the strings would take 4 KiB."""
    short = ":".join([short_form(node) for node in path])
    return (binascii.crc32(short.encode()) & 0x1FFFFFFF) << 1 | is_query


def spells(path: "list[str]", header: str) -> bool:
    """Whether each node is a long or a short form, and nothing in between."""
    words = nodes(header)
    return len(words) == len(path) and all(node in (word, short_form(word)) for node, word in zip(path, words))


COMMANDS: "dict[int, Command]" = {}


def command(header: str, least: int = 0, most: int = 0) -> "Callable[[Handler], Handler]":
    """Declare a handler, with the counts of arguments that it takes."""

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
