"""Write a labelled, seeded corpus of simulated patients, and open one."""

import json
import shutil
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import WINDOW
from icpref.parameters import MAX_FS, MIN_FS
from icpsim.corpus.draws import MAX_SEED
from icpsim.corpus.patients import (
    BY_MEAN_BEAT,
    BY_VOTE,
    POPULATIONS,
    RULES,
    UNSCORED,
    label_windows,
    patient,
    without_noise,
)
from icpsim.errors import InputError
from icpsim.formats import write, write_beats, write_events, write_table
from icpsim.formats.catalogue import writable
from icpsim.formats.limits import PULSE_FS_HZ
from icpsim.recording import Recording
from icpsim.scenario import Scenario
from icpsim.signals.classifier import WINDOW_S, Columns, to_core, windows_of
from icpsim.simulation import simulate
from icpsim.simulation.sensor import Sensor, parse_bursts
from icpsim.support.atomic import DiskError, File, replacing, reserved
from icpsim.support.duration import parse_duration
from icpsim.support.notices import note
from icpsim.support.parallel import run_jobs
from icpsim.support.progress import progress_bar
from icpsim.support.version import version

# Format 2 adds the population to the recipe, and format 3 the sensor and the rule of the labels. A corpus has the
# lowest format that can hold it, so that earlier releases can open it.
FORMAT = 3
MANIFEST = "manifest.json"
MAX_PATIENTS = 100_000
MAX_SAMPLES = 10_000_000  # The limit for one patient, whose whole recording is held in memory.


@dataclass(frozen=True)
class Recipe:
    """The options of a corpus. With a patient's number, they decide all of that patient's files."""

    seed: int
    duration_s: float
    fs: int
    format: str
    population: str = "classic"
    bursts: str | None = None
    bits: int | None = None
    labels: int = BY_VOTE

    def scenario(self, number: int) -> Scenario:
        return patient(self.seed, number, self.duration_s, self.population)

    def simulate(self, number: int) -> tuple[Recording, Columns]:
        """Give a patient as the sensor samples them, and the truth for each window that `classify` cuts from that."""
        scenario, fs = self.scenario(number), max(self.fs, MIN_FS)
        recording = Sensor(self.fs, self.bursts, self.bits).sample(simulate(scenario, fs=fs))
        starts_s = None
        if self.bursts or self.fs < fs:
            starts_s = np.concatenate([each.start_s for each in windows_of([recording], bursts=bool(self.bursts))])
        noise_free = simulate(without_noise(scenario), fs=fs) if self.labels == BY_MEAN_BEAT else None
        return recording, label_windows(recording, starts_s, noise_free)

    def files(self, number: int) -> dict[str, str]:
        stem = f"patient-{number:05}"
        tables = {table: f"{stem}.{table}.csv" for table in ("windows", "beats", "events")}
        return {"signal": stem + writable(self.format).written_suffixes[0], **tables, "scenario": f"{stem}.toml"}


class Arrays(NamedTuple):
    """The labelled windows of a corpus, to train on.

    Attributes:
        windows: A row of 512 samples for each window, at 100 Hz and in 1/64 mmHg, as a classifier in C gets them.
        pattern: Each window's label, from 0 to 5.
        patient: The number of each window's patient. Keep a patient on one side of a split.
    """

    windows: NDArray[np.int16]
    pattern: NDArray[np.int64]
    patient: NDArray[np.int64]


@dataclass(frozen=True)
class Corpus:
    """A corpus on disk.

    Attributes:
        folder: Where it is.
        patients: For each patient, the paths of their `signal`, `windows`, `beats`, `events` and `scenario`.
        written: How many patients the call made. The rest were there already.
        recipe: The options that it was written with, and the rule of its `labels`.
    """

    folder: Path
    patients: list[dict[str, Path]]
    written: int = 0
    recipe: dict[str, Any] = field(default_factory=dict)

    def arrays(self) -> Arrays:
        """Read every window that has a label.

        Returns:
            The windows, their patterns and their patients.

        Raises:
            InputError: A patient's signal or labels cannot be read.
        """
        from icpsim.corpus.cases import stored_cases

        parts = []
        for number, case in enumerate(stored_cases(self)):
            each = case.load()
            kept = each.pattern != UNSCORED
            windows = to_core(each.icp_mmhg).reshape(-1, WINDOW)
            parts.append((windows[kept], each.pattern[kept], np.full(kept.sum(), number, np.int64)))
        return Arrays(*map(np.concatenate, zip(*parts, strict=True)))


def dataset(
    folder: File,
    *,
    patients: int = 100,
    duration: float | str = "2m",
    fs: int = 100,
    seed: int = 0,
    format: str = "csv",
    population: str = "classic",
    bursts: str | None = None,
    bits: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Corpus:
    """Write simulated patients with their ground truth and a manifest into a folder.

    The same arguments give the same signals. A second call resumes an interrupted one, or adds patients. Those
    are labelled by the rule that the corpus was begun with.

    Args:
        folder: A new or empty folder, or a corpus with the same recipe.
        patients: How many patients the corpus is to hold.
        duration: The length of each recording, in seconds or as text with a unit.
        fs: Samples a second, from 20 to 1000.
        seed: Another seed gives other patients.
        format: The signals' format: csv, edf, wfdb or npz.
        population: "lifelike" gives each patient a pulse of their own, slow waves and everyday artefacts.
            "classic" gives the five textbook patterns in turn.
        bursts: Sample ICP only in bursts. "6s/1m" is the first 6 s of each minute. A burst lasts at least 5.12 s.
        bits: Round ICP as a converter with this many bits, 4 to 24, does over -16 to 112 mmHg.
        executor: Shares the patients out. Its workers must see the folder.
        progress: Show a progress bar on standard error.

    Returns:
        The corpus, with the paths of each patient's files.

    Raises:
        InputError: An argument is out of range, or the folder holds other files or a corpus with another recipe.
    """
    recipe = checked_recipe(patients, duration, fs, seed, format, population, bursts, bits)
    root = Path(folder).absolute()
    if root.exists() and not root.is_dir():
        raise InputError(f"{folder} is a file: name a folder for the corpus")
    root.mkdir(parents=True, exist_ok=True)
    # Two commands in one folder would delete each other's working files.
    with reserved(root / "corpus", folder):
        return _fill(root, recipe, patients, folder, executor, progress)


def _fill(root: Path, recipe: Recipe, patients: int, folder: File, executor: Executor | None, progress: bool) -> Corpus:
    """Write the patients that the folder does not have yet."""
    if (root / MANIFEST).exists():
        manifest = _read_manifest(root)
        recipe = replace(recipe, labels=manifest["recipe"]["labels"])
        _check_resumable(manifest, recipe, patients, folder)
        if recipe.labels != RULES[recipe.population]:
            note(f"{folder} keeps the labels of an earlier release: a new folder gets labels that follow the mean beat")
    elif any(not path.name.startswith((".", "manifest.")) for path in root.iterdir()):
        raise InputError(f"{folder} holds other files: name a new or empty folder")

    missing = [number for number in range(patients) if not _is_written(root, recipe, number)]
    if missing:
        _write_manifest(root, recipe, patients, complete=False)
    with (
        progress_bar(len(missing), "dataset", show=progress, unit="patient") as bar,
        closing(run_jobs(partial(_write_patient, root, recipe), missing, executor)) as finished,
    ):
        for _ in finished:
            bar.update()
    _write_manifest(root, recipe, patients, complete=True)
    return replace(open_corpus(root), written=len(missing))


def open_corpus(folder: File) -> Corpus:
    """Open a finished corpus.

    Args:
        folder: The folder that `dataset` wrote, or its manifest.

    Returns:
        The corpus, with the paths of each patient's files.

    Raises:
        InputError: The manifest is missing, damaged or from a newer icpsim, or the corpus is unfinished.
    """
    root = Path(folder).absolute()
    root = root.parent if root.name == MANIFEST else root
    manifest = _read_manifest(root)
    if not manifest.get("complete"):
        raise InputError(f"the corpus in {folder} is unfinished: run the same icpsim dataset command again")
    patients = [{kind: root / name for kind, name in each["files"].items()} for each in manifest["patients"]]
    return Corpus(root, patients, recipe=manifest["recipe"])


def checked_recipe(
    patients: int,
    duration: float | str,
    fs: int,
    seed: int,
    format: str,
    population: str = "classic",
    bursts: str | None = None,
    bits: int | None = None,
) -> Recipe:
    bounds = ("patients", patients, 1, MAX_PATIENTS), ("fs", fs, PULSE_FS_HZ, MAX_FS), ("seed", seed, 0, MAX_SEED)
    for name, value, low, high in bounds:
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"{name} cannot be {value!r}: give a whole number from {low:,} to {high:,}")
    writable(format)
    if not isinstance(population, str) or population not in POPULATIONS:
        raise InputError(f"population cannot be {population!r}: give {' or '.join(POPULATIONS)}")
    duration_s, most_s = parse_duration(duration), MAX_SAMPLES / max(fs, MIN_FS)
    if not WINDOW_S <= duration_s <= most_s:
        raise InputError(f"duration cannot be {duration!r}: give {WINDOW_S:g} to {int(most_s):,} s at {fs} Hz")
    Sensor(fs, bursts, bits)
    if bursts is not None:
        burst_s, period_s = parse_bursts(bursts)
        if burst_s < WINDOW_S:
            raise InputError(f"bursts cannot be {bursts!r}: each must hold a window, which is {WINDOW_S:g} s")
        bursts = f"{burst_s:.10g}s/{period_s:.10g}s"
    return Recipe(int(seed), duration_s, int(fs), format, population, bursts, bits and int(bits), RULES[population])


def _is_written(root: Path, recipe: Recipe, number: int) -> bool:
    files = recipe.files(number)
    signal = [(root / files["signal"]).with_suffix(suffix) for suffix in writable(recipe.format).written_suffixes]
    return all(path.is_file() for path in (*signal, *(root / name for name in files.values())))


def _write_patient(root: Path, recipe: Recipe, number: int) -> None:
    """Write one patient's files. They move into the corpus when finished, so an interruption cuts none short."""
    scratch, files = root / f".partial-{number:05}", recipe.files(number)
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir()
    try:
        recording, labels = recipe.simulate(number)
        write(scratch / files["signal"], recording)
        write_table(scratch / files["windows"], labels)
        write_beats(scratch / files["beats"], recording)
        write_events(scratch / files["events"], recording)
        recipe.scenario(number).save(scratch / files["scenario"])
        for path in list(scratch.iterdir()):
            path.replace(root / path.name)
    except DiskError as error:
        raise DiskError(error.errno, error.strerror, str(root / Path(error.filename).name)) from error
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def _write_manifest(root: Path, recipe: Recipe, patients: int, *, complete: bool) -> None:
    entries = [
        {"files": recipe.files(number), "settings": dict(recipe.scenario(number).settings)}
        for number in range(patients if complete else 0)
    ]
    options = {each.name: value for each in fields(recipe) if (value := getattr(recipe, each.name)) != each.default}
    is_newest = recipe.fs < MIN_FS or options.keys() & {"bursts", "bits", "labels"}
    manifest = {
        "format": FORMAT if is_newest else 2 if "population" in options else 1,
        "icpsim": version(),
        "complete": complete,
        "count": int(patients),
    }
    with replacing(root / MANIFEST, quiet=True) as scratch:
        text = json.dumps(manifest | {"recipe": options, "patients": entries}, indent=1)
        scratch.write_text(text + "\n", encoding="utf-8")


def _read_manifest(root: Path) -> dict[str, Any]:
    path = root / MANIFEST
    if not path.is_file():
        raise InputError(f"{root} has no {MANIFEST}: name a folder that icpsim dataset wrote")
    try:
        manifest: dict[str, Any] = json.loads(path.read_bytes())
        newer = manifest["format"] > FORMAT
        if not newer:
            manifest["recipe"] = asdict(Recipe(**manifest["recipe"]))
            names = [each["files"][kind] for each in manifest["patients"] for kind in ("signal", "windows")]
            names += [name for each in manifest["patients"] for name in each["files"].values()]
            if not isinstance(manifest["count"], int) or any(Path(name).name != name for name in names):
                raise ValueError
            if manifest["recipe"]["labels"] not in (BY_VOTE, BY_MEAN_BEAT):
                raise ValueError
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged or not icpsim's: write the corpus into a new folder") from None
    if newer:
        raise InputError(f"{path} has format {manifest['format']}, and this icpsim reads {FORMAT}: upgrade icpsim")
    return manifest


def _check_resumable(manifest: dict[str, Any], recipe: Recipe, patients: int, folder: File) -> None:
    for key, value in asdict(recipe).items():
        if (stored := manifest["recipe"][key]) != value:
            if stored is None:
                raise InputError(
                    f"the corpus in {folder} was written without {key}: leave it out, or give a new folder"
                )
            given = "" if value is None else f", not {value}"
            raise InputError(f"the corpus in {folder} has {key} {stored}{given}: give that, or a new folder")
    if patients < manifest["count"]:
        raise InputError(
            f"the corpus in {folder} has {manifest['count']} patients: give at least that, or a new folder"
        )
