"""Measure a monitor's alarm limit and delay. See docs/alarm-test.md."""

from icpsim.monitor.alarm.api import alarm_test
from icpsim.monitor.alarm.result import AlarmResult
from icpsim.monitor.model import ModelMonitor

__all__ = ["AlarmResult", "ModelMonitor", "alarm_test"]
