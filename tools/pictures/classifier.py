"""python -m tools.pictures.classifier: draw the pictures in docs/classifier.md and docs/pulses.md."""

from pathlib import Path

import numpy as np
import schemdraw
from schemdraw import flow

import icpsim
from icpref import classifier_tree as tree
from icpref.classifier import FS, STEPS_PER_MMHG, WINDOW, remove_spikes, to_steps
from icpref.classifier_beats import find_beats
from icpref.classifier_wave import extract_wave
from icpsim.classification import PATTERN_NAMES
from icpsim.classification.plot import PATTERN_COLOURS
from icpsim.support import figure

IMAGES = Path(__file__).parents[2] / "docs/images"
TREE, PATTERNS = IMAGES / "classifier-tree.svg", IMAGES / "classifier-patterns.png"

ROUNDED_RISE_MS = tree.ROUNDED_RISE * 1000 // FS

# Each question with the pattern that a yes gives. A no leads to the next.
QUESTIONS = (
    ("Missing, flat, clipped, flushed or only noise,\nor no regular beats?", 0),
    (f"More than {tree.LONGEST_RISE * 1000 // FS} ms from A/8 up to 7A/8,\nand no notch, as in a breath?", 0),
    (
        f"{ROUNDED_RISE_MS} ms or more from A/8 up to 7A/8,\nand no notch deeper than A/32 (A/16 in noise)?",
        tree.MERGED,
    ),
    ("First peak or shoulder later than\nT/8 + 50 ms after the wave passes A/8?", tree.MERGED),
    ("P2 more than A/8 below P1, and more than\nT/16 + 50 ms from A/8 up to 7A/8?", tree.MERGED),
    ("P2 more than A/8 below P1?", tree.P1_LEADS),
    ("P2 at most A/8 above P1?", tree.LEVEL),
    ("P3 above P1?", tree.P3_RAISED),
)


def tree_svg() -> bytes:
    drawing = schemdraw.Drawing(canvas="svg", show=False, fontsize=12, bgcolor="white", margin=0.3, lw=1.5)

    def leaf(pattern: int) -> flow.RoundBox:
        box = flow.RoundBox(w=5.4, h=1)
        box.label(f"{pattern}: {PATTERN_NAMES[pattern]}", color="black").color(PATTERN_COLOURS[pattern])
        return box

    for row, (question, pattern) in enumerate(QUESTIONS):
        y = -2.2 * row
        drawing.add(flow.Box(w=10, h=1.3).at((0, y)).anchor("E").theta(0).label(question))
        drawing.add(flow.Arrow().at((0, y)).to((1.5, y)).label("yes"))
        drawing.add(leaf(pattern).at((1.5, y)).anchor("W").theta(0))
        drawing.add(flow.Arrow().at((-5, y - 0.65)).to((-5, y - 1.55)).label("no", loc="bottom"))
    drawing.add(leaf(tree.P2_LEADS).at((-5, y - 1.55)).anchor("N").theta(0))
    return b"<!-- Written by python -m tools.pictures.classifier -->\n" + bytes(drawing.get_imagedata("svg"))


def draw_patterns() -> None:
    """The mean wave of each pinned pattern, with the peaks that the tree finds."""
    picture = figure.new_figure(11, 2.6)
    for pattern, axes in enumerate(picture.subplots(1, 5, sharey=True), 1):
        icp = icpsim.simulate("steady", 11, FS, settings={"pulse.pattern": pattern}).icp
        window = remove_spikes(to_steps(icp[WINDOW : 2 * WINDOW]))
        beats = find_beats(window)
        wave = beats and extract_wave(window, beats)
        assert beats and wave
        height_mmhg, time_ms = wave.height / wave.gain / STEPS_PER_MMHG, np.arange(len(wave.height)) * 1000 / FS
        axes.plot(time_ms, height_mmhg, color=PATTERN_COLOURS[pattern])
        axes.set(title=f"{pattern}: {PATTERN_NAMES[pattern]}", xlabel="ms")
        axes.margins(y=0.15)
        if pattern != tree.MERGED:
            p1 = tree.find_p1(wave.height)
            p2 = tree.find_p2(wave.height, tree.first_above(wave.height, wave.height.max() / 8), p1, beats.period)
            peaks = [p1, p2, tree.find_p3(wave.height, p2)][: 3 if pattern >= tree.P2_LEADS else 2]
            for number, peak in enumerate(peaks, 1):
                axes.plot(time_ms[peak], height_mmhg[peak], "k.")
                axes.annotate(f"P{number}", (time_ms[peak], height_mmhg[peak]), (-8, 5), textcoords="offset points")
    picture.axes[0].set_ylabel("mmHg")
    figure.save(picture, PATTERNS)


if __name__ == "__main__":
    TREE.write_bytes(tree_svg())
    draw_patterns()
    icpsim.pulses(icpsim.simulate("tbi", "30m"), plot=IMAGES / "pulses.png")
