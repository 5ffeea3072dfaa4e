"""How well `analyze` finds the optimal perfusion pressure of made-up patients. It gives docs/cppopt.md's figures.

python -m tools.studies.cppopt
"""

from collections.abc import Callable

import numpy as np
from scipy import signal

import icpsim
from icpsim.analysis import optimum
from icpsim.analysis.windows import Windows
from icpsim.recording import Recording, Samples

BLOCK_S = 10
PATIENTS = 30
Reactivity = Callable[[Samples], Samples]
# The true PRx, against the distance in mmHg from a patient's own pressure of reference.
WITH_OPTIMUM: dict[str, Reactivity] = {
    "a parabola": lambda away: np.minimum(-0.3 + (away / 22) ** 2, 0.9),
    "a V": lambda away: np.minimum(-0.3 + np.abs(away) / 22, 0.9),
    "a trough with a level floor": lambda away: -0.2 + 0.9 / (1 + np.exp((12 - np.abs(away)) / 2.5)),
}
WITHOUT_OPTIMUM: dict[str, Reactivity] = {
    "level": lambda away: 0.1 + 0 * away,
    "always lost": lambda away: 0.8 + 0 * away,
    "falling": lambda away: 0.2 - 0.6 * np.tanh(away / 20),
    "falling, then level": lambda away: -0.2 + 0.9 / (1 + np.exp((away + 8) / 3)),
    "a hump": lambda away: np.maximum(0.6 - (away / 22) ** 2, -0.6),
}


def means(reactivity: Reactivity, best_mmhg: float, hours: float, seed: int) -> tuple[Samples, Samples]:
    """Arterial pressure and ICP for each block. Perfusion pressure wanders by 25 mmHg or so to either side."""
    random = np.random.default_rng(seed)
    time_h = np.arange(round(hours * 3600 / BLOCK_S)) * BLOCK_S / 3600
    wander = sum(
        size * np.sin(2 * np.pi * (time_h / random.uniform(*period_h) + random.random()))
        for size, period_h in ((16, (2.5, 4)), (6, (1, 2)))
    )
    cpp = np.asarray(best_mmhg + random.uniform(-4, 4) + wander)
    arterial, own = signal.lfilter([0.8], [1, -0.6], random.normal(size=(2, len(cpp))))
    prx = reactivity(cpp - best_mmhg)
    return cpp + 14 + 3 * arterial, 14 + prx * arterial + np.sqrt(1 - prx**2) * own


def recording(abp_mmhg: Samples, icp_mmhg: Samples) -> Recording:
    """The means with pulses on them, at 50 Hz."""
    pulses = icpsim.simulate("steady", duration=len(abp_mmhg) * BLOCK_S, fs=100)
    middles_s = (np.arange(len(abp_mmhg)) + 0.5) * BLOCK_S
    channels = {}
    for name, level in (("abp", abp_mmhg), ("icp", icp_mmhg)):
        wave = pulses.channel(name)[::2]
        channels[name] = wave - wave.mean() + np.interp(pulses.time_s[::2], middles_s, level)
    return Recording(50, channels)


def trend(abp_mmhg: Samples, icp_mmhg: Samples) -> Samples:
    """CPPopt each 5 min from the third hour on, straight from the means."""
    windows = Windows(optimum.spacing_for(BLOCK_S), len(abp_mmhg))
    cpp, prx = windows.median(abp_mmhg - icp_mmhg), windows.correlation(abp_mmhg, icp_mmhg)
    return optimum.find_optimum(cpp, prx, windows, np.arange(optimum.SHORTEST_S, windows.end_s[-1] + 1, 300))[0]


def errors(reactivity: Reactivity, patients: int = PATIENTS) -> Samples:
    """A row for each patient of 12 h, whose pressure of reference lies between 60 and 95 mmHg."""
    best_mmhg = np.linspace(60, 95, patients)
    return np.array([trend(*means(reactivity, best, 12, seed)) - best for seed, best in enumerate(best_mmhg)])


if __name__ == "__main__":
    for name, curve in (WITH_OPTIMUM | WITHOUT_OPTIMUM).items():
        off = np.abs(errors(curve))
        known = np.isfinite(off)
        line = (
            f"{name}: a value in {known.mean():.1%} of the rows, and in {known.any(axis=1).mean():.0%} of the patients"
        )
        if name in WITH_OPTIMUM:
            line += f"; median error {np.median(off[known]):.1f} mmHg, largest {off[known].max():.1f} mmHg"
        print(line)
