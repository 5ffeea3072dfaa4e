"""The outcome of a verification, and the limits that it is judged by."""

import json
from dataclasses import asdict, dataclass, field

from icpsim.board.link.reports import OWN_CLASSIFIER
from icpsim.support.version import version

FORMAT = 1
TOLERANCE_MMHG = 0.05
MAX_BEAT_LENGTH_ERROR = 1
# Rounding to the nearest code takes half a step. The other half is for the board's integer arithmetic.
MAX_DAC_ERROR_STEPS = 1


@dataclass(frozen=True)
class Verification:
    """What `verify` found. Each error is the largest over all the samples that came.

    Attributes:
        scenario: The scenario's name.
        board: The kind of board.
        firmware: Its firmware's version.
        runtime: Its interpreter's name and version.
        dac: Its DAC.
        fs: Samples a second.
        expected_samples: How many samples of one channel were asked for.
        samples: How many came.
        lost_samples: How many were lost on the way.
        icp_max_error_mmhg: The error of ICP, before the sensor rounds it.
        abp_max_error_mmhg: The error of arterial pressure.
        worst_at_s: When the larger of those two occurred.
        dac_checked: "frames" or "codes", whichever the board streamed.
        dac_max_error_mmhg: How far a DAC code was from its sample.
        dac_max_error_steps: The same in steps of the DAC.
        dac_bad_frames: How many frames would not have set their output.
        beats: How many beats the board reported.
        beat_length_error_samples: How far an onset was from the reference's.
        wrong_records: How many beats, events and drained volumes differed from the reference's.
        windows: How many windows of 5.12 s were classified.
        pattern_agreement: The share of those in which the board's classifier agreed with the reference's.
        patterns: How many windows the board gave each pattern. 0 is undecided.
        limits: The limits of the model that the run reached. They are no failure.
        wrongly_rounded: How many ICP samples were not the sensor's nearest step. None if the sensor has no steps.
        icpsim: The version of icpsim on this computer, which gave the verdict.
        classifier: Whose classifier the board has: "icpsim", or the name of yours. Yours must answer for each window,
            but need not agree with the reference.
    """

    scenario: str
    board: str
    firmware: str
    runtime: str
    dac: str
    fs: int
    expected_samples: int
    samples: int
    lost_samples: int
    icp_max_error_mmhg: float
    abp_max_error_mmhg: float
    worst_at_s: float
    dac_checked: str
    dac_max_error_mmhg: float
    dac_max_error_steps: float
    dac_bad_frames: int
    beats: int
    beat_length_error_samples: float
    wrong_records: int
    windows: int
    pattern_agreement: float
    patterns: dict[int, int]
    limits: list[str]
    wrongly_rounded: int | None = None
    icpsim: str = field(default_factory=version)
    classifier: str = OWN_CLASSIFIER

    @property
    def max_error_mmhg(self) -> float:
        """The larger error of the two channels."""
        return max(self.icp_max_error_mmhg, self.abp_max_error_mmhg)

    @property
    def _answered(self) -> int:
        return sum(self.patterns.values())

    @property
    def failures(self) -> list[str]:
        """The names of the checks that failed."""
        has_own_classifier = self.classifier == OWN_CLASSIFIER
        checks = {
            "samples": self.lost_samples == 0 and self.samples == self.expected_samples,
            "icp": self.icp_max_error_mmhg <= TOLERANCE_MMHG,
            "abp": self.abp_max_error_mmhg <= TOLERANCE_MMHG,
            "rounding": not self.wrongly_rounded,
            "dac": self.dac_max_error_steps <= MAX_DAC_ERROR_STEPS and self.dac_bad_frames == 0,
            "beats": self.beat_length_error_samples <= MAX_BEAT_LENGTH_ERROR,
            "truth": self.wrong_records == 0,
            "patterns": self.pattern_agreement == 1 if has_own_classifier else self._answered == self.windows,
        }
        return [name for name, passed in checks.items() if not passed]

    @property
    def passed(self) -> bool:
        """Whether every check passed."""
        return not self.failures

    def to_json(self) -> str:
        """Give the report that `icpsim verify --json` prints.

        Returns:
            A JSON object with the format's version, the verdict and every attribute.
        """
        verdict = {"passed": self.passed, "failures": self.failures, "max_error_mmhg": self.max_error_mmhg}
        return json.dumps({"format": FORMAT, **verdict, **asdict(self)}, indent=2, allow_nan=False)

    def __str__(self) -> str:
        limit = f"(limit {TOLERANCE_MMHG})"
        bad_frames = f"; {self.dac_bad_frames:,} malformed frames" if self.dac_bad_frames else ""
        rows = {
            "samples": ("Samples", f"{self.samples:,} of {self.expected_samples:,}, {self.lost_samples:,} lost"),
            "icp": ("ICP error", f"{self.icp_max_error_mmhg:.4f} mmHg {limit}"),
            "abp": ("Arterial error", f"{self.abp_max_error_mmhg:.4f} mmHg {limit}"),
            "rounding": ("Sensor's steps", f"{self.wrongly_rounded or 0:,} samples wrongly rounded"),
            "dac": (
                f"DAC {self.dac_checked}",
                f"{self.dac_max_error_mmhg:.4f} mmHg, {self.dac_max_error_steps:.2f} steps of the {self.dac} "
                f"(limit {MAX_DAC_ERROR_STEPS}){bad_frames}",
            ),
            "beats": (
                "Beat lengths",
                f"{self.beats:,} beats, off by at most {self.beat_length_error_samples:g} samples "
                f"(limit {MAX_BEAT_LENGTH_ERROR})",
            ),
            "truth": ("Ground truth", f"{self.wrong_records:,} beats or events differ"),
            "patterns": (
                "Patterns",
                f"{round(self.pattern_agreement * self.windows):,} of {self.windows:,} windows agree",
            ),
        }
        if self.classifier != OWN_CLASSIFIER:
            answered = f"{self.classifier} answered {self._answered:,} of {self.windows:,} windows"
            rows["patterns"] = ("Patterns", f"{answered}, {self.pattern_agreement:.0%} as icpsim's does (not judged)")
        if self.wrongly_rounded is None:
            del rows["rounding"]
        lines = [f"{self.scenario}: {self.expected_samples / self.fs:,.10g} s at {self.fs} Hz, under {self.runtime}"]
        for check, (label, text) in rows.items():
            lines.append(f"  {'FAIL' if check in self.failures else 'ok':4}  {label:14}  {text}")
        if self.patterns:
            found = (f"{pattern or 'undecided'} ({count:,} windows)" for pattern, count in self.patterns.items())
            lines.append(f"Patterns found: {', '.join(found)}")
        if self.limits:
            lines.append(f"Limits reached: {', '.join(self.limits)}")
        lines.append(f"Firmware {self.firmware}, checked by icpsim {self.icpsim}")
        return "\n".join([*lines, "PASSED" if self.passed else "FAILED"])
