"""Read the tables that the commands print or write."""

import csv
from pathlib import Path


def rows(table):
    """Return the rows of a CSV text or file, each as a dict of texts."""
    return list(csv.DictReader((table.read_text() if isinstance(table, Path) else table).splitlines()))


def column(table, name):
    return [float(row[name] or "nan") for row in rows(table)]


def is_png(path):
    return path.read_bytes().startswith(b"\x89PNG")
