"""Name the pulse pattern of each 5.12 s of a recording, on this computer or on a board."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, fields
from functools import partial
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import STEPS_PER_MMHG, Classifier
from icpsim.classification.inputs import Input, pieces_of, title_of
from icpsim.classification.plot import PatternOverview
from icpsim.errors import InputError
from icpsim.formats import write_table
from icpsim.formats.guard import check_outputs
from icpsim.implant.host import HostProgram
from icpsim.implant.sources import CFiles, c_files
from icpsim.recording import Samples
from icpsim.signals.classifier import (
    MISSING,
    WINDOW_S,
    Columns,
    Windows,
    classify_windows,
    core_engine,
    decode_results,
    joined,
    windows_of,
)
from icpsim.signals.summary import PATTERN_NAMES, PatternSummary
from icpsim.support import figure
from icpsim.support.atomic import File

__all__ = ["PATTERN_NAMES", "WINDOW_S", "Classification", "classify", "classify_to_files", "decode_results"]

_Classifier = Callable[[Iterable[Windows]], Iterator[Columns]]


@dataclass(frozen=True, eq=False)
class Classification:
    """An entry for each whole window of 5.12 s.

    Attributes:
        start_s: The start of the window, counted from the first sample.
        pattern: 1 to 5, or 0 where the classifier is undecided.
        heart_rate_bpm: The rate of the window's regular beats. NaN where undecided.
        amplitude_mmhg: The height of their mean above its onset. NaN where undecided.
        mean_mmhg: The mean pressure. NaN in a window with a gap.
    """

    start_s: Samples
    pattern: NDArray[np.int8]
    heart_rate_bpm: Samples
    amplitude_mmhg: Samples
    mean_mmhg: Samples

    def __len__(self) -> int:
        return len(self.pattern)

    def __str__(self) -> str:
        summary = PatternSummary()
        summary.add(self.columns())
        return str(summary)

    def columns(self) -> dict[str, NDArray[Any]]:
        """Give the result as a table.

        Returns:
            Each column by its name, as `pandas.DataFrame` takes them.
        """
        return {field.name: getattr(self, field.name) for field in fields(self)}


def classify(
    recording: Input,
    *,
    fs: float | None = None,
    bursts: bool = False,
    engine: str = "fixed",
    c: CFiles | None = None,
    port: str | None = None,
    progress: bool = False,
    **reading: Any,
) -> Classification:
    """Name the pulse pattern of each 5.12 s of ICP. For research, not diagnosis.

    Args:
        recording: A file, a recording, its pieces, or an array of ICP in mmHg. A file is read in pieces.
        fs: The sample rate of an array, or of a file that states none or a wrong one.
        bursts: Start a window where each burst starts, which is after each gap.
        engine: "fixed" is the board's integer code, and "float" is its reference.
        c: Your C files, or their folder. Their `icp_classify` names the patterns in place of icpsim's classifier.
        port: Send the signal through the classifier on this board. By default it runs on this computer.
        progress: Show a progress bar on a terminal.
        **reading: The options of `read`, such as `channel` and `unit`.

    Returns:
        The pattern, heart rate, pulse amplitude and mean of each whole window.

    Raises:
        InputError: The recording cannot be read or is shorter than one window, an option has a bad value, or your
            classifier does not compile or fails.
        BoardError: The board cannot be reached, or results were lost on the link.
        TypeError: An option of `read` was given without a file.
    """
    classifier = _classifier(engine, c, port, progress)
    return Classification(**joined(_parts(recording, fs, bursts, classifier, progress, reading)))


def classify_to_files(
    recording: Input,
    *,
    out: File | None = None,
    plot: File | None = None,
    fs: float | None = None,
    bursts: bool = False,
    engine: str = "fixed",
    c: CFiles | None = None,
    port: str | None = None,
    progress: bool = False,
    **reading: Any,
) -> PatternSummary:
    """Classify straight to disk, in the same small memory however long the recording is.

    Args:
        recording: A file, a recording, its pieces, or an array of ICP in mmHg.
        out: Write a row for each window to this .csv or .tsv file, or to standard output for "-".
        plot: Save a picture to this .png, .svg or .pdf file.
        fs: The sample rate of an array, or of a file that states none or a wrong one.
        bursts: Start a window where each burst starts, which is after each gap.
        engine: "fixed" is the board's integer code, and "float" is its reference.
        c: Your C files, or their folder. Their `icp_classify` names the patterns in place of icpsim's classifier.
        port: Send the signal through the classifier on this board. By default it runs on this computer.
        progress: Show a progress bar on a terminal.
        **reading: The options of `read`, such as `channel` and `unit`.

    Returns:
        The number of windows of each pattern, and the median heart rate and pulse amplitude.

    Raises:
        InputError: As for `classify`, or an output cannot be written or would overwrite the input.
        BoardError: The board cannot be reached, or results were lost on the link.
        TypeError: An option of `read` was given without a file.
    """
    check_outputs({"--out": out, "--plot": plot}, recording)
    if plot is not None:
        figure.check_path(plot)
    summary, overview = PatternSummary(), PatternOverview()

    def counted(parts: Iterable[Columns]) -> Iterator[Columns]:
        for part in parts:
            summary.add(part)
            if plot is not None:
                overview.add(part)
            yield part

    with closing(_parts(recording, fs, bursts, _classifier(engine, c, port, progress), progress, reading)) as parts:
        if out is None:
            deque(counted(parts), maxlen=0)
        else:
            write_table(out, counted(parts))
    if plot is not None:
        figure.save(overview.draw(summary, title_of(recording)), plot)
    return summary


def _parts(
    recording: Input, fs: float | None, bursts: bool, classifier: _Classifier, progress: bool, reading: dict[str, Any]
) -> Generator[Columns, None, None]:
    """Classify the recording, and yield the result's columns for one stretch after another."""
    pieces = pieces_of(recording, fs, progress, reading)
    yield from classifier(windows_of(pieces, bursts=bursts, advise=True))


def _classifier(engine: str, c: CFiles | None, port: str | None, announce: bool) -> _Classifier:
    if engine not in ("fixed", "float"):
        raise InputError(f"engine cannot be {engine!r}: give fixed or float")
    if engine == "float" and port is not None:
        raise InputError("a board has only the fixed engine: leave out --engine float or --port")
    if engine == "float" and c is not None:
        raise InputError("your classifier has no float engine: leave out --engine float or --c")
    if port is not None:
        return partial(classify_windows, engine=partial(_board_engine, port=port, c=c, announce=announce))
    if c is not None:
        return HostProgram(c_files(c)).classify
    return partial(classify_windows, engine=core_engine if engine == "fixed" else _float_engine)


def _float_engine(batches: Iterator[NDArray[np.int16]]) -> Iterator[NDArray[Any]]:
    for steps in batches:
        yield Classifier().classify(np.where(steps == MISSING, np.nan, steps / STEPS_PER_MMHG).ravel())


def _board_engine(
    batches: Iterator[NDArray[np.int16]], port: str, c: CFiles | None, announce: bool
) -> Iterator[NDArray[Any]]:
    from icpsim.classification.onboard import classify_on_board, holding

    # A bad file is refused before the board is disturbed.
    first = next(batches)
    with holding(port, c) as board:
        blocks = map(np.ravel, chain([first], batches))
        yield from map(decode_results, classify_on_board(blocks, board, announce=announce))
