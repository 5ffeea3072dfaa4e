"""Test a patient monitor with a board, and write a report.

`accuracy` tests the numbers that the monitor shows, and `alarm` tests its alarm. The modules here serve both tests.
See docs/monitor-test.md and docs/alarm-test.md.
"""

import lazy_loader

from icpsim.support.moved import with_old_modules

# The names are listed in __init__.pyi and load on first use, so an alarm test does not wait for the accuracy test.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__getattr__ = with_old_modules(__name__, _load)
