"""Score the peak finder on a recording that is built from the labelled pulses."""

from collections.abc import Sequence

import numpy as np

from icpref.classifier import FS as TRACE_FS
from icpref.classifier import WINDOW
from icpsim.recording import Samples
from icpsim.signals.peaks import find_pulses
from icpsim.signals.peaks.network import Layers
from tools.fitting.peaks.examples import Examples
from tools.fitting.peaks.training import fit
from tools.fitting.real_pulses import FS, LabelledBeat, with_tail

FOLDS = 5
RIGHT_MS = 30
RUN_SAMPLES = 3 * WINDOW  # Each pulse is repeated for this many samples.
RUN_S = RUN_SAMPLES / TRACE_FS
_SAME_BEAT_S = 0.2


def build_recording(labelled: Sequence[LabelledBeat], noise_mmhg: float) -> Samples:
    """Each pulse repeated for 15.36 s at 100 Hz, with 0.3 mmHg of breathing."""
    steps = np.arange(RUN_SAMPLES) * (FS // TRACE_FS)
    icp = np.concatenate([with_tail(beat.mmhg).take(steps, mode="wrap") for beat in labelled])
    breathing = 0.3 * np.sin(2 * np.pi * np.arange(len(icp)) / TRACE_FS / 5)
    return np.asarray(10 + icp + breathing + np.random.default_rng(1).normal(0, noise_mmhg, len(icp)))


def measure(
    labelled: Sequence[LabelledBeat], layers: Layers | None = None, noise_mmhg: float = 0.02, fs: int = TRACE_FS
) -> Samples:
    """For the middle beat of each pulse's run: the errors of P1, P2 and P3 in ms, and the quality.

    A peak's time counts from the onset that was found, and its label from the labelled onset.
    The error of a missing beat or peak is infinite. The rate `fs` must divide 100 Hz.
    """
    found = find_pulses(build_recording(labelled, noise_mmhg)[:: TRACE_FS // fs], fs, layers=layers)
    period_s = np.array([len(with_tail(beat.mmhg)) / FS for beat in labelled])
    onset_s = np.arange(len(labelled)) * RUN_S + RUN_S / 2 // period_s * period_s
    rows = np.rint(np.interp(onset_s, found["onset_s"], np.arange(len(found["onset_s"])))).astype(int)
    delay_s = np.column_stack([found[f"p{number}_s"] - found["onset_s"] for number in (1, 2, 3)])[rows]
    delay_s[np.abs(found["onset_s"][rows] - onset_s) > _SAME_BEAT_S] = np.nan
    errors_ms = 1000 * np.abs(delay_s - [beat.peaks_s for beat in labelled])
    return np.column_stack([np.where(np.isnan(errors_ms), np.inf, errors_ms), found["quality"][rows]])


def fold_layers(examples: Examples, fold: int) -> Layers:
    """The network fitted without the patients of that fold. Made-up pulses belong to no fold."""
    return fit(examples.where((examples.patient < 0) | (examples.patient % FOLDS != fold)))


def of_fold(labelled: Sequence[LabelledBeat], fold: int) -> list[LabelledBeat]:
    return [beat for beat in labelled if beat.patient % FOLDS == fold]


def summary(measured: Samples) -> tuple[Samples, Samples]:
    """For each peak, the median error in ms and the share that is within 30 ms."""
    return np.median(measured[:, :3], axis=0), (measured[:, :3] <= RIGHT_MS).mean(axis=0)
