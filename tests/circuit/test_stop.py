"""When its frames stop, the circuit board's output leaves the monitor's range. This runs its netlist in SPICE."""

import pytest

from icpfw.table import MAX_FS, MIN_FS
from tools.rigs import spice
from tools.studies import frontend as accuracy

pytestmark = [pytest.mark.emulator, pytest.mark.usefixtures("ngspice")]

ZERO_CODE, FULL_CODE, FULL_MMHG = 7837, 65535, 364.7


@pytest.mark.parametrize(
    ("code", "mmhg", "stop_s", "conditions"),
    [
        pytest.param(ZERO_CODE, 0, 0.4, {"timing": 0.7}, id="the shortest timer holds at the lowest rate"),
        pytest.param(FULL_CODE, FULL_MMHG, 0.4, {"timing": 1.3}, id="the longest timer, from full scale"),
        pytest.param(FULL_CODE, FULL_MMHG, 0.1, {"select_v": 0, "volts": -10}, id="stuck low, on reversed excitation"),
        pytest.param(FULL_CODE, FULL_MMHG, 0.05, {"fs": MAX_FS, "volts": 2.5}, id="the highest rate"),
    ],
)
def test_the_reading_is_true_until_a_reset_and_out_of_range_soon_after(code, mmhg, stop_s, conditions):
    times_s, read = spice.read_through_stop(code, stop_s, **{"fs": MIN_FS, **conditions})
    assert read[0] < -200, "out of range before the first frame"
    delay_s = accuracy.stop_delay_s(times_s, read, stop_s)
    assert delay_s == pytest.approx(0.22 * conditions.get("timing", 1), abs=0.01)
    assert read[(times_s > 0.005) & (times_s < stop_s + delay_s - 0.01)] == pytest.approx(mmhg, abs=0.1)
    assert read[-1] < -200
