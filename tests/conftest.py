import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from icpsim.cli import cli as commands
from tests import options

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Fail a test that has not tried all the options that it claims. See options.py."""
    options.take_passed()
    outcome = yield
    claimed = {option for mark in item.iter_markers("tries") for option in options.split(mark.args[0])}
    untried = claimed - options.take_passed()
    assert not untried, f"the test claims options that it has not passed to a successful end: {sorted(untried)}"
    return outcome


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings, which is not part of the project."""
    folder = os.environ.get("ICPSIM_DATA", "")
    if not os.path.isdir(folder):
        pytest.skip("no public recordings here: set ICPSIM_DATA to their folder")
    return Path(folder)


@pytest.fixture
def cli(tmp_path):
    """Run the icpsim command in the test's folder and check its exit status."""

    def run(*args, status=0, **keywords):
        command = [sys.executable, "-m", "icpsim", *map(str, args)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, **keywords)
        assert done.returncode == status, done.stdout[-2000:] + done.stderr[-4000:]
        assert "Traceback" not in done.stderr
        if status == 0:
            options.succeeded(args)
        return done

    return run


@pytest.fixture
def call(tmp_path, monkeypatch, capsys):
    """Run a command line within the test's own process, which is quicker, and return what it printed.

    The command must succeed. The result has its standard output as `out`, and its standard error as `err`.
    """

    def run(line, *more):
        arguments = [*shlex.split(line), *map(str, more)]
        capsys.readouterr()
        status = commands.main(arguments, prog_name="icpsim", standalone_mode=False)
        printed = capsys.readouterr()
        assert not status, printed
        options.succeeded(arguments)
        return printed

    monkeypatch.chdir(tmp_path)
    return run
