import functools
import time
from types import SimpleNamespace

import pytest

from tests.firmware import builds
from tests.firmware.bench_board import Bench


@pytest.fixture(params=["source", "linked"])
def firmware(request):
    """Each test that starts the application runs twice: on the source, and on the linked image."""
    return builds.load(request.param)


@pytest.fixture
def clock(firmware, monkeypatch):
    """The firmware's milliseconds, which stand still until the test adds to `clock.ms`."""
    clock = SimpleNamespace(ms=0, monotonic_ns=lambda: clock.ms * 1_000_000)
    firmware.replace(monkeypatch, time, clock)
    return clock


@pytest.fixture
def power_up(firmware, clock):
    """A function that starts a Bench whose flash is the given folder."""
    return functools.partial(Bench, application=firmware.App)


@pytest.fixture
def bench(power_up, tmp_path):
    return power_up(tmp_path)


@pytest.fixture(scope="session")
def linked_folder(tmp_path_factory):
    """The lib folder of a virtual board that runs the linked image."""
    folder = tmp_path_factory.mktemp("linked")
    builds.install_linked(folder)
    return folder


@pytest.fixture(params=["source", "linked"])
def library(request):
    """The folder from which MicroPython takes the firmware, or None for the source."""
    return request.getfixturevalue("linked_folder") if request.param == "linked" else None
