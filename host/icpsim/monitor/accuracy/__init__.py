"""Test how truly a monitor shows the pressures on one input. See docs/monitor-test.md."""
