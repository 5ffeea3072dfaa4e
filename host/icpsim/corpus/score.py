"""Rate a pulse classifier against ground truth, with icpsim's own beside it."""

import os
import random
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from icpref.classifier import FS, WINDOW
from icpsim.corpus import MANIFEST, checked_recipe, open_corpus
from icpsim.corpus.candidate import Candidate, Command, files_of, patterns_from
from icpsim.corpus.cases import Case, Labelled, Own, Recordings, Simulated, own_cases, stored_cases
from icpsim.corpus.patients import PATTERNS, UNSCORED
from icpsim.corpus.result import ClassifierScores, Rating
from icpsim.errors import InputError
from icpsim.formats.guard import check_outputs
from icpsim.formats.reading import Options
from icpsim.implant.answers import Window, named_windows
from icpsim.implant.cost import SAMPLE_WINDOWS, CClassifier
from icpsim.implant.host import HostProgram
from icpsim.implant.sources import CFiles
from icpsim.recording import Recording, Samples
from icpsim.signals.classifier import ATMOSPHERE_MMHG, WINDOW_S, Windows, classify_samples, whole_windows
from icpsim.simulation.sensor import ADC_LOW_MMHG, ADC_SPAN_MMHG, Sensor
from icpsim.support.atomic import File
from icpsim.support.duration import parse_duration
from icpsim.support.parallel import run_jobs
from icpsim.support.progress import progress_bar

NOISE_MMHG = (0.1, 0.2, 0.5, 1.0)
ADC_BITS = (12, 10, 8, 7, 6)
RATES_HZ = (20, 25, 40, 50)  # They rise, so that those which a slow signal skips come last.
HEART_RATE_BAND_BPM = 20

DEFAULT_PATIENTS, DEFAULT_DURATION = 50, "1m"


class _Answers(NamedTuple):
    """The truth and the answers for one case.

    `named` is indexed by classifier, condition and window. icpsim's own classifier comes first. `fs` is the rate
    at which each window was sampled, up to 100 Hz.
    """

    true: NDArray[np.int64]
    heart_rate_bpm: Samples
    fs: NDArray[np.int64]
    named: NDArray[np.int64]


def score(
    classifier: Candidate | str | Sequence[File] | None = None,
    *,
    c: CFiles | None = None,
    ua_per_mhz: float | None = None,
    recordings: Recordings | None = None,
    corpus: File | None = None,
    population: str | None = None,
    patients: int | None = None,
    duration: float | str | None = None,
    seed: int | None = None,
    bursts: str | None = None,
    bits: int | None = None,
    timeout_s: float | str = 60,
    executor: Executor | None = None,
    plot: File | None = None,
    progress: bool = False,
    **reading: Any,
) -> ClassifierScores:
    """Rate a pulse classifier on labelled signals: as they are, with noise added, with fewer bits and at lower rates.

    The signals are your `recordings`, or the patients of a `corpus`. With neither, they are the patients that
    `dataset` would write for `population`, `patients`, `duration`, `seed`, `fs`, `bursts` and `bits`.

    Args:
        classifier: A callable that gets an array of ICP in mmHg at 100 Hz, and returns a pattern, 0 to 5, for each
            512 samples. Or a command, as text or a list of words, that gets a CSV file's path and prints the
            patterns. With None, only icpsim's own classifier is rated.
        c: Your C files, or their folder, in place of `classifier`. Their `icp_classify` is rated on this computer,
            and measured on an emulated Cortex-M0+.
        ua_per_mhz: Your chip's current for each MHz while it is awake, from which the mean current is estimated.
        recordings: Your own recordings. Give a path or a list of paths, where the labels of `NAME.edf` are in
            `NAME.labels.csv`. Or map each path to the file of its labels. Or list such pairs, in which a
            `Recording` may take the place of the path.
        corpus: A folder that `dataset` wrote.
        population: The kind of patients to simulate, "lifelike" or "classic". Default: "classic".
        patients: How many to simulate. Default: 50.
        duration: The length of each simulated patient, in seconds or as text such as "90s". Default: 1 minute.
        seed: Chooses the simulated patients. Default: 0.
        bursts: Sample the simulated patients only in bursts, as in "6s/1m". Your classifier gets their windows end
            to end.
        bits: Round the simulated patients' ICP as a converter with this many bits does.
        timeout_s: How long a command may take on one signal, in seconds or as text such as "2m".
        executor: Shares out the patients. A process pool needs a callable that can be pickled.
        plot: Save a figure of the scores here, as .png, .svg or .pdf.
        progress: Show a progress bar on a terminal.
        **reading: The keywords of `read`, such as `channel`, `fs` and `unit`, for all of `recordings`. For
            simulated patients, `fs` is their sensor's rate, from 20 to 1000 Hz. Default: 100.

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
    if c is None and ua_per_mhz is not None:
        raise InputError("only a classifier in C is measured on the chip: give --c, or leave out --ua-per-mhz")
    if c is not None and candidate is not None:
        raise InputError("give one classifier: --c, --python or --command")
    if unknown := reading.keys() - Options.__annotations__.keys():
        raise TypeError(f"score() got an unexpected keyword argument {min(unknown)!r}")
    simulates = recordings is None and corpus is None
    fs = reading.pop("fs", None) if simulates else None
    if reading and recordings is None:
        raise InputError(f"{', '.join(reading)} can only say how to read your own recordings: name those too")
    files: list[Path] = []
    if simulates:
        cases = _simulated(population, patients, duration, seed, fs, bursts, bits)
    elif any(each is not None for each in (population, patients, duration, seed, bursts, bits)):
        given = "your recordings are the patients" if corpus is None else "a corpus has its own patients"
        raise InputError(f"{given}: leave out population, patients, duration, seed, bursts and bits")
    else:
        cases, files = _from_files(recordings, corpus, cast(Options, reading))
    if plot is not None:
        check_outputs({"--plot": plot}, *files, *files_of(candidate))
    in_c = None if c is None else CClassifier(c, ua_per_mhz)
    examine = partial(_examine, in_c.host if in_c else candidate, -(-SAMPLE_WINDOWS // len(cases)) if in_c else 0)

    answers, sample = [], []
    with (
        progress_bar(len(cases), "score", show=progress, unit="patient") as bar,
        closing(run_jobs(examine, enumerate(cases), executor)) as examined,
    ):
        for answer, windows in examined:
            answers.append(answer)
            sample += windows
            bar.update()
    true, heart_rate_bpm, rates, named = (np.concatenate(parts, axis=-1) for parts in zip(*answers, strict=True))
    scored = true != UNSCORED
    if not scored.any():
        own = f"label stretches that hold whole windows of {WINDOW_S:g} s"
        raise InputError(f"no window can be scored: {own if recordings else 'give more patients or a longer duration'}")
    ours, *yours = (
        _rate(true[scored], heart_rate_bpm[scored], int(rates[scored].max()), each[:, scored]) for each in named
    )
    scores = ClassifierScores(
        patients=len(cases),
        windows=int(scored.sum()),
        ours=ours,
        yours=yours[0] if yours else None,
        unscored=int((~scored).sum()),
        simulated=recordings is None,
        chip=in_c.cost(sample) if in_c else None,
    )
    if plot is not None:
        from icpsim.corpus.plot import draw

        figure.save(draw(scores), plot)
    return scores


def _simulated(
    population: str | None,
    patients: int | None,
    duration: float | str | None,
    seed: int | None,
    fs: Any,
    bursts: str | None,
    bits: int | None,
) -> Sequence[Case]:
    count = DEFAULT_PATIENTS if patients is None else patients
    duration = DEFAULT_DURATION if duration is None else duration
    population = "classic" if population is None else population
    # The reader's option, which this shares its name with, is a float.
    fs = FS if fs is None else int(fs) if isinstance(fs, float) and fs.is_integer() else fs
    recipe = checked_recipe(count, duration, fs, seed or 0, "csv", population, bursts, bits)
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
    files = [stored.folder / MANIFEST, *(file for each in stored.patients for file in each.values())]
    return stored_cases(stored), files


def _own_patterns(icp_mmhg: Samples) -> NDArray[np.int8]:
    return classify_samples(icp_mmhg, FS)["pattern"]


def _adc_low_mmhg(icp_mmhg: Samples) -> float:
    """Return where a converter's range starts. For absolute pressure, that range lies around the median."""
    known = icp_mmhg[np.isfinite(icp_mmhg)]
    median_mmhg = round(np.median(known)) if len(known) else 0
    return median_mmhg - ADC_SPAN_MMHG / 2 if median_mmhg > ATMOSPHERE_MMHG / 2 else ADC_LOW_MMHG


def _slowed(windows: Labelled, fs: float) -> Samples:
    """Sample the windows more slowly, each burst on its own, and bring them back to 100 Hz."""
    seams = WINDOW * (1 + np.flatnonzero(~np.isclose(np.diff(windows.start_s), WINDOW_S)))
    sampled = (Sensor(fs).sample(Recording(FS, {"icp": burst})) for burst in np.split(windows.icp_mmhg, seams))
    return np.concatenate([block for burst in sampled for block in whole_windows([burst])])


def _conditions(windows: Labelled, seed: int) -> Iterator[tuple[str, Samples]]:
    """Yield the signal as it is, with each noise, through each converter, and at each rate that is below its own.

    Each comes with the words that name it in an error. Only one is in memory at a time.
    """
    icp_mmhg = windows.icp_mmhg
    yield "", icp_mmhg
    noise = np.random.default_rng(seed).standard_normal(len(icp_mmhg))
    yield from ((f" with {rms:g} mmHg of noise", icp_mmhg + rms * noise) for rms in NOISE_MMHG)
    recording, low_mmhg = Recording(FS, {"icp": icp_mmhg}), _adc_low_mmhg(icp_mmhg)
    yield from (
        (f" in {bits} bits", Sensor(FS, bits=bits, low_mmhg=low_mmhg).sample(recording).icp) for bits in ADC_BITS
    )
    yield from ((f" at {fs} Hz", _slowed(windows, fs)) for fs in RATES_HZ if fs < round(windows.fs))


def _examine(
    candidate: Candidate | HostProgram | None, kept: int, job: tuple[int, Case]
) -> tuple[_Answers, list[Window]]:
    """Ask both classifiers about one case. Also give `kept` of its windows, for the emulated chip."""
    number, case = job
    windows = case.load()
    whose = (
        f" of {case.recording}"
        if isinstance(case, Own) and isinstance(case.recording, Path)
        else f" of patient {number}"
    )

    def for_c(condition: str, signal: Samples) -> list[Window]:
        return named_windows(Windows(windows.start_s, signal.reshape(-1, WINDOW)), whose=whose + condition)

    named: list[list[ArrayLike]] = []
    for condition, signal in _conditions(windows, number):
        named.append([_own_patterns(signal)])
        if isinstance(candidate, HostProgram):
            named[-1].append(candidate.answers(for_c(condition, signal)))
        elif candidate is not None:
            named[-1].append(patterns_from(candidate, signal))
    # A signal stays as it is at the rates that are not below its own.
    named += [named[0] for fs in RATES_HZ if fs >= round(windows.fs)]
    fs = np.full(len(windows.pattern), min(round(windows.fs), FS))
    answers = _Answers(windows.pattern.astype(np.int64), windows.heart_rate_bpm, fs, np.array(named).swapaxes(0, 1))
    whole = [window for window in for_c("", windows.icp_mmhg) if window.is_whole] if kept else []
    return answers, random.Random(number).sample(whole, min(kept, len(whole)))


def _rate(true: NDArray[np.int64], heart_rate_bpm: Samples, highest_fs: int, named: NDArray[np.int64]) -> Rating:
    right = named == true
    plain, *degraded = right.mean(axis=1).tolist()
    shares = iter(degraded)
    noisy, coarse, slow = ({level: next(shares) for level in levels} for levels in (NOISE_MMHG, ADC_BITS, RATES_HZ))
    confusion = np.zeros((PATTERNS + 1, PATTERNS + 1), np.int64)
    np.add.at(confusion, (true, named[0]), 1)
    bands = (heart_rate_bpm // HEART_RATE_BAND_BPM + 0.5) * HEART_RATE_BAND_BPM
    return Rating(
        accuracy=plain,
        confusion=confusion.tolist(),
        noise_mmhg={0: plain, **noisy},
        heart_rate_bpm={int(band): float(right[0, bands == band].mean()) for band in np.unique(bands[bands > 0])},
        adc_bits=coarse,
        rate_hz={highest_fs: plain, **{fs: share for fs, share in reversed(slow.items()) if fs < highest_fs}},
    )
