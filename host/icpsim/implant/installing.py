"""Try a user's classifier, and make the files that put it on a board. boards/user describes them."""

import hashlib
import json
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from icpref.classifier import FS, WINDOW
from icpsim.errors import InputError
from icpsim.image import payload
from icpsim.implant.answers import Window
from icpsim.implant.chip import ChipProgram
from icpsim.implant.cost import DIFFERENCE_CURE, measure
from icpsim.implant.host import HostProgram
from icpsim.implant.sources import CFiles, c_files
from icpsim.signals.classifier import WINDOW_S, to_core
from icpsim.simulation import simulate

MOST_MEMORY_BYTES = 52 * 1024
# The firmware makes no samples during the call. This is 50 ms at 125 MHz, a third of what it has queued at the least.
MOST_CYCLES = 6_250_000
# The trial may miss the deepest path. The spare stack also takes the guard words and the frame of an interrupt.
_STACK_FACTOR, _SPARE_STACK_BYTES = 2, 512
# The image is linked for 0 and for this address, which is aligned only as well as a board's heap is.
_OTHER_ADDRESS = 0x2011_1110
_NAME_CHARACTERS = 32

# What a board may play, by the words that name it in an error.
_TRIALS: dict[str, dict[str, float | str]] = {
    **{f"pattern {pattern}": {"pulse.pattern": pattern, "icp": 8 * pattern} for pattern in range(1, 6)},
    "180 beats a minute": {"heart_rate": 180},
    "40 beats a minute": {"heart_rate": 40},
    "strong noise": {"sensor.noise": 3},
    "a negative pressure": {"icp": -10},
    "a flat 0 mmHg": {"output": "zero"},
    "a square wave of 0 to 200 mmHg": {"output": "square", "test.level": 100, "test.amplitude": 100},
}


class BoardClassifier(NamedTuple):
    """A classifier that is ready to be installed.

    Attributes:
        name: What the board will call it: a file's name and a digest of the machine code, as in "mine.c+3fa85f64".
        memory_bytes: The heap that it takes.
        files: The content of each file, by its path on the board.
    """

    name: str
    memory_bytes: int
    files: dict[str, bytes]


def for_board(given: CFiles) -> BoardClassifier:
    """Build a classifier, and refuse it if it fails in the trial or is too large or too slow for any board."""
    files = c_files(given)
    host, chip = HostProgram(files), ChipProgram(files)
    image, moved = chip.link(0), chip.link(_OTHER_ADDRESS)
    static_bytes = image.symbols["icp_stack_limit"]
    _check_size(chip.name, static_bytes)
    cost = measure(chip, list(_trial_windows()), host, most_cycles=MOST_CYCLES)
    if cost.differences:
        raise InputError(f"{chip.name} is not sound, as {cost.differences[0]}: {DIFFERENCE_CURE}")
    memory_bytes = static_bytes + -(-(_STACK_FACTOR * cost.stack_bytes + _SPARE_STACK_BYTES) // 8) * 8
    _check_size(chip.name, memory_bytes)

    # The words that differ between two links are the ones that hold an address.
    words, moved_words = (np.frombuffer(each.content, "<u4") for each in (image, moved))
    if len(words) != len(moved_words) or not np.isin(moved_words - words, (0, _OTHER_ADDRESS)).all():
        raise InputError(f"{chip.name} cannot be loaded by a board: leave out packed pointers, and alignments above 16")
    places = (4 * np.flatnonzero(moved_words != words)).astype("<u4").tobytes()
    plain_name = "".join(each if each.isascii() and each.isprintable() else "?" for each in chip.name)
    name = f"{plain_name[-_NAME_CHARACTERS:]}+{hashlib.sha256(image.content).hexdigest()[:8]}"
    header = json.dumps([name, len(image.content), memory_bytes]).encode() + b"\n"
    return BoardClassifier(name, memory_bytes, payload.user_classifier(header + image.content + places))


def _check_size(name: str, memory_bytes: int) -> None:
    if memory_bytes > MOST_MEMORY_BYTES:
        raise InputError(
            f"{name} is too large for a board: its code, data and stack need {memory_bytes:,} bytes of RAM or more, "
            f"and a board has room for {MOST_MEMORY_BYTES:,}; make it smaller"
        )


def _trial_windows() -> Iterator[Window]:
    for words, settings in _TRIALS.items():
        icp_mmhg = simulate("steady", WINDOW_S, fs=FS, settings=settings).icp
        yield Window(to_core(icp_mmhg[:WINDOW]), f"the trial window with {words}")
