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
    # By the DAC's name, and then by the name of each calibrated channel.
    Calibrations = dict[str, dict[str, Calibration]]

CHANNELS = ("icp", "abp")
_MAX_OFFSET_MMHG = 25


def _q12(counts: int) -> int:
    return (counts * 4096 + SCALE // 2) // SCALE


class Converter:
    """It never changes: a new DAC or calibration makes a new one."""

    def __init__(self, name: str, calibrations: "Calibrations") -> None:
        self.dac = DACS[name]
        self.calibrations = calibrations
        # Three places are all that a single-precision float holds of these.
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
        """The least and most zero, and then gain, that a calibration may have."""
        zero, gain = self.nominal
        return zero - _MAX_OFFSET_MMHG * gain, zero + _MAX_OFFSET_MMHG * gain, gain // 2, gain * 2

    def with_calibrations(self, by_channel: "dict[str, Calibration]") -> "Converter":
        """The same DAC with these channels calibrated, and no others."""
        calibrations = dict(self.calibrations)
        calibrations[self.dac.name] = by_channel
        return Converter(self.dac.name, calibrations)

    def zero_code(self, channel: int) -> int:
        return (self._scales[channel][0] + 2048) >> 12

    def pressure(self, channel: int, code: int) -> int:
        """What a code stands for, in 1/SCALE mmHg. The code nearest to zero stands for exactly that."""
        zero, gain, _, _ = self.calibration(CHANNELS[channel])
        return 0 if code == self.zero_code(channel) else ((code * SCALE - zero) * SCALE + gain // 2) // gain

    def convert(self, block: "Block", count: int) -> None:
        icpcore.codes(self._scales[0], count, block.icp, block.icp_codes)
        icpcore.codes(self._scales[1], count, block.abp, block.abp_codes)
