"""`analyze`: check the options, measure the recording, and write what was asked for."""

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

import numpy as np

from icpsim.analysis.bolus import analyze_bolus
from icpsim.analysis.csf import FLOWS
from icpsim.analysis.faults import Fault, rejections
from icpsim.analysis.indices import LACKING, Indices
from icpsim.analysis.infusion import analyze_infusion
from icpsim.analysis.judging import judge
from icpsim.analysis.levels import ABOVE_HEART_FS_HZ
from icpsim.analysis.measuring import Measurements, measure
from icpsim.analysis.result import Analysis, clock, compliance_table, findings_table, rejections_table
from icpsim.analysis.screening import SPOILERS
from icpsim.analysis.stretches import Cutter
from icpsim.analysis.waves import find_plateau_waves
from icpsim.analysis.windows import Spacing, Windows, median
from icpsim.errors import InputError, require, suggest
from icpsim.formats import read_pieces, write_table
from icpsim.formats.guard import check_outputs
from icpsim.formats.limits import reaches
from icpsim.formats.reading import Options
from icpsim.formats.values import ABSOLUTE_RANGE_MMHG, is_absolute
from icpsim.recording import Event, Recording, Samples
from icpsim.support.atomic import File
from icpsim.support.blas import on_one_thread
from icpsim.support.duration import parse_duration
from icpsim.support.quantity import parse_pressure

_EVENT_NAMES = (*FLOWS, *SPOILERS["icp"])
_NO_TESTS = (
    "the recording marks none (a CSV cannot); give --infusion START,DURATION,ML_PER_MIN "
    "(as in --infusion 5m,30m,1.5) or --bolus START,DURATION,ML (as in --bolus 10m,2s,2)"
)


@on_one_thread
def analyze(
    source: File | Recording | Iterable[Recording],
    *,
    block: float | str = 10,
    blocks: int = 30,
    update: float | str | None = None,
    events: Sequence[Event] = (),
    screen: bool = True,
    air: float | str | None = None,
    out: File | None = None,
    findings: File | None = None,
    compliance: File | None = None,
    rejected: File | None = None,
    report: File | None = None,
    **reading: Unpack[Options],
) -> Analysis:
    """Compute the bedside indices that the channels allow. For research, not diagnosis. See docs/analysis.md.

    Args:
        source: A file, which is read in pieces, a recording, or its pieces. All times count from its first sample.
        block: The length of a block, from 3 to 60 s. Screening keeps or rejects a block as a whole.
        blocks: The number of blocks in a window, from 10 to 360. The table has a row for each window.
        update: The time between rows, in whole blocks. By default it is the window's length.
        events: Intervals named "infusion" (with a rate in ml/min), "bolus" (with a volume in ml) or "artefact" (to be
            left out). An infusion or bolus takes the place of those that it overlaps among the recording's own.
        screen: If false, only gaps and the artefacts in `events` are left out.
        air: The air's pressure, in mmHg or with a unit as in "1009 hPa". It is taken off ICP that is absolute.
        out: Write the table to this .csv or .tsv file. For any of the four tables, "-" is standard output.
        findings: Write a row for each plateau wave, infusion and bolus to this file.
        compliance: Write each infusion's compliance against ICP to this file.
        rejected: Write each stretch that was left out, with its cause, to this file.
        report: Write an HTML page with a summary and plots to this file.
        **reading: The keywords of `read`, for a file.

    Returns:
        The table, the findings, and what was left out.

    Raises:
        InputError: The recording cannot be read or has no usable channel, its ICP is absolute and `air` is missing,
            an option or event is out of range, or an output would overwrite the recording or another output.
        TypeError: A keyword of `read` was given without a file.
    """
    spacing = Spacing.checked(block, blocks, update)
    path = Path(source) if isinstance(source, str | os.PathLike) else None
    events = [replace(e, start_s=_seconds(e.start_s), end_s=_seconds(e.end_s)) for e in events]
    _check_events(events)
    tables = {"--out": out, "--findings": findings, "--compliance": compliance, "--rejected": rejected}
    _check_targets(source, tables, report)
    cutter = Cutter(_pieces(source, reading), spacing.block_s, _air_mmhg(air))
    measured = measure(cutter, spacing.block_s, screen=screen)
    measured.is_in_bursts = cutter.bursts.are_the_rule
    _check_gauge(measured, air)

    own = [Event(e.name.lower(), e.start_s - cutter.start_s, e.end_s - cutter.start_s, e.amount) for e in cutter.events]
    known = _merged(own, events, cutter.duration_s)
    judge(measured, cutter.channel_names, known if screen else list(events), screen=screen)
    result = _result(measured, spacing, known, cutter.duration_s)
    result = replace(result, notes=tuple(_notes(measured, cutter)))

    for target, table in (
        (out, result.columns),
        (findings, findings_table(result)),
        (compliance, compliance_table(result)),
        (rejected, rejections_table(result)),
    ):
        if target is not None:
            write_table(target, table)
    if report is not None:
        from icpsim.analysis.report import write_analysis

        write_analysis(report, result, measured, spacing, name=path.name if path else "", fs=cutter.input_fs)
    return result


def _pieces(source: File | Recording | Iterable[Recording], reading: Options) -> Iterable[Recording]:
    if isinstance(source, str | os.PathLike):
        usual: Options = {"need": (), "optional": ("icp", "abp", "cbfv", "flow", "ecg")}
        return read_pieces(source, **(usual | reading))
    if options := reading.keys() - {"progress"}:
        raise TypeError(f"analyze() takes {', '.join(sorted(options))} only with a file")
    if isinstance(source, Recording):
        return [source]
    if isinstance(source, np.ndarray) or not isinstance(source, Iterable):
        raise InputError('samples alone have no rate or name: give a recording, as in Recording(125, {"icp": icp})')
    return source


def _air_mmhg(air: float | str | None) -> float:
    if air is None:
        return 0
    low, high = ABSOLUTE_RANGE_MMHG
    if not low <= (air_mmhg := parse_pressure(air)) <= high:
        raise InputError(f"--air cannot be {air_mmhg:g} mmHg: give {low:g} to {high:g}, or add a unit, as in 1009hPa")
    return air_mmhg


def _check_gauge(measured: Measurements, air: float | str | None) -> None:
    """Refuse ICP that is not counted from the air's pressure, as every limit and mark of the analysis is."""
    means_mmhg = measured.blocks.get("icp_present_mean", np.empty(0))
    level_mmhg = median(means_mmhg)
    if is_absolute(means_mmhg):
        raise InputError(
            f"ICP comes to about {level_mmhg:.0f} mmHg, so it is absolute or has another unit: "
            "give the air's pressure, as in --air 1009hPa, or state the true unit with --unit"
        )
    if air is not None and level_mmhg < -ABSOLUTE_RANGE_MMHG[0] / 2:
        raise InputError(f"less the air's pressure, ICP comes to about {level_mmhg:.0f} mmHg: leave out --air")


def _notes(measured: Measurements, cutter: Cutter) -> Iterator[str]:
    if measured.is_in_bursts:
        share = cutter.bursts.samples / cutter.input_fs / cutter.duration_s
        yield (
            f"the means rest on {cutter.bursts}, which cover {100 * share:.2g}% of the time; a block that a burst does "
            "not fill is screened only for impossible values, and gives no other index"
            + ("; classify --bursts names the pattern of each burst" if measured.shows_pulse else "")
        )
    if not measured.shows_pulse:
        yield f"at {measured.fs:g} Hz, screening finds only gaps, held and impossible values, and spikes"
    if not reaches(measured.fs, ABOVE_HEART_FS_HZ) and measured.blocks["aliased"].any():
        yield "unless the sensor averages, a mean may be off by part of the pulse while the heart keeps step with it"


def _seconds(time: float | str) -> float:
    return parse_duration(time) if isinstance(time, str) else time


def _check_events(events: Sequence[Event]) -> None:
    for event in events:
        if event.name not in _EVENT_NAMES:
            cure = suggest(event.name, _EVENT_NAMES) or "; give infusion, bolus or artefact"
            raise InputError(f"analyze knows no event {event.name!r}{cure}")
        if not 0 <= event.start_s < event.end_s < math.inf:
            raise InputError(f"the {event.name} at {event.start_s:g} s needs a start from 0 on and a duration above 0")
        if event.name in ("infusion", "bolus") and not 0 < (event.amount or 0) < math.inf:
            unit = "a rate above 0, in ml/min" if event.name == "infusion" else "a volume above 0, in ml"
            raise InputError(f"the {event.name} at {event.start_s:g} s needs {unit}")


def _check_targets(source: object, tables: dict[str, File | None], report: File | None) -> None:
    """Refuse now what would fail after the work, or overwrite the recording or another result."""
    for flag, target in (tables | {"--report": report}).items():
        if target is None:
            continue
        endings = (".html", ".htm") if flag == "--report" else (".csv", ".tsv", ".txt")
        to_output = target == "-" and flag != "--report"
        if not to_output and Path(target).suffix.lower() not in endings:
            raise InputError(f"cannot write {target}: end the name for {flag} in {' or '.join(endings[:2])}")
    check_outputs(tables | {"--report": report}, source)
    if report is not None:
        require("matplotlib", "plot")
        require("jinja2", "plot")


def _merged(own: list[Event], given: Sequence[Event], duration_s: float) -> list[Event]:
    for event in given:
        if event.start_s >= duration_s:
            raise InputError(
                f"the {event.name} at {clock(event.start_s)} is past the recording's end, {clock(duration_s)}: "
                "count its time from the first sample"
            )

    def is_replaced(event: Event) -> bool:
        return event.name in FLOWS and any(
            other.name == event.name and other.start_s < event.end_s and other.end_s > event.start_s for other in given
        )

    events = [*(event for event in own if not is_replaced(event)), *given]
    return sorted((replace(e, end_s=min(e.end_s, duration_s)) for e in events), key=lambda event: event.start_s)


def _result(measured: Measurements, spacing: Spacing, events: list[Event], duration_s: float) -> Analysis:
    indices = Indices(measured, Windows(spacing, len(measured), keeps_end=measured.is_in_bursts))
    indices.columns["end_s"] = np.minimum(indices.columns["end_s"], duration_s)
    left_out = indices.left_out
    if duration_s < spacing.block_s:
        reason = f"the recording is shorter than one block, {spacing.block_s:g} s; see --block"
        left_out = {name: why if why.startswith(LACKING) else reason for name, why in left_out.items()}
    flows = [event for event in events if event.name in FLOWS]
    plateau_waves, infusions, boluses = [], [], []
    if "icp" in measured.faults:
        icp = measured.level("icp")
        abp = measured.level("abp") if "abp" in measured.faults else np.full(len(icp), np.nan)
        patterns = measured.decided_patterns()
        plateau_waves = find_plateau_waves(icp, abp, flows)
        infusions = [analyze_infusion(test, flows, icp, abp, patterns) for test in flows if test.name == "infusion"]
        boluses = [analyze_bolus(test, flows, icp, abp) for test in flows if test.name == "bolus"]
        if "mean ICP" in left_out:
            left_out["plateau waves"] = left_out["mean ICP"]
        elif measured.is_in_bursts and not plateau_waves:
            left_out["plateau waves"] = "the recording comes in bursts"
    if not infusions and not boluses:
        left_out["infusion and bolus tests"] = _NO_TESTS if "icp" in measured.faults else left_out["mean ICP"]
    return Analysis(
        duration_s=duration_s,
        columns=indices.columns,
        blocks=_block_table(measured),
        plateau_waves=tuple(plateau_waves),
        infusions=tuple(infusions),
        boluses=tuple(boluses),
        rejected={
            channel: {str(Fault(code)): float(np.mean(faults == code)) for code in np.unique(faults[faults > 0])}
            for channel, faults in measured.faults.items()
        },
        left_out=left_out,
        rejections=tuple(rejections(measured.faults, spacing.block_s, duration_s)),
        optimum=indices.optimum,
    )


def _block_table(measured: Measurements) -> dict[str, Samples]:
    means = {"icp_mmhg": "icp", "abp_mmhg": "abp", "cbfv": "cbfv"}
    table = {name: measured.means(channel) for name, channel in means.items() if channel in measured.faults}
    if "icp" in measured.faults:
        table |= {f"{name}_mmhg": measured.values(name, "icp") for name in ("amplitude", "peak_to_peak")}
    return {"start_s": np.arange(len(measured), dtype=np.float64) * measured.block_s, **table}
