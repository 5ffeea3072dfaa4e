"""The MicroPython application."""

from .runtime import collect_often

VERSION = "0.2.0"  # The release of the whole project, which the Python package takes from here too.

collect_often(True)  # Importing the other modules makes much garbage, so this comes first.
