"""What every command shares: exit statuses, durations, and files that are replaced whole."""

import os
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from icpsim import InputError
from icpsim.support.atomic import replacing
from icpsim.support.duration import parse_duration


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (["simualte"], "did you mean 'simulate'"),
        (["simulate"], "see icpsim simulate --help"),
        (["simulate", "steady", "--set", "icp"], "KEY=VALUE"),
        (["simulate", "steady", "--duration", "soon"], "as in 25m"),
    ],
)
def test_bad_usage_is_one_line_with_the_cure(cli, arguments, cure):
    done = cli(*arguments, status=2)
    (line,) = done.stderr.splitlines()
    assert cure in line
    assert done.stdout == ""


def test_a_reader_that_stops_is_not_a_failed_check():
    command = [sys.executable, "-m", "icpsim", "simulate", "steady", "--duration", "10h", "--out", "-"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert process.stdout.readline().startswith(b"time_s,icp_mmhg")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


@pytest.mark.skipif(os.name == "nt", reason="needs preexec_fn")
def test_a_closed_standard_output_is_named(cli):
    done = cli("simulate", "steady", "--out", "-", status=2, preexec_fn=lambda: os.close(1))
    assert "standard output is closed" in done.stderr


def test_help_loads_no_heavy_library():
    command = [sys.executable, "-X", "importtime", "-m", "icpsim", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "click" in loaded
    assert not loaded & {"numpy", "scipy", "matplotlib", "bokeh", "serial"}


@given(st.integers(0, 10**6), st.sampled_from([("", 1), ("s", 1), (" MIN", 60), ("m", 60), ("h", 3600), ("d", 86400)]))
def test_durations(eighths, unit):
    assert parse_duration(f"{eighths / 8}{unit[0]}") == eighths / 8 * unit[1]


@pytest.mark.parametrize("text", ["", "-1", "nan", "inf", "1e999", "5 years", "1,5,0s", "1h30", True])
def test_bad_durations(text):
    with pytest.raises(InputError, match="is not a duration"):
        parse_duration(text)


def test_a_failed_write_leaves_the_old_file_alone(tmp_path):
    path = tmp_path / "kept.txt"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half")
        raise KeyboardInterrupt
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("kept.txt", "old")]


def test_a_replaced_file_stays_private(tmp_path):
    path = tmp_path / "private.txt"
    path.touch(0o600)
    with replacing(path) as scratch:
        scratch.write_text("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)


def test_a_read_only_file_is_refused(tmp_path, monkeypatch):
    path = tmp_path / "protected.txt"
    path.touch(0o444)
    # Root may write anywhere, so answer as for an ordinary owner.
    monkeypatch.setattr(os, "access", lambda name, _: bool(os.stat(name).st_mode & 0o200))
    with pytest.raises(InputError, match="read-only"), replacing(path):
        pass


def test_a_long_scenario_is_listed_in_hours(cli):
    lengths = {line.split()[0]: line.split()[1:3] for line in cli("scenarios").stdout.splitlines()}
    assert (lengths["shunt"], lengths["plateau"]) == (["24", "h"], ["60", "min"])
