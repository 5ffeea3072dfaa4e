"""Test a monitor's whole pressure input, and write a report. See docs/monitor-test.md."""

from icpsim.monitor.accuracy.api import MonitorInterrupt, monitor_test
from icpsim.monitor.accuracy.point import Point, Reading
from icpsim.monitor.accuracy.result import MonitorResult
from icpsim.monitor.accuracy.stimulus import Stimulus

__all__ = ["MonitorInterrupt", "MonitorResult", "Point", "Reading", "Stimulus", "monitor_test"]
