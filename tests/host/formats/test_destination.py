"""No file is lost or spoilt by a colliding name, by two writers at once, or by a full disk."""

import errno
import os
import pickle
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pyedflib
import pytest
import wfdb

from icpsim import IcpsimError, InputError, dataset, read, simulate_to_files, write
from icpsim.formats import read_table, recording_writer, write_beats, write_table
from icpsim.support.atomic import reserved
from tests.host.formats import example
from tests.host.formats.test_writing import HALF_STEPS, assert_same, contents

NAMES = ["a.csv", "a.edf", "a.hea", "a.npz"]
OLD, NEW, LONG = example.recording(50), example.recording(), example.recording(125, 600)
PAGE = 4096


@pytest.mark.parametrize("other", ["beats", "events"])
def test_an_output_that_has_the_working_name_of_another(tmp_path, other):
    write(tmp_path / "r.csv", OLD)
    simulate_to_files("normal", 10, out=tmp_path / "r.csv", **{other: tmp_path / "r_partial.csv"})
    assert contents(tmp_path).keys() == {"r.csv", "r_partial.csv"}
    assert len(read(tmp_path / "r.csv")) == 1250
    assert (tmp_path / "r_partial.csv").read_text().startswith(("onset_s,", "event,"))


@pytest.mark.parametrize("has_old", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_a_second_writer_is_refused_and_the_first_ends_well(tmp_path, name, has_old):
    if has_old:
        write(tmp_path / name, OLD)
    with recording_writer(tmp_path / name) as add:
        add(NEW)
        for taken in (name, name.replace("a.", "a_partial.")) if has_old else (name,):
            with pytest.raises(InputError, match="already writing it"):
                write(tmp_path / taken, OLD)
    assert_same(read(tmp_path / name), NEW, name)
    assert {path.stem for path in tmp_path.iterdir()} == {"a"}


def test_another_process_is_kept_out_until_it_dies(tmp_path):
    script = "import pathlib, sys; from icpsim.support.atomic import reserved\n"
    script += "with reserved(pathlib.Path('a.csv')): print(flush=True); sys.stdin.read()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=tmp_path, **pipes) as other:
        other.stdout.readline()
        with pytest.raises(InputError, match="already writing it"):
            write(tmp_path / "a.csv", NEW)
        other.kill()
        other.wait()
    write(tmp_path / "a.csv", NEW)
    assert contents(tmp_path).keys() == {"a.csv"}


@pytest.mark.slow
def test_a_finished_table_does_not_replace_a_growing_recording(tmp_path):
    with recording_writer(tmp_path / "a.csv") as add:
        add(NEW)
        with pytest.raises(InputError, match=r"another command is writing it; the new file is in .*a_2\.csv"):
            write_table(tmp_path / "a.csv", {"new": [2]})
    assert_same(read(tmp_path / "a.csv"), NEW, "a.csv")
    assert read_table(tmp_path / "a_2.csv") == {"new": [2]}


def test_a_working_name_is_free_in_all_its_suffixes(tmp_path):
    write(tmp_path / "a.hea", OLD)
    (tmp_path / "a_partial.atr").write_text("mine")
    write(tmp_path / "a.hea", NEW)
    assert contents(tmp_path).keys() == {"a.hea", "a.dat", "a.atr", "a_partial.atr"}
    assert (tmp_path / "a_partial.atr").read_text() == "mine"


def test_a_corpus_has_one_writer_at_a_time(tmp_path):
    with reserved(tmp_path / "corpus"), pytest.raises(InputError, match="already writing it"):
        dataset(tmp_path, patients=1, duration=20)
    assert not contents(tmp_path)


@pytest.fixture(params=["size limit", "small disk"])
def cramped(request, tmp_path):
    """Give a folder, and a context in which only so many more bytes can be written there."""
    resource = pytest.importorskip("resource")

    @contextmanager
    def limited(size):
        limits = resource.getrlimit(resource.RLIMIT_FSIZE)
        resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
        try:
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)

    @contextmanager
    def filled(size):
        (tmp_path / "ballast").write_bytes(bytes(shutil.disk_usage(tmp_path).free - size))
        yield
        (tmp_path / "ballast").unlink()

    if request.param == "size limit":
        yield tmp_path, limited
        return
    command = ["mount", "-t", "tmpfs", "-o", "size=4m", "tmpfs", tmp_path]
    if sys.platform != "linux" or subprocess.run(command, capture_output=True).returncode:
        pytest.skip("mounting a small disk needs Linux and root")
    yield tmp_path, filled
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def assert_is_start_of_long(path, name):
    found = read(path)
    for channel, samples in found.channels.items():
        np.testing.assert_allclose(samples, LONG.channels[channel][: len(found)], atol=HALF_STEPS[name] * 1.0001)
    if name in ("a.hea", "a.npz"):
        np.testing.assert_allclose(found.beats["onset_s"], np.arange(0, found.duration_s - 1e-9, 0.8))
    return found


@pytest.mark.parametrize("piece_samples", [500, len(LONG)])
@pytest.mark.parametrize("has_old", [False, True])
@pytest.mark.parametrize("name", NAMES)
def test_a_full_disk_keeps_the_old_file_and_what_fitted(cramped, capsys, name, has_old, piece_samples):
    folder, room = cramped
    if has_old:
        write(folder / name, OLD)
    before = contents(folder)
    with room(64 * PAGE), pytest.raises(OSError, match=f"cannot write .*{name}: .*make room") as failure:
        write(folder / name, example.pieces(LONG, piece_samples))
    assert isinstance(failure.value, IcpsimError)
    assert failure.value.errno in (errno.ENOSPC, errno.EFBIG)
    assert before.items() < contents(folder).items()
    kept = folder / (name.replace("a.", "a_partial.") if has_old else name)
    assert {path.stem for path in folder.iterdir()} == {"a", kept.stem}
    assert (str(kept) in capsys.readouterr().err) if has_old else ("only the part that fitted" in str(failure.value))
    found = assert_is_start_of_long(kept, name)
    assert sum(path.stat().st_size for path in folder.glob(f"{kept.stem}.*")) > (20 if name == "a.npz" else 55) * PAGE
    if name == "a.hea":
        assert wfdb.rdrecord(str(kept.with_suffix(""))).sig_len == len(found)
    if name == "a.edf":
        with pyedflib.EdfReader(str(kept)) as other:
            assert other.getNSamples()[0] == len(found)


@pytest.mark.parametrize("name", NAMES)
def test_with_almost_no_room_a_file_is_readable_or_absent(cramped, name):
    folder, room = cramped
    for size in (0, 100, *range(PAGE, 10 * PAGE, PAGE)):
        with room(size), pytest.raises(OSError, match=f"cannot write .*{name}"):
            write(folder / name, example.pieces(LONG, 500))
        if contents(folder):
            assert_is_start_of_long(folder / name, name)
        for path in folder.iterdir():
            path.unlink()


@pytest.mark.parametrize("name", NAMES)
def test_a_disk_that_fills_at_the_very_end_keeps_the_old_file(cramped, name):
    folder, room = cramped
    write(folder / name, LONG)
    largest = max(path.stat().st_size for path in folder.iterdir())
    write(folder / name, OLD)
    with room((largest - 1) // PAGE * PAGE), pytest.raises(OSError, match="make room"):
        write(folder / name, LONG)
    assert_same(read(folder / name), OLD, name)
    assert len(assert_is_start_of_long(folder / name.replace("a.", "a_partial."), name)) > len(LONG) / 3


@pytest.mark.parametrize("name", NAMES[:3])
def test_a_caller_that_catches_the_error_does_not_finish_the_file(cramped, name):
    folder, room = cramped
    write(folder / name, OLD)
    with pytest.raises(OSError, match="make room"), recording_writer(folder / name) as add:
        with room(8 * PAGE), pytest.raises(OSError, match="make room"):
            add(LONG)
        assert_same(read(folder / name), OLD, name)
    assert_same(read(folder / name), OLD, name)


def test_tables_on_a_full_disk(cramped):
    folder, room = cramped
    write_table(folder / "a.csv", {"old": [1]})
    with room(2 * PAGE):
        with pytest.raises(OSError, match=r"cannot write .*a\.csv") as failure:
            write_table(folder / "a.csv", {"new": np.arange(9999)})
        with pytest.raises(OSError, match=r"cannot write .*b\.csv"):
            write_beats(folder / "b.csv", LONG)
    assert contents(folder).keys() == {"a.csv", "b.csv"}
    assert read_table(folder / "a.csv") == {"old": [1]}
    onsets_s = read_table(folder / "b.csv")["onset_s"]
    np.testing.assert_allclose(onsets_s, 0.8 * np.arange(max(len(onsets_s), 100)))
    # The workers that write a corpus send their errors back pickled.
    assert str(pickle.loads(pickle.dumps(failure.value))) == str(failure.value)


def test_a_corpus_on_a_full_disk_can_be_finished_later(cramped):
    folder, room = cramped
    with room(4 * PAGE), pytest.raises(OSError, match=r"cannot write .*corpus/patient-00000\.csv: [\w ]+; make room"):
        dataset(folder / "corpus", patients=1, duration=20)
    assert contents(folder / "corpus").keys() == {"manifest.json"}
    assert len(read(dataset(folder / "corpus", patients=1, duration=20).patients[0]["signal"])) == 2000


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have no names that are not Unicode")
@pytest.mark.parametrize("name", NAMES)
def test_names_in_latin_1(tmp_path, name):
    (folder := tmp_path / os.fsdecode(b"M\xfcller")).mkdir()
    path = folder / (name if name == "a.hea" else os.fsdecode(b"ger\xe4t-") + name)
    for recording in (OLD, NEW):
        write(path, recording)
        assert_same(read(path), recording, name)
