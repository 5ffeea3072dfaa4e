"""Run a PIO block from the emulator's clock.

rp2040py steps PIO after each CPU instruction, so it stands still while the CPU sleeps and slows down a CPU that is
awake. On the chip the two are independent. Here a clock alarm runs each PIO instruction at the cycle when it is due.
"""

import math
from typing import Any

CYCLE_NS = 8
_FRACTION = 256  # rp2040py counts PIO time in 1/256 cycles, the unit of the clock divider.
_FIFO_JOIN = 0b11 << 30
_NEVER = 1 << 62
_BUS_SLOTS = (0x50200, 0x50300)


def run_from_clock(mcu: Any) -> None:
    for slot, block in zip(_BUS_SLOTS, mcu.pio, strict=True):
        mcu.peripherals[slot] = _ClockedPio(mcu, block)


class _ClockedPio:
    """Stands on the bus in place of the block, to catch every access that may change what is due."""

    def __init__(self, mcu: Any, block: Any) -> None:
        self._clock = mcu.clock
        self._dma = mcu.dma
        self._block = block
        self._alarm = mcu.clock.create_alarm(self._step)

    def read_uint32(self, offset: int) -> int:
        self._catch_up()
        value: int = self._block.read_uint32(offset)
        self._schedule()
        return value

    def write_uint32(self, offset: int, value: int) -> None:
        self.write_uint32_atomic(offset, value, 0)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        self._catch_up()
        joins = [machine.shift_ctrl & _FIFO_JOIN for machine in self._block.machines]
        self._block.write_uint32_atomic(offset, value, atomic_type)
        for machine, join in zip(self._block.machines, joins, strict=True):
            if machine.shift_ctrl & _FIFO_JOIN != join:
                self._flush(machine)
        self._block.check_changed_pins()
        self._schedule()

    def _flush(self, machine: Any) -> None:
        """The chip empties its FIFOs when their joining changes, and StateMachine.init relies on that."""
        machine.tx_fifo.reset()
        machine.rx_fifo.reset()
        self._dma.set_dreq(self._block.dreq_tx[machine.index])

    def _catch_up(self) -> None:
        self._block.cycle_fp = round(self._clock.nanos / CYCLE_NS) * _FRACTION

    def _step(self) -> None:
        self._catch_up()
        self._block.advance(0)
        self._schedule()

    def _schedule(self) -> None:
        due = self._block.next_due_fp
        if due < _NEVER:
            self._alarm.schedule(max(0, math.ceil(due / _FRACTION) * CYCLE_NS - self._clock.nanos))
