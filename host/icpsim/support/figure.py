"""Make, save and embed figures, with no display and none of pyplot's global state."""

import base64
import io
import re
import unicodedata
from pathlib import Path
from typing import TYPE_CHECKING

from icpsim.errors import InputError, require
from icpsim.support.atomic import File, check_writable, replacing
from icpsim.support.escapes import escaped

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ICP_COLOUR, ABP_COLOUR, TREND_COLOUR, REFERENCE_COLOUR = "#1f6fb2", "#c0392b", "#222222", "#e08e0b"
EXTENSIONS = (".png", ".svg", ".pdf")
DPI = 110
_LAST_RESORT = re.compile("last ?resort", re.IGNORECASE)  # Such a font claims every character, and draws boxes.


def check_path(path: File) -> None:
    """Refuse a plot that could not be saved. Call it before long work."""
    require("matplotlib", "plot")
    if Path(path).suffix.lower() not in EXTENSIONS:
        raise InputError(f"cannot save a plot as {path}: end the name in {', '.join(EXTENSIONS)}")
    check_writable(path)


def new_figure(width_in: float = 11, height_in: float = 6, title: str = "") -> "Figure":
    """Make an empty figure. The title may be any text of the user's, such as a file name."""
    figure: Figure = require("matplotlib.figure", "plot").Figure((width_in, height_in), layout="constrained")
    if title:
        text, families = _drawable(title)
        figure.suptitle(text, family=families, parse_math=False)
    return figure


def _drawable(text: str) -> tuple[str, list[str]]:
    """Return the text as it can be drawn, and the font families that draw it.

    A character that the usual font lacks comes from another installed font. If no font has it, it is escaped.
    """
    from matplotlib import font_manager

    def lacking(font_file: str, characters: set[str]) -> set[str]:
        try:
            font = font_manager.get_font(font_file)
        except (OSError, RuntimeError):  # Matplotlib's list may name a font that has since been removed.
            return characters
        return {each for each in characters if not font.get_char_index(ord(each))}

    usual = font_manager.FontProperties()
    # Control characters and undecodable bytes have no glyph, whatever a font claims.
    shapeless = {each for each in text if unicodedata.category(each) in ("Cc", "Cs")}
    missing = lacking(font_manager.findfont(usual), set(text) - shapeless)
    families = list(usual.get_family())
    for font in font_manager.fontManager.ttflist:
        is_candidate = font.style == "normal" and font.weight == 400 and not _LAST_RESORT.search(font.name)
        if missing and is_candidate and lacking(font.fname, missing) != missing:
            families.append(font.name)
            missing = lacking(font_manager.findfont(font_manager.FontProperties(family=[font.name])), missing)
    undrawable = (shapeless - {"\n"}) | missing
    return "".join(escaped(each) if each in undrawable else each for each in text), families


def save(figure: "Figure", path: File) -> None:
    check_path(path)
    with replacing(path) as scratch:
        figure.savefig(scratch, dpi=DPI)


def inline(figure: "Figure", dpi: int = DPI) -> str:
    """Return the figure as a data URL, for a page that stands alone."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=dpi)
    return "data:image/png;base64," + base64.b64encode(picture.getvalue()).decode()
