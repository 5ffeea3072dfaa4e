"""Test the breadboard build with no monitor: the board steps its DAC through the range, and reads it back."""

from dataclasses import dataclass

import numpy as np

from icpsim.board import Board
from icpsim.board.adc import read_adc
from icpsim.board.attach import attached
from icpsim.board.link.ports import is_virtual
from icpsim.board.link.reports import BoardInfo
from icpsim.errors import InputError
from icpsim.support.version import version

SUPPLY_V = 3.3
REFERENCE_V = 0.498 * SUPPLY_V  # The middle of the bridge, with E+ on the supply.
LEVELS = 6  # The codes are then 0x000, 0x333, 0x666 and so on, which set and clear each bit.
# Room for the offset of the Pico's ADC, and for 1 % resistors and the gain errors of both converters.
TOLERANCE_V, TOLERANCE_SHARE = 0.05, 0.04
_STEADY_V = 0.1
_READ_S, _SETTLING_READINGS = 0.07, 3
_BREADBOARD_DACS = ("mcp4921", "mcp4922")

_ADC_WIRE = "The wire from VOUT (DAC pin 8) to GP26 (Pico pin 31) is missing."
_POWER = "The DAC has no power: VDD (pin 1) goes to 3V3, and VSS (pin 7) to GND."
_REFERENCE = "The DAC has no reference: E+ goes to 3V3, and VREF (pin 6) to the middle of the bridge."
_BUS = "A bus wire is missing or swapped: CS (pin 2) goes to GP5, SCK (pin 3) to GP4, and SDI (pin 4) to GP3."
_LATCH = "LDAC (pin 5) is not on GND, so the DAC keeps its old code."
_WRONG_NODE = "GP26 (Pico pin 31) is wired to something other than VOUT (DAC pin 8), such as 3V3 or VREF."
_CONTACT = "A contact is loose, or the 100 nF capacitor at VDD is missing."


@dataclass(frozen=True)
class Level:
    """One step of the self-test.

    Attributes:
        code: The DAC code.
        expected_v: What the DAC should give.
        measured_v: The mean of the ADC's readings.
        spread_v: The highest reading minus the lowest.
    """

    code: int
    expected_v: float
    measured_v: float
    spread_v: float

    @property
    def passed(self) -> bool:
        """Whether the readings were steady, and within 0.05 V + 4 % of what was expected."""
        allowed_v = TOLERANCE_V + TOLERANCE_SHARE * self.expected_v
        return abs(self.measured_v - self.expected_v) <= allowed_v and self.spread_v <= _STEADY_V


@dataclass(frozen=True)
class SelfTest:
    """The result of `selftest`. Printing it gives a table.

    Attributes:
        info: The board that was tested.
        levels: The steps, from the lowest code to the highest.
    """

    info: BoardInfo
    levels: list[Level]

    @property
    def passed(self) -> bool:
        """Whether every level passed."""
        return all(level.passed for level in self.levels)

    @property
    def causes(self) -> list[str]:
        """What may be wrong, the likeliest first. It is empty after a pass."""
        if self.passed:
            return []
        causes = _wiring_causes(self.levels)
        if self.info.dac not in _BREADBOARD_DACS:
            causes.insert(
                0, f"The board is set for the {self.info.dac}. For an MCP4921, run icpsim flash --dac mcp4921"
            )
        return causes

    def __str__(self) -> str:
        lines = [
            f"Firmware {self.info.firmware}, tested by icpsim {version()}",
            f"DAC: {self.info.dac}",
            " Code  Expected  Measured",
        ]
        for each in self.levels:
            fault = "unsteady" if each.spread_v > _STEADY_V else "wrong"
            remark = "" if each.passed else f"  {fault}"
            lines.append(f"{each.code:5d}  {each.expected_v:6.3f} V  {each.measured_v:6.3f} V{remark}")
        if self.passed:
            return "\n".join([*lines, "PASS. Take the two test wires off before you connect a monitor."])
        return "\n".join([*lines, "FAIL. The likely causes:", *(f"- {cause}" for cause in self.causes)])


def selftest(port: str | Board = "auto", *, progress: bool = False) -> SelfTest:
    """Step the ICP channel's DAC through its range, and read each level back on the ADC pin.

    Unplug the monitor first. Then wire E+ to 3.3 V, and the DAC's output to the ADC pin. The test uses raw codes, so
    it neither needs nor changes a calibration. It ends any run, and leaves the board at 0 mmHg.

    Args:
        port: The board's port, or an open Board.
        progress: Say on standard error which board answered.

    Returns:
        What was read at each level, and the likely causes of a failure.

    Raises:
        InputError: The port is a virtual board that has no wires to test.
        BoardError: No board answers.
    """
    if isinstance(port, str) and is_virtual(port) and port != "virtual:pico":
        raise InputError(f"{port} has no wires to test: plug in a board, or use --port virtual:pico")
    with attached(port, announce=progress) as board:
        info = board.info()
        steps = 2**info.dac_bits
        levels = []
        try:
            for code in np.linspace(0, steps - 1, LEVELS).round().astype(int).tolist():
                board.command(f"DAC:CODE {code}")
                volts = SUPPLY_V * read_adc(board, _READ_S)[_SETTLING_READINGS:]
                levels.append(Level(code, REFERENCE_V * code / steps, float(volts.mean()), float(np.ptp(volts))))
        finally:
            board.zero()
    return SelfTest(info, levels)


def _wiring_causes(levels: list[Level]) -> list[str]:
    expected_v, measured_v = np.array([(each.expected_v, each.measured_v) for each in levels]).T
    if any(each.spread_v > _STEADY_V for each in levels):
        return [_ADC_WIRE, _CONTACT, _POWER]
    if np.ptp(measured_v) <= 2 * _STEADY_V:
        if measured_v.mean() <= _STEADY_V:
            return [_ADC_WIRE, _POWER, _REFERENCE, _BUS, _LATCH]
        return [f"The level is stuck at {measured_v.mean():.2f} V. {_LATCH}", _BUS, _WRONG_NODE, _ADC_WIRE]
    gain, offset_v = np.polyfit(expected_v, measured_v, 1)
    if np.abs(gain * expected_v + offset_v - measured_v).max() > TOLERANCE_V:
        return [_BUS, _CONTACT]
    if abs(gain - 1) <= TOLERANCE_SHARE:
        return [f"Every level is {offset_v:+.2f} V off. VSS (pin 7) and E- must be on the Pico's GND.", _CONTACT]
    return [
        f"The reference is {gain * REFERENCE_V:.2f} V, and should be {REFERENCE_V:.2f} V. "
        "E+ goes to 3V3, not to 5 V, and VREF (pin 6) to the middle of the bridge.",
        "One of the two 499 ohm resistors between E+ and E- is missing, or has another value.",
    ]
