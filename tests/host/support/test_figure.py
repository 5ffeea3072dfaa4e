"""Any text of the user's can be the title of a figure. Matplotlib warns of a missing glyph, which fails these tests."""

from pathlib import Path

import matplotlib
import pytest
from matplotlib import font_manager

from icpsim.support.figure import EXTENSIONS, new_figure, save


@pytest.fixture(autouse=True)
def only_matplotlibs_own_fonts(monkeypatch):
    """The result must not depend on which fonts this computer has."""
    folder = Path(matplotlib.get_data_path())
    own = [font for font in font_manager.fontManager.ttflist if folder in Path(font.fname).parents]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", own)


@pytest.mark.parametrize("extension", EXTENSIONS)
@pytest.mark.parametrize(
    ("title", "drawn"),
    [
        (r"$x^$ and $\oops$ <b>&", r"$x^$ and $\oops$ <b>&"),
        ("Müller, Иванов\nsecond line", "Müller, Иванов\nsecond line"),
        ("bed \N{CIRCLED LATIN CAPITAL LETTER A}", "bed \N{CIRCLED LATIN CAPITAL LETTER A}"),  # Only STIX has this.
        ("病人 1", r"\u75c5\u4eba 1"),
        ("caf\udce9", r"caf\xe9"),
        ("a\tb\x1b", r"a\tb\x1b"),
    ],
    ids=["dollars", "usual font", "another font", "no font", "undecodable", "control"],
)
def test_a_title_is_drawn_as_text(tmp_path, title, drawn, extension):
    figure = new_figure(3, 1, title)
    save(figure, tmp_path / f"plot{extension}")
    assert figure.get_suptitle() == drawn


def test_a_font_that_was_removed_is_passed_over(tmp_path):
    font_manager.fontManager.ttflist.insert(0, font_manager.FontEntry(str(tmp_path / "gone.ttf"), "Gone", weight=400))
    assert new_figure(title="病").get_suptitle() == r"\u75c5"
