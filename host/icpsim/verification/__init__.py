"""Run a scenario on a board, and hold every sample against the float reference."""

from collections.abc import Iterable, Iterator, Mapping

from icpref.parameters import BOARD_FS
from icpsim.board import Board, connection_of
from icpsim.board.attach import taken_over
from icpsim.board.link.follower import Follower
from icpsim.board.link.wire import Packet
from icpsim.formats.guard import check_outputs
from icpsim.scenario import ScenarioLike, load_scenario, run_length_s, scenario_file
from icpsim.scenario.setting import Value
from icpsim.simulation import check_fs
from icpsim.support import figure
from icpsim.support.atomic import File
from icpsim.support.progress import progress_bar
from icpsim.verification.comparison import Comparison
from icpsim.verification.plot import VerificationPlot
from icpsim.verification.result import TOLERANCE_MMHG, Verification

__all__ = ["Verification", "verify"]

_BATCH_SAMPLES = 1 << 15
# In real time the board drops lines while this computer is busy, so it must never be busy for long.
_REALTIME_BATCH_S = 0.2


def verify(
    scenario: ScenarioLike,
    *,
    port: str | Board = "auto",
    duration: float | str | None = None,
    settings: Mapping[str, Value] | None = None,
    seed: int | None = None,
    fs: int = BOARD_FS,
    realtime: bool = False,
    plot: File | None = None,
    progress: bool = False,
) -> Verification:
    """Check both channels, the DAC's codes, the beats and the patterns, in the same memory however long the run.

    Args:
        scenario: A built-in's name, a scenario file or a `Scenario`.
        port: The board's port, or a `Board` that is open.
        duration: How long to run, in seconds or as text with a unit. By default, the scenario's own length.
        settings: Values that replace the scenario's own.
        seed: Replaces the scenario's seed.
        fs: The board's rate, from 100 to 1000 Hz.
        realtime: Play the scenario out of the DAC. Otherwise the board runs as fast as the link allows, and its pins
            stay at 0 mmHg.
        plot: A .png, .svg or .pdf file for a picture of the run and its errors.
        progress: Name the board and show a progress bar, on standard error.

    Returns:
        The errors and the verdict. A failed check raises nothing.

    Raises:
        InputError: The scenario, a setting or another argument is not valid.
        BoardError: No board answers, or it refuses the scenario.
    """
    loaded = load_scenario(scenario, settings, seed)
    check_fs(fs)
    fs = int(fs)
    total = max(1, round(run_length_s(loaded.duration_s if duration is None else duration) * fs))
    if plot is not None:
        figure.check_path(plot)
        check_outputs({"--plot": plot}, scenario_file(scenario))
    picture = VerificationPlot(total, fs)
    with taken_over(port, announce=progress) as board, progress_bar(total / fs, loaded.name, show=progress) as bar:
        info = board.info()
        dac_field = "frames" if info.board == "virtual" else "codes"
        comparison = Comparison(loaded, fs, info, dac_field)
        pace, batch = ("REAL", round(_REALTIME_BATCH_S * fs)) if realtime else ("FAST", _BATCH_SAMPLES)
        follower = Follower.play(connection_of(board), loaded, pace, comparison.fields, total, fs)
        for packets in _batches(follower.packets(), batch):
            stretch = comparison.add(packets)
            if plot is not None:
                picture.add(*stretch)
            bar.update(len(stretch.board) / fs)
    result = comparison.result(total)
    if plot is not None:
        verdict = "passed" if result.passed else "FAILED"
        figure.save(picture.draw(f"{loaded.name} on the {info}: {verdict}", TOLERANCE_MMHG), plot)
    return result


def _batches(packets: Iterable[Packet], samples: int) -> Iterator[list[Packet]]:
    """Group packets, since NumPy is slow on short arrays. A gap is never grouped with samples."""
    batch: list[Packet] = []
    for packet in packets:
        if batch and (packet.lost != batch[0].lost or packet.index - batch[0].index >= samples):
            yield batch
            batch = []
        batch.append(packet)
    if batch:
        yield batch
