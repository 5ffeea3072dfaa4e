"""A valve that opens on the shape of the ICP pulse, against no shunt and a passive one: python examples/valve.py.

A passive shunt reacts to pressure, so it siphons when the patient stands. The pulse's shape tells how full the skull
is in any posture. Put your own controller in the place of `PatternValve`.
"""

import sys
from collections import deque
from dataclasses import dataclass

import numpy as np
from matplotlib.figure import Figure

import icpsim
from icpsim.classification import WINDOW_S

FS = 100
HIGH_MMHG = 20
OVERDRAINED_MMHG = -5.9  # The lower end of the normal range, upright.
PASSIVE_SHUNT = {"shunt.opening_pressure": 10, "shunt.resistance": 7}


class PatternValve:
    """Drains at a fixed rate while most of the last windows show a pulse that P1 no longer leads."""

    def __init__(self, open_ml_per_min: float = 0.6, windows: int = 6) -> None:
        self._open_ml_per_min = open_ml_per_min
        self._full: deque[bool] = deque(maxlen=windows)

    def flow(self, samples: icpsim.Recording) -> float:
        """Take the newest window of ICP, and return the flow in ml/min until the next."""
        pattern = icpsim.classify(samples).pattern[-1]
        # An undecided window counts as a vote to close: draining blindly is the greater danger.
        self._full.append(pattern >= 2)
        return self._open_ml_per_min if 2 * sum(self._full) > len(self._full) else 0.0


@dataclass
class Outcome:
    """The mean ICP of each window, and all that was drained."""

    icp_mmhg: np.typing.NDArray[np.float64]
    drained_ml: float

    @property
    def high_h(self) -> float:
        return float(np.sum(self.icp_mmhg > HIGH_MMHG)) * WINDOW_S / 3600

    @property
    def overdrained_h(self) -> float:
        return float(np.sum(self.icp_mmhg < OVERDRAINED_MMHG)) * WINDOW_S / 3600


def run(patient: icpsim.Patient | icpsim.Board, duration_s: float, valve: PatternValve | None = None) -> Outcome:
    """The control loop. It is the same for a Patient, a virtual board and a real one."""
    means, flow = [], 0.0
    for _ in range(round(duration_s / WINDOW_S)):
        samples = patient.step(WINDOW_S)
        means.append(samples.icp.mean())
        if valve and (wanted := valve.flow(samples)) != flow:
            flow = wanted
            patient.set("device.flow", flow)
    return Outcome(np.array(means), patient.drained_ml)


def compare(duration_s: float = 24 * 3600) -> dict[str, Outcome]:
    return {
        "No shunt": run(icpsim.Patient("hydrocephalus", FS), duration_s),
        "Passive shunt": run(icpsim.Patient("hydrocephalus", FS, settings=PASSIVE_SHUNT), duration_s),
        "Pattern valve": run(icpsim.Patient("hydrocephalus", FS), duration_s, PatternValve()),
    }


def draw(outcomes: dict[str, Outcome]) -> Figure:
    figure = Figure((10, 6), layout="constrained")
    axes = figure.subplot_mosaic([["icp"] * 3, ["high_h", "overdrained_h", "drained_ml"]], height_ratios=(3, 2))
    for name, outcome in outcomes.items():
        axes["icp"].plot(np.arange(len(outcome.icp_mmhg)) * WINDOW_S / 3600, outcome.icp_mmhg, lw=0.5, label=name)
    for limit in (HIGH_MMHG, OVERDRAINED_MMHG):
        axes["icp"].axhline(limit, color="grey", linestyle=":")
    axes["icp"].set(xlabel="Hours from midnight", ylabel="ICP, mmHg")
    axes["icp"].legend(ncols=3, loc="upper center")
    titles = {
        "high_h": f"Hours above {HIGH_MMHG} mmHg",
        "overdrained_h": "Hours overdrained",
        "drained_ml": "Drained, ml",
    }
    for field, title in titles.items():
        values = [getattr(outcome, field) for outcome in outcomes.values()]
        bars = axes[field].bar([name.replace(" ", "\n") for name in outcomes], values, color=["C0", "C1", "C2"])
        axes[field].bar_label(bars, fmt="%.1f")
        axes[field].set(title=title, ymargin=0.15)
    return figure


if __name__ == "__main__":
    results = compare()
    for label, result in results.items():
        print(
            f"{label:14} {result.high_h:4.1f} h above {HIGH_MMHG} mmHg, {result.overdrained_h:4.1f} h overdrained, "
            f"{result.drained_ml:3.0f} ml drained"
        )
    picture = sys.argv[1] if len(sys.argv) > 1 else "valve.png"
    draw(results).savefig(picture, dpi=110)
    print(f"The plot is {picture}")
