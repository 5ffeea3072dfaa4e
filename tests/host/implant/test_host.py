"""A user's C files, compiled for this computer and asked through `classify`."""

import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import icpsim
from icpsim.implant import host

# The mean of window N is N mmHg.
STAIRS = np.repeat(np.arange(4.0), 512)

pytestmark = pytest.mark.slow


def patterns(c, icp_mmhg=STAIRS):
    return icpsim.classify(icp_mmhg, fs=100, c=c).pattern.tolist()


@pytest.mark.tries("classify --c")
def test_our_exported_classifier_gives_the_rows_of_the_built_in_one(c_file, call):
    assert "12 files" in call("export-classifier 'our files'").out
    icp = icpsim.simulate("artefacts", fs=100).icp
    icp[700] = np.nan
    icpsim.write("icp.npz", icpsim.Recording(100, {"icp": icp}))
    rows = call("classify icp.npz --out - --c 'our files'").out
    assert rows == call("classify icp.npz --out -").out
    assert len({row.split(",")[1] for row in rows.splitlines()[1:]}) > 2


def test_the_exported_example_builds_alone_and_a_changed_file_is_kept(c_file):
    files = icpsim.export_classifier("a/b")
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", *(file for file in files if file.suffix == ".c")], check=True)
    assert icpsim.export_classifier("a/b") == files
    files[0].write_text("mine")
    with pytest.raises(icpsim.InputError, match="would be lost"):
        icpsim.export_classifier("a/b")
    assert files[0].read_text() == "mine"


def test_static_data_last_through_a_long_recording_and_a_gap_is_never_shown(c_file):
    icp = np.zeros(512 * 200)
    icp[512 * 3] = np.nan
    expected = [number % 6 for number in range(1, 200)]
    expected.insert(3, 0)
    assert patterns(c_file("static int calls; return ++calls % 6;"), icp) == expected


def test_rate_and_amplitude_are_ours_and_empty_where_the_user_is_undecided(c_file):
    recording = icpsim.simulate("steady", 10.24, fs=100)
    result, ours = icpsim.classify(recording, c=c_file("static int n; return 5 * n++;")), icpsim.classify(recording)
    assert result.pattern.tolist() == [0, 5]
    np.testing.assert_array_equal(result.heart_rate_bpm, [np.nan, ours.heart_rate_bpm[1]])
    np.testing.assert_array_equal(result.mean_mmhg, ours.mean_mmhg)


def test_files_as_people_save_them_with_a_main_and_printing(c_file, capfd):
    top = '#include <stdio.h>\n#include "scale.h"\nint main(void) { return 7; }'
    name = c_file('printf("seen\\n"); return window[0] / SCALE;', top, "-my café.c")
    Path(name).write_bytes(b"\xef\xbb\xbf" + Path(name).read_bytes().replace(b"\n", b"\r\n") + b"// \xb5V")
    Path("scale.h").write_text("#define SCALE 64")
    assert patterns([name, f"./{name}"]) == [0, 1, 2, 3]
    assert capfd.readouterr() == ("", "seen\n" * 4)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("return 9;", "answered 9"),
        ("return -1;", "answered -1"),
        ("return window[count];", "crashed"),
        ("return 1 / (window[0] - 128);", "crashed"),
        ("{ int votes[2] = {0}; return votes[window[0] / 64]; }", "crashed"),
        ("return *(const int32_t *)(window + 1) & 1;", "crashed"),
        ("assert(count == 3);", "crashed"),
        ("exit(0);", "ended its program, with status 0,"),
        ("for (;;) {}", "has not returned after 0.3 s"),
    ],
)
def test_a_failure_names_its_window(c_file, monkeypatch, mistake, message):
    if "returned" in message:
        monkeypatch.setattr(host, "HANG_S", 0.3)
    name = c_file(f"if (window[0] == 128) {mistake}\nreturn 1;", "#include <assert.h>\n#include <stdlib.h>")
    with pytest.raises(icpsim.InputError, match=re.escape(f"mine.c {message} in window 2 (from 10.24 s)")):
        patterns(name)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("int icp_classify(const int16_t *w, int n) {\n\nreturn x; }", r"mine\.c:3:\d+: error: .*'x'"),
        ("int icp_classify(const float *w, int n) { return 1; }", r"mine\.c:1:\d+: error: conflicting types"),
        ("int icp_classify(const int16_t *w, int n) { if (*w) return 1; }", r"mine\.c:1:\d+: error: .*non-void"),
        ("int f(void);\nint icp_classify(const int16_t *w, int n) { return f(); }", r"mine\.c:2: f is used, but no"),
        ("int classify(void) { return 1; }", "no file defines int icp_classify"),
        ('#include "forest.h"', r"mine\.c:1:\d+: fatal error: .*forest\.h"),
    ],
)
def test_a_compilers_error_has_the_users_file_and_line(c_file, text, message):
    Path("mine.c").write_text(text)
    with pytest.raises(icpsim.InputError, match=message):
        patterns("mine.c")


def test_refusals_name_the_cure(c_file, monkeypatch):
    name = c_file("return 1;")
    Path("wide.c").write_text("int x;", encoding="utf-16")
    Path("forest.h").touch()
    Path("empty").mkdir()
    for given, message in {"no.c": "no file", "wide.c": "UTF-8", "forest.h": "no .c file", "empty": "no .c"}.items():
        with pytest.raises(icpsim.InputError, match=message):
            patterns(given)
    with pytest.raises(icpsim.InputError, match=r"\.csv"):
        icpsim.classify_to_files(STAIRS, fs=100, c=name, out="forest.h")
    with pytest.raises(icpsim.InputError, match="no float engine"):
        icpsim.classify(STAIRS, fs=100, c=name, engine="float")
    with pytest.raises(icpsim.InputError, match="use --port virtual:pico"):
        icpsim.classify(STAIRS, fs=100, c=name, port="virtual")
    monkeypatch.setattr(shutil, "which", lambda _: None)
    with pytest.raises(icpsim.IcpsimError, match="install gcc or clang"):
        patterns(name)
