import pytest

from tests import needs
from tools.metal import budget
from tools.metal.cortex_m0 import CortexM0
from tools.metal.image import Image
from tools.metal.stm32 import Stm32


@pytest.fixture(scope="session", autouse=True)
def cross_compiler():
    needs.tool("arm-none-eabi-gcc")


@pytest.fixture(scope="session")
def cortex_m0():
    return CortexM0(budget.image())


def _under_qemu(arch):
    needs.tool("qemu-system-arm")
    with Stm32(Image(arch, stm32=True)) as core:
        yield core


@pytest.fixture(scope="session")
def stm32():
    yield from _under_qemu("armv7emsp")


@pytest.fixture(scope="session")
def armv6m_on_stm32():
    """A Cortex-M4 runs the Pico's instructions too, and QEMU is quick enough for long runs."""
    yield from _under_qemu("armv6m")
