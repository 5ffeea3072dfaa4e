"""The one pass over the samples: reduce them to a row for each block, second, beat and classifier window."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from icpref.classifier import RESULT_DTYPE
from icpsim.analysis import levels, screening, transfer, transit
from icpsim.analysis.cycles import Cycles, find_cycles
from icpsim.analysis.faults import Fault, Faults, Mask, first_fault
from icpsim.analysis.likeness import misfit
from icpsim.analysis.ratios import sample_ratios
from icpsim.analysis.rhythm import Rhythm, Table, beat_table, find_rhythm
from icpsim.analysis.spectra import Harmonics
from icpsim.analysis.stretches import Stretch
from icpsim.formats.limits import PULSE_FS_HZ, reaches
from icpsim.recording import Samples
from icpsim.signals.classifier import WINDOW_S
from icpsim.signals.onsets import Indices, fill_gaps

Columns = dict[str, NDArray[Any]]
_SCREENS = {"icp": screening.icp_faults, "abp": screening.abp_faults, "cbfv": screening.flow_faults}
_EXCERPTS_KEPT = 12
_MOST_MISSING_S = 0.5


@dataclass(frozen=True)
class Excerpt:
    """The samples of one block, kept for the report's plot of the pulses."""

    block: int
    mean: float
    fs: float
    channels: dict[str, Samples]


@dataclass
class Measurements:
    """All that was measured on a recording. Times count from its first sample.

    The tables include spoilt blocks. `clean` and the methods that use it leave those out.
    """

    fs: float
    block_s: float
    blocks: Columns
    seconds: Columns  # Each channel's level at 0.5 s, 1.5 s and so on, and what screening needs for that second.
    beats: Table
    patterns: Table
    ratios: Table
    excerpts: list[Excerpt]  # The blocks with the lowest and the highest pressure.
    faults: dict[str, Faults] = field(default_factory=dict)
    is_in_bursts: bool = False

    def __len__(self) -> int:
        return len(self.blocks["rate_hz"])

    @property
    def shows_pulse(self) -> bool:
        return reaches(self.fs, PULSE_FS_HZ)

    def clean(self, *channels: str) -> Mask:
        return np.asarray(np.all([self.faults[channel] == Fault.NONE for channel in channels], axis=0))

    def clean_at(self, times_s: Samples, *channels: str) -> Mask:
        blocks = np.clip(times_s // self.block_s, -1, len(self)).astype(int)
        return np.asarray(np.append(self.clean(*channels), False)[blocks])

    def values(self, column: str, *channels: str) -> Samples:
        """A column of the blocks, empty where one of these channels has a fault."""
        return np.where(self.clean(*channels), self.blocks[column], np.nan)

    def has_mean(self, channel: str) -> Mask:
        return np.isin(self.faults[channel], (Fault.NONE, Fault.WEAK_PULSE))

    def means(self, channel: str) -> Samples:
        """Return the channel's mean in each block, or NaN where it has a fault other than a weak pulse or a burst."""
        of_burst = np.where(self.faults[channel] == Fault.BURST, self.blocks[f"{channel}_present_mean"], np.nan)
        return np.where(self.has_mean(channel), self.blocks[f"{channel}_mean"], of_burst)

    def level(self, channel: str) -> Samples:
        """Return the channel's level in each second, or NaN where its block has no mean or only a burst's."""
        return np.where(self.has_mean(channel)[self.block_of_seconds()], self.seconds[channel], np.nan)

    def block_of_seconds(self) -> Indices:
        middles_s = np.arange(len(self.seconds["regular"])) + 0.5
        return np.asarray(np.minimum(middles_s // self.block_s, len(self) - 1), np.intp)

    def decided_patterns(self) -> Table:
        start_s = self.patterns["start_s"]
        clean = self.clean_at(start_s + 0.01, "icp") & self.clean_at(start_s + WINDOW_S - 0.01, "icp")
        return {name: values[clean & (self.patterns["pattern"] > 0)] for name, values in self.patterns.items()}


def measure(stretches: Iterable[Stretch], block_s: float, *, screen: bool) -> Measurements:
    tables: list[dict[str, list[NDArray[Any]]]] = [defaultdict(list) for _ in range(5)]
    excerpts: list[Excerpt] = []
    for stretch in stretches:
        parts = (_with_pulse if reaches(stretch.fs, PULSE_FS_HZ) else _without_pulse)(stretch, screen)
        blocks = parts[0]
        for name in stretch.channels.keys() & _SCREENS.keys():
            blocks |= levels.present(stretch, name, screen=screen)
        for table, part in zip(tables, parts, strict=True):
            for name, values in part.items():
                table[name].append(values)
        excerpts = _extremes(excerpts + _excerpts(stretch, blocks))
    blocks, seconds, beats, patterns, ratios = ({key: np.concatenate(t[key]) for key in t} for t in tables)
    return Measurements(stretch.fs, block_s, blocks, seconds, beats, patterns, ratios, excerpts)


def _with_pulse(stretch: Stretch, screen: bool) -> tuple[Columns, ...]:
    """Return the stretch's tables of blocks, seconds, beats, patterns and ratios."""
    rhythm = find_rhythm(stretch)
    waves = {name: samples for name, samples in stretch.channels.items() if name in _SCREENS}
    cycles = find_cycles(stretch, waves, rhythm.working_rate_hz)
    blocks = _levels(stretch, cycles, rhythm, screen) | _pulses(stretch, cycles, rhythm)
    beats = beat_table(stretch, rhythm) if "abp" in cycles else {}
    ratios = sample_ratios(stretch) if "icp" in cycles else {}
    return blocks, _seconds(stretch, cycles, rhythm, screen), beats, _own_patterns(stretch, rhythm), ratios


def _without_pulse(stretch: Stretch, screen: bool) -> tuple[Columns, ...]:
    """Return the same tables for a stretch that is too slow to show a pulse. Only the levels are measured."""
    middles = (_second_edges_s(stretch)[:-1] + 0.5) * stretch.fs
    filled = {name: fill_gaps(samples) for name, samples in stretch.channels.items()}
    blocks: Columns = dict.fromkeys(("rate_hz", "amplitude", "peak_to_peak"), np.full(stretch.blocks, np.nan))
    blocks["aliased"] = levels.aliased(stretch, filled)
    seconds: Columns = {"regular": np.zeros(len(middles), bool)}
    for name, samples in filled.items():
        found = {Fault.GAP: screening.gaps(stretch, stretch.channels[name])}
        blocks |= _means(stretch, name, samples)
        blocks[f"{name}_fault"] = first_fault(found | (levels.slow_faults(stretch, name, samples) if screen else {}))
        seconds[name] = ndimage.uniform_filter1d(samples, round(stretch.fs))[middles.astype(int)]
    patterns = dict.fromkeys(("start_s", *(RESULT_DTYPE.names or ())), np.empty(0))
    return blocks, seconds, {}, patterns, {}


def _means(stretch: Stretch, name: str, filled: Samples) -> Columns:
    rows = stretch.rows(filled)
    # A plain mean keeps part of a breath and of a beat. A tapered mean does not, so it shows only slow change.
    taper = signal.windows.hann(rows.shape[1])
    return {f"{name}_mean": rows.mean(axis=1), f"{name}_slow": np.average(rows, axis=1, weights=taper)}


def _levels(stretch: Stretch, cycles: dict[str, Cycles], rhythm: Rhythm, screen: bool) -> Columns:
    blocks: Columns = {"rate_hz": rhythm.rate_hz, "aliased": np.zeros(stretch.blocks, bool)}
    for name, samples in stretch.channels.items():
        found = {Fault.GAP: screening.gaps(stretch, samples)}
        if name == "ecg":
            found[Fault.NO_PULSE] = np.isnan(rhythm.ecg_rate_hz)
        else:
            blocks |= _means(stretch, name, cycles[name].filled)
            blocks[f"{name}_steepness"] = screening.steepness(stretch, cycles[name])
            if screen:
                found |= _SCREENS[name](stretch, cycles[name], rhythm)
        blocks[f"{name}_fault"] = first_fault(found)
    return blocks


def _pulses(stretch: Stretch, cycles: dict[str, Cycles], rhythm: Rhythm) -> Columns:
    if "icp" not in cycles:
        return {}
    icp, rate_hz = cycles["icp"], rhythm.working_rate_hz
    beating = np.where(np.isfinite(rhythm.rate_hz), 1, np.nan)
    harmonics = Harmonics(stretch, rate_hz)
    icp_spectrum = harmonics.spectrum(icp.pulse)
    icp_power = harmonics.power(icp_spectrum, icp_spectrum).real
    blocks = {
        "amplitude": np.sqrt(2 * icp_power[:, 0]) * beating,
        "peak_to_peak": stretch.medians(icp.start, icp.swing * icp.whole) * beating,
    }
    if "ecg" in stretch.channels:
        blocks["ecg_transit"] = transit.after_r_peak_ms(stretch, icp.quiet, rhythm.r_peaks_s, rate_hz)
    if "abp" in cycles:
        abp = cycles["abp"]
        abp_spectrum = harmonics.spectrum(abp.pulse)
        blocks |= {
            "abp_transit": transit.after_arterial_ms(stretch, icp.quiet, abp.quiet, rhythm.arterial.foot_s, rate_hz),
            "icp_power": icp_power,
            "abp_power": harmonics.power(abp_spectrum, abp_spectrum).real * beating[:, None],
            "cross_power": harmonics.power(abp_spectrum, icp_spectrum),
            "arma": transfer.arma_response(stretch, abp.pulse, icp.pulse, rate_hz),
        }
    return blocks


def _second_edges_s(stretch: Stretch) -> Samples:
    """The whole seconds of the recording that bound the stretch's own, as times within the stretch."""
    first, end = np.rint(stretch.origin_s + stretch.edges[[0, -1]] / stretch.fs + 1e-6)
    return np.asarray(np.arange(first, end + 1) - stretch.origin_s)


def _seconds(stretch: Stretch, cycles: dict[str, Cycles], rhythm: Rhythm, screen: bool) -> Columns:
    edges_s = _second_edges_s(stretch)
    edges, middles = (np.rint(times_s * stretch.fs).astype(int) for times_s in (edges_s, edges_s[:-1] + 0.5))
    table: Columns = {"regular": rhythm.regular(edges_s[:-1] + 0.5)}
    for name, each in cycles.items():
        table[name] = each.level[middles]
        if screen:
            samples = stretch.channels[name]
            missing = np.add.reduceat(np.isnan(samples), edges)[:-1] > _MOST_MISSING_S * stretch.fs
            worst = np.maximum.reduceat(misfit(stretch, samples, each), edges)[:-1]
            table[f"{name}_misfit"] = np.where(missing, np.nan, worst)
            table[f"{name}_swing"] = np.interp(middles, each.start, each.swing)
    return table


def _own_patterns(stretch: Stretch, rhythm: Rhythm) -> Table:
    own = stretch.block_of(rhythm.patterns["start_s"] * stretch.fs + 0.25) >= 0
    table = rhythm.patterns | {"start_s": rhythm.patterns["start_s"] + stretch.origin_s}
    return {name: values[own] for name, values in table.items()}


def _excerpts(stretch: Stretch, blocks: Columns) -> list[Excerpt]:
    lead = next(iter(stretch.channels))
    means = blocks.get(f"{lead}_mean", blocks["rate_hz"])
    return [
        Excerpt(
            stretch.first_block + n,
            means[n],
            stretch.fs,
            {name: each[stretch.edges[n] : stretch.edges[n + 1]].copy() for name, each in stretch.channels.items()},
        )
        for n in np.flatnonzero(blocks[f"{lead}_fault"] == Fault.NONE).tolist()
    ]


def _extremes(excerpts: list[Excerpt]) -> list[Excerpt]:
    """Keep the lowest and the highest excerpts. Several of each are kept, as screening may yet reject some."""
    ordered = sorted(excerpts, key=lambda excerpt: excerpt.mean)
    return ordered[:_EXCERPTS_KEPT] + ordered[_EXCERPTS_KEPT:][-_EXCERPTS_KEPT:]
