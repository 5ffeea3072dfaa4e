"""The page in headless Chromium. How soon it shows an unplugged board is timed in tools/bench/live.py."""

import csv

import numpy as np
import pytest

import icpsim
from icpsim import live
from tools.rigs.browser import until

pytestmark = pytest.mark.browser

TYPED = "<img src=x onerror=alert(1)> $$x^2$$ {{ 7 * 7 }} &amp;"


def shows(browser, name, value, within):
    text = browser.text(name)
    return text != "--" and abs(float(text) - value) <= within


def highest(browser, channel="icp"):
    return np.fmax.reduce(browser.trace(channel))


def test_a_scenario_a_slider_and_a_flush_reach_the_trace(browser, tmp_path):
    with live(port="virtual", listen=0, folder=tmp_path) as page:
        browser.open(page.url)
        assert "VIRTUAL BOARD" in browser.text("board")
        assert "Never for a patient" in browser.driver.find_element("id", "warning").text

        browser.pick("steady")
        until(lambda: "RUNNING steady" in browser.text("status"))
        until(lambda: shows(browser, "heart_rate", 72, 1) and shows(browser, "icp", 10, 0.5))
        assert highest(browser) < 20

        browser.slide("icp", 0.25)
        level = until(lambda: abs((mmhg := float(browser.shown("icp"))) - 30) < 3 and mmhg)
        until(lambda: shows(browser, "icp", level, 1) and shows(browser, "cpp", 100 - level, 2))
        assert level < highest(browser) < 60

        browser.element("name", "input").send_keys("first flush")
        browser.press("record")
        until(lambda: "Recording 0:" in browser.text("recording"))
        browser.press("flush")
        until(lambda: highest(browser) > 95)
        scale_top = "return Bokeh.documents[0].get_model_by_name('icp_chart').y_range.end"
        until(lambda: browser.driver.execute_script(scale_top) > 95)
        until(lambda: browser.text("pattern")[0] in "12345")
        browser.press("record")
        until(lambda: "Saved in" in browser.text("recording"))

        browser.press("zero")
        until(lambda: "ZERO" in browser.text("status") and browser.text("icp") == "0.0")
        until(lambda: browser.text("heart_rate") == "--")
        fetched = browser.driver.execute_script("return performance.getEntriesByType('resource').map(e => e.name)")
        assert fetched
        assert all(url.startswith(page.url) for url in fetched)
        assert browser.driver.get_log("browser") == []

    until(browser.driver.find_element("id", "ended").is_displayed)
    (folder,) = tmp_path.glob("*-first-flush")
    assert icpsim.read(folder / "samples.csv").icp.max() > 95
    with (folder / "events.csv").open() as events:
        assert [row["event"] for row in csv.DictReader(events)] == ["flush"]


def test_typed_values_reach_the_board_and_the_page_fits_a_telephone(browser):
    browser.resize(390, 800)
    with live("steady", port="virtual", listen=0, settings={"abp.breath": 0}) as page:
        browser.open(page.url)
        browser.type("arterial", "135/62")
        browser.type("icp", "27,5 cmH2O")
        until(lambda: browser.text("abp").startswith("135/62 (") and shows(browser, "icp", 20.2, 0.1))
        until(lambda: [browser.shown(name) for name in ("icp", "arterial", "abp.mean")] == ["20.23", "135/62", "off"])

        for _ in range(2):
            browser.type("heart_rate", "<b>900")
            until(lambda: "cannot be '<b>900': give 20 to 300" in browser.text("refusal"))
            browser.type("abp.mean", "70")
            until(lambda: not browser.text("refusal"))
        until(lambda: browser.text("abp").endswith("(70)") and browser.shown("arterial") == "off")

        # No part is cut off, and nothing scrolls sideways.
        overflowing = (
            "return [...document.querySelectorAll('html, section')].filter(e => e.scrollWidth > e.clientWidth)"
        )
        assert browser.driver.execute_script(overflowing) == []
        assert browser.element("icp_box", "input").size["height"] >= 36
        assert browser.driver.get_log("browser") == []


def test_both_channels_are_dialled_and_given_back(browser):
    with live("steady", port="virtual", listen=0) as page:
        browser.open(page.url)
        browser.type("dial.icp", "-5")
        browser.type("dial.abp", "160/110 cmH2O")
        until(lambda: browser.text("abp").startswith("118/81 (") and shows(browser, "icp", -5, 0))
        until(lambda: browser.shown("dial.abp") == "117.7/80.9")
        browser.type("heart_rate", "250")
        until(lambda: browser.text("heart_rate") == "250")

        browser.pick("ventricular", "dial.abp.wave")
        browser.type("dial.abp", "0/120")
        until(lambda: "give the higher pressure first" in browser.text("refusal"))
        browser.type("dial.abp", "120/0")
        browser.press("abp-flush")
        until(lambda: highest(browser, "abp") > 190)
        browser.type("dial.icp", "off")
        until(lambda: shows(browser, "icp", 10, 1))
        until(lambda: [browser.shown(name) for name in ("dial.icp", "dial.abp")] == ["off", "120/0"])
        assert browser.element("dial.abp.wave", "select").get_property("value") == "ventricular"


def test_unplugging_shows_and_plugging_in_recovers(browser, plug):
    with live("steady", port=plug.url, listen=0) as page:
        browser.open(page.url)
        browser.slide("heart_rate", 0.5)
        until(lambda: shows(browser, "heart_rate", 160, 6))

        plug.pull()
        until(lambda: "UNPLUGGED" in browser.text("status"))
        until(lambda: browser.text("icp") == "--" and np.isnan(browser.trace("icp")).all())
        until(lambda: browser.element("flush", "button[disabled]"))

        plug.push()
        until(lambda: "RUNNING steady" in browser.text("status") and shows(browser, "heart_rate", 160, 6))
        browser.press("flush")
        until(lambda: highest(browser) > 95)


def test_names_stay_text_and_showing_a_ramp_does_not_stop_it(browser, tmp_path):
    ramp = [{"at": 0, "set": {"breath_rate": 60}, "over": 600}]
    scenario = icpsim.Scenario(name=TYPED, description=TYPED, timeline=ramp)
    with live(scenario, port="virtual", listen=0, folder=tmp_path) as page:
        browser.open(page.url)
        assert TYPED in browser.text("status")
        assert browser.text("description") == browser.text("scenario", "option:checked") == TYPED
        assert browser.element("status", "img") is None

        seen = set()
        until(lambda: seen.add(browser.shown("breath_rate")) or len(seen) > 3)
        assert browser.driver.get_log("browser") == []
