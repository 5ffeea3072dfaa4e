"""The handler of each command, by topic. Importing a module declares its commands."""

from . import common, data, hardware, measure, memory, run, scenario, settings  # noqa: F401
