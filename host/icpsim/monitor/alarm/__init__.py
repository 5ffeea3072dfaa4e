"""Measure a monitor's alarm limit and delay. See docs/alarm-test.md."""

from typing import TYPE_CHECKING

from icpsim.monitor.alarm.api import alarm_test
from icpsim.monitor.alarm.result import AlarmResult
from icpsim.monitor.model import ModelMonitor
from icpsim.support.moved import with_old_modules

__all__ = ["AlarmResult", "ModelMonitor", "alarm_test"]

if not TYPE_CHECKING:  # A type checker would accept any name from a module that has __getattr__.
    __getattr__ = with_old_modules("icpsim.alarm")
