"""The tools behind the peak finder: the library's converter, the fit and the score."""

import tomllib
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from click.testing import CliRunner

from icpsim.signals.peaks import network
from icpsim.signals.peaks.shapes import SPAN
from tools.fitting import pulse_library, real_pulses
from tools.fitting.peaks import examples, scoring, training

ROOT = Path(__file__).parents[3]
NAMES = ["zeta", "zeta", "alpha", "mu", "alpha", "zeta", "beta", "nu"]
ROWS = [
    {"patID": name, "vv": row + np.hanning(300 + row), "lt": 10.0, "l1": 110.0 + row, "l2": 250.0, "l3": 380.0}
    for row, name in enumerate(NAMES)
]


def as_columns(rows):
    columns = {name: np.array([row[name] for row in rows], dtype=object) for name in rows[0]}
    return columns | {"lt": columns["lt"].astype(float)}


def as_structs(rows):
    return np.array([tuple(row.values()) for row in rows], [(name, object) for name in rows[0]])


def convert(folder, content):
    scipy.io.savemat(folder / "pulselib.mat", content)
    return CliRunner().invoke(pulse_library.main, [str(folder / "pulselib.mat"), str(folder)])


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(as_columns(ROWS), id="variables"),
        pytest.param({"library": as_columns(ROWS)}, id="one struct"),
        pytest.param({"library": as_structs(ROWS)}, id="array of structs"),
        pytest.param(as_columns(ROWS) | {"patID": [9, 9, 1, 5, 1, 9, 2, 6]}, id="numbered patients"),
    ],
)
def test_the_even_patients_are_kept_without_their_names(tmp_path, content):
    assert "5 pulses of 3 patients" in convert(tmp_path, content).output
    with np.load(tmp_path / "labelled_pulses.npz") as file:
        stored, kept = dict(file), [0, 1, 3, 5, 7]
    assert set(stored) == {"samples", "offsets", "subject", "fs", "onset_ms", "p1_ms", "p2_ms", "p3_ms"}
    for pulse, row in zip(np.split(stored["samples"], stored["offsets"][1:-1]), kept, strict=True):
        assert pulse == pytest.approx(ROWS[row]["vv"])
    beats = real_pulses.labelled_beats(tmp_path)
    assert [beat.patient for beat in beats] == [0, 0, 1, 0, 2]
    np.testing.assert_allclose([beat.peaks_s for beat in beats], [[0.1 + row / 1000, 0.24, 0.37] for row in kept])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ({"icp": np.zeros(9)}, "does not hold the fields"),
        (as_columns(ROWS) | {"l1": [110.0]}, "an entry for each pulse"),
        ({"library": as_structs([ROWS[0], ROWS[1] | {"l3": []}])}, "pulse 2 has a missing sample, or a label"),
        ({"library": as_structs([ROWS[0], ROWS[1] | {"l3": 900}])}, "pulse 2 has a missing sample, or a label"),
    ],
)
def test_another_file_is_refused(tmp_path, content, message):
    done = convert(tmp_path, content)
    assert (done.exit_code, message in done.output) == (2, True)
    assert not (tmp_path / "labelled_pulses.npz").exists()


def test_a_download_of_the_web_page_is_refused(tmp_path):
    (tmp_path / "pulselib.mat").write_text("<!DOCTYPE html>" * 20)
    done = CliRunner().invoke(pulse_library.main, [str(tmp_path / "pulselib.mat"), str(tmp_path)])
    assert "not a whole MATLAB file" in done.output


@pytest.mark.slow
def test_the_fit_learns_where_a_crest_is_and_what_is_absent():
    crests = np.random.default_rng(0).uniform(10, 50, 200)
    slopes = np.diff(np.exp(-(((np.arange(SPAN + 1) - crests[:, None]) / 30) ** 2))).astype(np.float32)
    delay = np.column_stack([np.full(200, examples.ABSENT), crests, np.full(200, examples.UNKNOWN)])
    layers = training.fit(examples.Examples(slopes[:150], delay[:150], np.zeros(150, int)), steps=250)
    stored = tomllib.loads(training.as_toml(layers))["layer"]
    found = network.locate(slopes[150:], [(np.float32(e["weights"]), np.float32(e["biases"])) for e in stored]).delay
    assert np.isnan(found[:, 0]).all()
    assert np.median(np.abs(found[:, 1] - crests[150:])) < 0.5


def test_no_fold_is_scored_by_a_network_that_saw_its_patients(monkeypatch):
    patients = np.arange(examples.NO_PATIENT, 31)
    labelled = [real_pulses.LabelledBeat(None, None, patient) for patient in range(31)]
    monkeypatch.setattr(scoring, "fit", lambda seen: seen.patient.tolist())
    scored = []
    for fold in range(scoring.FOLDS):
        own = [beat.patient for beat in scoring.of_fold(labelled, fold)]
        seen = scoring.fold_layers(examples.Examples(patients, patients, patients), fold)
        assert sorted(own + seen) == patients.tolist()
        scored += own
    assert sorted(scored) == list(range(31))


@pytest.mark.slow
def test_the_shipped_network_scores_as_the_manual_says(data):
    lines = (ROOT / "docs/pulses.md").read_text(encoding="utf-8").splitlines()
    cells = next(line for line in lines if line.startswith("| As shipped")).split("|")[2:-1]
    stated = np.array([float(cell.strip(" ms%")) for cell in cells])
    medians_ms, shares = scoring.summary(scoring.measure(real_pulses.labelled_beats(data)))
    assert np.all(medians_ms.round(1) <= stated[:3])
    assert np.all((100 * shares).round(1) >= stated[3:])
