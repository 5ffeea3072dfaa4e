"""The drawings of the hand-wired circuits say what their netlists say."""

from itertools import pairwise
from xml.etree import ElementTree

import pytest

from tools.hardware import drawings

pytestmark = pytest.mark.parametrize("circuit", drawings.DRAWINGS)


def drawn(svg):
    """The words and the number of strokes. Coordinates are left out, as they vary with schemdraw's version."""
    root = ElementTree.fromstring(svg)
    return " ".join(root.itertext()).split(), len(root.findall("{*}path"))


def test_the_drawing_is_not_stale(circuit):
    draw, path = drawings.DRAWINGS[circuit]
    assert drawn(path.read_bytes()) == drawn(draw()), "run python -m tools.hardware.drawings"


def test_every_part_is_drawn_with_its_value(circuit):
    words, _ = drawn(drawings.DRAWINGS[circuit][1].read_bytes())
    values = drawings.values(circuit)
    assert len(values) >= 6
    assert set(values.items()) <= set(pairwise(words))
