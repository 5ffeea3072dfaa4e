"""The few numbers that a reader looks for first, each against its customary mark."""

from typing import NamedTuple

import numpy as np

from icpsim.analysis.result import LABELS, Analysis
from icpsim.analysis.windows import median

HIGH_ICP_MMHG, LOW_CPP_MMHG = 22, 60
IMPAIRED, POOR_RESERVE = 0.3, 0.6

# The side of the mark that is of concern, the mark, and what that side is taken to mean.
_MARKS = {
    "icp_mmhg": ("above", HIGH_ICP_MMHG, "raised"),
    "cpp_mmhg": ("below", LOW_CPP_MMHG, "low"),
    "prx": ("above", IMPAIRED, "impaired reactivity"),
    "mx": ("above", IMPAIRED, "impaired autoregulation"),
    "rap": ("above", POOR_RESERVE, "poor reserve"),
}


class Headline(NamedTuple):
    label: str
    value: str  # The median of the windows.
    unit: str
    remark: str
    past_mark: bool


def headlines(result: Analysis) -> list[Headline]:
    """Return up to five headlines for the report.

    The time that a pressure spends past its mark is counted in blocks, as a window would average a short wave away.
    """
    finest = dict(result.columns)
    if "icp_mmhg" in result.blocks:
        finest["icp_mmhg"] = result.blocks["icp_mmhg"]
        if "abp_mmhg" in result.blocks:
            finest["cpp_mmhg"] = result.blocks["abp_mmhg"] - result.blocks["icp_mmhg"]
    found = []
    for name in (*_MARKS, "peak_to_peak_mmhg", "abp_mmhg", "heart_rate_bpm"):
        if name not in result.columns or np.isnan(usual := median(result[name])):
            continue
        label, unit, decimals = LABELS[name]
        known = finest[name][np.isfinite(finest[name])]
        label = "Pulse amplitude" if name == "peak_to_peak_mmhg" else label
        least, most = f"{known.min():z.{decimals}f}", f"{known.max():z.{decimals}f}"
        remark, past = "" if least == most else f"from {least} to {most}", False
        if name in _MARKS:
            side, mark, meaning = _MARKS[name]
            sign = 1 if side == "above" else -1
            share, past = np.mean(sign * known > sign * mark), sign * usual > sign * mark
            remark = f"{side} {mark} ({meaning}): {_how_often(float(share))}"
        found.append(Headline(label, f"{usual:z.{decimals}f}", unit, remark, past))
    return found[:5]


def _how_often(share: float) -> str:
    if not share:
        return "never"
    return "under 1% of the time" if share < 0.01 else f"{share:.0%} of the time"
