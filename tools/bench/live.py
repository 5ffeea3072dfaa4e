"""How soon the live page answers, in headless Chromium."""

import contextlib
import os
import signal
import time
from collections.abc import Callable, Iterator
from urllib.parse import urlsplit

import numpy as np

import icpsim
from icpsim.board.link.virtual import VirtualBoard
from tools.bench.figure import Figure, Unavailable

ROUNDS = 5


def figures() -> Iterator[Figure]:
    from tools.rigs.browser import Browser, programs, until

    if not (found := programs()):
        raise Unavailable("chromium and chromedriver are not on the PATH: install chromium and chromium-driver")

    def time_s(condition: Callable[[], object], since_s: float | None = None) -> float:
        since_s = since_s or time.monotonic()
        until(condition)
        return time.monotonic() - since_s

    def highest_mmhg() -> float:
        return float(np.fmax.reduce(browser.trace("icp")))

    rounds = []
    with contextlib.ExitStack() as opened:
        browser = opened.enter_context(contextlib.closing(Browser(*found)))
        board = opened.enter_context(contextlib.closing(VirtualBoard()))
        cable = opened.enter_context(icpsim.serve(board.url, listen=0))
        browser.open(opened.enter_context(icpsim.live("steady", port=cable.url, listen=0)).url)
        for _ in range(ROUNDS):
            pulled_s = time.monotonic()
            cable.close()
            unplugged_s = time_s(lambda: "UNPLUGGED" in browser.text("status"), pulled_s)
            cable = opened.enter_context(icpsim.serve(board.url, listen=urlsplit(cable.url).port or 0))
            back_s = time_s(lambda: "RUNNING" in browser.text("status") and highest_mmhg() > 0)

            os.kill(board.process.pid, signal.SIGSTOP)
            try:
                silent_s = time_s(lambda: "NO ANSWER" in browser.text("status"))
            finally:
                os.kill(board.process.pid, signal.SIGCONT)
            until(lambda: "RUNNING" in browser.text("status"))

            browser.press("cough")
            rounds.append((unplugged_s, silent_s, back_s, time_s(lambda: highest_mmhg() > 16)))
            time.sleep(1)

    unplugged_s, silent_s, back_s, event_s = map(max, zip(*rounds, strict=True))
    yield Figure("Show an unplugged board", unplugged_s, "s", target=2)
    yield Figure("Show a silent board", silent_s, "s", target=2)
    yield Figure("Recover when it is plugged in", back_s, "s")
    yield Figure("From an event's button to the trace", event_s, "s")
