"""No command or call overwrites its own input, or one of its outputs with another."""

import os
from pathlib import Path

import pytest

import icpsim
from icpsim import InputError


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    """The record w and the table a.csv, which must come out of every test unchanged."""
    monkeypatch.chdir(tmp_path)
    recording = icpsim.simulate("normal", 60)
    icpsim.write("w.hea", recording)
    icpsim.write("a.csv", recording)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    yield
    assert {path: path.read_bytes() for path in before} == before


def replay(source, out):
    icpsim.replay(source, port="virtual", duration=1, out=out)


@pytest.mark.parametrize("source", ["w", "w.hea", "w.dat"])
@pytest.mark.parametrize("out", ["w.hea", "w.dat", "w.wfdb", "W.HEA", "./sub/../w.dat"])
def test_no_file_of_a_record_is_an_output(source, out):
    os.mkdir("sub")
    with pytest.raises(InputError, match="would overwrite the input w"):
        replay(source, out)


def test_the_files_that_a_header_names_are_inputs():
    Path("other.hea").write_text(Path("w.hea").read_text().replace("w ", "other ", 1))
    Path("whole.hea").write_text("whole/1 3 125 7500\nother 7500\n")
    for source in ("other.hea", "whole.hea"):
        with pytest.raises(InputError, match=f"would overwrite the input {source}"):
            replay(source, "w.hea")


@pytest.mark.parametrize("link", [os.link, os.symlink])
@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("b.csv", lambda: icpsim.classify_to_files("a.csv", out="b.csv")),
        ("b.png", lambda: icpsim.classify_to_files("a.csv", plot="b.png")),
        ("b.csv", lambda: icpsim.analyze("a.csv", findings="b.csv")),
        ("b.html", lambda: icpsim.analyze("a.csv", report="b.html")),
        ("b.csv", lambda: icpsim.estimate("a.csv", "one-way", out="b.csv")),
        ("b.png", lambda: icpsim.estimate("a.csv", "one-way", plot="b.png")),
        ("b.dat", lambda: replay("a.csv", "b.hea")),
        ("b.csv", lambda: icpsim.write("b.csv", icpsim.read_pieces("a.csv"))),
        ("b.csv", lambda: icpsim.write_beats("b.csv", icpsim.read_pieces("a.csv"))),
        ("b.csv", lambda: icpsim.classify_to_files(icpsim.read_pieces("a.csv"), out="b.csv")),
        ("b.png", lambda: icpsim.classify_to_files(icpsim.read_pieces("a.csv"), plot="b.png")),
        ("b.csv", lambda: icpsim.analyze(icpsim.read_pieces("a.csv"), out="b.csv")),
        ("b.csv", lambda: replay(icpsim.read_pieces("a.csv"), "b.csv")),
    ],
)
def test_a_link_to_the_input_is_no_output(link, name, call):
    link("a.csv", name)
    with pytest.raises(InputError, match=r"would overwrite the input .*a\.csv"):
        call()


@pytest.mark.parametrize("call", [icpsim.simulate_to_files, icpsim.run])
def test_a_scenario_file_is_an_input(call):
    icpsim.load_scenario("steady").save("patient.txt")
    with pytest.raises(InputError, match=r"would overwrite the input patient\.txt"):
        call("patient.txt", duration=1, out="patient.txt")


@pytest.mark.parametrize(("out", "beats"), [("x.csv", "x.csv"), ("x.csv", "X.CSV"), ("-", "-"), ("x.hea", "link.csv")])
def test_two_outputs_are_not_one_file(out, beats):
    os.symlink("x.atr", "link.csv")
    with pytest.raises(InputError, match="would overwrite the output of --out"):
        icpsim.simulate_to_files("steady", 1, out=out, beats=beats)


def test_a_table_may_share_its_stem_with_a_record():
    assert icpsim.classify_to_files("w.hea", out="w.csv").windows == 11


@pytest.mark.slow
def test_a_command_names_each_file_that_it_replaces(cli):
    arguments = ("simulate", "steady", "--duration", 2, "--out", "new.hea", "--beats", "beats.csv")
    assert "replaced" not in cli(*arguments).stderr
    said = {line for line in cli(*arguments).stderr.splitlines() if "replaced" in line}
    assert said == {f"icpsim: replaced {name}" for name in ("new.hea", "new.dat", "new.atr", "beats.csv")}
