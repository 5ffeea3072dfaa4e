"""Front ends with random part errors, and an ideal monitor that reads them, in ngspice."""

import random
import re
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tools.hardware.design import FRONTEND

SENSITIVITY = 5e-6  # V/V/mmHg

RESISTOR = re.compile(r"^(R\d+) .*$", re.MULTILINE)


class Limits(NamedTuple):
    """The greatest error of each resistor, and of each parameter of a netlist."""

    tolerance: float
    tempco_per_k: float
    chips: Mapping[str, float]


# These limits are assumptions, and docs/frontend.md lists them.
LIMITS = {
    "reference": Limits(1e-3, 25e-6, {"offset": 100e-6, "gain_error": 1e-3, "bow": 2, "leakage": 1e-9}),
    "dc_only": Limits(1e-3, 25e-6, {"offset": 12e-3, "gain_error": 2e-3, "bow": 12}),
    "breadboard": Limits(1e-2, 50e-6, {"offset": 10e-3, "gain_error": 1e-2, "bow": 12}),
}
LADDER_TOLERANCE = 0.2

# The period of the sine excitation, and the time steps in it. Each code is held for two periods, and read during the
# second.
PERIOD_S, STEPS = 200e-6, 50


@dataclass(frozen=True)
class Specimen:
    """One built channel. `resistors` holds each one's relative error and its change for each kelvin."""

    circuit: str
    resistors: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    parameters: Mapping[str, float] = field(default_factory=dict)

    def netlist(self, warmer_k: float = 0) -> str:
        def scaled(line: re.Match[str]) -> str:
            error, tempco = self.resistors.get(line[1], (0, 0))
            return f"{line[0]} scale={(1 + error) * (1 + tempco * warmer_k)!r}"

        return RESISTOR.sub(scaled, _circuit_text(self.circuit)).replace("chips.lib", f'"{FRONTEND / "chips.lib"}"')


def _circuit_text(circuit: str) -> str:
    return (FRONTEND / f"{circuit}.cir").read_text(encoding="utf-8")


def specimen(circuit: str, seed: int) -> Specimen:
    """Make a channel with random part errors, each drawn evenly between its limits."""
    chance, limits = random.Random(seed), LIMITS[circuit]

    def within(limit: float) -> float:
        return chance.uniform(-limit, limit)

    names = RESISTOR.findall(_circuit_text(circuit))
    resistors = {name: (within(limits.tolerance), within(limits.tempco_per_k)) for name in names}
    parameters = {name: within(limit) for name, limit in limits.chips.items()}
    return Specimen(circuit, resistors, {**parameters, "ladder": 1 + within(LADDER_TOLERANCE)})


def simulate(deck: Sequence[str], analysis: str, vectors: Sequence[str]) -> NDArray[np.float64]:
    """Run the commands in `analysis`, and give a row for each vector."""
    control = [".control", "set wr_singlescale", "set numdgt=15", analysis, f"wrdata out.txt {' '.join(vectors)}"]
    with tempfile.TemporaryDirectory(prefix="icpsim-spice-") as name:
        folder = Path(name)
        (folder / "deck.cir").write_text("\n".join(["icpsim", *deck, *control, "quit", ".endc", ".end", ""]))
        done = subprocess.run(["ngspice", "-n", "-b", "deck.cir"], cwd=folder, capture_output=True, text=True)
        if done.returncode or "aborted" in done.stderr or not (folder / "out.txt").exists():
            raise RuntimeError(f"ngspice failed:\n{done.stdout}{done.stderr}")
        return np.loadtxt(folder / "out.txt", ndmin=2).T[1:]


def read_mmhg(
    board: Specimen, codes: Sequence[int], *, volts: float = 5, sine: bool = False, warmer_k: float = 0
) -> NDArray[np.float64]:
    """What a monitor shows for each code. It excites with DC, or with a 5 kHz sine of that peak.

    The monitor has an input of 10 Mohm, at the end of 200 pF of cable, and detects in phase with its excitation.
    """
    hold_s, step_s = 2 * PERIOD_S, PERIOD_S / STEPS
    corners = (f"{i * hold_s + 2 * step_s} {code} {(i + 1) * hold_s + step_s} {code}" for i, code in enumerate(codes))
    parameters = " ".join(f"{name}={value!r}" for name, value in board.parameters.items())
    deck = [
        board.netlist(warmer_k),
        f"Xboard exc 0 sig_p sig_n code frontend {parameters}",
        f"Vexcitation exc 0 {f'sin(0 {volts} {1 / PERIOD_S})' if sine else volts}",
        f"Vcode code 0 pwl({' '.join(corners)})",
        "Rmonitor sig_p sig_n 10meg",
        "Ccable sig_p sig_n 200p",
        # A hundredth of a mmHg is under a microvolt, on top of volts of common mode.
        ".options reltol=1e-6 vntol=1e-9 method=gear num_threads=1",
    ]
    analysis = f"tran {step_s} {len(codes) * hold_s} 0 {step_s}\nlinearize"
    waves = simulate(deck, analysis, ["V(exc)", "V(sig_p,sig_n)"])
    excitation, signal = waves[:, : len(codes) * 2 * STEPS].reshape(2, len(codes), 2, STEPS)[:, :, 1]
    mmhg: NDArray[np.float64] = (signal * excitation).sum(axis=1) / (excitation**2).sum(axis=1) / SENSITIVITY
    return mmhg


def read_through_stop(
    code: int, stop_s: float, *, fs: int = 100, volts: float = 5, select_v: float = 3.3, timing: float = 1
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Simulate frames that stop at `stop_s`. Return the times, and a monitor's readings, until a second later.

    The chip select stays at `select_v`, and the DAC keeps its code. `timing` scales the monostable's RC.
    """
    frame_s = 35 / 250 / fs  # boards/pico/programs.py selects a 16-bit DAC for 35 of a sample's 250 cycles.
    deck = [
        Specimen("reference").netlist(),
        Specimen("timer", {"R1": (timing - 1, 0)}).netlist(),
        "Xboard exc 0 sig_p sig_n code stop channel",
        "Xtimer select unused_select stop unused_stop timer",
        f"Vframes frames 0 pulse(3.3 0 0 1u 1u {frame_s} {1 / fs})",
        f"Bselect select 0 V={{time < {stop_s} ? V(frames) : {select_v}}}",
        f"Vexcitation exc 0 {volts}",
        f"Vcode code 0 {code}",
        ".options method=gear num_threads=1",
    ]
    times, signal = simulate(deck, f"tran 1m {stop_s + 1} 0 1m\nlinearize", ["time", "V(sig_p,sig_n)"])
    return times, signal / volts / SENSITIVITY
