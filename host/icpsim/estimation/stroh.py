"""Stroh's four models, from arterial pressure alone to rows of ICP."""

from collections.abc import Callable

import numpy as np

from icpsim.errors import InputError
from icpsim.estimation import pressure, single, six
from icpsim.estimation.gain import Gain
from icpsim.estimation.network import Scales
from icpsim.estimation.pressure import WORKING_FS
from icpsim.estimation.rows import windows
from icpsim.recording import Recording, Samples
from icpsim.signals.onsets import HIGHEST_MMHG, LOWEST_MMHG, fill_gaps

SINGLE_MODELS = ("one-way", "two-way")
SIX_MODELS = ("six", "six-two-way")


class PreparedPressure:
    """The arterial pressure of one recording, cleaned once so that a model can run on it with many gains."""

    def __init__(self, recording: Recording, window_s: float, update_s: float, *, pulseless: bool) -> None:
        abp = pressure.at_working_rate(pressure.possible(recording.abp), recording.fs)
        if pulseless:
            self._good, self._abp = np.isfinite(abp), fill_gaps(abp)
            if not self._good.any():
                raise InputError(
                    f"the arterial pressure is never between {LOWEST_MMHG} and {HIGHEST_MMHG} mmHg: "
                    "check --abp and --unit"
                )
        else:
            abp, self._beats = pressure.usable_beats(abp, WORKING_FS)
            self._good, self._abp = self._beats.covered(len(abp)), pressure.bridged(abp, self._beats)
        self.rows = windows(len(abp), round(window_s * WORKING_FS), round(update_s * WORKING_FS))

    def run(
        self, model: str, scales: Scales, feedback: float, gain: Gain | None, advanced: Callable[[float], object]
    ) -> dict[str, Samples]:
        abp = self._abp * (1 + gain.at(np.arange(len(self._abp)) / WORKING_FS)) if gain else self._abp
        if model in SINGLE_MODELS:
            return single.estimate(abp, WORKING_FS, self._beats, self.rows, scales, feedback, advanced).columns("ml")
        blocks = []
        for block in (six.one_way if model == "six" else six.two_way)(abp, WORKING_FS, scales):
            blocks.append(block)
            advanced(len(block) / WORKING_FS)
        icp, flow = (self.rows.mean(np.where(self._good, each, np.nan)) for each in np.vstack(blocks).T)
        return {"nicp_mmhg": icp, "mca_flow_ml_per_s": flow}
