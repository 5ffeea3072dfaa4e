"""The pytest plugin, in a project of a user's."""

import subprocess
import sys

import pytest

from icpsim import Board

USERS_TESTS = """
def test_closes_the_board(icp_board):
    icp_board.load("steady", settings={"icp": 40})
    icp_board.close()

def test_starts_afresh(icp_board):
    assert (icp_board.status().state, icp_board.get("icp")) == ("zero", 9.5)

def test_fails_at_a_high_pressure(icp_board):
    icp_board.load("steady", settings={"icp": 60})
    assert False
"""


def run_pytest(folder, *arguments):
    (folder / "test_monitor.py").write_text(USERS_TESTS)
    command = [sys.executable, "-m", "pytest", "-q", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True).stdout


@pytest.mark.slow
def test_the_board_returns_to_zero_when_a_test_ends_or_fails(virtual, tmp_path):
    output = run_pytest(tmp_path, "--icp-port", virtual.url)
    assert "1 failed, 2 passed" in output
    assert f"icp_board: {virtual.url}, virtual board" in output
    with Board(virtual.url) as board:
        assert (board.status().state, board.status().run) == ("zero", 2)


@pytest.mark.slow
def test_a_missing_board_is_an_error_and_not_a_skip(tmp_path):
    (tmp_path / "pytest.ini").write_text("[pytest]\nicp_port = ./no-board\n")
    output = run_pytest(tmp_path)
    assert "3 errors" in output
    assert "cannot open the port ./no-board" in output


def test_loading_the_plugin_imports_nothing_heavy():
    code = "import sys, icpsim.pytest_plugin; print(sorted({'numpy', 'serial', 'icpcore'} & sys.modules.keys()))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"
