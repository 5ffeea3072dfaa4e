"""The version names the code: it is defined once, follows every change, and stands in every report."""

import json
import re
import shutil
import tomllib
from pathlib import Path

import pytest

import icpfw
import icpsim
from icpsim.image import payload
from icpsim.support import version as module
from icpsim.support.version import is_older

ROOT = Path(__file__).parents[3]


@pytest.fixture
def copy(tmp_path, monkeypatch):
    """Return a function that gives the version of a copy of the packages, which lies in `tmp_path`."""
    shutil.copytree(ROOT / "host/icpsim", tmp_path / "icpsim", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(module, "__file__", str(tmp_path / "icpsim/support/version.py"))
    for package in (module.icpboards, module.icpfw, module.icpref):
        folder = tmp_path / package.__name__
        shutil.copytree(package.__path__[0], folder, ignore=shutil.ignore_patterns("__pycache__", "frontend"))
        monkeypatch.setattr(package, "__path__", [str(folder)])
    return module.version.__wrapped__


def test_the_release_is_defined_once():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert project["tool"]["setuptools"]["dynamic"]["version"] == {"attr": "icpfw.VERSION"}
    assert re.fullmatch(rf"{re.escape(icpfw.VERSION)}\+[0-9a-f]{{8}}", icpsim.version())


@pytest.mark.parametrize(
    "name",
    [
        "icpsim/recording.py",
        "icpsim/support/page.html",
        "icpsim/scenario/builtin/tbi.toml",
        "icpsim/image/native/armv6m/icpcore.mpy",
        "icpref/trend.py",
        "icpfw/scenarios.txt",
        "icpboards/pico/board.py",
    ],
)
def test_the_digest_follows_each_kind_of_file(name, copy, tmp_path):
    before = copy()
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes() + b" ")
    changed = copy()
    (tmp_path / name).rename((tmp_path / name).with_stem("renamed"))
    assert len({before, changed, copy()}) == 3


def test_the_digest_follows_the_c_code_of_the_extension(copy, monkeypatch):
    before = copy()
    assert module.icpcore.SOURCE_DIGEST
    monkeypatch.setattr(module.icpcore, "SOURCE_DIGEST", module.icpcore.SOURCE_DIGEST ^ 1)
    assert copy() != before


@pytest.mark.parametrize("name", ["icpfw/app.py", "icpboards/pico/main.py", "icpsim/image/native/x64/icpcore.mpy"])
def test_changed_firmware_is_flashed_with_a_new_digest(name, copy, tmp_path, monkeypatch):
    for constant, folder in (("_FIRMWARE", "icpfw"), ("_BOARDS", "icpboards"), ("_NATIVE", "icpsim/image/native")):
        monkeypatch.setattr(payload, constant, tmp_path / folder)
    monkeypatch.setattr(payload, "link", lambda main, sources: sources["icpfw/digest.py"])
    before = payload.linked(payload.PICO)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes() + b"\n")
    assert payload.linked(payload.PICO) != before


def test_the_same_code_has_the_same_digest_anywhere(request, tmp_path):
    here = icpsim.version()
    copy = request.getfixturevalue("copy")
    source = tmp_path / "icpsim/recording.py"
    source.write_bytes(source.read_bytes().replace(b"\n", b"\r\n"))
    for litter in ("recording.py~", ".DS_Store", "._recording.py", "recording.cpython-311.pyc"):
        source.with_name(litter).write_text("litter")
    assert copy() == here


@pytest.mark.parametrize(
    ("other", "older"),
    [("0.9.9", True), ("0.10.0+abcd0123", True), ("0.10.1", False), ("0.10.1+0", False), ("1.0.0", False), ("", False)],
)
def test_releases_are_compared_as_numbers(other, older, monkeypatch):
    monkeypatch.setattr(icpfw, "VERSION", "0.10.1")
    assert is_older(other) is older


@pytest.mark.slow
def test_older_firmware_is_named_when_the_board_is_opened_and_in_its_reports(virtual, monkeypatch, tmp_path):
    release = icpfw.VERSION
    monkeypatch.setattr(icpfw, "VERSION", "99.0.0")
    with pytest.warns(icpsim.IcpsimWarning, match=rf"firmware {release}\S* is older .* icpsim flash"):
        board = icpsim.Board(virtual.url)
    with board:
        icpsim.alarm_test(20, port=board, input="model", rate_mmhg_s=1, settle=5, report=tmp_path / "alarm.html")
        icpsim.monitor_test(port=board, input="model", steps="zero", report=tmp_path / "monitor.html")
    for name in ("alarm.html", "monitor.html", "monitor.json"):
        assert "is older than this icpsim" in (tmp_path / name).read_text()


@pytest.mark.slow
def test_every_report_names_the_code(board, tmp_path):
    version, firmware = icpsim.version(), board.info().firmware
    verification = icpsim.verify("steady", port=board, duration=6)
    scores = icpsim.score(patients=1, duration=11)
    icpsim.dataset(tmp_path / "corpus", patients=1, duration=6)
    icpsim.analyze(icpsim.simulate("normal", "6m"), report=tmp_path / "analysis.html")
    icpsim.alarm_test(20, port=board, input="model", rate_mmhg_s=1, settle=5, report=tmp_path / "alarm.html")
    icpsim.monitor_test(port=board, input="model", steps="zero", report=tmp_path / "monitor.html")

    filed = [(tmp_path / name).read_text() for name in ("corpus/manifest.json", "alarm.json", "monitor.json")]
    reports = [scores.to_dict(), *map(json.loads, [verification.to_json(), *filed])]
    assert [report["icpsim"] for report in reports] == [version] * 5
    pages = [(tmp_path / f"{name}.html").read_text() for name in ("alarm", "monitor", "analysis")]
    assert all(version in text for text in (str(verification), str(scores), *pages))
    assert all(firmware in text for text in (str(verification), *pages[:2], *filed[1:]))


@pytest.mark.slow
def test_info_names_the_code_on_both_sides(cli, board):
    firmware, port = board.info().firmware, board.port
    board.close()
    assert re.search(rf"{re.escape(firmware)}.*\n.*{re.escape(icpsim.version())}", cli("info", "--port", port).stdout)
    report = json.loads(cli("info", "--port", port, "--json").stdout)
    assert (report["icpsim"], report["firmware"]) == (icpsim.version(), firmware)
