"""The picker and the buttons. Each gives the bench an order, and shows what the board then says."""

from collections.abc import Callable

from bokeh.layouts import column, row
from bokeh.models.widgets import Button, Select, TextInput

from icpref.parameters import EVENTS
from icpsim.dashboard.bench import Bench
from icpsim.dashboard.settings import Settings
from icpsim.dashboard.tape import MAX_NAME_CHARS
from icpsim.dashboard.widgets import LOOK, WIDE, Hand

_EVENT_LABELS = {
    "autoregulation-loss": "No autoreg.",
    "drain": "Open drain",
    "drainage": "Drain CSF",
    "shunt-block": "Block shunt",
    "abp-drop": "Art. drop",
    "abp-flush": "Art. flush",
    "abp-damping": "Art. damp",
    "zero-shift": "Zero shift",
    "abp-zero-shift": "Art. shift",
    "out-of-range": "Off scale",
    "abp-out-of-range": "Art. off scale",
}
_BUTTONS_IN_ROW = 3


class Controls:
    def __init__(self, bench: Bench) -> None:
        self._bench, self._hand = bench, Hand()
        self._run = 0

        names: list[str | None] = [*bench.scenarios]
        self._picker = Select(name="scenario", options=names, **LOOK)
        self._hand.on_input(self._picker, "value", bench.play)
        self._start = _button("start", "Start", lambda: bench.play(self._picker.value))
        self._zero = _button("zero", "Zero", bench.zero)
        self._settings = Settings(bench, self._hand)
        self._events = {event.name: self._event_button(event.name) for event in EVENTS}
        self._name = TextInput(name="name", placeholder="Name (optional)", max_length=MAX_NAME_CHARS, **LOOK)
        self._record = _button("record", "Record", self._toggle_recording)

        buttons = list(self._events.values())
        rows = [buttons[first : first + _BUTTONS_IN_ROW] for first in range(0, len(buttons), _BUTTONS_IN_ROW)]
        self.roots = [
            column(self._picker, row(self._start, self._zero, **WIDE), name="run_controls", **WIDE),
            self._settings.dial_root,
            self._settings.root,
            column(*(row(*each, **WIDE) for each in rows), name="events", **WIDE),
            row(self._name, self._record, name="record_controls", **WIDE),
        ]

    def show_state(self) -> None:
        bench, state = self._bench, self._bench.state
        is_there = state.lost is None and not bench.is_silent
        can_change = is_there and state.is_playing and state.status.source == "scenario"

        if state.status.run != self._run:
            self._run = state.status.run
            self._hand.let_go()
        self._hand.show(self._picker, "value", state.scenario if state.scenario in bench.scenarios else "")
        self._picker.disabled = self._zero.disabled = not is_there
        self._start.update(disabled=not (is_there and self._picker.value), label="Restart" if can_change else "Start")
        self._settings.show_state(can_change)
        for name, button in self._events.items():
            is_on = can_change and name in state.active
            can_fire = can_change and name in state.effective
            button.update(disabled=not (is_on or can_fire), button_type="warning" if is_on else "default")

        is_recording = bench.tape.wanted is not None
        self._record.update(label="Stop" if is_recording else "Record")
        self._record.button_type = "danger" if is_recording else "default"
        self._name.disabled = is_recording

    def _event_button(self, name: str) -> Button:
        def toggle() -> None:
            (self._bench.stop if name in self._bench.state.active else self._bench.fire)(name)

        return _button(name, _EVENT_LABELS.get(name, name.capitalize()), toggle)

    def _toggle_recording(self) -> None:
        tape = self._bench.tape
        tape.wanted = self._name.value_input if tape.wanted is None else None


def _button(name: str, label: str, action: Callable[[], None]) -> Button:
    button = Button(name=name, label=label, **LOOK)
    button.on_click(lambda: action())
    return button
