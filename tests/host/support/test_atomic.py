"""Replacing a file in one step."""

import errno
import sys
import threading

import pytest

from icpsim.support.atomic import BeingWritten, replacing, reserved


def test_two_replacements_of_one_name_have_working_files_of_their_own(tmp_path):
    with replacing(tmp_path / "a.txt") as outer:
        outer.write_text("outer")
        with replacing(tmp_path / "a.txt") as inner:
            inner.write_text("inner")
        assert (tmp_path / "a.txt").read_text() == "inner"
    assert [path.read_text() for path in tmp_path.iterdir()] == ["outer"]


def test_a_working_file_never_takes_a_name_that_exists(tmp_path, monkeypatch):
    tokens = iter(["aa", "bb"])
    monkeypatch.setattr("secrets.token_hex", lambda _: next(tokens))
    (tmp_path / "a.aa.partial.txt").write_text("mine")
    with replacing(tmp_path / "a.txt") as scratch:
        scratch.write_text("new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.aa.partial.txt": "mine", "a.txt": "new"}


def test_an_error_that_is_not_the_disk_s_stays_as_it_is(tmp_path):
    with pytest.raises(BrokenPipeError), replacing(tmp_path / "a.txt"):
        raise OSError(errno.EPIPE, "Broken pipe")
    assert not list(tmp_path.iterdir())


def test_a_name_has_one_holder_at_a_time(tmp_path):
    holders, counts = [], []

    def compete():
        for _ in range(200):
            try:
                with reserved(tmp_path / "a"):
                    holders.append(1)
                    list(tmp_path.iterdir())  # The other threads get their turn during this call.
                    counts.append(len(holders))
                    holders.pop()
            except BeingWritten:
                pass

    threads = [threading.Thread(target=compete) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert set(counts) == {1}


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no flock")
def test_a_file_system_without_locks_can_still_be_written(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", refuse)
    with replacing(tmp_path / "a.txt") as scratch:
        scratch.write_text("new")
    assert [path.name for path in tmp_path.iterdir()] == ["a.txt"]
