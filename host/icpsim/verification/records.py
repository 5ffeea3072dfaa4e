"""Compare a board's ground truth with the reference's."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpref.parameters import EVENT_STATES
from icpref.records import BEAT, DRAINED, FIELDS, STATE, of_kind
from icpsim.board.link.wire import Packet
from icpsim.signals.truth import MMHG_PER_COUNT
from icpsim.verification.result import TOLERANCE_MMHG

_ONE_SAMPLE = 256
_VOLUME_UL, _VOLUME_SHARE = 10, 1e-4
# Every other field must be exact. A beat on the border of two patterns may get either label, so any label passes.
_BEAT_TOLERANCE = {
    "height": TOLERANCE_MMHG / MMHG_PER_COUNT,
    "pattern": 5,
    **dict.fromkeys(("p1", "p2", "p3"), _ONE_SAMPLE),
}


def records_of(packets: Sequence[Packet], kind: int) -> NDArray[Any]:
    """Gather one kind of record from consecutive packets, with offsets from the first packet's index."""
    holding = [packet for packet in packets if len(packet.records)] or packets[:1]
    return np.concatenate([of_kind(packet.records, kind, packet.index - packets[0].index) for packet in holding])


def count_wrong_volumes(volumes: NDArray[Any], reference: NDArray[np.int32]) -> int:
    """Count the seconds whose drained volume is wrong. A second without a record has drained nothing."""
    board, expected = (dict(rows[["offset", "to_ul"]].tolist()) for rows in (volumes, of_kind(reference, DRAINED)))
    pairs = ((board.get(at, 0), expected.get(at, 0)) for at in board | expected)
    return sum(not math.isclose(*pair, rel_tol=_VOLUME_SHARE, abs_tol=_VOLUME_UL) for pair in pairs)


def count_wrong(beats: NDArray[Any], states: NDArray[Any], reference: NDArray[np.int32]) -> int:
    """Count the beats and events that are wrong, missing or extra.

    Conditions are not compared, because a tiny difference in pressure can move the time at which one crosses its
    threshold.
    """
    expected = of_kind(reference, BEAT)
    events = [set(rows[np.isin(rows["state"], EVENT_STATES)].tolist()) for rows in (states, of_kind(reference, STATE))]
    paired = min(len(beats), len(expected))
    wrong = [
        abs(beats[name][:paired] - expected[name][:paired]) > _BEAT_TOLERANCE.get(name, 0) for name in FIELDS[BEAT]
    ]
    return int(np.any(wrong, axis=0).sum()) + abs(len(beats) - len(expected)) + len(events[0] ^ events[1])
