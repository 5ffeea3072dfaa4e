"""Ground truth: the core's records as beats and events in seconds."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icpref.parameters import EVENT_STATES, SCALE, STATE_NAMES
from icpref.records import BEAT, DIALLED_PATTERN, STATE, of_kind
from icpsim.recording import BEAT_DTYPE, Event

MMHG_PER_COUNT = 1 / 65536
_PEAK_COUNTS_PER_SAMPLE = 256
_MERGED = 5  # In this pattern only P2 shows, although the core still says where it would put P1 and P3.


class Truth:
    """Collects the records of consecutive blocks, and hands out what belongs to each piece of a recording."""

    def __init__(self, fs: float) -> None:
        self._fs = fs
        self._beats = [of_kind([], BEAT)]
        self._next_onset = math.inf
        self._ended: list[Event] = []
        self._in_force: dict[int, tuple[float, float | None]] = {}

    def add(self, records: ArrayLike, first_sample: ArrayLike) -> None:
        """Take rows of RECORD_WORDS integers, with the sample at which their block starts, or that of each row."""
        if len(beats := of_kind(records, BEAT, first_sample)):
            self._beats.append(beats)
            self._next_onset = min(self._next_onset, int(beats["onset"][0]))
        changes = of_kind(records, STATE, first_sample)
        for sample, state, starts, raw_amount in changes[["offset", "state", "starts", "amount"]].tolist():
            time_s = sample / self._fs
            self._end(state, time_s)
            if starts:
                self._in_force[state] = time_s, raw_amount / SCALE if state in EVENT_STATES else None

    def take(self, end_sample: int, *, last: bool = False) -> tuple[NDArray[Any], list[Event]]:
        """Hand out, once, the beats that begin before `end_sample` and the events that have ended.

        With `last` the recording stops there, and so does every event that is still in force.
        """
        if last:
            for state in list(self._in_force):
                self._end(state, end_sample / self._fs)
        if end_sample <= self._next_onset and not self._ended:
            return np.empty(0, BEAT_DTYPE), []
        beats = np.concatenate(self._beats)
        begun = np.searchsorted(beats["onset"], end_sample)
        self._beats = [beats[begun:]]
        self._next_onset = int(beats["onset"][begun]) if begun < len(beats) else math.inf
        events, self._ended = sorted(self._ended, key=lambda event: event.start_s), []
        # The core still reports beats while it plays a test signal. They have no pattern, and are left out.
        heard = beats[:begun]["pattern"] > 0
        return self._beat_rows(beats[:begun] if heard.all() else beats[:begun][heard]), events

    def _end(self, state: int, time_s: float) -> None:
        if state in self._in_force:
            start_s, amount = self._in_force.pop(state)
            self._ended.append(Event(STATE_NAMES[state], start_s, time_s, amount))

    def _beat_rows(self, rows: NDArray[Any]) -> NDArray[Any]:
        beats = np.empty(len(rows), BEAT_DTYPE)
        beats["onset_s"] = rows["onset"] / self._fs
        beats["abp_onset_s"] = rows["abp_onset"] / self._fs
        beats["duration_s"] = rows["length"] / self._fs
        beats["amplitude_mmhg"] = rows["height"] * MMHG_PER_COUNT
        beats["pattern"] = np.where(rows["pattern"] == DIALLED_PATTERN, 0, rows["pattern"])
        beats["premature"] = rows["premature"]
        for peak in ("p1", "p2", "p3"):
            after_s = rows[peak] / (_PEAK_COUNTS_PER_SAMPLE * self._fs)
            shows = (rows[peak] > 0) & ((rows["pattern"] != _MERGED) | (peak == "p2"))
            beats[f"{peak}_s"] = np.where(shows, beats["onset_s"] + after_s, np.nan)
        return beats
