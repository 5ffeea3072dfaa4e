"""What WFDB and EDF+ files both store: 16-bit codes, and plain ASCII labels."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats.units import OWN_UNITS
from icpsim.recording import Recording

GAP_CODE = -32768
TOP_CODE = 32767
_PRESSURE = (100, -20_000)
_GAINS_AND_ZEROS = {
    "icp": _PRESSURE,
    "trend": _PRESSURE,
    "abp": _PRESSURE,
    "cbfv": (100, 0),
    "flow": (200, 0),
    "drained": (10, -30_000),  # Room for ten days of drainage.
}
_OTHER = (1000, 0)
_WIDENINGS = (1, 2, 10, 100, 1000)


@dataclass(frozen=True)
class Scale:
    """A code is `value * gain + zero`. The range is wide, because it is fixed before most values are known."""

    channel: str
    gain: float
    zero: int

    @property
    def label(self) -> str:
        is_capitals = self.channel in OWN_UNITS and self.channel not in ("trend", "drained")
        return printable(self.channel.upper() if is_capitals else self.channel, 16)

    @property
    def unit(self) -> str:
        return OWN_UNITS.get(self.channel, "")

    def value(self, code: int) -> float:
        return (code - self.zero) / self.gain


def is_own_scale(label: str, low: float, high: float) -> bool:
    """Return whether a signal has a range that only icpsim gives. Ranges centred on zero are too common to count."""
    gain, zero = _GAINS_AND_ZEROS.get(label.lower(), _OTHER)
    scales = (Scale(label, gain / widening, zero) for widening in _WIDENINGS if zero)
    return any(np.allclose((low, high), (scale.value(GAP_CODE), scale.value(TOP_CODE)), rtol=1e-7) for scale in scales)


def printable(text: str, length: int) -> str:
    """Cut a text to length, and replace all but printable ASCII, which would break a header or an annotation."""
    return "".join(char if " " <= char <= "~" else "_" for char in text[:length])


def scales_for(first: Recording) -> list[Scale]:
    """Return the usual scale of each channel, widened if the first piece needs it."""
    scales = []
    for channel, samples in first.channels.items():
        gain, zero = _GAINS_AND_ZEROS.get(channel, _OTHER)
        known = np.isfinite(samples)
        low, high = samples.min(initial=0, where=known), samples.max(initial=0, where=known)
        candidates = [Scale(channel, gain / widening, zero) for widening in _WIDENINGS]
        fitting = (scale for scale in candidates if scale.value(-TOP_CODE) <= low and high <= scale.value(TOP_CODE))
        scales.append(next(fitting, candidates[-1]))
    return scales


def quantised(piece: Recording, scales: list[Scale]) -> NDArray[np.int16]:
    """Return codes of shape (samples, channels). A value that does not fit is refused, never clipped."""
    codes = np.empty((len(piece), len(scales)), "<i2")
    for column, scale in enumerate(scales):
        samples = piece.channels[scale.channel]
        exact = np.rint(samples * scale.gain) + scale.zero
        known = np.isfinite(samples)
        if (outside := known & (np.abs(exact) > TOP_CODE)).any():
            raise InputError(
                f"{scale.channel} reaches {samples[outside][0]:g} at {piece.time_s[outside][0]:.3f} s, and this file's "
                f"16 bits span {scale.value(-TOP_CODE):g} to {scale.value(TOP_CODE):g}; write .csv or .npz instead"
            )
        codes[:, column] = np.where(known, exact, GAP_CODE)
    return codes
