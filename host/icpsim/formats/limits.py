"""The reader's limits, and the errors for a file that is past them."""

from icpsim.errors import InputError

MIN_FS_HZ = 1
PULSE_FS_HZ = 20  # The least rate that shows the shape of a pulse.
MONITOR_FS_HZ = 50  # The least rate of a bedside monitor's waveforms. Only an implant's are slower.
MAX_FS_HZ = 20_000
_CLOCK_ERROR = 0.001  # A rate that is measured from time stamps may fall short of a limit by this share.
MAX_DAYS = 100
MAX_GAP_DAYS = 7
MAX_LINE_CHARS = 65_536
MAX_VALUES_IN_MEMORY = 100_000_000
PIECE_SAMPLES = 65_536
DAY_S = 86_400

# Version of the layout inside the WFDB, EDF+ and .npz files that icpsim writes.
FORMAT_VERSION = 1


def reaches(fs: float, least_hz: float) -> bool:
    return fs >= least_hz * (1 - _CLOCK_ERROR)


def check_rate(fs: float, least_hz: float = MIN_FS_HZ, job: str = "") -> None:
    """Refuse a rate that no recording may have, or one below the `least_hz` that this job needs."""
    if not reaches(fs, MIN_FS_HZ) or fs > MAX_FS_HZ:
        raise InputError(
            f"a rate of {fs:g} Hz is outside {MIN_FS_HZ} to {MAX_FS_HZ} Hz; "
            "export the waveform at a rate in that range, or give the true rate with --fs"
        )
    if not reaches(fs, least_hz):
        raise InputError(
            f"a rate of {fs:g} Hz is too low to {job}, which needs {least_hz:g} Hz; "
            "icpsim analyze gives what this rate allows, and --fs corrects a wrong rate"
        )


def check_length(samples: float, fs: float) -> None:
    if samples / fs > MAX_DAYS * DAY_S:
        raise InputError(f"it lasts {samples / fs / DAY_S:.0f} days and the limit is {MAX_DAYS}; split it")


def check_gap(gap_s: float, after_s: float) -> None:
    if gap_s > MAX_GAP_DAYS * DAY_S:
        raise InputError(
            f"time jumps by {gap_s / DAY_S:.1f} days after {after_s:.3f} s and the limit for a gap is "
            f"{MAX_GAP_DAYS}; correct that time, or split the file there"
        )


def check_fits_memory(values: int, cure: str) -> None:
    if values > MAX_VALUES_IN_MEMORY:
        raise InputError(f"it holds over {MAX_VALUES_IN_MEMORY:,} values, the limit for reading a file whole; {cure}")


def check_version(version: float) -> None:
    if version > FORMAT_VERSION:
        raise InputError(f"it has recording format {version:g}, and this icpsim reads {FORMAT_VERSION}; upgrade icpsim")


def truncated(detail: str) -> InputError:
    return InputError(f"it is truncated: {detail}; copy or export it again")


def no_rate() -> InputError:
    return InputError("it states no sample rate and has no time column; give the rate with --fs HZ")
