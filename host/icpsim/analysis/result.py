"""What `analyze` returns."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from icpsim.analysis.bolus import Bolus
from icpsim.analysis.faults import Fault, Rejection
from icpsim.analysis.infusion import Infusion
from icpsim.analysis.optimum import Optimum
from icpsim.analysis.waves import PlateauWave
from icpsim.analysis.windows import median
from icpsim.recording import Samples

# The label, unit and decimals with which each column is shown.
LABELS = {
    "icp_mmhg": ("Mean ICP", "mmHg", 1),
    "abp_mmhg": ("Mean arterial pressure", "mmHg", 0),
    "cpp_mmhg": ("Perfusion pressure", "mmHg", 0),
    "heart_rate_bpm": ("Heart rate", "/min", 0),
    "amplitude_mmhg": ("Pulse amplitude, fundamental", "mmHg", 2),
    "peak_to_peak_mmhg": ("Pulse amplitude, peak to peak", "mmHg", 1),
    "pattern": ("Pulse pattern", "", 0),
    "pulse_shape_index": ("Pulse shape index", "", 2),
    "p2_p1_ratio": ("P2/P1 ratio", "", 2),
    "slow_power_mmhg2": ("Slow-wave power", "mmHg^2", 2),
    "rap": ("RAP", "", 2),
    "prx": ("PRx", "", 2),
    "cppopt_mmhg": ("Optimal perfusion pressure", "mmHg", 0),
    "mx": ("Mx", "", 2),
    "mx_cpp": ("Mx against perfusion pressure", "", 2),
    "gain1": ("Gain from arterial pressure", "", 3),
    "transit_ms": ("Transit time", "ms", 0),
    "brs_ms_mmhg": ("Baroreflex slope", "ms/mmHg", 1),
    "alpha_lf_ms_mmhg": ("Alpha index, low band", "ms/mmHg", 1),
    "alpha_hf_ms_mmhg": ("Alpha index, high band", "ms/mmHg", 1),
}
# The label, unit and decimals of each number of a plateau wave, an infusion or a bolus.
FINDING_LABELS = {
    "rate_ml_min": ("Rate", "ml/min", 2),
    "volume_ml": ("Volume", "ml", 1),
    "baseline_mmhg": ("Baseline ICP", "mmHg", 1),
    "peak_mmhg": ("Peak ICP", "mmHg", 1),
    "least_cpp_mmhg": ("Lowest perfusion pressure", "mmHg", 0),
    "outflow_resistance_mmhg_min_ml": ("Outflow resistance", "mmHg min/ml", 1),
    "resistance_low_mmhg_min_ml": ("Its 95 % interval, from", "mmHg min/ml", 1),
    "resistance_high_mmhg_min_ml": ("Its 95 % interval, to", "mmHg min/ml", 1),
    "elastance_per_ml": ("Fitted elastance coefficient", "/ml", 3),
    "reference_mmhg": ("Fitted reference pressure", "mmHg", 1),
    "pvi_ml": ("Pressure-volume index, textbook", "ml", 1),
    "pvi_corrected_ml": ("Pressure-volume index, corrected", "ml", 1),
    "vpr_mmhg_ml": ("Volume-pressure response", "mmHg/ml", 2),
    "compliance_ml_mmhg": ("Compliance at the baseline", "ml/mmHg", 2),
    "pattern_icp_r": ("Pattern against mean ICP, r", "", 2),
    "pattern_amplitude_r": ("Pattern against amplitude, r", "", 2),
    "pattern_compliance_r": ("Pattern against compliance, r", "", 2),
}
Finding = PlateauWave | Infusion | Bolus
KINDS = {PlateauWave: "plateau wave", Infusion: "infusion", Bolus: "bolus"}
_MOST_PRINTED = 8
_TRUSTED_BRS_R = 0.9
_TWO_INDICES = (
    "the textbook pressure-volume index includes the arteries' response, and reads low while they regulate and high "
    "when they are passive; the corrected one is the craniospinal space's own, which is what the simulator sets"
)
_WEAK_PULSE = (
    "where the ICP pulse is weak or missing, only mean ICP is used; "
    "check that the catheter was open, as a blocked one looks the same"
)
_BREATHING = (
    "the baroreflex values may be sinus arrhythmia, which moves with breathing as systolic pressure does; "
    "only the low band's alpha index is free of it, and here that is mostly empty"
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Analysis:
    """What `analyze` found. For research only, not for diagnosis.

    `result["prx"]` is a column of the table, and NaN is an empty value. `print(result)` gives a summary.

    Attributes:
        duration_s: The recording's length.
        columns: The table, with a row for each window. docs/analysis.md lists its columns.
        blocks: The means and amplitudes that the windows were made of, with a row for each block.
        plateau_waves: The plateau waves.
        infusions: The infusion tests.
        boluses: The bolus tests.
        rejected: For each channel, the share of its blocks that has each fault.
        left_out: The reason for each index that has no value at all.
        rejections: The stretches that screening left out, with their causes.
        optimum: The last optimal perfusion pressure with its curve, or None if there never was one.
        notes: What the values rest on, if the recording is slow or comes in bursts.
    """

    duration_s: float
    columns: dict[str, Samples] = field(repr=False)
    blocks: dict[str, Samples] = field(repr=False)
    plateau_waves: tuple[PlateauWave, ...]
    infusions: tuple[Infusion, ...]
    boluses: tuple[Bolus, ...]
    rejected: dict[str, dict[str, float]]
    left_out: dict[str, str]
    rejections: tuple[Rejection, ...] = field(default=(), repr=False)
    optimum: Optimum | None = None
    notes: tuple[str, ...] = ()

    def __getitem__(self, column: str) -> Samples:
        return self.columns[column]

    @property
    def findings(self) -> list[Finding]:
        """The plateau waves, infusions and boluses together, in order of their starts."""
        found: list[Finding] = [*self.plateau_waves, *self.infusions, *self.boluses]
        return sorted(found, key=lambda finding: finding.start_s)

    def __str__(self) -> str:
        rows = len(self["start_s"])
        windows = "window" if rows == 1 else "windows"
        lines = [f"{clock(self.duration_s)} in {rows:,} {windows}; medians:"]
        for name, (label, unit, decimals) in LABELS.items():
            if name in self.columns and (known := np.isfinite(self[name]).sum()):
                some = f"(in {known:,})" if known < rows else ""
                lines.append(f"  {label:<38}{median(self[name]):>z8.{decimals}f} {f'{unit} {some}'.strip()}".rstrip())
        for finding in self.findings[:_MOST_PRINTED]:
            lines.append(f"{KINDS[type(finding)]} from {clock(finding.start_s)} to {clock(finding.end_s)}")
            lines += [f"  {label:<38}{value:>8} {unit}".rstrip() for label, value, unit in numbers(finding)]
            lines += [f"  note: {note}" for note in getattr(finding, "notes", ())]
        if len(self.findings) > _MOST_PRINTED:
            lines.append(f"and {len(self.findings) - _MOST_PRINTED:,} more waves and tests: see --findings")
        lines += [f"note: {caution}" for caution in cautions(self)]
        for channel, shares in self.rejected.items():
            if shares:
                lines.append(f"{channel} blocks rejected: {', '.join(f'{n} {s:.1%}' for n, s in shares.items())}")
        return "\n".join(lines + [f"left out: {names}: {why}" for why, names in by_reason(self.left_out).items()])


def cautions(result: Analysis) -> list[str]:
    """Return the notes that keep a reader from misreading the values that are shown."""
    found = list(result.notes)
    if str(Fault.WEAK_PULSE) in result.rejected.get("icp", ()):
        found.append(_WEAK_PULSE)
    if any(math.isfinite(test.pvi_ml) for test in (*result.infusions, *result.boluses)):
        found.append(_TWO_INDICES)
    if "brs_ms_mmhg" in result.columns:
        shown = np.isfinite(np.fmax(result["brs_ms_mmhg"], result["alpha_hf_ms_mmhg"]))
        if shown.any() and np.isfinite(result["alpha_lf_ms_mmhg"][shown]).mean() < 0.5:
            found.append(_BREATHING)
        if median(result["brs_r"][np.isfinite(result["brs_ms_mmhg"])]) < _TRUSTED_BRS_R:
            found.append(f"the baroreflex slope reads high, as the correlation behind it is under {_TRUSTED_BRS_R}")
    return found


def clock(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def numbers(finding: Finding) -> list[tuple[str, str, str]]:
    """Return the label, value and unit of each number of the finding that could be measured."""
    values = ((getattr(finding, name, math.nan), *wording) for name, wording in FINDING_LABELS.items())
    return [(label, f"{value:z.{places}f}", unit) for value, label, unit, places in values if math.isfinite(value)]


def by_reason(left_out: dict[str, str]) -> dict[str, str]:
    return {why: ", ".join(name for name in left_out if left_out[name] == why) for why in left_out.values()}


def findings_table(result: Analysis) -> dict[str, list[Any]]:
    findings = result.findings
    names = ("start_s", "end_s", *FINDING_LABELS)
    return {
        "kind": [KINDS[type(finding)] for finding in findings],
        **{name: [getattr(finding, name, None) for finding in findings] for name in names},
        "notes": ["; ".join(getattr(finding, "notes", ())) for finding in findings],
    }


def rejections_table(result: Analysis) -> dict[str, list[Any]]:
    return {column.name: [getattr(each, column.name) for each in result.rejections] for column in fields(Rejection)}


def compliance_table(result: Analysis) -> dict[str, list[float]]:
    table: dict[str, list[float]] = {"start_s": [], "icp_mmhg": [], "compliance_ml_mmhg": [], "corrected_ml_mmhg": []}
    for test in result.infusions:
        for name, values in test.compliance.items():
            table[name] += values.tolist()
        table["start_s"] += [test.start_s] * len(test.compliance.get("icp_mmhg", ()))
    return table
