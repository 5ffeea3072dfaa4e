"""A scenario while it is being fitted."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from icpref.parameters import PARAMETER_IDS, PARAMETERS
from icpsim.scenario import Scenario
from icpsim.scenario.effect import unmet_need
from icpsim.scenario.setting import Value, setting_value
from icpsim.scenario.timeline import Entry

_CHOICES = {"trend.model": "steady", "pulse.shape": "own"}


def within_range(key: str, value: float) -> float:
    """Clip a value to its setting's range and round it. Adding 0.0 turns -0.0 into 0.0."""
    parameter = PARAMETERS[PARAMETER_IDS[key]]
    return round(float(np.clip(value, parameter.low, parameter.high)), 3) + 0.0


@dataclass
class Draft:
    duration_s: float
    numbers: dict[str, float] = field(default_factory=dict)
    timeline: list[Entry] = field(default_factory=list)

    def scenario(self, changes: Mapping[str, float] = {}, name: str = "draft", description: str = "") -> Scenario:
        """Make a scenario of the draft. Settings with no effect are left out, so that loading it gives no warning."""
        numbers = {key: within_range(key, value) for key, value in {**self.numbers, **changes}.items()}
        settings: dict[str, Value] = {**_CHOICES, **numbers}

        def values_of(key: str) -> list[Value]:
            parameter = PARAMETERS[PARAMETER_IDS[key]]
            return [settings.get(key, setting_value(PARAMETER_IDS[key], parameter.raw(parameter.default)))]

        return Scenario(
            name=name,
            description=description,
            duration=round(self.duration_s, 3),
            settings={key: value for key, value in settings.items() if not unmet_need(key, values_of)},
            timeline=sorted(self.timeline, key=lambda entry: entry["at"]),
        )
