"""Train a small forest on the corpus in the folder `training`, and write it as forest.h."""

import emlearn
import numpy as np
from numpy.typing import NDArray
from sklearn.ensemble import RandomForestClassifier

import icpsim


def features(window: NDArray[np.int32]) -> NDArray[np.int32]:
    """Add up three beats, lined up on their upstrokes, and give 20 slopes of the sum. forest.c does the same."""
    rise = window[8:] - window[:-8]
    upstrokes = [start + int(rise[start : start + 140].argmax()) for start in (10, 150, 290)]
    beat = np.sum([window[at - 6 : at + 57 : 3] for at in upstrokes], axis=0)
    return np.asarray(np.trunc(100 * np.diff(beat) / (np.ptp(beat) + 1)), np.int32)


windows, patterns, _ = icpsim.open_corpus("training").arrays()
forest = RandomForestClassifier(n_estimators=10, max_depth=8, min_samples_leaf=3, random_state=0)
forest.fit([features(window) for window in windows.astype(np.int32)], patterns)
# emlearn answers with a class's position, which is the pattern only if none is missing.
assert forest.classes_.tolist() == [0, 1, 2, 3, 4, 5], "a pattern is missing: add patients"
emlearn.convert(forest, method="inline").save(file="forest.h", name="forest")
