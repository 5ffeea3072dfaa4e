"""Confusion matrices, and accuracy against noise, heart rate, ADC bits and sample rate."""

from typing import TYPE_CHECKING

import numpy as np

from icpsim.corpus.result import ClassifierScores
from icpsim.support.figure import ICP_COLOUR, REFERENCE_COLOUR, new_figure

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_COLOURS = {"yours": REFERENCE_COLOUR, "icpsim": ICP_COLOUR}


def draw(scores: ClassifierScores) -> "Figure":
    figure = new_figure(11, 7, scores.title)
    above, below = figure.subfigures(2, squeeze=False)[:, 0]
    ratings = scores.ratings()
    for axes, (name, rating) in zip(above.subplots(1, len(ratings), squeeze=False)[0], ratings.items(), strict=True):
        counts = np.array(rating.confusion)
        shares = counts / np.maximum(counts.sum(axis=1, keepdims=True), 1)
        axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        for true, named in np.argwhere(counts):
            colour = "white" if shares[true, named] > 0.5 else "black"
            axes.text(named, true, counts[true, named], ha="center", va="center", color=colour, fontsize=9)
        axes.set(title=f"{name}: {rating.accuracy:.1%}", xlabel="Named pattern", ylabel="True pattern")
        axes.set(xticks=range(len(counts)), yticks=range(len(counts)))

    titles = scores.sweeps()
    sweeps = below.subplots(1, len(titles), sharey=True)
    for axes, (sweep, title) in zip(sweeps, titles.items(), strict=True):
        for name, rating in ratings.items():
            accuracy = getattr(rating, sweep)
            axes.plot(list(accuracy), 100 * np.array(list(accuracy.values())), "o-", color=_COLOURS[name], label=name)
        axes.set(xlabel=title, ylim=(0, 103))
        axes.grid(alpha=0.3)
    sweeps[0].set_ylabel("Accuracy (%)")
    sweeps[0].legend()
    return figure
