"""icpsim score on files: a user's own recordings, their labels, and what a command prints."""

import json
import os
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim import InputError, Scenario
from icpsim.corpus.candidate import Command, Function
from icpsim.corpus.labels import read_labels
from icpsim.formats import write_beats, write_table

# 12 windows. The seventh, from 30.72 to 35.84 s, holds the change.
TWO_PATTERNS = Scenario(
    duration=62,
    settings={"trend.model": "steady", "heart_rate": 90, "pulse.pattern": 1},
    timeline=[{"at": 33, "set": {"pulse.pattern": 4}}],
)
STRETCHES = "start_s,end_s,pattern\n0,33,1\n33,62,4\n"


@pytest.fixture(scope="module")
def bed():
    return icpsim.simulate(TWO_PATTERNS, fs=125)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(name, text, encoding="utf-8"):
    with open(name, "w", encoding=encoding, newline="") as file:
        file.write(text)
    return name


def true_counts(scores):
    return np.sum(scores.ours.confusion, axis=1).tolist()


def test_a_recording_is_scored_where_one_label_fills_a_window(bed):
    icpsim.write("bed.edf", bed)
    saved("bed.labels.csv", STRETCHES)
    scores = icpsim.score(lambda icp: [4] * (len(icp) // 512), recordings="bed.edf")
    assert true_counts(scores) == [0, 6, 0, 0, 5, 0]
    assert (scores.ours.accuracy, scores.yours.accuracy) == (1, 5 / 11)
    assert scores.ours.heart_rate_bpm == {90: 1}
    assert str(scores).startswith("11 windows of 1 recording, and 1 more without a label\n")
    for recordings in (["bed.edf", "bed.labels.csv"], {"bed.edf": "bed.labels.csv"}, [(bed, "bed.labels.csv")]):
        assert icpsim.score(recordings=recordings).ours.confusion == scores.ours.confusion


def test_the_tables_of_classify_and_of_beats_serve_as_labels(bed):
    write_table("windows.csv", icpsim.classify(bed).columns())
    write_beats("beats.csv", bed)
    assert icpsim.score(recordings=[(bed, "windows.csv")]).windows == 12
    assert true_counts(icpsim.score(recordings=[(bed, "beats.csv")])) == [0, 6, 0, 0, 5, 0]


@pytest.mark.slow
def test_the_command_takes_labels_and_the_flags_for_reading(call, cli, bed):
    np.savetxt("bare.txt", bed.icp * 1.35951, "%.3f")
    options = ["--labels", saved("mine.csv", STRETCHES), "--fs", 125, "--unit", "cmH2O", "--channel", 1]
    scores = json.loads(call("score bare.txt --json", *options).out)
    assert [scores[key] for key in ("windows", "unscored", "simulated")] == [11, 1, False]
    assert scores["ours"]["accuracy"] == 1
    assert "once for each recording" in cli("score", "bare.txt", "bare.txt", *options, status=2).stderr


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("Start (s)\tEnd (s)\tPATTERN\r\n0\t33\t1\r\n33\t62\t4\r\n\t\t\r\n\t\t\r\n", "utf-16"),
        ("The pattern of bed 3\n\nnote;pattern;start_s;end_s\nspät;4,0;33,0;62\nfrüh;1;0;33,0\n;;;\n", "cp1252"),
        ('"onset_s","duration_s","pattern"\n0,20,1\n20,13,1\n33,29,4', "utf-8-sig"),
        ("start_s end_s pattern\n0 33 1\n33 62 4\n10 15 1\n", "utf-8"),
    ],
)
def test_labels_are_read_as_people_save_them(tmp_path, text, encoding):
    labels = read_labels(tmp_path / saved("labels.csv", text, encoding))
    assert labels.of_windows(12)[0].tolist() == [1] * 6 + [-1] + [4] * 5


@given(st.lists(st.tuples(st.integers(1, 20), st.integers(-1, 2)), min_size=1, max_size=12))
def test_a_window_has_the_pattern_that_all_its_samples_have(tmp_path_factory, stretches):
    lengths_s, patterns = np.transpose(stretches)
    ends_s = np.cumsum(lengths_s)
    path = tmp_path_factory.mktemp("labels") / "labels.csv"
    rows = np.column_stack([ends_s - lengths_s, ends_s, patterns])
    np.savetxt(path, rows[::-1], "%d", ",", header="start_s,end_s,pattern", comments="")
    count = ends_s[-1] * 100 // 512
    # A label may miss 0.06 s at each end of a window.
    windows = np.repeat(patterns, lengths_s * 100)[: count * 512].reshape(count, 512)[:, 6:-6]
    expected = np.where((windows == windows[:, :1]).all(axis=1), windows[:, 0], -1)
    assert read_labels(path).of_windows(count)[0].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("start_s,pattern\n0,1\n\n5.12,7\n", "line 4 has '7' for pattern"),
        ("start_s,pattern\n0,1\n5.12,two\n", "line 3 has 'two' for pattern"),
        ("start_s,pattern\n0,1\n,2\n", "line 3 has '' for start_s"),
        ("start_s,pattern\n0,1\n30,4\n", "line 3 has '30' for start_s.*add a column end_s"),
        ("start_s,pattern\n0,1\n5,12,4\n", "line 3 has more cells"),
        ("start_s,end_s,pattern\n20,10,1\n", "line 2 has '10' for end_s"),
        ("start_s,end_s,pattern\n-5,10,1\n", "line 2 has '-5' for start_s"),
        ("start_s,end_s,pattern\n0,60,1\n5,10,1\n30,40,2\n", "lines 2 and 4 give different patterns at 30 s"),
        ("start_s,end_s,pattern\n0,33000,1\n33000,62000,4\n", "line 3 starts at 33000 s, after the recording's end"),
        ("start_s,end_s,pattern\n1,6,1\n", "no window can be scored: label stretches"),
        ("start_min,pattern\n0,1\n", "columns start_s and pattern"),
        ("start_s,pattern,Pattern\n0,1,2\n", "two columns pattern"),
        ("", "columns start_s and pattern"),
    ],
)
def test_faulty_labels_are_refused_with_their_line(bed, text, message):
    with pytest.raises(InputError, match=message):
        icpsim.score(recordings=[(bed, saved("labels.csv", text))])


def test_arguments_that_would_be_passed_over_are_refused(bed):
    icpsim.write("bed.csv", bed)
    for arguments, message in (
        ({"recordings": "bed.csv"}, r"save them as bed\.labels\.csv"),
        ({"recordings": {"bed.csv": "gone.csv"}}, r"gone\.csv: No such file"),
        ({"recordings": [bed]}, "needs its labels"),
        ({"recordings": []}, "no recording"),
        ({"recordings": "bed.csv", "seed": 1}, "leave out"),
        ({"corpus": "corpus", "population": "lifelike"}, "leave out"),
        ({"recordings": "bed.csv", "corpus": "corpus"}, "not both"),
        ({"unit": "kPa"}, "unit can only say how to read"),
        ({"corpus": "corpus", "fs": 125}, "fs can only say how to read"),
        ({"corpus": "corpus", "bits": 8}, "leave out"),
        ({"recordings": "bed.csv", "bursts": "6s/1m"}, "leave out"),
        ({"fs": 25.5}, "fs cannot be 25.5"),
    ):
        with pytest.raises(InputError, match=message):
            icpsim.score(**arguments)


def test_a_corpus_that_a_spreadsheet_saved_again_scores_the_same():
    files = icpsim.dataset("corpus", patients=2, duration=21).patients[1]
    before = icpsim.score(corpus="corpus")
    for path in (files["windows"], files["signal"]):
        saved(path, (path.read_text().upper() + ",,\n,,\n").replace("\n", "\r\n"), "utf-16")
    assert icpsim.score(corpus="corpus") == before


def printing(text, encoding):
    return [sys.executable, "-S", "-c", f"import sys; sys.stdout.buffer.write({text.encode(encoding)!r})"]


def test_a_command_may_print_utf_16_and_empty_rows():
    command = Command(printing("start_s,Pattern\r\n0,1\r\n5.12,2\r\n,\r\n,\r\n", "utf-16"), 60)
    assert command(np.zeros(1024)) == [1, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [("start_s,pattern\n0,1\n\n5.12,9", "line 4 has '9'"), ("t,pattern\n0,\n5,1", "line 2 has ''"), ("1\nx", "line 2")],
)
def test_a_bad_value_that_a_command_prints_is_named_by_its_line(text, message):
    with pytest.raises(InputError, match=message):
        icpsim.score(printing(text, "utf-8"), patients=1, duration=11)


def test_the_plot_overwrites_no_input_under_another_name(bed, tmp_path):
    stored = icpsim.dataset("corpus", patients=1, duration=6).patients[0]
    icpsim.write("bed.hea", bed)
    saved("bed.labels.csv", STRETCHES)
    saved("mine.py", "def guess(icp): return [1]")
    saved("model.bin", "weights")
    inputs = [
        *((path, {"corpus": "corpus"}) for path in (*stored.values(), "corpus/manifest.json")),
        *((path, {"recordings": "bed.hea"}) for path in ("bed.hea", "bed.dat", "bed.labels.csv")),
        ("mine.py", {"classifier": Function(f"{tmp_path / 'mine.py'}:guess")}),
        ("mine.py", {"classifier": [sys.executable, "mine.py"]}),
        ("model.bin", {"classifier": [sys.executable, "mine.py", "--model=model.bin"]}),
    ]
    for number, (path, arguments) in enumerate(inputs):
        os.link(path, f"{number}.png")
        with pytest.raises(InputError, match="would overwrite the input"):
            icpsim.score(**arguments, plot=f"{number}.png")
