"""`pulses`: a row for each beat of a recording, with its peaks P1, P2 and P3."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from icpsim.classification.inputs import Input, pieces_of, title_of
from icpsim.classification.pulses_plot import PulseOverview
from icpsim.errors import InputError
from icpsim.formats import write_table
from icpsim.formats.guard import check_outputs
from icpsim.formats.tables import table_path
from icpsim.recording import Samples
from icpsim.signals.classifier import icp_blocks
from icpsim.signals.peaks import GOOD_QUALITY, TIME_COLUMNS, find_pulses
from icpsim.support import figure
from icpsim.support.atomic import File
from icpsim.support.blas import on_one_thread
from icpsim.support.notices import warn

_STRETCH_S, _MARGIN_S = 900, 30
_MOST_STRETCH_SAMPLES = 1_000_000
_SAME_BEAT_S = 0.15
_DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Pulses:
    """An entry for each beat. Times count from the first sample. A peak that a beat does not show is NaN.

    Attributes:
        onset_s: The trough from which the beat rises.
        duration_s: The time to the next onset. NaN where no beat follows within 2.6 s.
        p1_s: The time of P1, the percussion wave. A shoulder counts as a peak.
        p2_s: The time of P2, the tidal wave.
        p3_s: The time of P3, the dicrotic wave.
        p1_mmhg: The height of P1 above the onset.
        p2_mmhg: The height of P2 above the onset.
        p3_mmhg: The height of P3 above the onset.
        p2_p1_ratio: The height of P2 over that of P1.
        quality: From 0 for a spoilt beat to 1 for one that is like its neighbours and whose peaks are plain.
    """

    onset_s: Samples
    duration_s: Samples
    p1_s: Samples
    p2_s: Samples
    p3_s: Samples
    p1_mmhg: Samples
    p2_mmhg: Samples
    p3_mmhg: Samples
    p2_p1_ratio: Samples
    quality: Samples

    def __len__(self) -> int:
        return len(self.onset_s)

    def __str__(self) -> str:
        if not len(self):
            return "no beats"
        good = np.mean(self.quality >= GOOD_QUALITY)
        beats = "beat" if len(self) == 1 else "beats"
        lines = [f"{len(self):,} {beats}, {good:.1%} with a quality of {GOOD_QUALITY} or more"]
        peaks = (self.p1_s, self.p1_mmhg), (self.p2_s, self.p2_mmhg), (self.p3_s, self.p3_mmhg)
        for number, (time_s, height_mmhg) in enumerate(peaks, 1):
            lines.append(f"  P{number} in {np.isfinite(time_s).mean():6.1%} of the beats")
            if np.isfinite(time_s).any():
                delay_ms = 1000 * np.nanmedian(time_s - self.onset_s)
                lines[-1] += f": median {delay_ms:3.0f} ms after the onset, {np.nanmedian(height_mmhg):.2f} mmHg high"
        if np.isfinite(self.p2_p1_ratio).any():
            lines.append(f"  median P2/P1 {np.nanmedian(self.p2_p1_ratio):.2f}")
        return "\n".join(lines)

    def columns(self) -> dict[str, Samples]:
        """Give the result as a table.

        Returns:
            Each column by its name, as `pandas.DataFrame` takes them.
        """
        return {field.name: getattr(self, field.name) for field in fields(self)}


@on_one_thread
def pulses(
    recording: Input,
    *,
    out: File | None = None,
    plot: File | None = None,
    fs: float | None = None,
    progress: bool = False,
    **reading: Any,
) -> Pulses:
    """Find each beat of ICP, with the times and the heights of P1, P2 and P3. For research, not diagnosis.

    Args:
        recording: A file, a recording, its pieces, or an array of ICP in mmHg. A file is read in pieces.
        out: Also write the rows to this .csv or .tsv file, or to standard output for "-".
        plot: Also save a picture to this .png, .svg or .pdf file.
        fs: The sample rate of an array, or of a file that states none or a wrong one.
        progress: Show a progress bar on a terminal.
        **reading: The options of `read`, such as `channel` and `unit`.

    Returns:
        A row for each beat. If the signal has no pulse there are no rows, and a warning says so.

    Raises:
        InputError: The recording cannot be read, or an output cannot be written or would overwrite the input.
        TypeError: An option of `read` was given without a file.
    """
    check_outputs({"--out": out, "--plot": plot}, recording)
    if out is not None:
        table_path(out)
    if plot is not None:
        figure.check_path(plot)
    blocks, fs = icp_blocks(pieces_of(recording, fs, progress, reading))
    overview, parts, last_s = PulseOverview(fs), [], -np.inf
    for icp, origin_s, start_s, end_s in _stretches(blocks, fs):
        found = find_pulses(icp, fs)
        found |= {name: found[name] + origin_s for name in TIME_COLUMNS}
        # Two stretches may put the beat at their seam on different sides of it.
        own = (found["onset_s"] > max(last_s + _SAME_BEAT_S, start_s - _SAME_BEAT_S)) & (found["onset_s"] < end_s)
        parts.append({name: values[own].round(_DECIMALS) for name, values in found.items()})
        last_s = parts[-1]["onset_s"].max(initial=last_s)
        overview.add(icp, origin_s, parts[-1])
    result = Pulses(**{name: np.concatenate([part.pop(name) for part in parts]) for name in list(parts[0])})

    if not len(result):
        warn("no beats were found: the signal is flat, too noisy, too short or full of gaps, or is not the ICP channel")
    if out is not None:
        write_table(out, result.columns())
    if plot is not None:
        figure.save(overview.draw(result.columns(), title_of(recording)), plot)
    return result


def _stretches(blocks: Iterable[Samples], fs: float) -> Iterator[tuple[Samples, float, float, float]]:
    """Cut the samples into stretches that overlap by a margin on each side.

    Yield each stretch's samples, the time of its first sample, and its start and end times without the margins.
    """
    size, margin = min(round(_STRETCH_S * fs), _MOST_STRETCH_SAMPLES), round(_MARGIN_S * fs)
    held: list[Samples] = []
    origin = start = count = 0
    for block in blocks:
        held.append(block)
        count += len(block)
        while count >= start + size + margin:
            icp, end = np.concatenate(held), start + size
            yield icp[: end + margin - origin], origin / fs, start / fs, end / fs
            held, origin, start = [icp[end - margin - origin :]], end - margin, end
    if not count:
        raise InputError("the recording holds no samples: give one that does")
    yield np.concatenate(held), origin / fs, start / fs, count / fs
