"""What a classifier costs on a Cortex-M0+, and whether it answers there as it does on this computer."""

import math
import random
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from icpsim.errors import InputError
from icpsim.implant.answers import Window
from icpsim.implant.chip import ChipProgram
from icpsim.implant.emulator import Call, EmulatedClassifier
from icpsim.implant.host import HostProgram
from icpsim.implant.sources import CFiles, c_files, own_classifier
from icpsim.signals.classifier import WINDOW_S
from icpsim.support.notices import warn

SAMPLE_WINDOWS = 48
DIFFERENCE_CURE = "look for a variable that is never set, or a long, which has 32 bits on the chip"
# The emulator needs some seconds for this many cycles. A slow classifier is therefore tried on fewer windows.
_ENOUGH_CYCLES = 30_000_000
_REAL_TIME_CYCLES = 640_000_000  # A Pico could not keep up with the signal if a window took longer.


@dataclass(frozen=True)
class ChipCost:
    """What a classifier takes on an emulated Cortex-M0+ without wait states, over a sample of windows.

    Attributes:
        cycles_per_window: The mean time of one call, in cycles.
        worst_cycles_per_window: The longest.
        flash_bytes: Its code and constants, with the library functions that it calls.
        ram_bytes: Its static data. The window's 1,024 bytes and the stack come on top.
        stack_bytes: The deepest that its stack went.
        mean_current_ua: The CPU's mean current for classifying alone, in µA. None if the chip's µA/MHz was not given.
        checked_windows: The number of windows in the sample.
        differences: A sentence for each window in which the chip answered otherwise than this computer.
        ours: The same for icpsim's classifier, on the same windows. None in that result itself.
    """

    cycles_per_window: float
    worst_cycles_per_window: int
    flash_bytes: int
    ram_bytes: int
    stack_bytes: int
    mean_current_ua: float | None
    checked_windows: int
    differences: list[str] = field(default_factory=list)
    ours: "ChipCost | None" = None

    def __str__(self) -> str:
        columns = {"yours": self._cells(), "icpsim": self.ours._cells()} if self.ours else {"": self._cells()}
        rows = {"On a Cortex-M0+": list(columns)}
        rows |= {f"  {title}": [cells[title] for cells in columns.values()] for title in self._cells()}
        lines = [f"{title:<24}" + "".join(f"{cell:>12}" for cell in cells) for title, cells in rows.items()]
        agreed = self.checked_windows - len(self.differences)
        lines.append(f"The emulated chip answered as this computer did in {agreed} of {self.checked_windows} windows")
        return "\n".join(lines)

    def _cells(self) -> dict[str, str]:
        figures = {
            "Cycles a window, mean": f"{self.cycles_per_window:,.0f}",
            "Cycles a window, worst": f"{self.worst_cycles_per_window:,}",
            "Flash (bytes)": f"{self.flash_bytes:,}",
            "Static RAM (bytes)": f"{self.ram_bytes:,}",
            "Stack (bytes)": f"{self.stack_bytes:,}",
        }
        return figures | ({} if self.mean_current_ua is None else {"Mean current (µA)": f"{self.mean_current_ua:.3g}"})


def measure(
    chip: ChipProgram,
    windows: Sequence[Window],
    host: HostProgram | None = None,
    *,
    ua_per_mhz: float | None = None,
    most_cycles: int | None = None,
) -> ChipCost:
    """Run windows on the emulated chip, and compare its answers with those of `host`.

    With `most_cycles`, every window is run and a longer call is an error. Without it, slow code gets fewer windows.
    """
    # This computer goes first, because it finds a crash or a hang sooner, and says more about its cause.
    expected = host.answers(windows) if host else []
    emulated, calls = EmulatedClassifier(chip, most_cycles or _REAL_TIME_CYCLES), list[Call]()
    for window in windows:
        calls.append(emulated.ask(window))
        if most_cycles is None and sum(call.cycles for call in calls) > _ENOUGH_CYCLES:
            break
    mean_cycles = sum(call.cycles for call in calls) / len(calls)
    return ChipCost(
        cycles_per_window=mean_cycles,
        worst_cycles_per_window=max(call.cycles for call in calls),
        flash_bytes=emulated.image.flash_bytes,
        ram_bytes=emulated.image.ram_bytes,
        stack_bytes=max(call.stack_bytes for call in calls),
        mean_current_ua=None if ua_per_mhz is None else ua_per_mhz * mean_cycles / WINDOW_S / 1e6,
        checked_windows=len(calls),
        differences=[
            f"the chip answers {call.answer} and this computer {answer} in {window.name}"
            for window, call, answer in zip(windows, calls, expected, strict=False)
            if call.answer != answer
        ],
    )


class CClassifier:
    """A user's classifier, built for both machines before it is scored, so that a mistake shows at once."""

    def __init__(self, given: CFiles, ua_per_mhz: float | None) -> None:
        if ua_per_mhz is not None and not 0 < ua_per_mhz < math.inf:
            raise InputError(f"the chip's µA/MHz cannot be {ua_per_mhz:g}: give a number above 0, from its data sheet")
        files, self._ua_per_mhz = c_files(given), ua_per_mhz
        self.host, self._chip = HostProgram(files), ChipProgram(files)
        EmulatedClassifier(self._chip, _REAL_TIME_CYCLES)  # This links it, and refuses what the chip has no room for.

    def cost(self, windows: Sequence[Window]) -> ChipCost:
        """Measure it beside icpsim's classifier, on a seeded sample of these windows."""
        if not windows:
            raise InputError("every window has a missing sample, so the classifier never ran: give other recordings")
        sample = random.Random(0).sample(windows, min(len(windows), SAMPLE_WINDOWS))
        yours = measure(self._chip, sample, self.host, ua_per_mhz=self._ua_per_mhz)
        if yours.differences:
            warn(f"{yours.differences[0]}, so the accuracy may not hold on the chip: {DIFFERENCE_CURE}")
        ours = measure(ChipProgram(own_classifier()), sample[: yours.checked_windows], ua_per_mhz=self._ua_per_mhz)
        return replace(yours, ours=ours)
