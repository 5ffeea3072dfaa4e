"""Work the live page in headless Chromium, as a person would: for its tests and its screenshot."""

import os
import shutil
import time
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray
from selenium import webdriver
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.remote.webelement import WebElement
from selenium.webdriver.support.select import Select

PATIENCE_S = 90
_FLAGS = ("--headless", "--disable-background-networking", "--disable-component-update", "--disable-dev-shm-usage")
# Every widget has a shadow root of its own, so it is found through its model.
_VIEW = "Bokeh.index.get_one(Bokeh.documents[0].get_model_by_name(arguments[0]))"

Result = TypeVar("Result")


def until(condition: Callable[[], Result]) -> Result:
    """Return the first true value of `condition`."""
    give_up_s = time.monotonic() + PATIENCE_S
    while not (result := condition()):
        if time.monotonic() > give_up_s:
            raise TimeoutError(f"still false after {PATIENCE_S} s")
        time.sleep(0.05)
    return result


def programs() -> tuple[str, str] | None:
    """Chromium and its driver, if both are on the PATH."""
    chromium, chromedriver = shutil.which("chromium"), shutil.which("chromedriver")
    return (chromium, chromedriver) if chromium and chromedriver else None


class Browser:
    """A headless Chromium. Selenium is given the paths of the browser and its driver, so it downloads nothing."""

    def __init__(self, chromium: str, chromedriver: str, width: int = 1440, height: int = 900) -> None:
        options = webdriver.ChromeOptions()
        options.binary_location = chromium
        options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
        for flag in _FLAGS:
            options.add_argument(flag)
        if os.name == "posix" and os.geteuid() == 0:
            options.add_argument("--no-sandbox")  # Chromium will not start as root without it.
        self.driver = webdriver.Chrome(options, webdriver.ChromeService(chromedriver))
        self.resize(width, height)

    def resize(self, width: int, height: int) -> None:
        size = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", size)

    def close(self) -> None:
        self.driver.quit()

    def open(self, url: str) -> None:
        self.driver.get(url)
        until(lambda: self.driver.execute_script("return window.Bokeh?.documents[0]?.is_idle"))

    def element(self, name: str, selector: str) -> WebElement:
        script = f"return {_VIEW}.shadow_el.querySelector(arguments[1])"
        found: WebElement = self.driver.execute_script(script, name, selector)
        return found

    def text(self, name: str, selector: str = "div") -> str:
        """Return an element's text. One script finds and reads it, as the page may replace it at any moment."""
        script = f"return {_VIEW}.shadow_el.querySelector(arguments[1]).textContent"
        return str(self.driver.execute_script(script, name, selector))

    def trace(self, channel: str) -> NDArray[np.float64]:
        """The points that the browser has to draw."""
        script = "return Array.from(Bokeh.documents[0].get_model_by_name('sweep').data[arguments[0]])"
        return np.array(self.driver.execute_script(script, channel), float)

    def pick(self, option: str, name: str = "scenario") -> None:
        Select(self._enabled(name, "select")).select_by_value(option)

    def press(self, name: str) -> None:
        self._enabled(name, "button").click()

    def type(self, name: str, text: str) -> None:
        """Type into a setting's box, and press Enter."""
        box = self._enabled(f"{name}_box", "input")
        until(lambda: not box.get_property("value"))  # The page empties it when it has taken the last entry.
        box.send_keys(text, Keys.ENTER)

    def shown(self, name: str) -> str:
        """The value in a setting's box."""
        return str(self.element(f"{name}_box", "input").get_attribute("placeholder"))

    def slide(self, key: str, share: float) -> None:
        """Drag a slider's handle to that share of its track."""
        track, handle = self._enabled(f"{key}_slider", ".noUi-target"), self.element(f"{key}_slider", ".noUi-handle")
        offset = round((share - 0.5) * track.size["width"])
        ActionChains(self.driver).click_and_hold(handle).move_to_element_with_offset(
            track, offset, 0
        ).release().perform()

    def _enabled(self, name: str, selector: str) -> WebElement:
        element = until(lambda: self.element(name, f"{selector}:not([disabled])"))
        self.driver.execute_script("arguments[0].scrollIntoView({block: 'center'})", element)
        return element
