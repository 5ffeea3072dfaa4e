"""icpsim dataset: seeded, parallel, resumable and rightly labelled."""

import json
import shutil
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import icpsim
from icpsim import InputError
from icpsim.corpus import open_corpus
from icpsim.formats import read_table

SMALL = {"patients": 5, "duration": 11}
STORED = Path(__file__).with_name("format-1")


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    return icpsim.dataset(tmp_path_factory.mktemp("corpus"), **SMALL)


class Interrupting(ThreadPoolExecutor):
    """Runs two jobs, and then the user presses Ctrl-C."""

    def submit(self, work, number):
        if number < 2:
            return super().submit(work, number)
        future = Future()
        future.set_exception(KeyboardInterrupt())
        return future


def test_each_patient_has_a_signal_its_truth_and_a_scenario_that_makes_it_again(whole):
    manifest = json.loads((whole.folder / "manifest.json").read_text())
    assert (manifest["format"], manifest["complete"], whole.written) == (1, True, 5)
    assert len({entry["settings"]["heart_rate"] for entry in manifest["patients"]}) == 5
    for number, files in enumerate(whole.patients):
        again = icpsim.simulate(files["scenario"], fs=100)
        assert icpsim.read(files["signal"]).icp == pytest.approx(again.icp, abs=1e-3)
        assert set(read_table(files["beats"])["pattern"]) == {number + 1}
        assert set(read_table(files["windows"])["pattern"]) <= {number + 1, 0, -1}


@pytest.mark.slow
def test_threads_and_processes_write_the_same_bytes(whole, tmp_path, cli):
    with ThreadPoolExecutor(3) as executor:
        icpsim.dataset(tmp_path / "threads", **SMALL, executor=executor)
    cli("dataset", "processes", "--patients", 5, "--duration", "11s", "--jobs", 2)
    assert contents(tmp_path / "threads") == contents(tmp_path / "processes") == contents(whole.folder)


def test_another_seed_gives_other_patients(whole, tmp_path):
    other = icpsim.dataset(tmp_path, patients=1, duration=11, seed=1)
    assert other.patients[0]["signal"].read_bytes() != whole.patients[0]["signal"].read_bytes()


@pytest.mark.parametrize("suffix", [".hea", ".dat", ".atr"])
def test_a_patient_who_lacks_a_file_is_written_again(tmp_path, suffix):
    options = {"patients": 2, "duration": 11, "format": "wfdb"}
    icpsim.dataset(tmp_path, **options).patients[1]["signal"].with_suffix(suffix).unlink()
    assert icpsim.dataset(tmp_path, **options).written == 1


def test_an_interrupted_corpus_is_refused_and_then_resumed(whole, tmp_path):
    with Interrupting() as executor, pytest.raises(KeyboardInterrupt):
        icpsim.dataset(tmp_path, **SMALL, executor=executor)
    with pytest.raises(InputError, match="unfinished"):
        icpsim.score(corpus=tmp_path)
    # Add what a power cut would leave of the third patient's files.
    (tmp_path / ".partial-00002").mkdir()
    (tmp_path / ".partial-00002/patient-00002.csv").write_text("time_s,ic")
    shutil.copy(whole.patients[2]["beats"], tmp_path)
    assert icpsim.dataset(tmp_path, **SMALL).written == 3
    assert contents(tmp_path) == contents(whole.folder)


def test_a_corpus_can_grow_but_not_change(whole, tmp_path):
    icpsim.dataset(tmp_path, patients=2, duration=11)
    assert icpsim.dataset(tmp_path, **SMALL).written == 3
    for change, message in ({"seed": 1}, "seed 0, not 1"), ({"patients": 4}, "has 5 patients"):
        with pytest.raises(InputError, match=message):
            icpsim.dataset(tmp_path, **SMALL | change)
    assert contents(tmp_path) == contents(whole.folder)


@pytest.mark.parametrize("format", ["csv", "edf", "wfdb", "npz"])
def test_every_format_scores_as_the_simulation_does(tmp_path, format):
    icpsim.dataset(tmp_path, patients=2, duration=20.2, fs=250, format=format)
    stored, simulated = icpsim.score(corpus=tmp_path), icpsim.score(patients=2, duration=20.2)
    assert stored.ours.confusion == simulated.ours.confusion


def test_a_stored_corpus_of_format_1_is_scored_and_grown(tmp_path):
    assert icpsim.score(corpus=STORED).ours.confusion[1][1] == 1
    shutil.copytree(STORED, tmp_path / "old")
    grown = icpsim.dataset(tmp_path / "old", patients=2, duration=5.12, seed=2, format="npz")
    assert grown.written == 1
    old, new = (json.loads((folder / "manifest.json").read_text()) for folder in (STORED, grown.folder))
    assert new["patients"][0] == old["patients"][0]


def labels_of(corpus):
    return [read_table(files["windows"])["pattern"].tolist() for files in corpus.patients]


def test_a_stored_corpus_of_format_2_keeps_its_labels_and_grows_by_their_rule(tmp_path, caplog):
    stored, options = STORED.with_name("format-2"), {"duration": 10.24, "seed": 4, "population": "lifelike"}
    shutil.copytree(stored, tmp_path / "old")
    caplog.set_level("INFO", "icpsim")
    grown = icpsim.dataset(tmp_path / "old", patients=5, format="npz", **options)
    assert "keeps the labels of an earlier release" in caplog.text
    kept = {name: content for name, content in contents(stored).items() if name != "manifest.json"}
    assert kept.items() <= contents(tmp_path / "old").items()
    assert json.loads((tmp_path / "old/manifest.json").read_text())["format"] == 2
    # These are the labels that 0.1.0 gives.
    assert labels_of(grown) == [[-1, -1], [5, 5], [4, 4], [2, 2], [4, 0]]
    fresh = icpsim.dataset(tmp_path / "new", patients=5, format="npz", **options)
    assert labels_of(fresh) == [[2, 3], [5, 5], [4, 4], [2, 2], [-1, 0]]
    assert icpsim.score(corpus=grown.folder).unscored == 2


def test_a_stored_corpus_of_format_3_is_what_its_recipe_still_gives(tmp_path):
    stored = open_corpus(STORED.with_name("format-3"))
    options = {key: stored.recipe[key] for key in ("seed", "fs", "format", "population", "bursts", "bits")}
    fresh = icpsim.dataset(tmp_path, patients=1, duration=stored.recipe["duration_s"], **options)
    assert fresh.recipe == stored.recipe
    np.testing.assert_equal(fresh.arrays(), stored.arrays())


@pytest.mark.parametrize(
    ("format", "fs", "bursts"),
    [("csv", 40, "11s/17.31s"), ("edf", 25, "6s/11s"), ("wfdb", 20, "5.12/7"), ("npz", 125, "6/9"), ("npz", 33, None)],
)
def test_a_sensors_corpus_is_grown_and_has_a_label_for_each_window_that_classify_gives(tmp_path, format, fs, bursts):
    options = {"duration": 41.5, "population": "lifelike", "fs": fs, "bursts": bursts, "bits": 12}
    icpsim.dataset(tmp_path, patients=1, format=format, **options)
    for change, message in ({"bits": 8}, "has bits 12, not 8"), ({"bursts": "7s/1m"}, "bursts"):
        with pytest.raises(InputError, match=message):
            icpsim.dataset(tmp_path, patients=2, format=format, **options | change)
    corpus = icpsim.dataset(tmp_path, patients=2, format=format, **options)
    confusion = np.zeros((7, 6), int)  # The last row is for the windows that have no label.
    for files in corpus.patients:
        labels, found = read_table(files["windows"]), icpsim.classify(files["signal"], bursts=bool(bursts))
        assert labels["start_s"] == pytest.approx(found.start_s, abs=1e-3)
        np.add.at(confusion, (labels["pattern"].astype(int), found.pattern), 1)
    assert confusion.trace() >= 0.7 * confusion.sum()
    for scores in icpsim.score(corpus=tmp_path), icpsim.score(patients=2, **options):
        assert scores.ours.confusion == confusion[:6].tolist()


def test_the_arrays_are_the_labelled_windows_that_a_classifier_is_scored_on(tmp_path):
    options = {"patients": 5, "duration": 21, "seed": 4, "fs": 50, "bursts": "6s/10s", "population": "lifelike"}
    corpus, seen = icpsim.dataset(tmp_path, format="npz", **options), []
    scores = icpsim.score(lambda icp: seen.append(icp) or [1] * (len(icp) // 512), corpus=tmp_path)
    labels = np.array(labels_of(corpus))
    kept = labels >= 0
    plain = np.reshape(seen[:: len(seen) // 5], (5, 2, 512))
    windows, pattern, patient = open_corpus(tmp_path).arrays()
    assert windows.dtype == np.int16 and 0 < scores.unscored == (~kept).sum()
    assert np.abs(windows - 64 * plain[kept]).max() <= 0.5
    assert (pattern.tolist(), patient.tolist()) == (labels[kept].tolist(), np.nonzero(kept)[0].tolist())


@pytest.mark.parametrize(
    "options",
    [
        {"patients": 0},
        {"patients": 1.5},
        {"seed": -1},
        {"fs": 19},
        *({"bits": bits} for bits in (0, 25, 8.5)),
        *({"bursts": bursts} for bursts in ("6s", "5s/1m", "1m/6s", "6s/6s", "6s/0", "6/1m/2", "a/b", True)),
        {"duration": 5},
        {"format": "xls"},
        {"population": "real"},
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(tmp_path, options):
    with pytest.raises(InputError, match=f"{next(iter(options))} cannot be"):
        icpsim.dataset(tmp_path / "new", **options)
    assert not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("notes.txt", "mine", "holds other files"),
        ("manifest.json", '{"format": 4}', "upgrade icpsim"),
        *(("manifest.json", text, "damaged") for text in ("", "[]", '{"format": 1}', '{"name": "an app"}')),
    ],
)
def test_a_folder_with_something_else_is_left_alone(tmp_path, name, text, message):
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=message):
        icpsim.dataset(tmp_path, **SMALL)
    assert contents(tmp_path) == {name: text.encode()}


def test_a_lifelike_corpus_is_labelled_resumed_and_made_again_from_its_scenarios(tmp_path):
    icpsim.dataset(tmp_path, patients=2, duration=30, population="lifelike")
    with pytest.raises(InputError, match="population lifelike, not classic"):
        icpsim.dataset(tmp_path, patients=3, duration=30)
    corpus = icpsim.dataset(tmp_path, patients=3, duration=30, population="lifelike")
    manifest = json.loads((tmp_path / "manifest.json").read_text())
    assert (corpus.written, manifest["format"], manifest["recipe"]["population"]) == (1, 3, "lifelike")
    for files in corpus.patients:
        again = icpsim.simulate(files["scenario"], fs=100)
        assert icpsim.read(files["signal"]).icp == pytest.approx(again.icp, abs=1e-3)
        assert read_table(files["beats"])["p1_s"] == pytest.approx(again.beats["p1_s"], abs=1e-3, nan_ok=True)


@pytest.mark.slow
def test_the_command_suggests_the_lifelike_population_unless_one_is_chosen(cli):
    options = "--patients", 1, "--duration", 6
    assert "--population lifelike" in cli("dataset", "unchosen", *options).stderr
    assert "--population" not in cli("dataset", "chosen", *options, "--population", "classic").stderr
