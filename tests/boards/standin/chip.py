"""A stand-in for the sys module, which says that MicroPython runs on a NUCLEO-F413ZH."""

import sys


class Sys:
    modules, stdin, stdout = sys.modules, sys.stdin, sys.stdout

    class implementation:
        name, version, _machine = "micropython", sys.implementation.version, "NUCLEO-F413ZH with STM32F413"


sys.modules["sys"] = Sys
