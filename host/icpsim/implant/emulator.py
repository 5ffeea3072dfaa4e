"""Run a classifier on rp2040py's bare Cortex-M0+, an instruction at a time, and count its cycles and its stack."""

from typing import Any, NamedTuple

from icpsim.errors import InputError, require
from icpsim.implant.answers import Window, checked
from icpsim.implant.chip import ChipProgram

SP, LR, PC = 13, 14, 15
FLASH, RAM = 0x1000_0000, 0x2000_0000
RETURN = 0x1FFF_FFF0  # No code lies here, so reaching it means that the call has returned.
_FLASH_BYTES, _RAM_BYTES = 2 << 20, 256 << 10
# The window and the stack of the start-up code lie above the classifier's RAM, in the RP2040's two scratch banks.
_STACK_TOP = _WINDOW = RAM + _RAM_BYTES
_MAIN_STACK_TOP = _WINDOW + 4096
_PUSH_WITH_LR, _POP_WITH_PC = 0xB5, 0xBD


class ChipFault(RuntimeError):
    """The code did what would crash a board."""


class _Strict:
    """rp2040py logs and goes on where the chip would fault: at a misaligned read, say, or an unknown instruction."""

    def warning(self, component_name: str, message: str) -> None:
        raise ChipFault(message)

    debug = info = error = warning

    def trap(self, _code: int) -> None:
        raise ChipFault("an undefined instruction")


def bare_chip(code: bytes) -> tuple[Any, Any]:
    """Return an RP2040 with that code at the start of its flash, and its registers. A fault raises ChipFault."""
    chip = require("rp2040py.rp2040", "emulator").RP2040()
    chip.logger = _Strict()
    chip.on_break = chip.logger.trap
    chip.flash[: len(code)] = code
    # rp2040py's compiled CPU gives a Cython view, which is slow to index. Its Python one gives a list.
    registers = chip.core.registers
    return chip, registers if isinstance(registers, list) else memoryview(registers)


class Call(NamedTuple):
    """What one call of `icp_classify` answered and took."""

    answer: int
    cycles: int
    stack_bytes: int


class EmulatedClassifier:
    """The classifier after power-up. Its static data last from window to window. A call may take `most_cycles`."""

    def __init__(self, program: ChipProgram, most_cycles: int) -> None:
        self._name, self._most_cycles = program.name, most_cycles
        self.image = image = program.link(FLASH, RAM)
        if image.flash_bytes > _FLASH_BYTES or image.ram_bytes > _RAM_BYTES:
            raise InputError(
                f"{self._name} takes {image.flash_bytes:,} bytes of flash and {image.ram_bytes:,} of RAM, and the "
                f"emulated chip has {_FLASH_BYTES:,} and {_RAM_BYTES:,}: make it smaller"
            )
        self._chip, self._registers = bare_chip(image.content)
        # rp2040py charges nothing for the return address in a push or a pop. The real core takes a cycle for it.
        self._missed_cycles = {
            FLASH + 2 * index: int(high_byte in (_PUSH_WITH_LR, _POP_WITH_PC))
            for index, high_byte in enumerate(image.content[1::2])
        }
        self._enter(0)
        self._run_to(RETURN)

    def ask(self, window: Window) -> Call:
        registers, samples = self._registers, window.samples.astype("<i2").tobytes()
        self._chip.sram[_WINDOW - RAM : _WINDOW - RAM + len(samples)] = samples
        try:
            self._enter(_WINDOW)
            self._run_to(self.image.symbols["icp_classify"] & ~1)
            stack_top = registers[SP]
            cycles, lowest_sp = self._run_to(registers[LR] & ~1)
            self._run_to(RETURN)
        except ChipFault as fault:
            raise InputError(f"{self._name} failed on the emulated chip in {window.name}: {fault}") from None
        answer = (registers[0] ^ 0x8000_0000) - 0x8000_0000
        return Call(checked(answer, f"{self._name} on the emulated chip", window), cycles, stack_top - lowest_sp)

    def _enter(self, window_address: int) -> None:
        for register, value in {
            0: window_address,
            1: _STACK_TOP,
            SP: _MAIN_STACK_TOP,
            LR: RETURN | 1,
            PC: FLASH,
        }.items():
            self._registers[register] = value

    def _run_to(self, end: int) -> tuple[int, int]:
        """Step to that address, or until `enter` returns. Give the cycles and the lowest stack pointer on the way."""
        registers, step, missed = self._registers, self._chip.core.execute_instruction, self._missed_cycles
        cycles, most_cycles, lowest_sp = 0, self._most_cycles, registers[SP]
        try:
            while (address := registers[PC]) != end:
                cycles += missed[address] + step()
                if registers[SP] < lowest_sp:
                    lowest_sp = registers[SP]
                    if lowest_sp < self.image.symbols["icp_stack_limit"]:
                        raise ChipFault(f"its stack and its static data need more than {_RAM_BYTES:,} bytes")
                if cycles > most_cycles:
                    raise ChipFault(f"it is too slow, as it takes more than {most_cycles:,} cycles; make it faster")
        except KeyError:
            if address != RETURN:
                raise ChipFault(f"it jumped to {address:#x}, where there is no code") from None
        return cycles, lowest_sp
