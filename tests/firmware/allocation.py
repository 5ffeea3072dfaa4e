"""Execute the commands on standard input, and then run the loop with MicroPython's heap locked against allocation."""

import sys
import time

import micropython
from bench_board import Bench, BenchBoard


class SilentBoard(BenchBoard):
    """A board whose methods allocate nothing, so that any allocation is the firmware's."""

    waiting = sent = turns = 0

    def write(self, icp_codes, abp_codes, sync, count):
        self.waiting += count
        return True

    def queued(self):
        return self.waiting

    def send(self, buffer, start, count):
        self.sent += count
        return count

    def edge(self):
        self.turns += 1
        return -1 if self.turns % 50 else 1

    def adc_read(self, readings):
        for i in range(len(readings)):
            readings[i] = 65535 - i
        return len(readings)


folder, turns = sys.argv[1], int(sys.argv[2])
bench = Bench(folder)
bench.board.incoming = sys.stdin.buffer.read()
while bench.board.incoming:
    bench.app.step()
bench.app.step()
bench.app.engine.run.made.high += 1 << 16  # Past 2**32 samples, and so past any small int.

board, silent = bench.board, SilentBoard(folder)
for name in ("write", "queued", "send", "edge", "adc_read"):
    setattr(board, name, getattr(silent, name))
board.receive = lambda buffer: 0
time.sleep(0.06)  # The ADC is read every 50 ms.
step = bench.app.step
made = bench.app.engine.run.made.value()
micropython.heap_lock()
while turns:
    silent.waiting = max(0, silent.waiting - 5)
    step()
    turns -= 1
micropython.heap_unlock()
print(bench.app.engine.fault, bench.app.engine.run.made.value() - made, silent.sent, bench.app.engine.fault_detail)
