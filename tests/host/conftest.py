"""Tests that take `icp_board` run on any board. These fixtures are for those that need the virtual one's pins."""

from contextlib import closing

import pytest

from icpsim import Board
from icpsim.board.link.virtual import VirtualBoard
from tests.host.board.cable import Cable


@pytest.fixture
def virtual():
    """A board of this test's own, which stays when a host lets go of it."""
    with closing(VirtualBoard()) as board:
        yield board


@pytest.fixture
def board(virtual):
    with Board(virtual.url) as board:
        yield board


@pytest.fixture
def cable(virtual):
    cable = Cable(virtual.url)
    yield cable
    cable.pull()
