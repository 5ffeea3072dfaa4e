"""Turn a file's values into a channel's: convert the unit, and tell codes for a lost sample from measurements."""

import re

import numpy as np
from numpy.typing import NDArray

from icpsim.errors import InputError
from icpsim.formats.channels import Pick
from icpsim.formats.scaling import unit_cure
from icpsim.formats.units import FACTORS, PRESSURES, parse_label, words
from icpsim.recording import Samples
from icpsim.support.notices import note, warn

# The possible values of each channel, in its own unit. The ECG's range is wide, as an ECG often has no true unit.
_PRESSURE_RANGE = (-50.0, 300.0)
# ICP at such a level is absolute: it includes the air's pressure, from a high mountain to a deep mine.
ABSOLUTE_RANGE_MMHG = (450.0, 900.0)
_RANGES = {"cbfv": (-300.0, 500.0), "flow": (-90.0, 200.0), "ecg": (-5000.0, 5000.0), "drained": (-1e6, 1e6)}
# The usual codes for a lost sample, without their decimal point: -99, -1000, 999.9 and the like, the limits of
# whole-number types, and huge values.
_CODE = re.compile(r"-99|-1000+|-?(7{3,}|8{3,}|9{3,}|3276[78]|6553[56]|838860[78])0*|.*e\+\d+")
# Any other value counts as a code if it is this many times the limit of the range, and few values are that far out.
_FAR = 4
_MOST_CODES = 3
_MOST_IMPOSSIBLE = 0.1
# A value is no code if other values lie within this share of it, because then the signal only passes through it.
_NEIGHBOURHOOD = 0.1
# In a unit as small as the pascal, these codes are possible pressures.
_SMALL_STEP_MMHG = 0.1
_SMALL_STEP_CODES = (-999, -9999, 9999, 32767)
_FEWEST_OTHERS = 100
_LEAST_LEVEL_MMHG = 0.5


def _lone_codes(stored: Samples) -> NDArray[np.bool_]:
    """Mark the samples that hold a usual code, if there are many other values and none of them is near it."""
    found = np.zeros(len(stored), bool)
    for code in _SMALL_STEP_CODES:
        if (equal := stored == code).any() and np.sum(~equal) >= _FEWEST_OTHERS:
            found |= equal & ~(np.abs(stored[~equal] - code) <= _NEIGHBOURHOOD * abs(code)).any()
    return found


def is_absolute(icp_mmhg: Samples) -> bool:
    """Whether most of these samples of ICP lie at the level of the air's pressure."""
    low, high = ABSOLUTE_RANGE_MMHG
    known = icp_mmhg[np.isfinite(icp_mmhg)]
    return bool(len(known) and low <= np.median(known) <= high)


class Converter:
    """Converts the consecutive pieces of one channel to its own unit. Each warning is given only once."""

    def __init__(self, pick: Pick, file: str) -> None:
        self._pick = pick
        self._file = file
        self._name = repr(pick.signal.label) if pick.signal.label else f"column {pick.place + 1}"
        self._is_pressure = FACTORS[pick.channel] is PRESSURES
        self._range = _PRESSURE_RANGE if self._is_pressure else _RANGES[pick.channel]
        self._is_in_small_steps = self._is_pressure and pick.factor <= _SMALL_STEP_MMHG
        self._codes: set[float] = set()
        self._is_level_checked = not self._is_pressure
        self._air_mmhg = 0.0  # The range is counted from here.

    def __call__(self, stored: Samples) -> Samples:
        samples = stored * self._pick.factor
        if self._pick.signal.gap_code is not None:
            samples[stored == self._pick.signal.gap_code] = np.nan
        if not self._is_level_checked and self._pick.channel == "icp":
            self._check_absolute(samples[np.isfinite(samples)])
        low, high = self._range
        outside = (samples < low + self._air_mmhg) | (samples > high + self._air_mmhg)
        if self._is_in_small_steps:
            outside |= _lone_codes(stored)
        if outside.any():
            samples[np.isinf(samples)] = np.nan
            self._blank_codes(samples, stored, outside & np.isfinite(stored))
        if not self._is_level_checked:
            self._check_level(samples[np.isfinite(samples)])
        return samples

    def _blank_codes(self, samples: Samples, stored: Samples, impossible: NDArray[np.bool_]) -> None:
        values = np.unique(stored[impossible])
        groups = np.split(values, np.flatnonzero(np.diff(values) > _NEIGHBOURHOOD * np.abs(values[1:])) + 1)
        lone = [value for group in groups if len(group) <= 2 for value in group.tolist()]
        may_be_any = len(lone) <= _MOST_CODES and bool((np.isfinite(samples) & ~impossible).any())
        codes = [value for value in lone if self._is_usual_code(value) or (may_be_any and self._is_far(value))]
        others = np.isfinite(samples) & ~np.isin(stored, codes)
        # A value stands out as a code only if nearly all the others are possible.
        if np.sum(impossible & others) > _MOST_IMPOSSIBLE * np.sum(others):
            return
        if codes and not self._codes:
            warn(f"{self._file}: took {codes[0]:g} in {self._name} for a lost sample")
        self._codes.update(codes)
        samples[np.isin(stored, codes)] = np.nan

    def _is_possible(self, value: float) -> bool:
        return self._range[0] <= value <= self._range[1]

    def _is_far(self, stored: float) -> bool:
        return not self._is_possible((stored * self._pick.factor - self._air_mmhg) / _FAR)

    def _is_usual_code(self, value: float) -> bool:
        digits = f"{value:.7g}".replace(".", "")
        return value in self._codes or value == self._pick.signal.floor or bool(_CODE.fullmatch(digits))

    def _check_absolute(self, samples: Samples) -> None:
        """Accept the first values as absolute pressure, unless they may as well be a converter's counts."""
        if not is_absolute(samples):
            return
        level = float(np.median(samples))
        is_named = {"abs", "absolute"} & set(words(self._pick.signal.label))
        if self._pick.unit.name or is_named or (samples % 1).any():
            self._air_mmhg, self._is_level_checked = level, True
            note(f"{self._file}: {self._name} comes to about {level:.0f} mmHg, and is taken for absolute pressure")

    def _check_level(self, samples: Samples) -> None:
        """Warn, or refuse the channel, if its unit makes most of the first values impossible."""
        if not len(samples):
            return
        self._is_level_checked = True
        pick, level = self._pick, float(np.median(samples))
        if not self._is_possible(level):
            message = f"{self._name} comes to about {level:g} mmHg, which is not likely; {unit_cure(pick.channel)}"
            # With values this far out, an extra word as in "ICP raw" or "ICP (DN)" must be a unit that is no pressure.
            parts = [word for word in parse_label(pick.signal.label).words if not word.isdigit()]
            if not pick.unit.name and len(parts) > 1 and not self._is_possible(level / 2):
                raise InputError(message)
            warn(f"{self._file}: {message}")
        elif self._is_in_small_steps and 0 < np.abs(samples).max() < _LEAST_LEVEL_MMHG:
            cure = f"save it without thousands separators, or {unit_cure(pick.channel)}"
            warn(f"{self._file}: {self._name} comes to about {level:g} mmHg, which is not likely; {cure}")
