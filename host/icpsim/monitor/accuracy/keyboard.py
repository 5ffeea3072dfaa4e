"""A person who reads the monitor and types what it shows."""

import re
import sys

from icpsim.board import Board
from icpsim.errors import InputError
from icpsim.monitor.accuracy.plan import MonitorPlan
from icpsim.monitor.accuracy.point import Reading, reading_of
from icpsim.monitor.accuracy.stimulus import Stimulus
from icpsim.support.quantity import parse_pressure

_WELCOME = (
    'Type each reading in mmHg, and press Enter. Type "back" to correct the one before, or "skip" if the\n'
    "monitor shows none. Ctrl-C ends the test, and keeps what was measured."
)
_GUIDES = {
    "zero": "Zero the monitor now. Then type what it shows.",
    "static": "Static levels. Wait until the number stands still, and type it.",
    "pulsatile": "Pulses. Wait until the numbers stand still. Type systolic/diastolic and the mean, as in 120/80 93.",
    "frequency": "Sines. Type the highest and the lowest pressure of the trace, as in 78/22.",
}
_MEAN_ALONE = "If the monitor shows only a mean, type that."
_UNIT = re.compile(r"[a-z]+(?:2o)?\b")
_BACK, _SKIP = ("b", "back"), ("s", "skip")


class GoBack(Exception):
    """The reading before this one is to be taken again."""


class Keyboard:
    name = "key"

    def __init__(self, plan: MonitorPlan) -> None:
        self._plan = plan
        self._typed: dict[Stimulus, Reading | None] = {}
        self._step: str | None = None

    def introduce(self, stimulus: Stimulus) -> None:
        """Say what to do, if a new step begins."""
        if self._step is None:
            _say(_WELCOME)
        if stimulus.step != self._step:
            _say(f"\n{_GUIDES[stimulus.step]}")
            if (stimulus.step, self._plan.channel) == ("pulsatile", "icp"):
                _say(_MEAN_ALONE)
        self._step = stimulus.step

    def read(self, board: Board, stimulus: Stimulus) -> Reading | None:
        earlier = self._typed.get(stimulus)
        while (line := _ask(f"  Reading (Enter keeps {earlier}): " if earlier else "  Reading: ")) is not None:
            if line in _BACK:
                raise GoBack
            if line in _SKIP:
                self._typed[stimulus] = None
                return None
            if line:
                try:
                    earlier = self._typed[stimulus] = reading_of(numbers_in(line), stimulus, self._plan.channel)
                except InputError as error:
                    _say(f"  Not taken: {error}.")
                    continue
            if earlier:
                return earlier
        raise InputError("no reading came: type it in a terminal, or use --adc or --input model")

    def finish(self) -> None:
        """Let the person correct the last reading before the test goes on."""
        goal = "finish"
        if "alarm" in self._plan.steps:
            _say("\nThe alarm is next. Switch it on at its limit, and switch the monitor's other alarms off.")
            goal = "begin"
        while line := _ask(f'\nPress Enter to {goal}, or type "back" to correct the last reading: '):
            if line in _BACK:
                raise GoBack


def numbers_in(line: str) -> list[float]:
    """Return the mmHg in a reading that is typed as monitors show it, such as 12,5 or 120/80 (93) or 16/10.7 kPa."""
    unit = " ".join(_UNIT.findall(line.lower()))
    if not (words := re.sub(r"[/()]", " ", _UNIT.sub(" ", line.lower())).split()):
        raise InputError('type numbers, "back" or "skip"')
    return [parse_pressure(f"{word} {unit}".strip()) for word in words]


def ask_for_zeroing() -> None:
    """Ask the person to zero the monitor. Without a terminal, the monitor must have been zeroed before."""
    if sys.stdin and sys.stdin.isatty():
        _ask("  Zero the monitor, and then press Enter: ")


def _ask(prompt: str) -> str | None:
    """Show a prompt, and return the line that is typed, or None at the end of the input."""
    print(prompt, end="", file=sys.stderr, flush=True)
    line = ""
    try:
        line = sys.stdin.readline() if sys.stdin else ""
    except UnicodeDecodeError:
        line = "\N{REPLACEMENT CHARACTER}\n"
    finally:
        if not (line and sys.stdin.isatty()):
            _say("")  # End the prompt's line, as no terminal has echoed an Enter.
    return line.strip().lower() if line else None


def _say(text: str) -> None:
    print(text, file=sys.stderr)
