"""What a classifier is scored on: patients that are simulated now, those of a corpus, or a user's own recordings."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import FS, WINDOW
from icpsim.corpus import Corpus, Recipe
from icpsim.corpus.labels import SLACK_S, Labels, read_labels
from icpsim.errors import InputError
from icpsim.formats import read_pieces
from icpsim.formats.reading import Options
from icpsim.recording import Recording, Samples
from icpsim.signals.classifier import WINDOW_S, windows_of
from icpsim.signals.onsets import find_onsets
from icpsim.support.atomic import File

LABELS_SUFFIX = ".labels.csv"
_LEAST_RISE_MMHG = 0.1

Recordings = File | Mapping[File, File] | Sequence[File | tuple[File | Recording, File]]


class Labelled(NamedTuple):
    """Whole windows of ICP at 100 Hz, end to end, with the start and the truth of each. `fs` is their source's rate."""

    icp_mmhg: Samples
    start_s: Samples
    fs: float
    pattern: NDArray[np.int64]
    heart_rate_bpm: Samples


class Case(Protocol):
    def load(self) -> Labelled: ...


@dataclass(frozen=True)
class Simulated:
    recipe: Recipe
    number: int

    def load(self) -> Labelled:
        recording, labels = self.recipe.simulate(self.number)
        windows = _windows(recording, {}, bursts=self.recipe.bursts is not None)
        return Labelled(*windows, labels["pattern"], labels["heart_rate_bpm"])


@dataclass(frozen=True)
class Stored:
    signal: Path
    windows: Path
    bursts: bool

    def load(self) -> Labelled:
        icp_mmhg, start_s, fs = _windows(self.signal, {}, bursts=self.bursts)
        labels = read_labels(self.windows, bursts=self.bursts)
        count = len(labels.pattern)
        # A format that pads its last second may hold one window more.
        if len(start_s) - count not in (0, 1) or np.abs(start_s[:count] - labels.start_s).max() > SLACK_S:
            raise InputError(f"{self.windows} does not fit its signal: delete it and run icpsim dataset again")
        return _labelled(icp_mmhg[: count * WINDOW], start_s[:count], fs, labels.pattern, labels.heart_rate_bpm)


@dataclass(frozen=True)
class Own:
    recording: Path | Recording
    labels: Labels
    reading: Options

    def load(self) -> Labelled:
        icp_mmhg, start_s, fs = _windows(self.recording, self.reading)
        return _labelled(icp_mmhg, start_s, fs, *self.labels.of_windows(len(start_s)))


def stored_cases(corpus: Corpus) -> list[Stored]:
    if not corpus.patients:
        raise InputError(f"the corpus in {corpus.folder} lists no patients: run icpsim dataset again")
    return [Stored(each["signal"], each["windows"], bool(corpus.recipe.get("bursts"))) for each in corpus.patients]


def own_cases(recordings: Recordings, reading: Options) -> list[Own]:
    """Make a case of each recording. Its labels and its first piece are read now, so that a fault shows early."""
    if isinstance(recordings, str | os.PathLike | Recording):
        recordings = [recordings]
    cases = []
    for each in recordings.items() if isinstance(recordings, Mapping) else recordings:
        recording, labels = each if isinstance(each, tuple) else (each, None)
        if isinstance(recording, Recording):
            if labels is None:
                raise InputError('a Recording needs its labels: give recordings=[(recording, "labels.csv")]')
            cases.append(Own(recording, read_labels(Path(labels)), reading))
        # A pattern such as *.csv also matches the files of labels, so those are skipped.
        elif labels is not None or not os.fspath(recording).lower().endswith(LABELS_SUFFIX):
            next(read_pieces(recording, **_for_icp(reading)))
            cases.append(Own(Path(recording), read_labels(Path(labels or _labels_beside(recording))), reading))
    if not cases:
        raise InputError("there is no recording to score: name at least one, besides the labels")
    return cases


def _labels_beside(recording: File) -> Path:
    path = Path(recording)
    labels = path.with_name(Path(path.name.removesuffix(".gz")).stem + LABELS_SUFFIX)
    if not labels.is_file():
        raise InputError(f"{recording} has no labels: save them as {labels}, or name their file with --labels")
    return labels


def _for_icp(reading: Options) -> Options:
    return {"optional": (), "annotations": False, **reading}


def _windows(source: Path | Recording, reading: Options, *, bursts: bool = False) -> tuple[Samples, Samples, float]:
    """Return the windows that `classify` cuts, end to end, with their starts and the source's rate."""
    pieces = iter([source] if isinstance(source, Recording) else read_pieces(source, **_for_icp(reading)))
    first = next(pieces)
    start_s, icp_mmhg = map(np.concatenate, zip(*windows_of(chain([first], pieces), bursts=bursts), strict=True))
    return icp_mmhg.ravel(), start_s, first.fs


def _labelled(
    icp_mmhg: Samples, start_s: Samples, fs: float, pattern: NDArray[np.int64], heart_rate_bpm: Samples | None
) -> Labelled:
    return Labelled(
        icp_mmhg, start_s, fs, pattern, _heart_rates(icp_mmhg) if heart_rate_bpm is None else heart_rate_bpm
    )


def _heart_rates(icp_mmhg: Samples) -> Samples:
    """Return each window's heart rate, from the median time between the onsets in it.

    The classifier's own rates are not used, because it gives none for the windows that it fails on.
    """
    feet_s = find_onsets(icp_mmhg, FS, least_rise=_LEAST_RISE_MMHG)[1]
    edges = np.searchsorted(feet_s, np.arange(1, len(icp_mmhg) // WINDOW) * WINDOW_S)
    return np.array([60 / np.median(np.diff(own)) if len(own) > 2 else np.nan for own in np.split(feet_s, edges)])
