"""Records of the ground truth. This is their one definition: `make tables` writes the C and the firmware's forms."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icpref.beat import Beat
from icpref.heart import Heart
from icpref.parameters import STATE_NAMES


class Kind(NamedTuple):
    """A kind of record. A record is an int32 that gives its kind, and then one for each of that kind's words."""

    name: str
    doc: str
    words: Mapping[str, str]  # The name and the meaning of each word, in order.


# These numbers, and the order of each kind's words, are part of the wire protocol.
BEAT, STATE, PATTERN, EDGE, DRAINED = 1, 2, 3, 4, 5
DIALLED_PATTERN = 6  # A beat has this in place of a pattern while ICP is dialled and some channel has a pulse.
KINDS = {
    BEAT: Kind(
        "beat",
        "The core reports each heartbeat at its arterial onset.",
        {
            "abp_onset": "offset of the arterial onset, which is negative for the first beat",
            "abp_length": "samples in the arterial beat",
            "onset": "offset of the ICP onset, which may lie past the block",
            "length": "samples in the ICP beat",
            "height": "height of the ICP pulse, in mmHg x 65536",
            "pattern": "1 to 5, 6 for a dialled ICP while a channel has a pulse, or else 0",
            "premature": "1 for a premature beat, else 0",
            "p1": "time of P1 after the ICP onset, in samples x 256, or -1 if the beat lacks it",
            "p2": "time of P2, in the same form",
            "p3": "time of P3, in the same form",
        },
    ),
    STATE: Kind(
        "state",
        "The core reports the start and the end of each event and condition.",
        {
            "offset": "offset of the start or the end",
            "state": "id of the event or the condition",
            "starts": "1 for a start, 0 for an end",
            "amount": "raw amount of an event that starts, else 0",
        },
    ),
    PATTERN: Kind(
        "pattern",
        "The firmware reports the classifier's result for each window.",
        {
            "window": "number of the window, from 0",
            "pattern": "1 to 5, or 0 if undecided",
            "heart_rate": "beats a minute x 64",
            "amplitude": "height of the mean beat, in mmHg x 64",
            "mean": "mean of the window in mmHg x 64, or -32768 if a sample was missing",
        },
    ),
    EDGE: Kind(
        "edge",
        "The firmware reports each edge on the input pin.",
        {"offset": "offset of the edge", "level": "level of the pin after the edge"},
    ),
    DRAINED: Kind(
        "drained",
        "Once a shunt or a device has taken any CSF, the core reports the total in each second.",
        {
            "offset": "offset of the start of the second",
            "from_ul": "microlitres taken by the start of the second",
            "to_ul": "microlitres taken by its end",
        },
    ),
}
FIELDS = {number: tuple(kind.words) for number, kind in KINDS.items()}
RECORD_WORDS = 1 + max(map(len, FIELDS.values()))
# The fields that count samples from the start of their block.
OFFSETS = ("abp_onset", "onset", "offset")
_DTYPES = {kind: np.dtype([(name, np.int64) for name in names]) for kind, names in FIELDS.items()}


def of_kind(records: ArrayLike, kind: int, first_sample: ArrayLike = 0) -> NDArray[Any]:
    """Copy the records of one kind into rows with named fields.

    `first_sample` is added to their offsets. It is one number, or one for each record.
    """
    rows = np.reshape(records, (-1, RECORD_WORDS))
    chosen = rows[:, 0] == kind
    words = np.ascontiguousarray(rows.compress(chosen, axis=0)[:, 1 : 1 + len(FIELDS[kind])], np.int64)
    first = np.compress(chosen, first_sample) if np.ndim(first_sample) else first_sample
    named = words.view(_DTYPES[kind]).reshape(-1)
    for name in OFFSETS:
        if name in FIELDS[kind]:
            named[name] += first
    return named


class Records:
    """Collects the records that the reference gives for one block."""

    def __init__(self) -> None:
        self.fired: set[str] = set()  # The events that have started since the last report of the states.
        self._reported: set[str] = set()
        self._rows: list[list[int]] = []

    def _add(self, kind: int, **words: int) -> None:
        row = [kind, *(words[name] for name in FIELDS[kind])]
        self._rows.append(row + [0] * (RECORD_WORDS - len(row)))

    def report_states(self, active: Mapping[str, int], offset: int) -> None:
        """Record each state that has ended or started. An event that is fired again ends, and then starts.

        `active` holds the raw amount of each state in force.
        """
        unbroken = self._reported & active.keys() - self.fired
        for name in sorted(self._reported - unbroken, key=STATE_NAMES.index):
            self._add(STATE, offset=offset, state=STATE_NAMES.index(name), starts=0, amount=0)
        for name in sorted(active.keys() - unbroken, key=STATE_NAMES.index):
            self._add(STATE, offset=offset, state=STATE_NAMES.index(name), starts=1, amount=active[name])
        self._reported, self.fired = set(active), set()

    def report_beat(
        self, beat: Beat, heart: Heart, offset: int, *, lag: float, heard: bool, dialled_mmhg: float | None
    ) -> None:
        """Record a beat. `lag` is the smoothing's delay in samples, and `heard` is whether ICP plays the patient.

        `dialled_mmhg` is the height of a dialled ICP, if the beat is to be reported as that.
        """
        p1, p2, p3 = (-1 if peak is None else round((peak + lag) * 256) for peak in beat.peaks)
        height_mmhg, pattern = beat.height, beat.pattern if heard else 0
        if dialled_mmhg is not None:
            height_mmhg, pattern, p1, p2, p3 = dialled_mmhg, DIALLED_PATTERN, -1, -1, -1
        self._add(
            BEAT,
            abp_onset=offset,
            abp_length=heart.length,
            onset=offset + heart.delay,
            length=beat.pulse.length,
            height=round(height_mmhg * 65536),
            pattern=pattern,
            premature=int(heart.premature > 0),
            p1=p1,
            p2=p2,
            p3=p3,
        )

    def report_drained(self, from_ml: float, to_ml: float, offset: int) -> None:
        """Record the drained volume at the start of a second and at its end, unless both are 0."""
        if from_ml or to_ml:
            self._add(DRAINED, offset=offset, from_ul=round(1000 * from_ml), to_ul=round(1000 * to_ml))

    def take(self) -> NDArray[np.int32]:
        """Hand out the records that have been collected, and forget them."""
        rows, self._rows = self._rows, []
        return np.array(rows, dtype=np.int32).reshape(-1, RECORD_WORDS)
