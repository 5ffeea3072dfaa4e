"""The page's text and numbers. All text is escaped here."""

import html
import math

from bokeh.models.widgets import Div

from icpsim.dashboard.bench import Bench, State
from icpsim.dashboard.screen import Numbers
from icpsim.dashboard.widgets import STYLE
from icpsim.signals.summary import PATTERN_NAMES
from icpsim.support.escapes import readable

_NAMES = ("board", "status", "icp", "abp", "cpp", "heart_rate", "pattern", "description", "recording", "refusal")
_UNKNOWN = "--"


class Readouts:
    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._boxes = {name: Div(name=name, disable_math=True, margin=0, stylesheets=[STYLE]) for name in _NAMES}
        self.roots = list(self._boxes.values())

    def show_state(self) -> None:
        bench, state = self._bench, self._bench.state
        info = state.info
        kind = "VIRTUAL BOARD" if info.board == "virtual" else info.board.upper()
        if bench.is_emulated:
            kind = "EMULATED PICO"
        self._show("board", badge=kind, small=f"{bench.port}, firmware {info.firmware}, {info.calibration}")
        level, headline, detail = _status(state, bench)
        self._show("status", **{f"badge {level}": headline}, small=detail)
        self._show("refusal", refusal=bench.refusal)
        scenario = bench.scenarios.get(state.scenario)
        self._show("description", small=scenario.description if scenario else "")

        tape = bench.tape
        if folder := tape.folder:
            self._show("recording", alert=f"Recording {_clock(tape.duration_s)}", small=f"in {folder.name}")
        elif tape.wanted is not None:
            self._show("recording", small="Recording starts when the board plays.")
        else:
            self._show("recording", alert=tape.problem, small=f"Saved in {tape.saved}" if tape.saved else "")

    def show_numbers(self) -> None:
        bench, state = self._bench, self._bench.state
        numbers = Numbers() if bench.is_silent else bench.screen.numbers()
        has_room = -9.9 < numbers.icp_mmhg < 99.9
        self._show("icp", large=_number(numbers.icp_mmhg, decimals=1 if has_room else 0))
        extremes = f"{_number(numbers.systolic_mmhg)}/{_number(numbers.diastolic_mmhg)}"
        self._show("abp", medium=extremes, mean=f"({_number(numbers.abp_mmhg)})")
        self._show("cpp", medium=_number(numbers.cpp_mmhg))
        # The heart beats on behind a test signal, where it cannot be seen.
        has_heart = "heart_rate" in state.effective
        self._show("heart_rate", medium=_number(numbers.heart_rate_bpm) if has_heart else _UNKNOWN)
        if state.is_playing and not bench.is_silent:
            self._show("pattern", medium=str(state.pattern or _UNKNOWN), small=PATTERN_NAMES[state.pattern])
        else:
            self._show("pattern", medium=_UNKNOWN)

    def _show(self, name: str, **texts: str) -> None:
        """Fill a box. Each text goes into a span, whose CSS class is the keyword of that text."""
        spans = (f'<span class="{style}">{html.escape(readable(text))}</span>' for style, text in texts.items() if text)
        self._boxes[name].text = " ".join(spans)


def _status(state: State, bench: Bench) -> tuple[str, str, str]:
    status = state.status
    if state.lost is not None or bench.is_unplugged:
        return "bad", "UNPLUGGED", f"Looking for the board: {state.lost or 'check its cable'}"
    if bench.is_silent:
        return "bad", "NO ANSWER", "The board is silent: check its cable."
    if status.state == "fault":
        return "bad", "FAULT", f"{status.fault}. The output is out of range: press Zero or Start."
    if status.state == "zero":
        return "calm", "ZERO", "Flat 0 mmHg on both channels: the monitor can be zeroed."
    if not state.is_playing:
        return "calm", "BUSY", "Another program left the board in a mode of its own: press Zero or Start."
    playing = (state.scenario or "unnamed") if status.source == "scenario" else status.source
    lost = [f"{state.lost_samples:,} samples lost"] if state.lost_samples else []
    return "good", "RUNNING", ", ".join([playing, _clock(status.time_s), *state.active, *lost])


def _number(value: float, decimals: int = 0) -> str:
    return _UNKNOWN if math.isnan(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"


def _clock(seconds: float) -> str:
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
