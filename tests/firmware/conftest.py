import pytest

from icpfw import panel, runtime
from icpfw.output import feeds
from icpfw.scpi import link
from tests.firmware.bench_board import Bench


@pytest.fixture
def clock(monkeypatch):
    """The firmware's milliseconds, which stand still until the test adds to `clock.ms`."""

    def ticks_ms():
        return ticks_ms.ms

    ticks_ms.ms = 0
    for module in (runtime, link, panel, feeds):
        monkeypatch.setattr(module, "ticks_ms", ticks_ms)
    monkeypatch.setattr("icpfw.output.engine.ticks_ms", ticks_ms)
    return ticks_ms


@pytest.fixture
def bench(tmp_path, clock):
    return Bench(tmp_path)
