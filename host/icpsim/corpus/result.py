"""A classifier's scores beside icpsim's own, as numbers, text and JSON."""

from dataclasses import asdict, dataclass, field
from typing import Any

from icpsim.implant.cost import ChipCost
from icpsim.support.version import version

FORMAT = 1

SWEEP_TITLES = {
    "noise_mmhg": "Added noise (mmHg RMS)",
    "heart_rate_bpm": "Heart rate (/min)",
    "adc_bits": "ADC bits",
    "rate_hz": "Sample rate (Hz)",
}


@dataclass(frozen=True)
class Rating:
    """One classifier's scores. An accuracy is the share of scored windows that it named rightly, from 0 to 1.

    Attributes:
        accuracy: On the signals as they are.
        confusion: Counts of windows, as `confusion[true][named]`, for the patterns 0 to 5.
        noise_mmhg: The accuracy for each RMS of added white noise.
        heart_rate_bpm: The accuracy in each band of 20 /min that has windows, by the band's middle.
        adc_bits: The accuracy after a converter of each number of bits.
        rate_hz: The accuracy at the signals' own rate, which counts as 100 Hz at most, and at each lower rate.
    """

    accuracy: float
    confusion: list[list[int]]
    noise_mmhg: dict[float, float]
    heart_rate_bpm: dict[float, float]
    adc_bits: dict[float, float]
    rate_hz: dict[float, float] = field(default_factory=dict)


@dataclass(frozen=True)
class ClassifierScores:
    """What `score` found. Printing it gives the tables that `icpsim score` shows.

    Attributes:
        patients: The number of patients or recordings.
        windows: The number of windows that were scored.
        ours: The scores of icpsim's classifier.
        yours: Those of your classifier, or None where you gave none.
        unscored: The number of windows that had no label.
        simulated: False for your own recordings.
        icpsim: The version of icpsim that gave the scores.
        chip: What your classifier costs on the chip, if it is in C.
    """

    patients: int
    windows: int
    ours: Rating
    yours: Rating | None
    unscored: int = 0
    simulated: bool = True
    icpsim: str = field(default_factory=version)
    chip: ChipCost | None = None

    @property
    def title(self) -> str:
        """What was scored, in one line."""
        kind = "simulated patient" if self.simulated else "recording"
        if self.patients != 1:
            kind += "s"
        rest = f", and {self.unscored:,} more without a label" if self.unscored else ""
        return f"{self.windows:,} windows of {self.patients:,} {kind}{rest}"

    def ratings(self) -> dict[str, Rating]:
        """Name the ratings that there are.

        Returns:
            Yours under "yours", if you gave a classifier, and then ours under "icpsim".
        """
        return ({"yours": self.yours} if self.yours else {}) | {"icpsim": self.ours}

    def sweeps(self) -> dict[str, str]:
        """Name the sweeps that the ratings hold.

        Returns:
            The title of each sweep, by its attribute of `Rating`.
        """
        return {sweep: title for sweep, title in SWEEP_TITLES.items() if getattr(self.ours, sweep)}

    def to_dict(self) -> dict[str, Any]:
        """Give the scores as plain data.

        Returns:
            What `icpsim score --json` prints.
        """
        return {"format": FORMAT, **asdict(self)}

    def __str__(self) -> str:
        ratings = self.ratings()

        def row(head: str, cells: list[str]) -> str:
            return f"{head:<24}" + "".join(f"{cell:>8}" for cell in cells)

        lines = [self.title, ""]
        lines += [row("", list(ratings)), row("Accuracy", [f"{each.accuracy:.1%}" for each in ratings.values()])]
        for name, rating in ratings.items():
            lines += ["", row(f"Named by {name}", [str(pattern) for pattern in range(len(rating.confusion))])]
            lines += [row(f"  true {true}", list(map(str, counts))) for true, counts in enumerate(rating.confusion)]
        for sweep, title in self.sweeps().items():
            lines += ["", row(title, [f"{level:g}" for level in getattr(self.ours, sweep)])]
            for name, rating in ratings.items():
                lines.append(row(f"  {name}", [f"{share:.1%}" for share in getattr(rating, sweep).values()]))
        if self.chip:
            lines += ["", str(self.chip)]
        return "\n".join([*lines, "", f"Scored by icpsim {self.icpsim}"])


Scores = ClassifierScores  # Its name in earlier releases.
