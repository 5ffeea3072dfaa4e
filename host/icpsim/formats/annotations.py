"""Convert beats and events to and from a file's annotations, and hand them to the pieces of a recording."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpsim.formats.quantising import printable
from icpsim.recording import BEAT_DTYPE, Event

BEATS_AT_ONCE = 4096
_EVENT_TEXT = re.compile(r"(.*?)(?: amount=([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?))?", re.DOTALL)
_INSTANTS = ("onset_s", "p1_s", "p2_s", "p3_s", "abp_onset_s")


@dataclass(frozen=True)
class Annotations:
    """The next of a file's beats and events. With these, all up to the time `until_s` have been given."""

    beats: NDArray[Any]
    events: list[Event]
    until_s: float


def event_text(event: Event) -> str:
    """Return the text of an event's annotation, such as "infusion amount=1.5"."""
    return printable(event.name, 80) + ("" if event.amount is None else f" amount={event.amount:.10g}")


def event_from(text: str, start_s: float, end_s: float) -> Event:
    match = _EVENT_TEXT.fullmatch(text.strip("\0 "))
    assert match, "any text is a name"
    return Event(match[1], start_s, end_s, float(match[2]) if match[2] else None)


def beats_from(marks: Sequence[tuple[float, int, bool]]) -> NDArray[Any]:
    """Make a table of beats from each one's onset, pattern and whether it is premature. The other columns are NaN."""
    beats = np.zeros(len(marks), BEAT_DTYPE)
    for name in BEAT_DTYPE.names or ():
        if BEAT_DTYPE[name].kind == "f":
            beats[name] = np.nan
    beats["onset_s"], beats["pattern"], beats["premature"] = np.reshape(marks, (-1, 3)).T
    return beats


def retimed(stretches: Iterator[Annotations], origin_s: float, scale: float) -> Iterator[Annotations]:
    """Make times count from `origin_s`. `scale` keeps each annotation at its sample if the user overrules the rate."""

    def moved(time_s: Any) -> Any:
        return (time_s - origin_s) * scale

    for stretch in stretches:
        beats = stretch.beats.copy()
        for name in _INSTANTS:
            beats[name] = moved(beats[name])
        beats["duration_s"] *= scale
        events = [replace(event, start_s=moved(event.start_s), end_s=moved(event.end_s)) for event in stretch.events]
        yield Annotations(beats, events, moved(stretch.until_s))


class Backlog:
    """Reads annotations only a little ahead of the samples, so that memory does not grow with the file."""

    def __init__(self, stretches: Iterator[Annotations]) -> None:
        self._stretches = stretches
        self._beats = np.empty(0, BEAT_DTYPE)
        self._events: list[Event] = []
        self._until_s = -math.inf

    def take(self, end_s: float) -> tuple[NDArray[Any], list[Event]]:
        """Hand out, once, the beats that begin before `end_s` and the events that have ended by then."""
        while self._until_s <= end_s and (stretch := next(self._stretches, None)):
            self._beats = np.concatenate([self._beats, stretch.beats])
            self._events += stretch.events
            self._until_s = stretch.until_s
        later = self._beats["onset_s"] >= end_s
        beats, self._beats = self._beats[~later], self._beats[later]
        ended = [event for event in self._events if event.end_s <= end_s]
        self._events = [event for event in self._events if event.end_s > end_s]
        return beats, sorted(ended, key=lambda event: event.start_s)
