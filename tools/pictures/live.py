"""Take the picture of the live page: python -m tools.pictures.live. It plays for two minutes, to fill the trend."""

import contextlib
import sys
import time
from pathlib import Path

from icpsim import live
from tools.rigs.browser import Browser, programs, until

PICTURE = Path(__file__).parents[2] / "docs" / "images" / "live.png"


def main() -> None:
    if not (found := programs()):
        sys.exit("chromium and chromedriver must be on the PATH")
    with (
        live("b-waves", port="virtual", listen=0) as page,
        contextlib.closing(Browser(*found, height=720)) as browser,
    ):
        time.sleep(75)
        browser.open(page.url)
        # A window of the classifier ends at this time. The premature beat then falls in the next one, so the pattern
        # shown stays decided.
        until(lambda: browser.text("status").rpartition(" ")[2] >= "0:01:53")
        browser.press("premature")
        time.sleep(3.5)
        browser.driver.save_screenshot(PICTURE)


if __name__ == "__main__":
    main()
