"""examples/classify.c, built from the classifier's files alone."""

import shutil
import subprocess

import numpy as np
import pytest

import icpsim
from tests import needs
from tests.core.classifier.signals import pulses
from tests.core.classifier.test_core import CORE, ROOT, STRICT


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("example")
    for path in (*CORE.glob("classifier*"), ROOT / "examples/classify.c"):
        shutil.copy(path, folder)
    subprocess.run([needs.tool("cc"), *STRICT, *folder.glob("*.c"), "-o", folder / "classify"], check=True)
    return lambda path: subprocess.run([folder / "classify", path], capture_output=True, text=True)


@pytest.mark.parametrize("fs", [100, 125, 128, 333.3, 1000])
def test_the_time_column_gives_the_rate(run, fs, tmp_path):
    icp = np.concatenate([pulses(pattern, windows=2, fs=fs) for pattern in range(1, 6)]) - 12
    icp[round(6 * fs)] = np.nan
    icpsim.write(tmp_path / "icp.csv", icpsim.Recording(fs, {"icp": icp}))
    rows = run(tmp_path / "icp.csv").stdout.split()[1:]
    assert rows == ["1,75", "0,0", *(f"{pattern},75" for pattern in (2, 2, 3, 3, 4, 4, 5, 5))]


def test_a_jump_in_time_spoils_its_own_window_alone(run, tmp_path):
    icp = pulses(3, windows=3, fs=125)
    table = np.column_stack([1000 + np.arange(len(icp)) / 125, icp])
    np.savetxt(tmp_path / "icp.csv", np.delete(table, slice(700, 1200), axis=0), "%.3f", ",", "\r\n", "t,icp")
    assert run(tmp_path / "icp.csv").stdout.split()[1:] == ["3,75", "0,0", "3,75"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("0,10\n0.02,10", "line 3: the rate is below 100 Hz"),
        ("0,10\n8,10", "not in seconds"),
        ("0,10\n0.01,10\n0.01,10", "line 4: the time must rise"),
        ("0,10\n1e300,10", "by less than a day"),
        ("0;10", "line 2: a row must begin with a time"),
        ("0,00;10,5", "line 2: the pressure is not a number"),
        ("", "usage"),
    ],
)
def test_a_file_that_would_be_misread_is_refused(run, rows, message, tmp_path):
    (tmp_path / "icp.csv").write_text(f"time_s,icp_mmhg\n{rows}\n")
    done = run(tmp_path / "icp.csv")
    assert done.returncode == 2
    assert message in done.stderr
