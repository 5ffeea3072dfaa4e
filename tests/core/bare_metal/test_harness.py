"""The harness itself, on a small core whose costs and faults are known."""

import shutil
from array import array

import pytest
from click.testing import CliRunner

from icpsim.implant.emulator import ChipFault
from tests import needs
from tools.metal.__main__ import main
from tools.metal.cortex_m0 import CortexM0
from tools.metal.image import FIRMWARE, Image
from tools.metal.profile import Profile
from tools.metal.stm32 import Stm32

pytestmark = pytest.mark.emulator

CALLS = """
#include "call.h"
int32_t spin(int32_t turns);
static int32_t call_spin(const arg_t *a) { return spin(a[0].value) - 1; }
static int32_t call_poke(const arg_t *a) { return ((volatile int32_t *)a[0].data)[a[1].value] = 7; }
static int32_t call_peek(const arg_t *a) { return *(volatile int32_t *)((char *)a[0].data + a[1].value); }
static int32_t call_refuse(const arg_t *a) { return a[0].value ? BAD_BUFFER : 0; }
#define CALLS(CALL) CALL(spin, "i") CALL(poke, "wi") CALL(peek, "ri") CALL(refuse, "i")
#define CONSTANTS(CONSTANT) CONSTANT(POINTER_BYTES, sizeof(void *))
"""

# By Arm's manual, a turn takes 2 + 1 + 2 cycles and the last takes one less. The other three lines take 4.
SPIN = r"""
__attribute__((naked)) void spin(void) {
    __asm__(".syntax unified\n sub sp, #400\n 1: ldr r1, [sp]\n subs r0, #1\n bne 1b\n add sp, #400\n bx lr");
}
"""


@pytest.fixture(scope="module")
def firmware(tmp_path_factory):
    folder = tmp_path_factory.mktemp("firmware")
    (folder / "core").mkdir()
    (folder / "binding").mkdir()
    (folder / "core/spin.c").write_text(SPIN)
    (folder / "binding/calls.h").write_text(CALLS)
    shutil.copy(FIRMWARE / "binding/call.h", folder / "binding")
    return folder


@pytest.fixture
def small(firmware):
    return CortexM0(Image("armv6m", firmware=firmware))


def test_cycles_and_stack_are_counted_exactly(small):
    assert small.spin(100) == small.spin(10) == -1
    cost = small.costs["spin"]
    profile = Profile(small.image, [cost])
    totals = {path: total for path, total, _ in profile.tree()}
    assert totals == {("call_spin",): cost.cycles, ("call_spin", "spin"): 503 + 53}
    assert profile.by_file() == {"spin": 503 + 53, "calls": cost.cycles - 503 - 53}
    assert cost.longest_cycles - (cost.cycles - cost.longest_cycles) == 503 - 53
    assert profile.under({"spin"}) == {"spin": 503 + 53}
    assert profile.under({"spin", "call_spin"}) == {"call_spin": cost.cycles}
    assert cost.stack_bytes == 400 + 8
    assert small.image.file_bytes == {"spin.c": 12}


def test_buffers_constants_and_refusals_cross_the_binding(small):
    words = array("i", [1, 2])
    small.poke(words, 1)
    assert list(words) == [1, 7]
    assert small.POINTER_BYTES == 4
    with pytest.raises(ValueError, match="too small"):
        small.refuse(1)


def test_what_would_crash_a_pico_is_an_error(small):
    with pytest.raises(ChipFault, match="wrote outside"):
        small.poke(array("i", [1, 2]), 2)
    with pytest.raises(ChipFault, match="aligned"):
        small.peek(bytes(8), 1)


def test_a_fault_on_the_stm32_is_an_error(firmware):
    needs.tool("qemu-system-arm")
    with Stm32(Image("armv7emsp", stm32=True, firmware=firmware)) as chip:
        assert chip.peek(array("i", [5, 6]), 4) == 6
        with pytest.raises(ChipFault, match="during peek"):
            chip.peek(bytes(8), 0x1000_0000)


def test_the_profile_command_shows_the_calls_and_the_files():
    done = CliRunner().invoke(main, ["profile", "codes", "--samples", "50", "--lines", "3"], catch_exceptions=False)
    assert "call_codes" in done.output
    assert "output.c:" in done.output
