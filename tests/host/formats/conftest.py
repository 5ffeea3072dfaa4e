import logging

import pytest

from icpsim import read


@pytest.fixture
def load(tmp_path):
    """Save a text or its bytes as a file, and read that."""

    def load(text, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return read(path, **options)

    return load


@pytest.fixture
def notes(caplog):
    """Collect the notes that the reader gives."""
    caplog.set_level(logging.INFO, "icpsim")
    return caplog
