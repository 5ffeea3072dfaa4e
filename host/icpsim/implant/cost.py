"""What a classifier costs on a Cortex-M0+, and whether it answers there as it does on this computer."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from icpsim.implant.answers import Window
from icpsim.implant.chip import ChipProgram
from icpsim.implant.emulator import Call, EmulatedClassifier
from icpsim.implant.host import HostProgram
from icpsim.signals.classifier import WINDOW_S

# The emulator needs some seconds for this many cycles. A slow classifier is therefore tried on fewer windows.
_ENOUGH_CYCLES, _LEAST_WINDOWS = 20_000_000, 4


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

    def figures(self) -> dict[str, str]:
        """Put the figures into words.

        Returns:
            Each figure as text, under its title.
        """
        figures = {
            "Cycles a window, mean": f"{self.cycles_per_window:,.0f}",
            "Cycles a window, worst": f"{self.worst_cycles_per_window:,}",
            "Flash (bytes)": f"{self.flash_bytes:,}",
            "Static RAM (bytes)": f"{self.ram_bytes:,}",
            "Stack (bytes)": f"{self.stack_bytes:,}",
        }
        return figures | ({} if self.mean_current_ua is None else {"Mean current (µA)": f"{self.mean_current_ua:.3g}"})


def measure(
    chip: ChipProgram, windows: Sequence[Window], host: HostProgram | None, ua_per_mhz: float | None = None
) -> ChipCost:
    """Run the first of these windows on the emulated chip, as many as there is time for, and compare with `host`."""
    # This computer goes first, because it finds a crash or a hang sooner, and says more about its cause.
    expected = host.answers(windows) if host else []
    emulated, calls = EmulatedClassifier(chip), list[Call]()
    for window in windows:
        calls.append(emulated.ask(window))
        if len(calls) >= _LEAST_WINDOWS and sum(call.cycles for call in calls) > _ENOUGH_CYCLES:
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
