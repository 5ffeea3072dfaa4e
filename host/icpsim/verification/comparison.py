"""Compare a run's packets with the float reference, batch by batch, and keep only the worst errors."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from icpref.classifier import Classifier
from icpref.parameters import CUE_SET, PARAMETER_IDS, STATE_NAMES
from icpref.records import BEAT, DRAINED, PATTERN, STATE
from icpref.resampler import Resampler
from icpref.source import Source
from icpsim.board.link.recorder import pressure_mmhg
from icpsim.board.link.reports import BoardInfo
from icpsim.board.link.wire import Packet
from icpsim.recording import Samples
from icpsim.scenario import Scenario
from icpsim.verification.frames import decode_frames
from icpsim.verification.records import count_wrong, count_wrong_volumes, records_of
from icpsim.verification.result import Verification
from icpsim.verification.rounding import wrongly_rounded


class Compared(NamedTuple):
    """What one batch held, for the plot. `board` and `reference` are unrounded, in the shape [sample, channel]."""

    first: int
    board: Samples
    reference: Samples
    trend: Samples
    patterns: dict[int, int]


class Comparison:
    def __init__(self, scenario: Scenario, fs: int, info: BoardInfo, dac_field: str) -> None:
        self._scenario, self._fs, self._info, self._dac_field = scenario, fs, info, dac_field
        self._reference = Source(fs, scenario.raw_settings(), scenario.cues())
        self._resampler, self._classifier = Resampler(fs), Classifier()
        step = PARAMETER_IDS["sensor.step"]
        steps = [cue.value for cue in scenario.cues() if (cue.action, cue.target) == (CUE_SET, step)]
        self._icp_field = "unrounded" if scenario.raw_settings().get(step) or any(steps) else "icp"
        self._zero_code = np.array([info.icp.zero_code, info.abp.zero_code])
        self._codes_per_mmhg = np.array([info.icp.codes_per_mmhg, info.abp.codes_per_mmhg])
        self._samples = self._lost = self._beats = self._bad_frames = self._windows = self._agreed = 0
        self._error_mmhg, self._dac_error_steps = np.zeros(2), np.zeros(2)
        self._worst_at = self._wrong_records = self._wrongly_rounded = 0
        self._found: Counter[int] = Counter()
        self._limits: set[str] = set()

    @property
    def fields(self) -> str:
        """The fields that the board must stream."""
        return ",".join(dict.fromkeys(("icp", "abp", self._icp_field, self._dac_field))).upper()

    def add(self, packets: Sequence[Packet]) -> Compared:
        """Take consecutive packets. Either all of them came or all were lost."""
        icp, abp, unrounded = (pressure_mmhg(packets, name) for name in ("icp", "abp", self._icp_field))
        board = np.column_stack([unrounded, abp])
        beats, states, windows = (records_of(packets, kind) for kind in (BEAT, STATE, PATTERN))
        # A beat length that is rounded differently would shift every later beat. So the reference uses the board's
        # lengths, and checks each against its own.
        self._reference.follow(beats["abp_length"].tolist())
        block = self._reference.fill(len(board))
        reference = np.column_stack([block.unrounded, block.abp])
        if packets[0].lost:
            self._lost += len(board)
        else:
            self._samples += len(board)
            self._beats += len(beats)
            self._wrong_records += count_wrong(beats, states, block.records)
            self._wrong_records += count_wrong_volumes(records_of(packets, DRAINED), block.records)
            self._compare_samples(packets[0].index, board, reference)
            self._wrongly_rounded += int(wrongly_rounded(icp, unrounded, block.step).sum())
            sent = np.concatenate([packet.fields[self._dac_field] for packet in packets])
            self._compare_dac(np.column_stack([icp, abp]), sent)
        patterns = dict(windows[["window", "pattern"]].tolist())
        self._compare_patterns(icp, patterns)
        names = (STATE_NAMES[state] for state in states["state"] if state < len(STATE_NAMES))
        self._limits.update(name for name in names if name.startswith("limit-"))
        return Compared(packets[0].index, board, reference, block.trend, patterns)

    def result(self, expected_samples: int) -> Verification:
        return Verification(
            scenario=self._scenario.name,
            board=self._info.board,
            firmware=self._info.firmware,
            runtime=self._info.runtime,
            dac=self._info.dac,
            fs=self._fs,
            expected_samples=expected_samples,
            samples=self._samples,
            lost_samples=self._lost,
            icp_max_error_mmhg=float(self._error_mmhg[0]),
            abp_max_error_mmhg=float(self._error_mmhg[1]),
            worst_at_s=self._worst_at / self._fs,
            dac_checked=self._dac_field,
            dac_max_error_mmhg=float((self._dac_error_steps / self._codes_per_mmhg).max()),
            dac_max_error_steps=float(self._dac_error_steps.max()),
            dac_bad_frames=self._bad_frames,
            beats=self._beats,
            beat_length_error_samples=self._reference.length_error,
            wrong_records=self._wrong_records,
            windows=self._windows,
            pattern_agreement=self._agreed / self._windows if self._windows else 1.0,
            patterns=dict(sorted(self._found.items())),
            limits=sorted(self._limits),
            wrongly_rounded=self._wrongly_rounded if self._icp_field == "unrounded" else None,
            classifier=self._info.classifier,
        )

    def _compare_samples(self, first: int, board: Samples, reference: Samples) -> None:
        error = np.abs(board - reference)
        if error.max() > self._error_mmhg.max():
            self._worst_at = first + int(error.argmax()) // 2
        self._error_mmhg = np.maximum(self._error_mmhg, error.max(axis=0))

    def _compare_dac(self, board: Samples, sent: NDArray[np.uint8]) -> None:
        codes = decode_frames(self._info.dac, sent) if self._dac_field == "frames" else sent
        wanted = np.clip(self._zero_code + self._codes_per_mmhg * board, 0, 2**self._info.dac_bits - 1)
        steps = np.abs(codes - wanted)
        self._bad_frames += int(np.isnan(steps).sum())
        self._dac_error_steps = np.fmax(self._dac_error_steps, np.fmax.reduce(steps, axis=0))

    def _compare_patterns(self, icp: Samples, patterns: dict[int, int]) -> None:
        """The float classifier gets the board's own samples, so the two must agree in every window."""
        expected = self._classifier.classify(self._resampler.resample(icp))["pattern"].tolist()
        self._agreed += sum(patterns.get(window) == pattern for window, pattern in enumerate(expected, self._windows))
        self._windows += len(expected)
        self._found.update(patterns.values())
