"""What each file format offers to the reader."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from icpsim.formats.annotations import Annotations
from icpsim.recording import Samples


@dataclass(frozen=True)
class Signal:
    """A signal as the file describes it. Any text may be empty."""

    label: str
    unit: str = ""
    shared_unit: str = ""  # The unit of the whole file or a group. It holds where the signal has no unit of its own.
    scale: float = 1.0  # A factor that the file states apart from the unit. The reader multiplies the values by it.
    doubtful_gain: float = 1.0  # A gain that may multiply or divide. The user must state a unit with a factor.
    fault: str = ""  # Why the values have no known unit, as in "has no calibration". The user can state one.
    gap_code: float | None = None  # A value that the file declares to mean a lost sample.
    floor: float | None = None  # The lowest value that can be stored. Many devices store it for a lost sample.
    is_aside: bool = False  # It says something about the samples, as a time, a counter or a note does.
    is_empty: bool = False  # The file lists the signal, but holds none of its samples.


@dataclass(frozen=True)
class Stream:
    """Consecutive blocks of shape (samples, signals) in the file's units, with NaN in gaps."""

    fs: float
    blocks: Iterator[Samples]
    samples: int  # How many samples each signal has. For a text table this is an estimate.
    annotations: Iterator[Annotations] = field(default_factory=lambda: iter(()))  # Read only if asked for.
    guess: str = ""  # What was guessed to find the rate, if anything.
    origin_s: float = 0.0  # The first sample's time on the file's clock, where a time column gives it.


class Source(Protocol):
    @property
    def signals(self) -> Sequence[Signal]: ...

    def stream(self, picks: Sequence[int], fs: float | None) -> Stream:
        """Read the signals at these places in `signals`, at the rate of the first. `fs` overrules that rate."""
