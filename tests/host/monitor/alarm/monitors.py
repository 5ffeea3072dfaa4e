"""A monitor on the virtual board's input pin. It goes sample by sample, and shares no code with the model."""

import math
from collections import deque

from icpsim import Board

FS = 500


class Monitor:
    """`relay` takes a sample and gives the contact's level. `alarms` is whether a mean is past the limit."""

    def __init__(self, alarms, *, delay_s, window_s=None, time_constant_s=None, update_s=0, **contact):
        self.alarms, self.delay = alarms, round(delay_s * FS)
        self.window = deque([0.0] * round(window_s * FS)) if window_s else None
        self.weight = 1 - math.exp(-1 / FS / time_constant_s) if time_constant_s else 1
        self.update = max(1, round(update_s * FS))
        self.latches, self.bounces = contact.get("latches"), contact.get("bounces")
        self.rest_level = contact.get("rest_level", 0)
        self.mean = self.shown = 0.0
        self.samples = self.past = self.on = 0

    def relay(self, mmhg):
        if self.window:
            self.window.append(mmhg)
            self.mean += (mmhg - self.window.popleft()) / len(self.window)
        else:
            self.mean += self.weight * (mmhg - self.mean)
        self.samples += 1
        if self.samples % self.update == 0:
            self.shown = self.mean
        self.past = self.past + 1 if self.alarms(self.shown) else 0
        self.on = self.on + 1 if self.past > self.delay or (self.latches and self.on) else 0
        closed = self.on > 0 and not (self.bounces and self.on in (2, 4, 7))
        return self.rest_level ^ closed


class Wired(Board):
    """A virtual board with a monitor wired to it, on a stepped clock so that minutes pass in a second.

    An edge cannot be put in the past, so the contact moves one piece late, and the monitor's delay allows for that.
    """

    LAG_S = 0.25

    def __init__(self, monitor, pressure=lambda piece: piece.icp):
        super().__init__("virtual")
        self.monitor, self.pressure = monitor, pressure
        monitor.delay -= round(self.LAG_S * FS)
        assert monitor.delay >= 0
        self.level = monitor.rest_level
        self.command(f"VIRT:INP {self.level}")

    def load(self, scenario, **options):
        super().load(scenario, **options | {"realtime": False})
        self.command(f"VIRT:INP {self.level}")

    def record(self, duration):
        piece = super().record(duration)
        assert piece.duration_s <= self.LAG_S
        first = round((piece.start_s + self.LAG_S) * FS)
        for index, mmhg in enumerate(self.pressure(piece).tolist(), first):
            if (level := self.monitor.relay(mmhg)) != self.level:
                self.level = level
                self.command(f"VIRT:INP {level},{index}")
        return piece
