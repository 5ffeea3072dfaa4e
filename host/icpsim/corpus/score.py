"""Rate a pulse classifier against ground truth, with icpsim's own beside it."""

import os
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import FS
from icpsim.corpus import MANIFEST, checked_recipe, open_corpus
from icpsim.corpus.candidate import Candidate, Command, files_of, patterns_from
from icpsim.corpus.cases import Case, Recordings, Simulated, Stored, own_cases
from icpsim.corpus.patients import PATTERNS, UNSCORED
from icpsim.corpus.result import ClassifierScores, Rating
from icpsim.errors import InputError
from icpsim.formats.guard import check_outputs
from icpsim.formats.reading import Options
from icpsim.recording import Samples
from icpsim.signals.classifier import WINDOW_S, classify_samples
from icpsim.support.atomic import File
from icpsim.support.duration import parse_duration
from icpsim.support.parallel import run_jobs
from icpsim.support.progress import progress_bar

NOISE_MMHG = (0.1, 0.2, 0.5, 1.0)
ADC_BITS = (12, 10, 8, 7, 6)
ADC_LOW_MMHG, ADC_SPAN_MMHG = -16, 128
HEART_RATE_BAND_BPM = 20

DEFAULT_PATIENTS, DEFAULT_DURATION = 50, "1m"


class _Answers(NamedTuple):
    """The truth and the answers for one case.

    `named` is indexed by classifier, condition and window. icpsim's own classifier comes first.
    """

    true: NDArray[np.int64]
    heart_rate_bpm: Samples
    named: NDArray[np.int64]


def score(
    classifier: Candidate | str | Sequence[File] | None = None,
    *,
    recordings: Recordings | None = None,
    corpus: File | None = None,
    population: str | None = None,
    patients: int | None = None,
    duration: float | str | None = None,
    seed: int | None = None,
    timeout_s: float | str = 60,
    executor: Executor | None = None,
    plot: File | None = None,
    progress: bool = False,
    **reading: Any,
) -> ClassifierScores:
    """Rate a pulse classifier on labelled signals: as they are, with noise added, and through coarser converters.

    The signals are your `recordings`, or the patients of a `corpus`. With neither, they are the patients that
    `dataset` would write for `population`, `patients`, `duration` and `seed`.

    Args:
        classifier: A callable that gets an array of ICP in mmHg at 100 Hz, and returns a pattern, 0 to 5, for each
            512 samples. Or a command, as text or a list of words, that gets a CSV file's path and prints the
            patterns. With None, only icpsim's own classifier is rated.
        recordings: Your own recordings. Give a path or a list of paths, where the labels of `NAME.edf` are in
            `NAME.labels.csv`. Or map each path to the file of its labels. Or list such pairs, in which a
            `Recording` may take the place of the path.
        corpus: A folder that `dataset` wrote.
        population: The kind of patients to simulate, "lifelike" or "classic". Default: "classic".
        patients: How many to simulate. Default: 50.
        duration: The length of each simulated patient, in seconds or as text such as "90s". Default: 1 minute.
        seed: Chooses the simulated patients. Default: 0.
        timeout_s: How long a command may take on one signal, in seconds or as text such as "2m".
        executor: Shares out the patients. A process pool needs a callable that can be pickled.
        plot: Save a figure of the scores here, as .png, .svg or .pdf.
        progress: Show a progress bar on a terminal.
        **reading: The keywords of `read`, such as `channel`, `fs` and `unit`, for all of `recordings`.

    Returns:
        The scores of your classifier and of icpsim's.

    Raises:
        InputError: If a file or an argument is faulty, the classifier fails or gives no valid patterns, no window
            has a label, or the plot would overwrite an input.
    """
    if plot is not None:
        from icpsim.support import figure

        figure.check_path(plot)
    if isinstance(classifier, os.PathLike):
        classifier = [classifier]
    timeout_s = parse_duration(timeout_s) if isinstance(timeout_s, str) else timeout_s
    candidate = classifier if classifier is None or callable(classifier) else Command(classifier, timeout_s)
    if unknown := reading.keys() - Options.__annotations__.keys():
        raise TypeError(f"score() got an unexpected keyword argument {min(unknown)!r}")
    if reading and recordings is None:
        raise InputError(f"{', '.join(reading)} can only say how to read your own recordings: name those too")
    files: list[Path] = []
    if recordings is None and corpus is None:
        cases = _simulated(population, patients, duration, seed)
    elif (population, patients, duration, seed) != (None, None, None, None):
        given = "your recordings are the patients" if corpus is None else "a corpus has its own patients"
        raise InputError(f"{given}: leave out population, patients, duration and seed")
    else:
        cases, files = _from_files(recordings, corpus, cast(Options, reading))
    if plot is not None:
        check_outputs({"--plot": plot}, *files, *files_of(candidate))

    answers = []
    with (
        progress_bar(len(cases), "score", show=progress, unit="patient") as bar,
        closing(run_jobs(partial(_examine, candidate), enumerate(cases), executor)) as examined,
    ):
        for answer in examined:
            answers.append(answer)
            bar.update()
    true, heart_rate_bpm, named = (np.concatenate(parts, axis=-1) for parts in zip(*answers, strict=True))
    scored = true != UNSCORED
    if not scored.any():
        own = f"label stretches that hold whole windows of {WINDOW_S:g} s"
        raise InputError(f"no window can be scored: {own if recordings else 'give more patients or a longer duration'}")
    ours, *yours = (_rate(true[scored], heart_rate_bpm[scored], each[:, scored]) for each in named)
    scores = ClassifierScores(
        patients=len(cases),
        windows=int(scored.sum()),
        ours=ours,
        yours=yours[0] if yours else None,
        unscored=int((~scored).sum()),
        simulated=recordings is None,
    )
    if plot is not None:
        from icpsim.corpus.plot import draw

        figure.save(draw(scores), plot)
    return scores


def _simulated(
    population: str | None, patients: int | None, duration: float | str | None, seed: int | None
) -> Sequence[Case]:
    count = DEFAULT_PATIENTS if patients is None else patients
    duration = DEFAULT_DURATION if duration is None else duration
    recipe = checked_recipe(count, duration, FS, seed or 0, "csv", "classic" if population is None else population)
    return [Simulated(recipe, number) for number in range(count)]


def _from_files(
    recordings: Recordings | None, corpus: File | None, reading: Options
) -> tuple[Sequence[Case], list[Path]]:
    """The cases, and every file that belongs to them."""
    if recordings is not None and corpus is not None:
        raise InputError("give recordings or a corpus, not both")
    if recordings is not None:
        own = own_cases(recordings, reading)
        return own, [file for each in own for file in (each.recording, each.labels.path) if isinstance(file, Path)]
    assert corpus is not None
    stored = open_corpus(corpus)
    if not stored.patients:
        raise InputError(f"the corpus in {corpus} lists no patients: run icpsim dataset again")
    files = [stored.folder / MANIFEST, *(file for each in stored.patients for file in each.values())]
    return [Stored(each["signal"], each["windows"]) for each in stored.patients], files


def _quantised(icp_mmhg: Samples, bits: int) -> Samples:
    step_mmhg = ADC_SPAN_MMHG / 2**bits
    codes = np.clip(np.round((icp_mmhg - ADC_LOW_MMHG) / step_mmhg), 0, 2**bits - 1)
    return np.asarray(ADC_LOW_MMHG + codes * step_mmhg)


def _own_patterns(icp_mmhg: Samples) -> NDArray[np.int8]:
    return classify_samples(icp_mmhg, FS)["pattern"]


def _conditions(icp_mmhg: Samples, seed: int) -> Iterator[Samples]:
    """Yield the signal as it is, then with each noise, then through each converter. Only one is in memory at a time."""
    yield icp_mmhg
    noise = np.random.default_rng(seed).standard_normal(len(icp_mmhg))
    yield from (icp_mmhg + rms * noise for rms in NOISE_MMHG)
    yield from (_quantised(icp_mmhg, bits) for bits in ADC_BITS)


def _examine(candidate: Candidate | None, job: tuple[int, Case]) -> _Answers:
    number, case = job
    windows = case.load()
    classifiers: list[Candidate] = [_own_patterns, *([] if candidate is None else [candidate])]
    named = [[patterns_from(each, signal) for signal in _conditions(windows.icp_mmhg, number)] for each in classifiers]
    return _Answers(windows.pattern.astype(np.int64), windows.heart_rate_bpm, np.array(named))


def _rate(true: NDArray[np.int64], heart_rate_bpm: Samples, named: NDArray[np.int64]) -> Rating:
    right = named == true
    plain, *degraded = right.mean(axis=1).tolist()
    confusion = np.zeros((PATTERNS + 1, PATTERNS + 1), np.int64)
    np.add.at(confusion, (true, named[0]), 1)
    bands = (heart_rate_bpm // HEART_RATE_BAND_BPM + 0.5) * HEART_RATE_BAND_BPM
    return Rating(
        accuracy=plain,
        confusion=confusion.tolist(),
        noise_mmhg={0: plain, **dict(zip(NOISE_MMHG, degraded, strict=False))},
        heart_rate_bpm={int(band): float(right[0, bands == band].mean()) for band in np.unique(bands[bands > 0])},
        adc_bits=dict(zip(ADC_BITS, degraded[len(NOISE_MMHG) :], strict=True)),
    )
