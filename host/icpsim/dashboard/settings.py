"""The settings: a slider and a box to type in for each number, and buttons for each choice.

A box shows the present value as its placeholder, so that a timeline that moves it never overwrites what is typed.
"""

from collections.abc import Callable

from bokeh.layouts import column, row
from bokeh.models.widgets import RadioButtonGroup, Select, Slider, TextInput

from icpref.parameters import PARAMETER_IDS, PARAMETERS
from icpsim.dashboard import dials
from icpsim.dashboard.bench import Bench
from icpsim.dashboard.dials import CHOICES, CREST_AND_TROUGH, DIALLED, NO_CREST_AND_TROUGH, SLIDERS
from icpsim.dashboard.widgets import LOOK, STYLE, WIDE, Hand
from icpsim.errors import InputError
from icpsim.scenario.dial import OFF, WAVES, dialled

_MAX_TYPED_CHARS = 30


class Settings:
    def __init__(self, bench: Bench, hand: Hand) -> None:
        self._bench, self._hand = bench, hand
        self._sliders = {key: self._slider(key) for key in SLIDERS}
        self._boxes = {key: self._number_box(key) for key in SLIDERS}
        self._choices = {key: self._buttons(key) for key in CHOICES}
        self._arterial = self._box("arterial", "Systolic/diastolic (mmHg)", self._set_crest_and_trough)
        self._dials = {channel: self._dial(channel) for channel in DIALLED}
        self.dial_root = column(*(row(*pair, **WIDE) for pair in self._dials.values()), name="dials", **WIDE)

        widgets = [widget for key in SLIDERS for widget in (self._boxes[key], self._sliders[key])]
        widgets.insert(widgets.index(self._boxes["abp.mean"]), self._arterial)
        channel, pattern = self._choices.values()
        self.root = column(channel, *widgets, pattern, name="settings", **WIDE)

    def show_state(self, can_change: bool) -> None:
        """Show the board's values, and hide each setting that can have no effect."""
        values, effective = self._bench.state.values, self._bench.state.effective

        def state_of(key: str) -> dict[str, bool]:
            return {"disabled": not can_change, "visible": key in effective}

        def shown(key: str) -> float | str:
            return values[key] if key.endswith("wave") else round(float(values[key]), 1)

        for key, slider in self._sliders.items():
            if key in values:
                self._hand.show(slider, "value", float(values[key]))
            slider.update(**state_of(key))
            self._boxes[key].update(placeholder=f"{round(slider.value, 2):g}", **state_of(key))
        for key, buttons in self._choices.items():
            if key in values:
                self._hand.show(buttons, "active", PARAMETERS[PARAMETER_IDS[key]].choices.index(values[key]))
            buttons.update(**state_of(key))

        for channel, (box, waves) in self._dials.items():
            is_known = f"dial.{channel}.wave" in values
            box.update(disabled=not can_change, placeholder=dialled(channel, shown) if is_known else OFF)
            self._hand.show(waves, "value", values.get(f"dial.{channel}.wave", OFF))
            waves.disabled = not can_change

        extremes = [round(float(values.get(key, 0)), 1) for key in CREST_AND_TROUGH]
        self._arterial.placeholder = "{:g}/{:g}".format(*extremes) if extremes[0] else OFF
        self._arterial.disabled = not can_change
        self._arterial.visible = CREST_AND_TROUGH[0] in values and "abp.mean" in effective
        if extremes[0]:
            self._boxes["abp.mean"].placeholder = OFF

    def _set(self, key: str, value: float) -> None:
        replaced = NO_CREST_AND_TROUGH if key == "abp.mean" and self._may_have_pair else {}
        self._bench.set_together({**replaced, key: round(value, 4)})

    @property
    def _may_have_pair(self) -> bool:
        """Whether the patient's pair may be on. The board's values lag, but older firmware takes no mapping."""
        values = self._bench.state.values
        return "dial.abp.wave" in values or values.get(CREST_AND_TROUGH[0], "0") != "0"

    def _set_crest_and_trough(self, text: str) -> None:
        self._bench.set_together(dials.typed_crest_and_trough(text))

    def _dial(self, channel: str) -> tuple[TextInput, Select]:
        """Make a channel's box for its pressure, and its list of waves."""
        key = f"dial.{channel}.wave"
        names: list[str | None] = [OFF, *WAVES]
        waves = Select(name=key, options=names, value=OFF, width=124, stylesheets=[STYLE], margin=(1, 3))
        self._hand.on_input(waves, "value", lambda wave: self._bench.set(key, wave))

        def take(text: str) -> None:
            settings = dials.typed_dial(channel, text, waves.value)
            self._hand.move(waves, "value", settings[key])
            self._bench.set_together(settings)

        return self._box(f"dial.{channel}", DIALLED[channel], take), waves

    def _slider(self, key: str) -> Slider:
        parameter = PARAMETERS[PARAMETER_IDS[key]]
        slider = Slider(start=parameter.low, end=parameter.high, value=parameter.default, step=SLIDERS[key][1], **LOOK)
        slider.update(name=f"{key}_slider", show_value=False, tooltips=False, bar_color="#4c8fd1", margin=(0, 3, 2, 3))
        self._hand.on_input(slider, "value", lambda value: self._set(key, value))
        return slider

    def _number_box(self, key: str) -> TextInput:
        def take(text: str) -> None:
            value = dials.typed_value(key, text)
            self._hand.move(self._sliders[key], "value", value)
            self._set(key, value)

        label, unit = SLIDERS[key][0], PARAMETERS[PARAMETER_IDS[key]].unit
        return self._box(key, f"{label} ({unit})" if unit else label, take)

    def _box(self, name: str, title: str, take: Callable[[str], None]) -> TextInput:
        def entered(text: str) -> None:
            self._hand.move(box, "value", "")
            try:
                if text.strip():
                    take(text)
            except InputError as error:
                self._bench.refuse(str(error))

        box = TextInput(name=f"{name}_box", title=title, max_length=_MAX_TYPED_CHARS, css_classes=["typed"], **LOOK)
        box.margin = (2, 3, 0, 3)
        self._hand.on_input(box, "value", entered)
        return box

    def _buttons(self, key: str) -> RadioButtonGroup:
        buttons = RadioButtonGroup(name=key, labels=[*CHOICES[key]], **LOOK)
        choices = PARAMETERS[PARAMETER_IDS[key]].choices
        self._hand.on_input(buttons, "active", lambda index: self._bench.set(key, choices[index]))
        return buttons
