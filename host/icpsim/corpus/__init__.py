"""Write a labelled, seeded corpus of simulated patients, and open one."""

import json
import shutil
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import asdict, dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

from icpref.parameters import MAX_FS, MIN_FS
from icpsim.corpus.draws import MAX_SEED
from icpsim.corpus.patients import POPULATIONS, label_windows, patient
from icpsim.errors import InputError
from icpsim.formats import write, write_beats, write_events, write_table
from icpsim.formats.catalogue import writable
from icpsim.scenario import Scenario
from icpsim.signals.classifier import WINDOW_S
from icpsim.simulation import simulate
from icpsim.support.atomic import DiskError, File, replacing, reserved
from icpsim.support.duration import parse_duration
from icpsim.support.parallel import run_jobs
from icpsim.support.progress import progress_bar
from icpsim.support.version import version

# Format 2 adds the population to the recipe. A classic corpus stays at 1, so that earlier releases can open it.
FORMAT = 2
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

    def scenario(self, number: int) -> Scenario:
        return patient(self.seed, number, self.duration_s, self.population)

    def files(self, number: int) -> dict[str, str]:
        stem = f"patient-{number:05}"
        tables = {table: f"{stem}.{table}.csv" for table in ("windows", "beats", "events")}
        return {"signal": stem + writable(self.format).written_suffixes[0], **tables, "scenario": f"{stem}.toml"}


@dataclass(frozen=True)
class Corpus:
    """A corpus on disk.

    Attributes:
        folder: Where it is.
        patients: For each patient, the paths of their `signal`, `windows`, `beats`, `events` and `scenario`.
        written: How many patients the call made. The rest were there already.
    """

    folder: Path
    patients: list[dict[str, Path]]
    written: int = 0


def dataset(
    folder: File,
    *,
    patients: int = 100,
    duration: float | str = "2m",
    fs: int = 100,
    seed: int = 0,
    format: str = "csv",
    population: str = "classic",
    executor: Executor | None = None,
    progress: bool = False,
) -> Corpus:
    """Write simulated patients with their ground truth and a manifest into a folder.

    The same arguments give the same signals. A second call resumes an interrupted one, or adds patients.

    Args:
        folder: A new or empty folder, or a corpus with the same recipe.
        patients: How many patients the corpus is to hold.
        duration: The length of each recording, in seconds or as text with a unit.
        fs: Samples a second, from 100 to 1000.
        seed: Another seed gives other patients.
        format: The signals' format: csv, edf, wfdb or npz.
        population: "lifelike" gives each patient a pulse of their own, slow waves and everyday artefacts.
            "classic" gives the five textbook patterns in turn.
        executor: Shares the patients out. Its workers must see the folder.
        progress: Show a progress bar on standard error.

    Returns:
        The corpus, with the paths of each patient's files.

    Raises:
        InputError: An argument is out of range, or the folder holds other files or a corpus with another recipe.
    """
    recipe = checked_recipe(patients, duration, fs, seed, format, population)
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
        _check_resumable(_read_manifest(root), recipe, patients, folder)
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
    return Corpus(root, open_corpus(root).patients, len(missing))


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
    return Corpus(root, [{kind: root / name for kind, name in each["files"].items()} for each in manifest["patients"]])


def checked_recipe(
    patients: int, duration: float | str, fs: int, seed: int, format: str, population: str = "classic"
) -> Recipe:
    bounds = ("patients", patients, 1, MAX_PATIENTS), ("fs", fs, MIN_FS, MAX_FS), ("seed", seed, 0, MAX_SEED)
    for name, value, low, high in bounds:
        if not isinstance(value, Integral) or not low <= value <= high:
            raise InputError(f"{name} cannot be {value!r}: give a whole number from {low:,} to {high:,}")
    writable(format)
    if not isinstance(population, str) or population not in POPULATIONS:
        raise InputError(f"population cannot be {population!r}: give {' or '.join(POPULATIONS)}")
    duration_s = parse_duration(duration)
    if not WINDOW_S <= duration_s <= MAX_SAMPLES / fs:
        raise InputError(f"duration cannot be {duration!r}: give {WINDOW_S:g} to {MAX_SAMPLES // fs:,} s at {fs} Hz")
    return Recipe(int(seed), duration_s, int(fs), format, population)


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
        scenario = recipe.scenario(number)
        recording = simulate(scenario, fs=recipe.fs)
        write(scratch / files["signal"], recording)
        write_table(scratch / files["windows"], label_windows(recording))
        write_beats(scratch / files["beats"], recording)
        write_events(scratch / files["events"], recording)
        scenario.save(scratch / files["scenario"])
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
    classic = recipe.population == "classic"
    options = {key: value for key, value in asdict(recipe).items() if key != "population" or not classic}
    manifest = {
        "format": 1 if classic else FORMAT,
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
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged or not icpsim's: write the corpus into a new folder") from None
    if newer:
        raise InputError(f"{path} has format {manifest['format']}, and this icpsim reads {FORMAT}: upgrade icpsim")
    return manifest


def _check_resumable(manifest: dict[str, Any], recipe: Recipe, patients: int, folder: File) -> None:
    for key, value in asdict(recipe).items():
        if (stored := manifest["recipe"][key]) != value:
            raise InputError(f"the corpus in {folder} has {key} {stored}, not {value}: give that, or a new folder")
    if patients < manifest["count"]:
        raise InputError(
            f"the corpus in {folder} has {manifest['count']} patients: give at least that, or a new folder"
        )
