"""Run a scenario on this computer, with the board's integer core or with the float reference."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

import icpcore
from icpref.parameters import CUE_EVENT, EVENTS, MAX_FS, MIN_FS
from icpref.records import RECORD_WORDS
from icpsim.errors import IcpsimError, InputError
from icpsim.recording import Recording, Samples, join
from icpsim.scenario import Scenario, ScenarioLike, load_scenario, run_length_s
from icpsim.scenario.setting import Value
from icpsim.signals.drained import Drained
from icpsim.signals.truth import MMHG_PER_COUNT, Truth
from icpsim.support.notices import warn

CHANNELS = ("icp", "trend", "abp")
MAX_SAMPLES_IN_MEMORY = 120_000_000
# A piece is short enough that the core's integers are still in the cache when they are turned into mmHg.
PIECE_SAMPLES = 1 << 15
_HUGE_PAGE_SAMPLES = (2 << 20) // 8  # The float64 in a memory page of 2 MiB.


def simulate(
    scenario: ScenarioLike,
    duration: float | str | None = None,
    fs: int = 125,
    *,
    engine: str = "fixed",
    settings: Mapping[str, Value] | None = None,
    seed: int | None = None,
    flow: bool = False,
) -> Recording:
    """Run a scenario on this computer.

    Args:
        scenario: A built-in's name, a scenario file or a `Scenario`.
        duration: How long to run, in seconds or as text with a unit. By default, the scenario's own length.
        fs: Samples a second, a whole number from 100 to 1000.
        engine: "fixed" for the board's integer core, or "float" for the float64 reference.
        settings: Values that replace the scenario's own.
        seed: Replaces the scenario's seed.
        flow: Add cerebral blood flow as a channel.

    Returns:
        The icp, trend and abp channels, with every beat and event. A limit that was reached is among the events, under
        a name that starts with "limit-".

    Raises:
        InputError: The scenario or an argument is not valid, or the run has over 120 million samples.
    """
    loaded = load_scenario(scenario, settings, seed)
    source, total = _start(loaded, duration, fs, engine)
    if total > MAX_SAMPLES_IN_MEMORY:
        raise InputError(
            f"{total:,} samples are more than the {MAX_SAMPLES_IN_MEMORY:,} that simulate keeps in memory: "
            "use simulate_pieces"
        )
    if flow or loaded.drains:
        return join(simulate_pieces(loaded, duration, fs, engine=engine, flow=flow))
    return _whole(source, total, fs)


def simulate_pieces(
    scenario: ScenarioLike,
    duration: float | str | None = None,
    fs: int = 125,
    *,
    engine: str = "fixed",
    settings: Mapping[str, Value] | None = None,
    seed: int | None = None,
    flow: bool = False,
) -> Iterator[Recording]:
    """Run a scenario as consecutive pieces, in the same small memory however long the run.

    Args:
        scenario: A built-in's name, a scenario file or a `Scenario`.
        duration: How long to run, in seconds or as text with a unit. By default, the scenario's own length.
        fs: Samples a second, a whole number from 100 to 1000.
        engine: "fixed" for the board's integer core, or "float" for the float64 reference.
        settings: Values that replace the scenario's own.
        seed: Replaces the scenario's seed.
        flow: Add cerebral blood flow as a channel.

    Returns:
        The pieces. Each has the beats that begin in it and the events that end in it.

    Raises:
        InputError: The scenario or an argument is not valid. It is raised at once, before the first piece.
    """
    loaded = load_scenario(scenario, settings, seed)
    pieces = _pieces(*_start(loaded, duration, fs, engine), int(fs), loaded.drains)
    return _with_flow(pieces, loaded) if flow else pieces


class _Block(NamedTuple):
    channels: Sequence[NDArray[Any]]  # in the order of CHANNELS
    mmhg_per_count: float
    records: NDArray[np.int32]


class _Source(Protocol):
    def fill(self, count: int) -> _Block: ...


def started_core(scenario: Scenario, fs: int) -> NDArray[np.int64]:
    """Make the core's state at the first sample of a scenario."""
    state = np.zeros(-(-icpcore.SOURCE_BYTES // 8), np.int64)
    icpcore.reset(state)
    refusals = [icpcore.put(state, index, raw) for index, raw in scenario.raw_settings().items()]
    refusals += [icpcore.schedule(state, *cue) for cue in scenario.cues()]
    refusals.append(icpcore.start(state, fs))
    if any(refusals):
        raise IcpsimError(f"the core refused {scenario.name!r} with code {max(refusals)}: reinstall icpsim")
    return state


def check_fs(fs: int) -> None:
    if fs not in range(MIN_FS, MAX_FS + 1):
        raise InputError(f"fs cannot be {fs!r}: give a whole number from {MIN_FS} to {MAX_FS} Hz")


class _FixedSource:
    def __init__(self, scenario: Scenario, fs: int) -> None:
        self._state = started_core(scenario, fs)
        # This has room for the beats, and for a full timeline of events that repeats every second.
        self._records = np.empty((3 * PIECE_SAMPLES, RECORD_WORDS), np.int32)

    def fill(self, count: int) -> _Block:
        icp, trend, abp = np.empty((3, count), np.int32)
        arisen = icpcore.fill(self._state, count, icp, abp, trend, self._records)
        assert arisen <= len(self._records)
        return _Block((icp, trend, abp), MMHG_PER_COUNT, self._records[:arisen].copy())


class _FloatSource:
    def __init__(self, scenario: Scenario, fs: int) -> None:
        from icpref.source import Source

        self._source = Source(fs, scenario.raw_settings(), scenario.cues())

    def fill(self, count: int) -> _Block:
        block = self._source.fill(count)
        return _Block((block.icp, block.trend, block.abp), 1.0, block.records)


def _start(scenario: Scenario, duration: float | str | None, fs: int, engine: str) -> tuple[_Source, int]:
    """Check the arguments. Return the source at its first sample, and the number of samples to take."""
    check_fs(fs)
    if engine not in ("fixed", "float"):
        raise InputError(f"engine cannot be {engine!r}: give fixed or float")
    total = max(1, round((scenario.duration_s if duration is None else run_length_s(duration)) * fs))
    return (_FixedSource if engine == "fixed" else _FloatSource)(scenario, int(fs)), total


def _empty_channel(count: int) -> Samples:
    """Allocate a channel. A long one lies within whole pages of 2 MiB.

    NumPy asks Linux for pages of that size. The ends of an array that share such a page with other memory get pages of
    4 KiB instead, and the faults on those add 5 to 10 % to the time of a run of some hours.
    """
    if count < _HUGE_PAGE_SAMPLES:
        return np.empty(count)
    padded = np.empty(count + 2 * _HUGE_PAGE_SAMPLES)
    first = -(padded.ctypes.data // padded.itemsize) % _HUGE_PAGE_SAMPLES
    return padded[first : first + count]


def _whole(source: _Source, total: int, fs: int) -> Recording:
    """Take all the samples as one recording. Each block goes straight to its place, with no pieces to join."""
    channels = {name: _empty_channel(total) for name in CHANNELS}
    firsts, records = range(0, total, PIECE_SAMPLES), []
    for first in firsts:
        block = source.fill(min(PIECE_SAMPLES, total - first))
        for counts, samples in zip(block.channels, channels.values(), strict=True):
            np.multiply(counts, block.mmhg_per_count, out=samples[first : first + PIECE_SAMPLES])
        records.append(block.records)
    truth = Truth(fs)
    truth.add(np.concatenate(records), np.repeat(firsts, [len(each) for each in records]))
    return Recording(fs, channels, *truth.take(total, last=True))


def _pieces(source: _Source, total: int, fs: int, drains: bool) -> Iterator[Recording]:
    truth, drained = Truth(fs), Drained(fs)
    for first in range(0, total, PIECE_SAMPLES):
        end = min(first + PIECE_SAMPLES, total)
        block = source.fill(end - first)
        channels = {
            name: samples * block.mmhg_per_count for name, samples in zip(CHANNELS, block.channels, strict=True)
        }
        truth.add(block.records, first)
        if drains:
            drained.add(block.records, first)
            channels["drained"] = drained.take(first, end)
        yield Recording(fs, channels, *truth.take(end, last=end == total), start_s=first / fs)


def _with_flow(pieces: Iterator[Recording], scenario: Scenario) -> Iterator[Recording]:
    from icpsim.simulation.flow import add_flow

    if any(cue.action == CUE_EVENT and EVENTS[cue.target].name.startswith("abp-") for cue in scenario.cues()):
        warn("flow is worked out from the arterial channel, so it follows the faults of that channel too")
    keywords = {"trend.autoregulation": "autoregulation", "trend.autoregulation_time": "autoregulation_time_s"}
    given = {keywords[key]: float(value) for key, value in scenario.settings.items() if key in keywords}
    return add_flow(pieces, **given)
