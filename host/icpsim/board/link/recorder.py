"""Turn a run's packets into the pieces of a recording."""

import copy
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from icpsim.board.link.follower import FOR_EVER, Follower
from icpsim.board.link.wire import Packet
from icpsim.errors import IcpsimError
from icpsim.recording import Recording, Samples
from icpsim.signals.drained import Drained
from icpsim.signals.truth import MMHG_PER_COUNT, Truth

FIELDS = "ICP,ABP,TREND"
# A recording starts where the last one ended, unless that was longer ago than this.
CATCH_UP_S = 1.0
_CHANNELS = {"scenario": ("icp", "trend", "abp"), "replay": ("icp", "abp"), "adc": ("icp",)}


def pressure_mmhg(packets: Iterable[Packet], name: str) -> Samples:
    """Join one channel of consecutive packets, with NaN for the samples that were lost."""
    counts = [each.fields[name] if name in each.fields else np.full(each.count, np.nan) for each in packets]
    mmhg: Samples = np.concatenate([np.empty(0), *counts]) * MMHG_PER_COUNT
    return mmhg


class Recorder:
    """Makes a run's pieces. It carries beats and events from one piece to the next, because they span pieces."""

    def __init__(self, follower: Follower, source: str, *, drains: bool = False) -> None:
        self.follower = follower
        self._names = _CHANNELS.get(source, ("icp",))
        self._truth = Truth(follower.fs)
        self._drained = Drained(follower.fs, from_start=not follower.position)
        # Whether the run is known to have a shunt or a device. The pieces of one call all have the same channels.
        self.drains = drains

    def pieces(self, until: int = FOR_EVER, *, least: int = 1) -> Iterator[Recording]:
        """Yield pieces until the sample `until` has reached the pins.

        Each but the last has at least `least` samples.
        """
        follower = self.follower
        held: list[Packet] = []
        drains = self.drains or self._drained.reported
        try:
            for packet in follower.packets(until):
                held += [packet, *follower.arrived(until)]
                if follower.position - held[0].index >= least and follower.position < until:
                    packets, held = held, []
                    yield self.piece(packets, drains=drains)
        except (IcpsimError, KeyboardInterrupt):
            yield from self._last_piece(held, drains)
            raise
        yield from self._last_piece(held, drains)
        follower.await_clock(until)

    def piece(self, packets: Sequence[Packet], *, drains: bool = False) -> Recording:
        """Make a piece from the packets that the follower has just handed out."""
        for packet in packets:
            self._note(packet)
        start, end = (packets[0].index, packets[-1].end) if packets else (self.follower.position,) * 2
        channels = {name: pressure_mmhg(packets, name) for name in self._names}
        if drains:
            channels["drained"] = self._drained.take(start, end)
        else:
            self._drained.forget(end)
        return Recording(self.follower.fs, channels, *self._truth.take(end), start_s=start / self.follower.fs)

    def wait(self, until: int) -> None:
        """Pass over the samples before `until`, and return when it has reached the pins."""
        self._pass_over(self.follower.packets(until))
        self.follower.await_clock(until)

    def catch_up(self) -> None:
        """Skip the samples that were played long ago. Nobody asked for them, so they do not count as lost."""
        follower = self.follower
        if follower.clock - follower.position > CATCH_UP_S * follower.fs:
            lost_before = follower.lost_samples
            self._pass_over(follower.arrived(follower.clock))
            follower.skip_gap()
            follower.lost_samples = lost_before

    def _last_piece(self, packets: Sequence[Packet], drains: bool) -> Iterator[Recording]:
        piece = self.piece(packets, drains=drains)
        # The run may go on, so events are closed in a copy, and a later recording still gets them whole.
        piece.events += copy.deepcopy(self._truth).take(self.follower.position, last=True)[1]
        if len(piece) or piece.events:
            yield piece

    def _pass_over(self, packets: Iterable[Packet]) -> None:
        for packet in packets:
            self._note(packet)
            self._truth.take(packet.end)
            self._drained.forget(packet.end)

    def _note(self, packet: Packet) -> None:
        if len(packet.records):
            self._truth.add(packet.records, packet.index)
            self._drained.add(packet.records, packet.index)
