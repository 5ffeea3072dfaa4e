"""Give each block its verdict, adding the faults that only the whole recording and its events can show."""

from collections.abc import Iterable

import numpy as np

from icpsim.analysis import screening
from icpsim.analysis.disturbances import Seconds, find_disturbances
from icpsim.analysis.faults import Fault, Faults, Mask, first_fault
from icpsim.analysis.measuring import Measurements
from icpsim.recording import Event, Samples

_DISTURBANCES = (Fault.STRAIN, Fault.MOVEMENT, Fault.SPIKE)
_BOLUS_REACH_S = 3


def judge(measured: Measurements, channels: Iterable[str], events: list[Event], *, screen: bool) -> None:
    """Put the final fault of each block of each channel into `measured.faults`."""
    for channel in channels:
        faults = measured.blocks[f"{channel}_fault"]
        if screen and channel != "ecg" and measured.shows_pulse:
            faults = _screened(measured, channel, faults, events)
        if measured.is_in_bursts and channel != "ecg":
            has_part = (faults == Fault.GAP) & (measured.blocks[f"{channel}_present_share"] > 0)
            faults = np.where(has_part, Fault.BURST, faults)
        marked = screening.marked(channel, events, measured.block_s, len(measured))
        marked &= np.isin(faults, (Fault.NONE, Fault.WEAK_PULSE, Fault.BURST))
        measured.faults[channel] = np.where(marked, Fault.MARKED, faults).astype(np.int8)


def _screened(measured: Measurements, channel: str, faults: Faults, events: list[Event]) -> Faults:
    table, block = measured.seconds, measured.block_of_seconds()
    seconds = Seconds(table[channel], table[f"{channel}_swing"], table[f"{channel}_misfit"], table["regular"])

    def mean(values: Mask | Samples) -> Samples:
        return np.bincount(block, values, len(measured)) / measured.block_s

    expected = np.zeros(len(block), bool)
    for event in events:
        if event.name == "bolus" and channel == "icp":
            expected[max(int(event.start_s) - _BOLUS_REACH_S, 0) : max(int(event.end_s) + _BOLUS_REACH_S, 0)] = True
    usable = (faults == Fault.NONE) | (faults >= min(_DISTURBANCES))
    kinds = find_disturbances(seconds, usable[block], expected)
    found = {fault: faults == fault for fault in Fault if fault}
    for fault in _DISTURBANCES:
        found[fault] |= mean(kinds == fault) > 0
    if channel in ("icp", "abp"):
        steepness, level = measured.blocks[f"{channel}_steepness"], measured.blocks[f"{channel}_mean"]
        found[Fault.DAMPED] = screening.damped(steepness, level, first_fault(found) == Fault.NONE, measured.block_s)
    if channel == "icp":
        swing = mean(seconds.swing)
        weak = found[Fault.NO_PULSE] & (mean(screening.alive(seconds.level, seconds.swing)) > 0.5)
        weak &= ~screening.vanished(swing, first_fault(found) == Fault.NONE, found[Fault.NO_PULSE])
        found[Fault.WEAK_PULSE], found[Fault.NO_PULSE] = weak, found[Fault.NO_PULSE] & ~weak
    return first_fault(found)
