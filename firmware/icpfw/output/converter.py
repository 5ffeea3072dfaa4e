"""The chosen DAC with its calibration: mmHg in, codes out."""

from array import array

import icpcore

from ..dacs import DACS
from ..table import SCALE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..block import Block

    # Zero and gain in 1/SCALE codes; then the date and what it was made against, each empty if unknown.
    Calibration = tuple[int, int, str, str]
    # The keys are the DAC's name, and then the name of each calibrated channel.
    Calibrations = dict[str, dict[str, Calibration]]

CHANNELS = ("icp", "abp")
_MAX_OFFSET_MMHG = 25


def _q12(counts: int) -> int:
    return (counts * 4096 + SCALE // 2) // SCALE


class Converter:
    """A converter never changes. Choosing another DAC or calibration makes a new converter."""

    def __init__(self, name: str, calibrations: "Calibrations") -> None:
        self.dac = DACS[name]
        self.calibrations = calibrations
        # The nominal zero and gain are rounded to the decimal places that a single-precision float holds of them.
        self.nominal = round(self.dac.zero_code * 100) * 100, round(self.dac.codes_per_mmhg * 1000) * 10
        self._scales = []
        for channel in CHANNELS:
            zero, gain, _, _ = self.calibration(channel)
            self._scales.append(array("i", (_q12(zero), _q12(gain), self.dac.max_code)))

    def is_calibrated(self, channel: str) -> bool:
        return channel in self.calibrations.get(self.dac.name, {})

    def calibration(self, channel: str) -> "Calibration":
        return self.calibrations.get(self.dac.name, {}).get(channel, self.nominal + ("", ""))

    def limits(self) -> "tuple[int, int, int, int]":
        """Return the lowest and highest zero, and the lowest and highest gain, that a calibration may have."""
        zero, gain = self.nominal
        return zero - _MAX_OFFSET_MMHG * gain, zero + _MAX_OFFSET_MMHG * gain, gain // 2, gain * 2

    def with_calibrations(self, by_channel: "dict[str, Calibration]") -> "Converter":
        """Return a converter for the same DAC, on which only these channels are calibrated."""
        calibrations = dict(self.calibrations)
        calibrations[self.dac.name] = by_channel
        return Converter(self.dac.name, calibrations)

    def zero_code(self, channel: int) -> int:
        return (self._scales[channel][0] + 2048) >> 12

    def pressure(self, channel: int, code: int) -> int:
        """Return a code's pressure in 1/SCALE mmHg. The code that is nearest to 0 mmHg gives exactly 0."""
        zero, gain, _, _ = self.calibration(CHANNELS[channel])
        return 0 if code == self.zero_code(channel) else ((code * SCALE - zero) * SCALE + gain // 2) // gain

    def convert(self, block: "Block", count: int) -> None:
        icpcore.codes(self._scales[0], count, block.icp, block.icp_codes)
        icpcore.codes(self._scales[1], count, block.abp, block.abp_codes)
