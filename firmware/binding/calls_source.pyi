"""The signal source. Ids and raw values are those of icpref.parameters.

Samples are int32 in mmHg x 65536. A call that can refuse returns 0, or one of these and changes nothing:
1 unknown id, 2 value out of range, 3 time or duration out of range, 4 timeline full.

A record of the ground truth is RECORD_WORDS int32. `icpref.records` defines the kinds of record and their words.
"""

from typing import Any

SOURCE_BYTES: int
RECORD_WORDS: int

def reset(source: Any, /) -> int:
    """Make a buffer of SOURCE_BYTES a source with default settings and no cues. It gives 0 mmHg until `start`."""

def put(source: Any, parameter: int, value: int, /) -> int:
    """Change a setting for each later `start`. A running source takes it up at once, without a step in the signal."""

def get(source: Any, parameter: int, /) -> int:
    """Return a parameter's present raw value, which the timeline may have moved."""

def schedule(source: Any, at_ms: int, action: int, target: int, value: int, duration_ms: int, /) -> int:
    """Add a Cue. On a running source it also runs in this pass, if its time is still to come."""

def start(source: Any, fs: int, /) -> int:
    """Begin at sample 0 from the settings and the timeline."""

def fire(source: Any, event: int, amount: int, duration_ms: int, /) -> int:
    """Start an event at the next sample."""

def stop(source: Any, event: int, /) -> int:
    """End an event at the next sample."""

def active(source: Any, /) -> int:
    """Return the events and conditions in force: bit i is STATE_NAMES[i]."""

def drained(source: Any, /) -> int:
    """Return the microlitres that the shunt and the device have taken before the next sample."""

def fill(source: Any, count: int, icp: Any, abp: Any, trend: Any, records: Any, /) -> int:
    """Write `count` samples to each array; `trend` may be empty. Return how many records arose, stored or not."""

def fill_unrounded(source: Any, count: int, icp: Any, abp: Any, trend: Any, records: Any, unrounded: Any, /) -> int:
    """Do as `fill` does, and also write ICP as it is before the sensor rounds it."""
