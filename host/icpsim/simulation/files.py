"""Send a run to disk piece by piece: its samples, its ground truth and its plot, all in bounded memory."""

import math
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from icpref.parameters import CONDITIONS
from icpsim.formats import beats_writer, events_writer, recording_writer
from icpsim.formats.guard import check_outputs
from icpsim.recording import Recording
from icpsim.scenario import ScenarioLike, load_scenario, run_length_s, scenario_file
from icpsim.scenario.setting import Value
from icpsim.simulation import simulate_pieces
from icpsim.simulation.plot import RunOverview
from icpsim.support import figure
from icpsim.support.atomic import File
from icpsim.support.progress import progress_bar


@dataclass
class Limit:
    """A limit that a run reached.

    Attributes:
        first_s: When it was first reached.
        total_s: For how long it held, in all.
    """

    first_s: float
    total_s: float = 0.0


@dataclass
class RunSummary:
    """A summary of a run.

    Attributes:
        samples: How many samples each channel has.
        duration_s: How long the run lasted.
        beats: How many ICP pulses it had.
        lowest_icp_mmhg: The lowest sample of ICP.
        highest_icp_mmhg: The highest one.
        limits: An entry for each limit that was reached, by its name.
    """

    samples: int = 0
    duration_s: float = 0.0
    beats: int = 0
    lowest_icp_mmhg: float = math.inf
    highest_icp_mmhg: float = -math.inf
    limits: dict[str, Limit] = field(default_factory=dict)

    def add(self, piece: Recording) -> None:
        """Count one more piece.

        Args:
            piece: The next piece of the run.
        """
        self.samples += len(piece)
        self.duration_s = self.samples / piece.fs
        self.beats += len(piece.beats)
        self.lowest_icp_mmhg = float(np.fmin.reduce(piece.icp, initial=self.lowest_icp_mmhg))
        self.highest_icp_mmhg = float(np.fmax.reduce(piece.icp, initial=self.highest_icp_mmhg))
        for event in piece.events:
            if event.name.startswith("limit-"):
                self.limits.setdefault(event.name, Limit(event.start_s)).total_s += event.end_s - event.start_s


def limit_lines(summary: RunSummary) -> list[str]:
    """Return a line of warning for each limit that was reached."""
    return [
        f"{name}, first at {limit.first_s:.1f} s, for {limit.total_s:.1f} s in all: {CONDITIONS[name]}"
        for name, limit in summary.limits.items()
    ]


def simulate_to_files(
    scenario: ScenarioLike,
    duration: float | str | None = None,
    fs: int = 125,
    *,
    out: File | None = None,
    beats: File | None = None,
    events: File | None = None,
    plot: File | None = None,
    engine: str = "fixed",
    settings: Mapping[str, Value] | None = None,
    seed: int | None = None,
    flow: bool = False,
    progress: bool = False,
) -> RunSummary:
    """Run a scenario straight to disk, in the same small memory however long the run.

    Args:
        scenario: A built-in's name, a scenario file or a `Scenario`.
        duration: How long to run, in seconds or as text with a unit. By default, the scenario's own length.
        fs: Samples a second, a whole number from 100 to 1000.
        out: A file for the samples. Its extension picks the format, and "-" is CSV on standard output.
        beats: A file for the table of beats.
        events: A file for the table of events.
        plot: A .png, .svg or .pdf file for a picture of the run.
        engine: "fixed" for the board's integer core, or "float" for the float64 reference.
        settings: Values that replace the scenario's own.
        seed: Replaces the scenario's seed.
        flow: Add cerebral blood flow as a channel.
        progress: Show a progress bar on standard error.

    Returns:
        A summary of the run, with the limits that it reached.

    Raises:
        InputError: The scenario or an argument is not valid, or an output would replace the scenario or another output.
        OSError: The disk is full. The error names the file, and is also an IcpsimError.
    """
    loaded = load_scenario(scenario, settings, seed)
    duration_s = run_length_s(loaded.duration_s if duration is None else duration)
    check_files(scenario, out=out, beats=beats, events=events, plot=plot)
    pieces = simulate_pieces(loaded, duration_s, fs, engine=engine, flow=flow)
    return save_pieces(
        pieces, duration_s, title=loaded.name, out=out, beats=beats, events=events, plot=plot, progress=progress
    )


def save_pieces(
    pieces: Iterable[Recording],
    duration_s: float,
    *,
    title: str,
    out: File | None = None,
    beats: File | None = None,
    events: File | None = None,
    plot: File | None = None,
    progress: bool = False,
) -> RunSummary:
    """Pass once over a run of about `duration_s`, and write the files that are named."""
    check_files(None, out=out, beats=beats, events=events, plot=plot)
    summary, overview = RunSummary(), RunOverview(duration_s)
    with ExitStack() as stack:
        writers = ((out, recording_writer), (beats, beats_writer), (events, events_writer))
        takers = [stack.enter_context(writer(path)) for path, writer in writers if path is not None]
        takers += [summary.add] if plot is None else [summary.add, overview.add]
        bar = stack.enter_context(progress_bar(duration_s, title, show=progress))
        for piece in pieces:
            for take in takers:
                take(piece)
            bar.update(piece.duration_s)
    if plot is not None:
        figure.save(overview.draw(title), plot)
    return summary


def check_files(
    scenario: ScenarioLike | None, *, out: File | None, beats: File | None, events: File | None, plot: File | None
) -> None:
    """Refuse now what would otherwise fail after the run, or overwrite its scenario or another of its files."""
    if plot is not None:
        figure.check_path(plot)
    check_outputs({"--out": out, "--beats": beats, "--events": events, "--plot": plot}, scenario_file(scenario))


Summary = RunSummary  # Its name in earlier releases.
