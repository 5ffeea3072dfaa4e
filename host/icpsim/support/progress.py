"""A progress bar for long work."""

from typing import Any

from tqdm import tqdm


def progress_bar(total: float | None, label: str, *, show: bool, unit: str = "s") -> "tqdm[Any]":
    """Make a progress bar on standard error. It appears after half a second, and only on a terminal."""
    disable = None if show else True  # With None, tqdm itself checks for a terminal.
    return tqdm(total=total, desc=label, unit=unit, unit_scale=True, delay=0.5, leave=False, disable=disable)
