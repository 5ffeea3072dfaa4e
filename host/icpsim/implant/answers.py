"""What this computer and the emulated chip have in common when they ask a user's classifier."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpfw.output.patterns import complaint_of
from icpsim.errors import InputError
from icpsim.signals.classifier import MISSING, Windows, to_core


class Window(NamedTuple):
    """The 512 samples that `icp_classify` gets, and the words that name them in an error."""

    samples: NDArray[np.int16]
    name: str

    @property
    def is_whole(self) -> bool:
        """Whether no sample is missing. Any other window gets the pattern 0, and the classifier never sees it."""
        return MISSING not in self.samples


def named_windows(batch: Windows, first: int = 0, whose: str = "") -> list[Window]:
    """Convert a batch whose first window has the number `first`. `whose` may say more, as in " of patient 3"."""
    return [
        Window(samples, f"window {number}{whose} (from {start_s:.2f} s)")
        for number, (start_s, samples) in enumerate(zip(batch.start_s, to_core(batch.icp_mmhg), strict=True), first)
    ]


def name_of(files: Sequence[Path]) -> str:
    """Name a classifier after the first of its files that mentions `icp_classify`."""
    return next((file for file in files if b"icp_classify" in file.read_bytes()), files[0]).name


def checked(answer: int, classifier: str, window: Window) -> int:
    if complaint := complaint_of(answer):
        raise InputError(f"{classifier} {complaint} in {window.name}: mend it, so that it returns 0 to 5")
    return answer
