"""Two-point calibration of a channel, from what a monitor or a meter reads."""

import datetime
import math
import time
from collections.abc import Callable, Sequence

from icpsim.board import Board, connection_of
from icpsim.board.attach import attached
from icpsim.board.link.reports import Calibration
from icpsim.errors import InputError
from icpsim.support.quantity import parse_pressure, parse_quantity

CHANNELS = ("icp", "abp")
POINTS_MMHG = (0.0, 200.0)
LOWEST_MMHG, HIGHEST_MMHG, LEAST_SPAN_MMHG = -30, 300, 50
# The circuit's 0.1 % resistors stay far inside these limits. A larger error means a wrong unit, part or wire.
MAX_GAIN_ERROR, MAX_ZERO_ERROR_MMHG = 0.1, 20
BRIDGE_MV_PER_V_PER_MMHG = 0.005
LOWEST_EXCITATION_V, HIGHEST_EXCITATION_V = 1, 12
# Without this wait, a function could read its meter before the new code has reached the pins.
_SETTLING_S = 0.1


def two_point(codes: Sequence[float], readings_mmhg: Sequence[float], nominal: Calibration) -> Calibration:
    """Return the scale that fits two DAC codes and the pressures that were read for them. Refuse an implausible one."""
    (low_code, high_code), (low_mmhg, high_mmhg) = codes, readings_mmhg
    shown = f"readings of {low_mmhg:.6g} and {high_mmhg:.6g} mmHg"
    if not (math.isfinite(low_mmhg) and math.isfinite(high_mmhg) and low_mmhg < high_mmhg and low_code < high_code):
        raise InputError(f"{shown} do not rise: give the low one first, and check that S+ and S- are not swapped")
    codes_per_mmhg = (high_code - low_code) / (high_mmhg - low_mmhg)
    zero_code = low_code - codes_per_mmhg * low_mmhg
    gain = nominal.codes_per_mmhg / codes_per_mmhg
    if abs(gain - 1) > MAX_GAIN_ERROR:
        raise InputError(
            f"{shown} mean {gain:.3g} x the circuit's gain, and more than {MAX_GAIN_ERROR:.0%} off is implausible: "
            "check the unit, the excitation, the DAC's type and the wiring"
        )
    offset_mmhg = (nominal.zero_code - zero_code) / codes_per_mmhg
    if abs(offset_mmhg) > MAX_ZERO_ERROR_MMHG:
        raise InputError(
            f"{shown} put the zero {offset_mmhg:+.1f} mmHg off, and more than {MAX_ZERO_ERROR_MMHG} is implausible: "
            "check the wiring, and zero the monitor on icpsim zero"
        )
    return Calibration(zero_code, codes_per_mmhg)


def calibrate(
    readings: Sequence[float | str] | Callable[[float], float | str],
    *,
    port: str | Board = "auto",
    channel: str = "icp",
    points: Sequence[float | str] = POINTS_MMHG,
    excitation_v: float | None = None,
    progress: bool = False,
) -> Calibration:
    """Correct a channel and store the result on the board, which is left at 0 mmHg.

    The board also stores today's date, and whether the readings were a meter's or a monitor's.

    Args:
        readings: What was read while the board, calibrated as it is now, gave the two `points`. Or a function,
            which is called with each point while the board holds it, and returns the reading.
        port: The board's port, or an open Board.
        channel: "icp" or "abp".
        points: The low and the high pressure, in mmHg.
        excitation_v: With it, the readings are a meter's, in mV across the bridge's output at this excitation.
            Without it, they are a monitor's, in mmHg.
        progress: Say on standard error which board answered.

    Returns:
        The scale that the board now holds.

    Raises:
        InputError: An argument is out of range, or the readings are implausible. Nothing is stored then.
        BoardError: No board answers, or it cannot store the result.
    """
    points_mmhg = [parse_pressure(point) for point in points]
    _check(channel, points_mmhg, excitation_v)
    if not callable(readings) and len(readings) != 2:
        raise InputError(f"{len(readings)} readings were given: give one for each of the two points")
    unit = "mmHg" if excitation_v is None else "mV"
    mmhg_per_unit = 1 if excitation_v is None else 1 / (BRIDGE_MV_PER_V_PER_MMHG * excitation_v)
    with attached(port, announce=progress) as board:
        info = board.info()
        present = {"icp": info.icp, "abp": info.abp}
        codes = [min(max(present[channel].code(point), 0), 2**info.dac_bits - 1) for point in points_mmhg]
        if callable(readings):
            taken = []
            try:
                for point, code in zip(points_mmhg, codes, strict=True):
                    held = (code if name == channel else present[name].code(0) for name in CHANNELS)
                    board.command("DAC:CODE {},{}".format(*held))
                    time.sleep(_SETTLING_S)
                    taken.append(readings(point))
            finally:
                board.zero()
            readings = taken
        found = two_point(codes, [parse_quantity(reading, unit) * mmhg_per_unit for reading in readings], info.nominal)
        keeps_origin = connection_of(board).ask_if_known(f"CAL:ORIG? {channel}") is not None
        origin = f',"{datetime.date.today()}",{"monitor" if excitation_v is None else "meter"}' if keeps_origin else ""
        board.command(f"CAL:{channel} {found.zero_code:.4f},{found.codes_per_mmhg:.4f}{origin};:ABOR")
        stored: Calibration = getattr(board.info(), channel)
        return stored


def _check(channel: str, points: Sequence[float], excitation_v: float | None) -> None:
    if channel not in CHANNELS:
        raise InputError(f"channel cannot be {channel!r}: give icp or abp")
    if (
        len(points) != 2
        or not LOWEST_MMHG <= points[0] <= points[1] - LEAST_SPAN_MMHG <= HIGHEST_MMHG - LEAST_SPAN_MMHG
    ):
        raise InputError(
            f"the points cannot be {' and '.join(f'{point:g}' for point in points)}: give a low and a high one "
            f"from {LOWEST_MMHG} to {HIGHEST_MMHG} mmHg, at least {LEAST_SPAN_MMHG} apart"
        )
    if excitation_v is not None and not LOWEST_EXCITATION_V <= excitation_v <= HIGHEST_EXCITATION_V:
        raise InputError(
            f"the excitation cannot be {excitation_v:g}: give {LOWEST_EXCITATION_V} to {HIGHEST_EXCITATION_V} V"
        )
