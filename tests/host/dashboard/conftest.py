from contextlib import closing

import pytest

from tests import needs
from tests.host.dashboard.plug import Plug
from tools.rigs.browser import PATIENCE_S, Browser


@pytest.fixture
def plug(monkeypatch):
    # A pulled plug is noticed at once, so only a busy computer could reach this time-out.
    monkeypatch.setattr("icpsim.dashboard.bench._GIVE_UP_S", 60)
    with closing(Plug()) as plug:
        yield plug


@pytest.fixture(scope="module")
def chromium():
    with closing(Browser(needs.tool("chromium"), needs.tool("chromedriver"))) as browser:
        yield browser


@pytest.fixture
def browser(chromium, monkeypatch):
    # A busy computer can keep a board silent, and the page would then disable a control in the middle of a click.
    monkeypatch.setattr("icpsim.dashboard.bench.SILENT_AFTER_S", PATIENCE_S)
    chromium.resize(1100, 900)
    chromium.driver.get_log("browser")
    yield chromium
    chromium.driver.get("about:blank")
