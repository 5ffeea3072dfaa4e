"""A stand-in for the machine module of MicroPython's STM32 port."""

from stm32 import UNLOCKED, Registers, State, interrupt, wait

SOFT_RESET, PWRON_RESET, HARD_RESET = 0, 1, 2
mem32 = Registers()
cause = PWRON_RESET


class Reset(BaseException):
    pass


def reset():
    global cause
    cause = HARD_RESET
    with UNLOCKED:
        State.timers.clear()
        raise Reset


def reset_cause():
    return cause


def unique_id():
    return bytes(range(12))


def idle():
    wait(1)


def disable_irq():
    before, State.interrupts_on = State.interrupts_on, False
    return before


def enable_irq(before):
    State.interrupts_on = before


class Pin:
    IN, OUT, PULL_UP, IRQ_RISING, IRQ_FALLING = 0, 1, 1, 1, 2

    def __init__(self, name, mode=None, pull=None, *, value=None):
        self.level = int(pull == self.PULL_UP) if value is None else value
        self._handler = None
        State.pins[name] = self

    def value(self, level=None):
        if level is not None:
            self.level = int(bool(level))
        return self.level

    def irq(self, handler=None, trigger=3, hard=False):
        self._handler = handler

    def drive(self, level):
        """Drive the pin from outside the chip."""
        self.level = level
        if self._handler:
            interrupt(self._handler, self)


class ADC:
    def __init__(self, pin):
        pass

    def read_u16(self):
        return State.adc
