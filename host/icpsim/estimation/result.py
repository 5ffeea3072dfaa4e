"""What `estimate` returns."""

from dataclasses import dataclass

import numpy as np

from icpsim.estimation.gain import Gain
from icpsim.estimation.scores import EstimateScores
from icpsim.recording import Samples

NOTICE = "For research only, not for diagnosis."
NOTICE_COLUMN = "research_only_not_for_diagnosis"


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """For research only, not for diagnosis. `columns` is the table that the command writes; NaN is an empty cell."""

    model: str
    columns: dict[str, Samples]
    scores: EstimateScores | None  # None unless the input has a measured ICP.
    r3: float  # The speed: seconds of input for each second that the estimate took.
    delay_s: float | None = None  # For kashif, how much later the flow was recorded than the pressure.
    gain: Gain | None = None  # The inflow gain that was given or fitted.
    notes: tuple[str, ...] = ()

    @property
    def time_s(self) -> Samples:
        return self.columns["time_s"]

    @property
    def nicp_mmhg(self) -> Samples:
        return self.columns["nicp_mmhg"]

    def __str__(self) -> str:
        known = self.nicp_mmhg[np.isfinite(self.nicp_mmhg)]
        middle = f"; median nICP {np.median(known):.1f} mmHg" if len(known) else ""
        lines = [f"{self.model}: {len(self.time_s):,} rows, {len(self.time_s) - len(known):,} of them empty{middle}"]
        if self.delay_s is not None:
            lines.append(f"flow delay {self.delay_s * 1000:z.2f} ms")
        if self.gain:
            values = ",".join(f"{value:z.3f}" for value in self.gain.values)
            lines.append(f"inflow gain: --gain={values} --gain-every {self.gain.every_s:g}s")
        if scores := self.scores:
            lines += [
                f"bias {scores.bias_mmhg:+.1f} mmHg against the measured ICP; without it:",
                f"r1 {scores.r1_mmhg2:.3f} mmHg^2 (a constant guess: {scores.constant_r1_mmhg2:.3f})",
                f"r2 {scores.r2:.3f} (a constant guess: {scores.constant_r2:.3f})",
            ]
        return "\n".join([*lines, f"r3 {self.r3:,.0f} x real time", *self.notes, NOTICE])
