"""The table: every index that the channels allow, a row for each window, and the reason for each that is left out."""

import numpy as np

from icpsim.analysis import baroreflex, optimum, ratios, transfer, transit, waves
from icpsim.analysis.levels import ABOVE_HEART_FS_HZ
from icpsim.analysis.measuring import Measurements
from icpsim.analysis.windows import LEAST_SHARE, Windows, ratio
from icpsim.formats.limits import MONITOR_FS_HZ, PULSE_FS_HZ, reaches
from icpsim.recording import Samples
from icpsim.signals.classifier import WINDOW_S

TITLES = {"icp": "ICP", "abp": "arterial pressure", "cbfv": "flow velocity", "ecg": "ECG"}
LACKING = "the recording has no"
LEAST_ABP_CHANGE_MMHG = 0.2
LEAST_ICP_CHANGE_MMHG = 0.05
# The least sample rate of each index that needs more than the means. The first ones need the timing of each beat.
_LEAST_FS_HZ = {
    **dict.fromkeys(("transit time", "baroreflex slope", "alpha index", "transfer function"), MONITOR_FS_HZ),
    **dict.fromkeys(("heart rate", "pulse amplitude", "pulse pattern", "P2/P1 ratio", "RAP"), PULSE_FS_HZ),
}
_PATTERNS = np.arange(1, 6)


class Indices:
    """Computes the table's `columns`. For each index that has no value at all, `left_out` gives the reason."""

    def __init__(self, measured: Measurements, windows: Windows) -> None:
        self._measured, self._windows = measured, windows
        self.columns: dict[str, Samples] = {"start_s": windows.start_s, "end_s": windows.end_s}
        self.left_out: dict[str, str] = {}
        self.optimum: optimum.Optimum | None = None
        self._levels()
        self._correlations()
        self._optimum()
        self._transit()
        self._baroreflex()
        if self._allows("transfer function", "icp", "abp"):
            columns = transfer.columns(measured.blocks, measured.clean("icp", "abp"), windows)
            reason = "the two pulses are not coherent"
            self._add("transfer function", columns, ("icp", "abp"), reason, key="gain1")
        for channel in measured.faults:
            self.columns[f"{channel}_clean"] = windows.share(measured.clean(channel))

    def _allows(self, index: str, *channels: str) -> bool:
        """Whether the recording has the channels and the rate that an index needs. If it does not, record why."""
        if absent := [TITLES[each] for each in TITLES if each in channels and each not in self._measured.faults]:
            self.left_out[index] = f"{LACKING} {' and no '.join(absent)}"
        elif not reaches(self._measured.fs, least_hz := _LEAST_FS_HZ.get(index, 0)):
            self.left_out[index] = f"a rate of {self._measured.fs:g} Hz is too low, and {least_hz} Hz are needed"
        else:
            return True
        return False

    def _add(
        self, index: str, columns: dict[str, Samples], channels: tuple[str, ...], reason: str, *, key: str = ""
    ) -> None:
        """Add an index's columns. If its `key` column (by default the first) is empty, record why.

        The reason given is `reason`, unless the `channels` are not clean enough in any window.
        """
        self.columns |= columns
        if np.isfinite(columns[key or next(iter(columns))]).any():
            return
        for chosen in [*((channel,) for channel in channels), channels]:
            if chosen and not (self._windows.share(self._measured.clean(*chosen)) >= LEAST_SHARE).any():
                reason = f"no window has clean {' and '.join(TITLES[each] for each in chosen)} in half of its blocks"
                break
        self.left_out[index] = reason

    def _levels(self) -> None:
        measured, windows = self._measured, self._windows
        for index, name, channel in (("mean ICP", "icp_mmhg", "icp"), ("mean arterial pressure", "abp_mmhg", "abp")):
            if self._allows(index, channel):
                self._add(index, {name: self._mean(measured.means(channel), channel)}, (channel,), "")
        if self._allows("perfusion pressure", "icp", "abp"):
            cpp_mmhg = self._mean(measured.means("abp") - measured.means("icp"), "icp")
            self._add("perfusion pressure", {"cpp_mmhg": cpp_mmhg}, ("icp", "abp"), "")
        if self._allows("heart rate"):
            any_clean = np.any([measured.clean(channel) for channel in measured.faults], axis=0)
            rate_bpm = windows.mean(np.where(any_clean, 60 * measured.blocks["rate_hz"], np.nan))
            self._add("heart rate", {"heart_rate_bpm": rate_bpm}, (), "too few heartbeats were found")
        if self._allows("pulse amplitude", "icp"):
            columns = {f"{n}_mmhg": windows.mean(measured.values(n, "icp")) for n in ("amplitude", "peak_to_peak")}
            self._add("pulse amplitude", columns, ("icp",), "too few heartbeats were found")
        if self._allows("pulse pattern", "icp"):
            self._add("pulse pattern", self._patterns(), ("icp",), "the classifier seldom decided")
        if self._allows("P2/P1 ratio", "icp"):
            self._add("P2/P1 ratio", {"p2_p1_ratio": self._ratio()}, ("icp",), "too few pulses show both P1 and P2")
        if self._allows("slow waves", "icp"):
            reason = f"they need a window of 3 min or more that is {waves.LEAST_KNOWN_SHARE:.0%} clean"
            level = np.where(measured.blocks["aliased"][measured.block_of_seconds()], np.nan, measured.level("icp"))
            power = waves.slow_power(level, windows)
            self._add("slow waves", {"slow_power_mmhg2": power}, ("icp",), self._why_aliased() or reason)
        self._allows("plateau waves", "icp")

    def _mean(self, means: Samples, channel: str) -> Samples:
        if self._measured.is_in_bursts:
            return self._windows.weighted_mean(means, self._measured.blocks[f"{channel}_present_share"])
        return self._windows.mean(means)

    def _cpp(self, kind: str) -> Samples:
        return self._measured.values(f"abp_{kind}", "abp") - self._measured.values(f"icp_{kind}", "icp")

    def _ratio(self) -> Samples:
        measured, beats = self._measured, self._measured.ratios
        clean = measured.clean_at(beats["time_s"], "icp")
        medians = ratios.window_medians(beats["time_s"][clean], beats["p2_p1_ratio"][clean], self._windows)
        return np.where(self._windows.share(measured.clean("icp")) >= LEAST_SHARE, medians, np.nan)

    def _patterns(self) -> dict[str, Samples]:
        """Return the commonest and the mean pattern of each window. Decided patterns must cover a quarter of it."""
        decided, windows = self._measured.decided_patterns(), self._windows
        bounds = np.column_stack([windows.start_s, windows.end_s])
        starts = (decided["start_s"][decided["pattern"] == pattern] for pattern in _PATTERNS)
        votes = np.hstack([np.diff(np.searchsorted(each, bounds)) for each in starts])
        enough = votes.sum(axis=1) * WINDOW_S >= (windows.end_s - windows.start_s) / 4
        enough &= windows.share(self._measured.clean("icp")) >= LEAST_SHARE
        return {
            "pattern": np.where(enough, votes.argmax(axis=1) + 1, np.nan),
            "pulse_shape_index": ratio(votes @ _PATTERNS, votes.sum(axis=1) * enough),
        }

    def _correlations(self) -> None:
        values, windows = self._measured.values, self._windows
        if self._allows("RAP", "icp"):
            mean, slow, amplitude = (values(name, "icp") for name in ("icp_mean", "icp_slow", "amplitude"))
            rap = _correlation(windows, mean, slow, amplitude, LEAST_ICP_CHANGE_MMHG)
            self._add("RAP", {"rap": rap}, ("icp",), self._why_uncorrelated("mean ICP or its pulse"))
        for index, channel in (("PRx", "icp"), ("Mx", "cbfv")):
            if self._allows(index, "abp", channel):
                columns = {index.lower(): self._against_abp(windows, channel)}
                if channel == "cbfv" and "icp" in self._measured.faults:
                    flow = self._unaliased("cbfv")
                    columns["mx_cpp"] = _correlation(windows, self._cpp("mean"), self._cpp("slow"), flow)
                self._add(index, columns, ("abp", channel), self._why_uncorrelated("mean arterial pressure"))

    def _unaliased(self, channel: str) -> Samples:
        """A channel's block means. An aliased pulse would be in two channels alike, and pass for their correlation."""
        return np.where(self._measured.blocks["aliased"], np.nan, self._measured.values(f"{channel}_mean", channel))

    def _why_aliased(self) -> str:
        """Say so if aliasing takes enough blocks to cost an index, or else return nothing."""
        if self._measured.blocks["aliased"].mean() <= 1 - waves.LEAST_KNOWN_SHARE:
            return ""
        if reaches(self._measured.fs, ABOVE_HEART_FS_HZ):
            return f"at {self._measured.fs:g} Hz, a pulse at this heart rate can pass for a slow wave"
        return f"below {ABOVE_HEART_FS_HZ} Hz the pulse can pass for a slow wave, unless arterial samples show no pulse"

    def _against_abp(self, windows: Windows, channel: str) -> Samples:
        values = self._measured.values
        answer = self._unaliased(channel)
        return _correlation(windows, values("abp_mean", "abp"), values("abp_slow", "abp"), answer)

    def _optimum(self) -> None:
        if not self._allows("optimal perfusion pressure", "abp", "icp"):
            return
        windows = Windows(optimum.spacing_for(self._measured.block_s), len(self._measured))
        cpp, prx = windows.median(self._cpp("mean")), self._against_abp(windows, "icp")
        trend, self.optimum = optimum.find_optimum(cpp, prx, windows, self._windows.end_s)
        reason = "PRx has no clear minimum within the perfusion pressures of the recording"
        if windows.end_s[-1] < optimum.SHORTEST_S:
            reason = f"it needs {optimum.SHORTEST_S // 3600} h of recording or more"
        reason = self.left_out.get("PRx", reason)
        self._add("optimal perfusion pressure", {"cppopt_mmhg": trend}, ("abp", "icp"), reason)

    def _why_uncorrelated(self, driver: str) -> str:
        spacing = self._windows.spacing
        if len(self._measured) < LEAST_SHARE * spacing.blocks:
            least_s = LEAST_SHARE * spacing.blocks * spacing.block_s
            return f"the recording is shorter than half a window, {least_s:g} s; see --block and --blocks"
        return self._why_aliased() or f"{driver} hardly changes within a window"

    def _uses_ecg(self) -> bool:
        """Whether beats are timed by the ECG. The choice holds for the whole recording, so that rows compare."""
        faults, clean = self._measured.faults, self._measured.clean
        return "ecg" in faults and ("abp" not in faults or clean("ecg").sum() > LEAST_SHARE * clean("abp").sum())

    def _transit(self) -> None:
        origin = "ecg" if self._uses_ecg() else "abp"
        if not self._allows("transit time", "icp", origin):
            if origin not in self._measured.faults and reaches(self._measured.fs, MONITOR_FS_HZ):
                self.left_out["transit time"] += " or ECG"
            self.left_out["distensibility"] = self.left_out["transit time"]
            return
        transit_ms = self._windows.median(self._measured.values(f"{origin}_transit", "icp", origin))
        columns = {"transit_ms": transit_ms, "transit_from_r_peak": np.full(len(transit_ms), float(origin == "ecg"))}
        self._add("transit time", columns, ("icp", origin), "the ICP pulse has no clear foot in step with the heart")
        reason = f"it needs a transit time of {transit.LEAST_USUAL_MS} ms or more, which an ECG would give"
        columns = {"distensibility": transit.relative_distensibility(transit_ms)}
        self._add("distensibility", columns, ("icp", origin), self.left_out.get("transit time", reason))

    def _baroreflex(self) -> None:
        # This is a list so that both calls run, and each index gets its reason.
        if not all([self._allows("baroreflex slope", "abp"), self._allows("alpha index", "abp")]):
            return
        measured, beats = self._measured, self._measured.beats
        channels, clock = (("abp", "ecg"), "r") if self._uses_ecg() else (("abp",), "foot")
        interval_s = beats[f"{clock}_interval_s"]
        clean = measured.clean_at(beats["time_s"], *channels)
        interval_ms = np.where(clean, 1000 * interval_s, np.nan)
        columns = baroreflex.columns(beats["time_s"], beats["systolic_mmhg"], interval_ms, self._windows)
        too_few = "it needs 3 min of regular beats whose systolic pressure varies"
        reason = f"beat intervals do not follow systolic pressure (r is below {baroreflex.LEAST_WINDOW_R})"
        self._add("baroreflex slope", columns, channels, reason if np.isfinite(columns["brs_r"]).any() else too_few)
        if np.isnan(columns["alpha_hf_ms_mmhg"]).all():
            tried = np.isfinite(np.fmax(columns["coherence_lf"], columns["coherence_hf"])).any()
            reason = f"intervals and systolic pressure have a coherence of {baroreflex.LEAST_COHERENCE} or less"
            self._add("alpha index", columns, channels, reason if tried else too_few, key="alpha_lf_ms_mmhg")


def _correlation(
    windows: Windows, driver: Samples, slow: Samples, answer: Samples, least: float = LEAST_ABP_CHANGE_MMHG
) -> Samples:
    """Correlate `driver` with `answer` in each window in which `slow` has an SD of at least `least`.

    `slow` is the driver without its breaths and beats. Where it hardly changes, the traces of breaths and beats in the
    block means would give a false correlation.
    """
    changing = windows.deviation(np.where(np.isfinite(answer), slow, np.nan)) >= least
    return np.where(changing, windows.correlation(driver, answer), np.nan)
