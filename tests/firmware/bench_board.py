"""A board whose sample clock the test advances. It underruns as hardware does, and also runs under MicroPython."""

from icpfw.app import App
from icpfw.board import NO_EDGE, Board


class BenchBoard(Board):
    name = "bench"
    dacs = ("ad5543", "dac8551", "mcp4922")

    def __init__(self, folder, remembered=0):
        self.settings_folder = str(folder) + "/"
        self.remembered = remembered
        self.pins = []  # (ICP code, arterial code, sync) for each sample that was played
        self.ring = []
        self.is_halted = True
        self.fs = 100
        self.incoming = b""
        self.outgoing = b""
        self.send_limit = 1 << 20
        self.edges = []
        self.readings = []
        self.is_down = False
        self.is_lit = False
        self.is_closed = False

    def start(self, dac, fs):
        self.fs, self.ring, self.is_halted, self.edges = fs, [], False, []

    def write(self, icp_codes, abp_codes, sync, count):
        if self.is_halted:
            return False
        self.ring += [(icp_codes[i], abp_codes[i], sync[i]) for i in range(count)]
        assert len(self.ring) <= self.capacity
        return True

    def play(self, count):
        for _ in range(count):
            self.is_halted = self.is_halted or not self.ring
            self.pins.append((0, 0, 0) if self.is_halted else self.ring.pop(0))

    def queued(self):
        return len(self.ring)

    def code_at_pins(self, channel):
        return self.pins[-1][channel]

    def halt(self):
        self.is_halted, self.ring = True, []

    def receive(self, buffer):
        data, self.incoming = self.incoming[: len(buffer)], self.incoming[len(buffer) :]
        buffer[: len(data)] = data
        return len(data)

    def send(self, buffer, start, count):
        count = min(count, self.send_limit)
        self.outgoing += bytes(buffer[start : start + count])
        return count

    def idle(self):
        pass

    def button(self):
        return self.is_down

    def led(self, on):
        self.is_lit = on

    def input_level(self):
        return 0

    def edge(self):
        return self.edges.pop(0) if self.edges else NO_EDGE

    def adc_start(self):
        pass

    def adc_read(self, readings):
        if self.readings is None:
            return -1
        count = min(len(readings), len(self.readings))
        for i in range(count):
            readings[i] = self.readings.pop(0)
        return count

    def adc_stop(self):
        pass

    def kick_watchdog(self):
        pass

    def remember(self, fault):
        self.remembered = fault

    def recall(self):
        return self.remembered

    def close(self):
        self.halt()
        self.is_closed = True


class Bench:
    """The application on that board, with a host at the other end."""

    def __init__(self, folder, remembered=0, application=App):
        self.board = BenchBoard(folder, remembered)
        self.app = application(self.board)
        self.lines = []  # The lines of the stream.
        self.settle()

    def settle(self):
        """Turn the application's loop until it has nothing left to do."""
        while self.app.step():
            pass
        self.app.step()

    def send_bytes(self, data):
        """Send the bytes, and return the lines that the board replies."""
        self.board.incoming += data
        self.settle()
        *lines, self.board.outgoing = self.board.outgoing.split(b"\n")
        self.lines += [line for line in lines if line.startswith(b"@")]
        return [line.decode() for line in lines if not line.startswith(b"@")]

    def ask(self, line):
        (reply,) = self.send_bytes(line.encode() + b"\n")
        return reply

    def tell(self, line):
        assert self.send_bytes(line.encode() + b"\n") == []
        assert self.ask("SYST:ERR?") == '0,"No error"'

    def refusal(self, line):
        """Send a line that must cause exactly one error, and return that error."""
        self.send_bytes((line if isinstance(line, bytes) else line.encode()) + b"\n")
        assert self.ask("SYST:ERR:COUN?") == "1"
        return self.ask("SYST:ERR?")

    def play(self, seconds):
        """Let time pass in turns of 10 ms, and return what the pins showed."""
        first = len(self.board.pins)
        for _ in range(round(seconds * 100)):
            self.board.play(self.board.fs // 100)
            self.settle()
        self.send_bytes(b"")
        return self.board.pins[first:]

    def state(self):
        return self.ask("STAT:RUN?").split(",")[0]
