"""Calibrate random front ends in SPICE, and read the firmware's codes back.

python -m tools.studies.frontend [BOARDS]
"""

import time
from collections.abc import Sequence
from typing import NamedTuple

import click
import numpy as np
from numpy.typing import NDArray

import icpsim
from tools.bench.figure import markdown
from tools.rigs import spice

LEVELS_MMHG = np.array([-30, -10, 0, 10, 40, 100, 200, 300])
CALIBRATION_V, WARMER_K, SETTLING_S = 5, 10, 0.03


class Excitation(NamedTuple):
    volts: float
    sine: bool = False

    def __str__(self) -> str:
        return f"{self.volts:g} V {'peak, 5 kHz' if self.sine else 'DC'}"


DC = (Excitation(2.5), Excitation(5), Excitation(10))
SINE = Excitation(5, sine=True)


class Build(NamedTuple):
    """How one circuit is tested. It passes if it is within `allowed_mmhg` at each of LEVELS_MMHG."""

    dac: str
    excitations: Sequence[Excitation]
    allowed_mmhg: NDArray[np.float64]


_FINE_MMHG, _COARSE_MMHG = 0.1 + 0.002 * abs(LEVELS_MMHG), 1 + 0.01 * abs(LEVELS_MMHG)
BUILDS = {
    "reference": Build("ad5543", (*DC, SINE), _FINE_MMHG),
    "dc_only": Build("dac8551", DC, _FINE_MMHG),
    "breadboard": Build("mcp4921", (Excitation(2.5), Excitation(5), Excitation(6)), _COARSE_MMHG),
}

# Below any monitor's range, and below the fault code.
OUT_OF_RANGE_MMHG = -100
# The monostable's RC over its nominal value: the capacitor's 10 %, its ageing, and the chip's own spread.
TIMINGS = (0.7, 1, 1.3)


def pin_code(board: icpsim.Board) -> int:
    """The ICP code on a virtual board's DAC."""
    return int(board.command("VIRT:OUTP?").split(",")[0])


def calibrate(board: icpsim.Board, built: spice.Specimen) -> None:
    """Go through `icpsim calibrate` with a meter on the circuit."""

    def meter_mv(_point_mmhg: float) -> float:
        # A held code is queued before the next command, and reaches the pins with the next sample.
        board.command("*OPC?")
        time.sleep(SETTLING_S)
        mmhg = spice.read_mmhg(built, [pin_code(board)], volts=CALIBRATION_V)[0]
        return float(1000 * mmhg * spice.SENSITIVITY * CALIBRATION_V)

    board.command(f"DAC:TYPE {BUILDS[built.circuit].dac};:CAL:CLE")
    icpsim.calibrate(meter_mv, port=board, excitation_v=CALIBRATION_V)


def level_codes(board: icpsim.Board) -> list[int]:
    """What the firmware sends for each of LEVELS_MMHG."""
    codes = []
    for level in LEVELS_MMHG:
        board.load("steady", settings={"output": "flat", "test.level": int(level)})
        board.wait(0.004)
        codes.append(pin_code(board))
    return codes


def errors_mmhg(built: spice.Specimen, codes: Sequence[int], excitation: Excitation) -> NDArray[np.float64]:
    """A monitor's error at each level, once the board has warmed up."""
    read = spice.read_mmhg(built, codes, volts=excitation.volts, sine=excitation.sine, warmer_k=WARMER_K)
    errors: NDArray[np.float64] = read - LEVELS_MMHG
    return errors


def zeroed(errors: NDArray[np.float64]) -> NDArray[np.float64]:
    """The errors of a monitor that was zeroed on the board's 0 mmHg."""
    remaining: NDArray[np.float64] = errors - errors[..., LEVELS_MMHG == 0]
    return remaining


def stop_delay_s(times_s: NDArray[np.float64], mmhg: NDArray[np.float64], stop_s: float) -> float:
    """Return the time from the end of the frames to the last reading that is still in range."""
    return float(times_s[mmhg > OUT_OF_RANGE_MMHG][-1] - stop_s)


def _stop_table() -> str:
    rows, stop_s = [], 0.5
    for code in (0, 7837, 65535):
        runs = [spice.read_through_stop(code, stop_s, timing=timing) for timing in TIMINGS]
        times_s, mmhg = runs[1]
        readings = [f"{round(reading)} mmHg" for reading in (mmhg[times_s < stop_s][-1], mmhg[-1])]
        rows.append([*readings, *(f"{stop_delay_s(*run, stop_s):.2f} s" for run in runs)])
    return markdown(["Before", "After", *(f"Delay, RC x {timing:g}" for timing in TIMINGS)], rows)


def _summary(errors: NDArray[np.float64], build: Build) -> list[str]:
    passed = (abs(errors) <= build.allowed_mmhg).all(axis=1).sum()
    return [f"{passed} of {len(errors)}", f"{abs(errors).max():.2f} mmHg"]


@click.command()
@click.argument("boards", default=100, type=click.IntRange(min=1))
def main(boards: int) -> None:
    """Print the tables of docs/frontend.md."""
    rows = []
    with icpsim.Board("virtual") as board:
        for circuit, build in BUILDS.items():
            specimens = [spice.specimen(circuit, seed) for seed in range(boards)]
            codes = []
            for built in specimens:
                calibrate(board, built)
                codes.append(level_codes(board))
            for excitation in build.excitations:
                errors = np.array([errors_mmhg(*pair, excitation) for pair in zip(specimens, codes, strict=True)])
                summaries = *_summary(errors, build), *_summary(zeroed(errors), build)
                rows.append([f"`{circuit}`", str(excitation), *summaries])
    header = ["Circuit", "Excitation", "Pass", "Worst error", "Pass, monitor zeroed", "Worst error, zeroed"]
    click.echo(f"{markdown(header, rows)}\n\n{_stop_table()}")


if __name__ == "__main__":
    main(prog_name="python -m tools.studies.frontend")
