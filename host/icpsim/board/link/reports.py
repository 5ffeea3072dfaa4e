"""What a board says about itself."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from icpsim.board.link.connection import Connection
from icpsim.board.link.wire import PROTOCOL, reply_fields, split_replies
from icpsim.errors import BoardError
from icpsim.support.notices import warn
from icpsim.support.version import is_older, version

OWN_CLASSIFIER = "icpsim"


@dataclass(frozen=True)
class Calibration:
    """One channel's scale: code = zero_code + codes_per_mmhg x mmHg.

    Attributes:
        zero_code: The DAC code of 0 mmHg.
        codes_per_mmhg: The gain.
        calibrated: False for the nominal scale.
        date: The day of the calibration, as in "2026-01-31", or None if the board does not know it.
        against: What was read to calibrate it: "meter", "monitor", or None if the board does not know.
    """

    zero_code: float
    codes_per_mmhg: float
    calibrated: bool = True
    date: str | None = field(default=None, compare=False)
    against: str | None = field(default=None, compare=False)

    def code(self, mmhg: float) -> int:
        """Convert a pressure.

        Args:
            mmhg: The pressure.

        Returns:
            The nearest DAC code, which may lie outside the DAC's range.
        """
        return round(self.zero_code + self.codes_per_mmhg * mmhg)


@dataclass(frozen=True)
class BoardInfo:
    """What a board is.

    Attributes:
        board: The kind of board, such as "pico" or "virtual".
        serial_number: The chip's own number.
        firmware: The firmware's release and the digest of its code, as in "0.2.0+3fa85f64".
        runtime: The interpreter and its version.
        dac: The DAC that the board has been told it drives.
        dac_bits: That DAC's resolution.
        calibration: "calibrated", "uncalibrated", or "corrupt" when the stored settings were damaged.
        nominal: The scale without a calibration.
        icp: The ICP channel's scale.
        abp: The arterial channel's scale.
        stored_scenario: The name of the scenario that starts at power-up, or None.
        stored_adc_mmhg: If the board classifies its ADC from power-up, the pressures at 0 V and at full scale.
        classifier: Whose classifier names the patterns: "icpsim", or yours, as in "mine.c+3fa85f64".
    """

    board: str
    serial_number: str
    firmware: str
    runtime: str
    dac: str
    dac_bits: int
    calibration: str
    nominal: Calibration
    icp: Calibration
    abp: Calibration
    stored_scenario: str | None
    stored_adc_mmhg: tuple[float, float] | None = None
    classifier: str = OWN_CLASSIFIER

    @property
    def at_power_up(self) -> str:
        """What the board does at power-up, in words."""
        if self.stored_adc_mmhg:
            return "classifies its ADC, which reads {:g} to {:g} mmHg".format(*self.stored_adc_mmhg)
        return "flat 0 mmHg" if self.stored_scenario is None else repr(self.stored_scenario)

    def __str__(self) -> str:
        whose = "" if self.classifier == OWN_CLASSIFIER else f", with the classifier {self.classifier}"
        return f"{self.board} board, firmware {self.firmware} on {self.runtime}{whose}"


@dataclass(frozen=True)
class Status:
    """What a board is doing. The fields from `source` on describe the present run, or else the last one.

    Attributes:
        state: "zero", "run", "code" or "fault".
        scenario: The present scenario's name.
        fault: The cause of the last fault, or None.
        source: Where the samples come from: "scenario", "replay", "classifier" or "adc".
        pace: "real", "fast" or "step".
        run: The run's number, counted from power-up.
        fs: Samples a second.
        samples_made: Samples that the board has computed.
        samples_out: Samples that have reached the pins.
        samples_dropped: Samples that were left out of the stream, because the computer was not reading.
    """

    state: str
    scenario: str
    fault: str | None
    source: str
    pace: str
    run: int
    fs: int
    samples_made: int
    samples_out: int
    samples_dropped: int

    @property
    def time_s(self) -> float:
        """The board's clock: how much of the run has reached the pins."""
        return self.samples_out / self.fs


def firmware_warnings(firmware: str) -> Iterator[str]:
    """Yield a warning if this version of the firmware is of an earlier release than the host's."""
    if is_older(firmware):
        yield f"The board's firmware {firmware} is older than this icpsim, {version()}. Update it with: icpsim flash"


def check_protocol(connection: Connection) -> None:
    """Refuse a board that speaks another protocol, and warn of one with older firmware.

    Also note which start of the board this is, so that it is known again after unplugging.
    """
    protocol = connection.ask("SYST:PROT?")
    if protocol != str(PROTOCOL):
        raise BoardError(f"the board speaks protocol {protocol}, and this icpsim {PROTOCOL}: run icpsim flash")
    for warning in firmware_warnings(reply_fields(connection.ask("*IDN?"))[-1]):
        warn(warning)
    connection.cable.boot_id = connection.ask_if_known("SYST:BOOT?")


def read_info(connection: Connection) -> BoardInfo:
    queries = ("*IDN?", "SYST:RUNT?", "DAC:TYPE?", "DAC:SCAL?", "CAL:STAT?", "CAL:ICP?", "CAL:ABP?", "MEM:NAME?")
    identity, runtime, dac, scale, state, icp, abp, stored = _replies(connection, queries)
    origins = split_replies(connection.ask_if_known("CAL:ORIG? ICP;ORIG? ABP") or '"",unknown;"",unknown')
    has_adc, low, high = reply_fields(connection.ask_if_known("MEM:ADC?") or "0,0,0")[:3]
    return BoardInfo(
        board=identity[1],
        serial_number=identity[2],
        firmware=identity[3],
        runtime=" ".join(runtime[:2]),
        dac=dac[0],
        dac_bits=int(scale[0]),
        calibration=state[0],
        nominal=Calibration(float(scale[2]), float(scale[3]), False),
        icp=_calibration(icp, origins[0]),
        abp=_calibration(abp, origins[1]),
        stored_scenario=stored[1] if stored[0] == "1" else None,
        stored_adc_mmhg=(float(low), float(high)) if has_adc == "1" else None,
        classifier=reply_fields(connection.ask_if_known("SYST:CLAS?") or OWN_CLASSIFIER)[0],
    )


def read_status(connection: Connection, *, after: str = "") -> Status:
    """Read the status. `after` is a command without a reply to execute first, with no sample made in between."""
    run, name, fault = _replies(connection, ("STAT:RUN?", "SCEN:NAME?", "SYST:FAUL?"), after)
    cause = None if fault[0] == "none" else ": ".join(filter(None, fault[:2]))
    return Status(run[0], name[0], cause, run[1], run[2], *map(int, run[3:8]))


def _calibration(scale: list[str], origin: str) -> Calibration:
    date, against = reply_fields(origin)[:2]
    return Calibration(
        float(scale[0]), float(scale[1]), scale[2] == "1", date or None, None if against == "unknown" else against
    )


def _replies(connection: Connection, queries: tuple[str, ...], after: str = "") -> list[list[str]]:
    line = ";:".join(filter(None, (after, *queries)))
    return [reply_fields(reply) for reply in split_replies(connection.ask(line))]
