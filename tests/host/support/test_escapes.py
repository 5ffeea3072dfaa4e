"""A file name that is not UTF-8 stops no command, and shows with its bytes escaped."""

import json
import os
import subprocess
import sys
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import icpsim
from icpsim.support.escapes import ESCAPE, readable

NAME, SHOWN = "caf\udce9 $_$", r"caf\xe9 $_$"

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse a name that is not Unicode")


@given(st.text())
def test_valid_text_is_left_as_it_is(text):
    assert readable(text) == text


@given(st.binary())
def test_undecodable_bytes_are_shown_by_their_values(name):
    assert readable(name.decode("utf-8", "surrogateescape")) == name.decode("utf-8", "backslashreplace")


def test_half_of_a_surrogate_pair_from_windows_is_escaped():
    assert readable("a\ud83db") == r"a\ud83db"


def test_a_terminal_gets_escapes_for_what_its_encoding_lacks():
    assert "é病".encode("latin-1", ESCAPE) == b"\xe9\\u75c5"


@pytest.fixture(scope="module")
def recording():
    return icpsim.simulate("normal", duration=30, fs=100)


@pytest.fixture
def stem(tmp_path, recording):
    """The path, less its extension, of a recording and the files that go with it. Its folder has the same name."""
    (tmp_path / NAME).mkdir()
    stem = tmp_path / NAME / NAME
    icpsim.write(f"{stem}.csv", recording)
    stem.with_suffix(".toml").write_text("format = 1")
    stem.with_suffix(".labels.csv").write_text("start_s,pattern\n0,1\n")
    stem.with_suffix(".py").write_text("def classify(icp): return [1] * (len(icp) // 512)")
    return stem


@pytest.fixture
def run(call, stem):
    """Run a command in which each @ stands for the stem, and return its standard output."""

    def run(command):
        sys.stderr.reconfigure(errors=ESCAPE)  # `call` skips the command's main function, which does this.
        return call("", *(word.replace("@", str(stem)) for word in command.split())).out

    return run


@pytest.mark.slow
@on_linux
@pytest.mark.parametrize(
    "command",
    [
        "classify @.csv --out @.tsv --plot @.svg",
        "pulses @.csv --out @.tsv --plot @.svg",
        "simulate @.toml --duration 5 --out @.tsv --plot @.svg",
    ],
)
def test_a_plot_has_the_name_in_its_title(run, stem, command):
    run(command)
    assert SHOWN in stem.with_suffix(".svg").read_text("utf-8")
    assert stem.with_suffix(".tsv").read_text().count("\n") > 1


@pytest.mark.slow
@on_linux
def test_a_fitted_scenario_has_the_name(run, stem):
    printed = run("fit @.csv")
    run("fit @.csv --out @.toml")
    assert tomllib.loads(printed)["name"] == icpsim.load_scenario(stem.with_suffix(".toml")).name == SHOWN


@pytest.mark.slow
@on_linux
def test_a_report_has_the_name(run, stem):
    run("analyze @.csv --report @.html")
    assert f"<h1>Analysis of {SHOWN}.csv</h1>" in stem.with_suffix(".html").read_text("utf-8")


@pytest.mark.slow
@on_linux
def test_an_estimate_is_written(run, stem):
    run("estimate @.csv --model one-way --summary --shape @.csv --out @.tsv --plot @.pdf")
    assert "nicp_mmhg" in stem.with_suffix(".tsv").read_text()
    assert stem.with_suffix(".pdf").read_bytes().startswith(b"%PDF")


@on_linux
def test_a_classifier_is_scored_on_a_labelled_recording(run):
    scores = json.loads(run("score @.csv --python @.py:classify --json"))
    assert (scores["windows"], scores["yours"]["accuracy"]) == (1, 1)


@on_linux
@pytest.mark.parametrize("format", ["csv", "edf", "wfdb", "npz"])
def test_a_corpus_is_written_and_scored(run, format):
    run(f"dataset @ --patients 1 --duration 30 --format {format}")
    assert json.loads(run("score --corpus @ --json"))["patients"] == 1


@pytest.mark.slow
@on_linux
def test_a_message_has_the_name(cli):
    assert f"{SHOWN}.csv: no such file" in cli("classify", f"{NAME}.csv", status=2).stderr


@on_linux
def test_standard_output_takes_the_name_in_a_strict_locale():
    program = f"import icpsim.cli as cli; cli._run = lambda: print({NAME!a}); cli.main()"
    strict = os.environ | {"PYTHONIOENCODING": "utf-8:strict"}
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, env=strict)
    assert done.stdout == f"{SHOWN}\n", done.stderr
