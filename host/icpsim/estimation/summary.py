"""One-minute systolic and diastolic pressure and heart rate, and the waveform that stands in for them."""

import re
from dataclasses import dataclass

import numpy as np

from icpsim.errors import InputError
from icpsim.estimation.pressure import WORKING_FS, check_size, usable_beats
from icpsim.estimation.rows import windows
from icpsim.estimation.shape import PHASES, beat, beat_shape
from icpsim.formats import read_table
from icpsim.formats.names import is_time, time_unit_s
from icpsim.formats.source import Signal
from icpsim.formats.units import PRESSURES, parse_label
from icpsim.recording import Recording, Samples
from icpsim.signals.onsets import HIGHEST_MMHG, LONGEST_BEAT_S, LOWEST_MMHG, SHORTEST_BEAT_S, Indices
from icpsim.support.atomic import File
from icpsim.support.checks import check_number

MINUTE_S = 60.0
_MINUTES = re.compile(r"min(ute)?s?", re.IGNORECASE)
_COLUMNS = {
    "systolic": r"\b(sp|sbp|sys|systolic|(abp|art|bp)(s|sys))\b",
    "diastolic": r"\b(dp|dbp|dia|dias|diastolic|(abp|art|bp)(d|dia|dias))\b",
    "heart_rate": r"\b(hr|heart ?rate|pulse rate)\b|^pulse( bpm)?$",
    "mean": r"\b(map|mbp|(abp|art) ?m|(abp|art|bp) ?mean)\b|^mean( abp| art| bp| arterial pressure)?$",
    "icp": r"^(mean )?icp( ?(m|mean))?$",
}
_NEEDED = ("systolic", "diastolic", "heart_rate")


@dataclass(frozen=True, kw_only=True)
class MinuteSummary:
    """Charted pressures and heart rates, with a row for each interval from time 0.

    NaN marks a missing value. `shape` is one beat, from trough to trough.
    """

    systolic_mmhg: Samples
    diastolic_mmhg: Samples
    heart_rate_bpm: Samples
    mean_mmhg: Samples | None = None
    icp_mmhg: Samples | None = None
    interval_s: float = MINUTE_S
    shape: Samples | None = None

    def waveform(self) -> Recording:
        """Build an arterial waveform. Each beat has the pressures and the rate of the row in which it starts."""
        check_number("the summary's interval in s", self.interval_s, 5, 3600)
        mean = np.full(np.shape(self.systolic_mmhg), np.nan) if self.mean_mmhg is None else self.mean_mmhg
        given = (self.systolic_mmhg, self.diastolic_mmhg, self.heart_rate_bpm, mean, self.icp_mmhg)
        columns = [np.asarray(each, dtype=float) for each in given if each is not None]
        if len({each.shape for each in columns}) > 1 or columns[0].ndim != 1:
            raise InputError("the summary's columns differ in shape: give columns of one length")
        high, low, rate_bpm, mean, *icp = columns
        check_size(len(high) * self.interval_s, WORKING_FS)
        possible = (low >= LOWEST_MMHG) & (high > low) & (high <= HIGHEST_MMHG)
        possible &= (rate_bpm >= 60 / LONGEST_BEAT_S) & (rate_bpm <= 60 / SHORTEST_BEAT_S)
        if not possible.any():
            raise InputError(
                "the summary has no usable row: give systolic above diastolic in mmHg, and a rate a minute"
            )
        shape = None if self.shape is None else np.asarray(self.shape, dtype=float)
        if shape is not None and (shape.ndim != 1 or not np.isfinite(shape).all() or len(set(shape)) < 2):
            raise InputError("the summary's shape is not a beat: give one pulse's samples, without gaps")
        beats = np.full((len(high), len(PHASES)), np.nan)
        for index in np.flatnonzero(possible):
            pulse = high[index] - low[index]
            beats[index] = low[index] + pulse * beat(shape, rate_bpm[index], (mean[index] - low[index]) / pulse)

        row = (np.arange(round(len(high) * self.interval_s * WORKING_FS)) / (self.interval_s * WORKING_FS)).astype(int)
        phase, number = np.modf(np.cumsum(np.where(possible, rate_bpm, 60)[row]) / (60 * WORKING_FS))
        place = row[np.searchsorted(number, number)] * len(PHASES) + phase * (len(PHASES) - 1)
        abp = np.where(possible[row], np.interp(place, np.arange(beats.size), beats.ravel()), np.nan)
        return Recording(WORKING_FS, {"abp": abp, "icp": icp[0][row]} if icp else {"abp": abp})


def summarize(recording: Recording) -> MinuteSummary:
    """Reduce an arterial waveform to what a monitor charts each minute. The beat's shape is kept.

    Args:
        recording: A recording with an abp channel.

    Returns:
        A row for each minute.

    Raises:
        InputError: The recording has no arterial pressure, or no usable beat.
    """
    _, beats = usable_beats(recording.abp, recording.fs)
    minute = round(MINUTE_S * recording.fs)
    rows = windows(len(recording), minute, minute)
    row = beats.start // minute
    count, samples, high, low, mean = (
        np.bincount(row, each, len(rows.end))[: len(rows.end)].astype(float)
        for each in (None, beats.end - beats.start, beats.systolic_mmhg, beats.diastolic_mmhg, beats.mean_mmhg)
    )
    count[2 * samples < rows.end - rows.start] = np.nan
    return MinuteSummary(
        systolic_mmhg=high / count,
        diastolic_mmhg=low / count,
        heart_rate_bpm=60 * recording.fs * count / samples,
        mean_mmhg=mean / count,
        icp_mmhg=rows.mean(recording.icp) if "icp" in recording.channels else None,
        shape=beat_shape(recording),
    )


def read_summary(path: File, icp_label: str | None) -> MinuteSummary | None:
    """Read a summary table. A file with neither a systolic nor a diastolic column is not one, and gives None."""
    table = read_table(path)
    names = {label: parse_label(label).name for label in table}
    found = {key: [label for label in table if re.search(pattern, names[label])] for key, pattern in _COLUMNS.items()}
    if not found["systolic"] and not found["diastolic"]:
        return None
    if icp_label is not None:
        if icp_label not in table:
            raise InputError(
                f"{path}: found no column {icp_label!r}; give --channel one of {', '.join(map(repr, table))}"
            )
        found["icp"] = [icp_label]
    for key, labels in found.items():
        if len(labels) > 1:
            raise InputError(f"{path}: several columns could be {key}: {', '.join(map(repr, labels))}; keep one")
        if not labels and key in _NEEDED:
            raise InputError(f"{path}: a summary needs systolic, diastolic and heart_rate columns; add {key}")

    row, interval_s = _grid(path, table)
    columns = {}
    for key, labels in found.items():
        for label in labels:
            unit = parse_label(label).unit
            if key != "heart_rate" and unit.name and unit.name not in PRESSURES:
                raise InputError(f"{path}: the column {label!r} is not in a unit of pressure; convert it to mmHg")
            columns[key] = np.full(row[-1] + 1, np.nan)
            columns[key][row] = table[label] * PRESSURES.get(unit.name, 1) * unit.scale
    return MinuteSummary(
        systolic_mmhg=columns["systolic"],
        diastolic_mmhg=columns["diastolic"],
        heart_rate_bpm=columns["heart_rate"],
        mean_mmhg=columns.get("mean"),
        icp_mmhg=columns.get("icp"),
        interval_s=interval_s,
    )


def _grid(path: File, table: dict[str, Samples]) -> tuple[Indices, float]:
    """Return each row's place on a regular grid of times, and the grid's interval. A missing row leaves a gap."""
    count = len(next(iter(table.values())))
    if not count:
        raise InputError(f"{path}: the summary has no rows; export it again")
    units_s = {label: MINUTE_S for label in table if _MINUTES.fullmatch(label.strip())}
    clocks = [label for label in table if label in units_s or is_time(label)]
    times = [table[label] * (units_s.get(label) or time_unit_s(Signal(label)) or 1) for label in clocks]
    if not times or count == 1:
        return np.arange(count), MINUTE_S
    steps_s = np.diff(times[0])
    interval_s = float(np.quantile(steps_s, 0.5, method="lower"))
    if not (steps_s > interval_s / 2).all() or not 5 <= interval_s <= 3600:
        raise InputError(
            f"{path}: a summary's times must rise by a regular 5 s to 1 h; "
            "put the rows in order and name the unit, as in time_s or time_min"
        )
    check_size(steps_s.sum(), WORKING_FS)
    return np.append(0, np.cumsum(np.rint(steps_s / interval_s))).astype(np.intp), interval_s


Summary = MinuteSummary  # Its name in earlier releases.
