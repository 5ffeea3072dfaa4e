"""Module paths and class names of earlier releases still import."""

import importlib
import subprocess
import sys

import pytest

from icpsim.support.moved import MOVED


@pytest.mark.parametrize("old", sorted(MOVED.keys() - {"report"}))
def test_an_old_path_is_the_module_that_took_its_place(old):
    assert importlib.import_module(f"icpsim.{old}") is importlib.import_module(f"icpsim.{MOVED[old]}")


@pytest.mark.slow
def test_a_program_of_the_first_release_imports_in_a_new_process():
    program = """
import icpsim.link.wire
from icpsim import flashing, setting
from icpsim.classification_summary import WINDOW_S, Summary as Patterns
from icpsim.estimation import Scores, Summary
from icpsim.plots import figure
from icpsim.report import write_report
from icpsim.saving import Summary as Run
import icpsim.board.link.wire
assert icpsim.link.wire is icpsim.board.link.wire
print(*(each.__name__ for each in (Patterns, Summary, Run, Scores)))
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout.split() == ["PatternSummary", "MinuteSummary", "RunSummary", "EstimateScores"], done.stderr


@pytest.mark.parametrize("name", ["icpsim.link.absent", "icpsim.plots.absent", "icpsim.absent"])
def test_a_module_that_never_was_is_not_found(name):
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module(name)
