"""What the page's widgets share: their look, and the rule for when both a person and the board change one."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from bokeh.models.widgets import Widget

STYLE = Path(__file__).with_name("widgets.css").read_text(encoding="utf-8")
WIDE: dict[str, Any] = {"sizing_mode": "stretch_width"}
LOOK: dict[str, Any] = {"stylesheets": [STYLE], "margin": 3, **WIDE}
# A widget ignores the board's values for this long after a person has changed it. The board's value lags, and would
# drag a slider back while it is being moved.
_HOLD_S = 2.0


class Hand:
    """Tells a person's change of a widget apart from a change that only shows the board's value."""

    def __init__(self) -> None:
        self._is_showing = False
        self._touched_s: dict[Widget, float] = {}

    def on_input(self, widget: Widget, attribute: str, order: Callable[[Any], None]) -> None:
        def changed(attr: str, old: Any, new: Any) -> None:
            if not self._is_showing:
                self._touched_s[widget] = time.monotonic()
                order(new)

        widget.on_change(attribute, changed)

    def show(self, widget: Widget, attribute: str, value: object) -> None:
        """Give the widget the board's value, unless a person has just changed it."""
        if widget not in self._touched_s or time.monotonic() - self._touched_s[widget] > _HOLD_S:
            self._put(widget, attribute, value)

    def move(self, widget: Widget, attribute: str, value: object) -> None:
        """Give the widget a value that a person has entered elsewhere."""
        self._touched_s[widget] = time.monotonic()
        self._put(widget, attribute, value)

    def let_go(self) -> None:
        self._touched_s.clear()

    def _put(self, widget: Widget, attribute: str, value: object) -> None:
        self._is_showing = True
        try:
            setattr(widget, attribute, value)
        finally:
            self._is_showing = False
