"""How far the simulator's own pressure can be trusted, by its DAC and its calibration."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from icpsim.board.link.reports import BoardInfo, Calibration

_CHANNEL_NAMES = {"icp": "ICP", "abp": "arterial"}


@dataclass(frozen=True)
class Uncertainty:
    """The greatest error of the output once the monitor is zeroed: `mmhg`, plus `percent` of the pressure."""

    mmhg: float
    percent: float

    def at(self, pressure_mmhg: float) -> float:
        """The uncertainty of that pressure, in mmHg."""
        return self.mmhg + abs(pressure_mmhg) * self.percent / 100

    def __str__(self) -> str:
        return f"+/- ({self.mmhg:g} mmHg + {self.percent:g} %)"


# Each pair is for a board that is calibrated against a meter, and for one that is not calibrated. docs/monitor-test.md
# says where the figures come from.
_SIXTEEN_BITS = Uncertainty(0.1, 0.2), Uncertainty(0.1, 2)
_BY_DAC = {
    "ad5543": _SIXTEEN_BITS,
    "dac8811": _SIXTEEN_BITS,
    "dac8551": _SIXTEEN_BITS,
    "mcp4921": (Uncertainty(1, 1), Uncertainty(1, 4)),
}


def uncertainty_of(board: BoardInfo, channel: str) -> Uncertainty | None:
    """Return a channel's uncertainty.

    It is None for a DAC whose circuit has not been simulated, and for a calibration that was not made against a meter.
    """
    scale: Calibration = getattr(board, channel)
    if board.dac not in _BY_DAC or (scale.calibrated and scale.against != "meter"):
        return None
    calibrated, nominal = _BY_DAC[board.dac]
    return calibrated if scale.calibrated else nominal


def calibration_warnings(board: BoardInfo, channels: Iterable[str]) -> Iterator[str]:
    """Yield a warning for each of these channels that was not calibrated against a meter."""
    for channel in channels:
        scale: Calibration = getattr(board, channel)
        subject = f"The board's {_CHANNEL_NAMES[channel]} channel"
        cure = f"Calibrate it with a meter: icpsim calibrate --channel {channel} --excitation VOLTS"
        if not scale.calibrated:
            yield f"{subject} is uncalibrated, so its own error counts as the monitor's. {cure}"
        elif scale.against == "monitor":
            yield f"{subject} was calibrated against a monitor, so this test cannot find that monitor's error. {cure}"
        elif scale.against != "meter":
            yield f"{subject} does not say whether it was calibrated against a meter or a monitor. {cure}"


def uncertainties(board: BoardInfo, channels: Iterable[str]) -> dict[str, Uncertainty | None]:
    """Return the uncertainty of each of these channels, by the name that a report gives the channel."""
    return {_CHANNEL_NAMES[channel]: uncertainty_of(board, channel) for channel in channels}
