"""The labelled pulses of the UCLA MOCAIP library, as beats from onset to onset."""

import os
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpsim.fitting.shape import detrended
from icpsim.recording import Samples

FILE_NAME, FS = "labelled_pulses.npz", 400
RINGING_SAMPLES = 12
# The library cuts each pulse short, so a straight line closes it. That falls at the rate of the pulse's height in
# FALL_S, but lasts between the two limits.
FALL_S, SHORTEST_TAIL_S, LONGEST_TAIL_S = 0.6, 0.08, 0.3


class LabelledBeat(NamedTuple):
    mmhg: Samples  # The pressure above the onset, at FS, from the onset to where the library cuts the pulse.
    peaks_s: Samples  # the library's P1, P2 and P3, from the onset
    patient: int


class RealPulses(NamedTuple):
    shapes: Samples  # Each has a height of 1.
    beat_s: Samples
    peaks_s: Samples  # the library's P1, P2 and P3, from the onset
    patient: NDArray[np.int64]

    def where(self, chosen: NDArray[np.bool_]) -> "RealPulses":
        return RealPulses(self.shapes[chosen], self.beat_s[chosen], self.peaks_s[chosen], self.patient[chosen])


def data_folder() -> Path:
    folder = os.environ.get("ICPSIM_DATA")
    if folder is None or not Path(folder).is_dir():
        raise SystemExit("set ICPSIM_DATA to the folder of public recordings")
    return Path(folder)


def labelled_beats(folder: Path) -> list[LabelledBeat]:
    with np.load(folder / FILE_NAME) as file:
        library = dict(file)
    pulses = np.split(library["samples"].astype(float), library["offsets"][1:-1])
    onsets = np.rint(library["onset_ms"] * FS / 1000).astype(int)
    peaks_ms = np.column_stack([library[f"p{number}_ms"] - library["onset_ms"] for number in (1, 2, 3)])
    return [
        LabelledBeat(pulse[onset:-RINGING_SAMPLES] - pulse[onset], own_ms / 1000, int(patient))
        for pulse, onset, own_ms, patient in zip(pulses, onsets, peaks_ms, library["subject"], strict=True)
    ]


def with_tail(mmhg: Samples) -> Samples:
    """Close a beat with a straight line down to 0. Its last sample is then the next onset."""
    tail_s = np.clip(FALL_S * mmhg[-1] / mmhg.max(), SHORTEST_TAIL_S, LONGEST_TAIL_S)
    return np.append(mmhg[:-1], np.linspace(mmhg[-1], 0, round(tail_s * FS)))


def load(folder: Path, *, closed: bool = True) -> RealPulses:
    """Load the pulses as shapes. Unless they are `closed`, the library's cut is taken for the next onset."""
    cut, peaks_s, patients = zip(*labelled_beats(folder), strict=True)
    beats = [with_tail(mmhg) if closed else mmhg for mmhg in cut]
    shapes = [shape / shape.max() for shape in map(detrended, beats)]
    lengths = np.array([len(beat) - 1 for beat in beats])
    return RealPulses(np.array(shapes), lengths / FS, np.array(peaks_s), np.array(patients, np.int64))
