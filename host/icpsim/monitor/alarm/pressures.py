"""The pressures whose alarms can be tested, and how the board is made to hold each."""

from collections.abc import Mapping
from dataclasses import dataclass

from icpsim.recording import Recording, Samples
from icpsim.scenario.setting import Value

_ARTERIAL_MMHG = 100
_FLAT_ICP: dict[str, Value] = {"trend.model": "steady", "pulse.height": 0, "breath.depth": 0}


@dataclass(frozen=True)
class Pressure:
    """A pressure whose alarm can be tested.

    Attributes:
        label: Its name in a report.
        low_mmhg: The lowest value that the board can hold.
        high_mmhg: The highest.
        channels: The board's outputs that it is made of.
        key: The setting that moves it.
        settings: The settings that remove the pulse and the breath, which would blur a limit.
    """

    label: str
    low_mmhg: float
    high_mmhg: float
    channels: tuple[str, ...]
    key: str
    settings: Mapping[str, Value]


PRESSURES = {
    "icp": Pressure("ICP", -10, 150, ("icp",), "icp", _FLAT_ICP),
    # The patient's arterial mean cannot step, so arterial pressure is played as a flat test signal.
    "abp": Pressure("arterial pressure", -30, 300, ("abp",), "test.level", {"output": "flat"}),
    "cpp": Pressure(
        "perfusion pressure",
        _ARTERIAL_MMHG - 150,
        _ARTERIAL_MMHG + 10,
        ("icp", "abp"),
        "icp",
        {**_FLAT_ICP, "abp.mean": _ARTERIAL_MMHG, "abp.pulse_pressure": 0, "abp.breath": 0},
    ),
}


def setting_for(channel: str, mmhg: float) -> float:
    """The value of the channel's `key` that gives this pressure."""
    return round(_ARTERIAL_MMHG - mmhg if channel == "cpp" else mmhg, 4)


def samples_of(channel: str, piece: Recording) -> Samples:
    return piece.abp - piece.icp if channel == "cpp" else piece.channel(channel)
