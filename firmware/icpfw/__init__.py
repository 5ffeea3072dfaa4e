"""The MicroPython application."""

from .runtime import collect_often

VERSION = "0.2.0"  # The release of the whole project, which the Python package takes from here too.

collect_often(True)  # Imports make much garbage, so this comes before them all.
