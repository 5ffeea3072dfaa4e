"""The core on rp2040py's Cortex-M0+, an instruction at a time, with every cycle put down to its place in the code."""

from collections import defaultdict
from dataclasses import dataclass, field

from icpsim.implant.emulator import LR, PC, RETURN, SP, ChipFault, bare_chip
from tools.metal.binding import EmulatedCore
from tools.metal.image import ARENA, STACK_TOP, Image

CLOCK_HZ = 125_000_000
RUNAWAY_CYCLES = 50_000_000


@dataclass
class Cost:
    """What all the calls of one name took.

    `places` holds the cycles by the addresses of the calls that led to an instruction, and then by its own.
    """

    calls: int = 0
    cycles: int = 0
    longest_cycles: int = 0
    stack_bytes: int = 0
    places: defaultdict[tuple[int, ...], defaultdict[int, int]] = field(
        default_factory=lambda: defaultdict(lambda: defaultdict(int)), repr=False
    )


class CortexM0(EmulatedCore):
    def __init__(self, image: Image) -> None:
        super().__init__(image)
        self.costs: defaultdict[str, Cost] = defaultdict(Cost)
        self._chip, self._registers = bare_chip(image.code)

    def _execute(self, name: str, arena: bytes) -> tuple[int, bytes]:
        cpu = self._chip.core
        self._chip.sram[: len(arena)] = arena
        for register, value in {0: ARENA, SP: STACK_TOP, LR: RETURN | 1, PC: self.image.calls[name].address}.items():
            cpu.registers[register] = value
        cpu.cycles = 0
        lowest_sp = self._run(name)

        cost = self.costs[name]
        cost.calls += 1
        cost.cycles += cpu.cycles
        cost.longest_cycles = max(cost.longest_cycles, cpu.cycles)
        cost.stack_bytes = max(cost.stack_bytes, STACK_TOP - lowest_sp)
        signed = (cpu.registers[0] ^ 0x8000_0000) - 0x8000_0000
        return signed, bytes(self._chip.sram[: len(arena)])

    def _run(self, name: str) -> int:
        """Step until the call returns, and give the lowest stack pointer on the way."""
        cpu, registers = self._chip.core, self._registers
        step, entries = cpu.execute_instruction, self.image.entries
        callers: tuple[int, ...] = ()
        returns: list[int] = []
        places = self.costs[name].places
        tally, back, lowest_sp = places[callers], RETURN, STACK_TOP
        registers[PC] &= ~1

        def enter(*_: object) -> None:
            nonlocal callers, tally, back
            if registers[PC] in entries:  # In a long function, BL also serves as a plain jump.
                returns.append(back)
                callers, back = (*callers, address), registers[LR] & ~1
                tally = places[callers]

        cpu.bl_taken = enter
        while cpu.cycles < RUNAWAY_CYCLES:
            for _ in range(100_000):
                address = registers[PC]
                if address == back:
                    if not returns:
                        return lowest_sp
                    callers, back = callers[:-1], returns.pop()
                    tally = places[callers]
                tally[address] += step()
                if registers[SP] < lowest_sp:
                    lowest_sp = registers[SP]
        raise ChipFault(f"{name} has not returned after {RUNAWAY_CYCLES} cycles")
