"""`estimate`: check the options, run a model, and score it."""

import time
from collections.abc import Mapping, Sequence
from numbers import Integral
from typing import Any, Unpack

import numpy as np

from icpref.parameters import MAX_MMHG, MIN_MMHG
from icpsim.errors import InputError, suggest
from icpsim.estimation import gain as inflow
from icpsim.estimation import kashif, pressure, sources
from icpsim.estimation.alignment import GREATEST_DELAY_S
from icpsim.estimation.network import Scales
from icpsim.estimation.plot import plot_estimate
from icpsim.estimation.result import NOTICE_COLUMN, Estimate
from icpsim.estimation.rows import Rows
from icpsim.estimation.scores import score_estimate
from icpsim.estimation.stroh import SINGLE_MODELS, SIX_MODELS, PreparedPressure
from icpsim.estimation.summary import MINUTE_S, MinuteSummary
from icpsim.formats import write_table
from icpsim.formats.guard import check_outputs
from icpsim.formats.reading import Options
from icpsim.formats.tables import table_path
from icpsim.formats.values import is_absolute
from icpsim.recording import Recording, Samples
from icpsim.support.atomic import File
from icpsim.support.checks import check_number
from icpsim.support.duration import parse_duration
from icpsim.support.figure import check_path
from icpsim.support.notices import warn
from icpsim.support.progress import progress_bar

NETWORK_MODELS = (*SINGLE_MODELS, *SIX_MODELS)
MODELS = ("kashif", *NETWORK_MODELS)
DEFAULT_BEATS, DEFAULT_FEEDBACK, DEFAULT_GAIN_EVERY_S = 5, 0.5, 600.0
_MOST_OVERLAP = 120

_MODELS_OF_OPTION = {
    **dict.fromkeys(("beats", "delay_s", "published"), ("kashif",)),
    **dict.fromkeys(
        ("window", "update", "scales", "gain", "gain_every", "fit_gain", "summary", "shape"), NETWORK_MODELS
    ),
    "feedback": ("two-way",),
    "pulseless": SIX_MODELS,
}


def estimate(
    source: File | Recording | MinuteSummary,
    model: str,
    *,
    beats: int | None = None,
    delay_s: float | None = None,
    published: bool = False,
    window: float | str | None = None,
    update: float | str | None = None,
    scales: Scales | None = None,
    feedback: float | None = None,
    gain: Sequence[float] | inflow.Gain | None = None,
    gain_every: float | str | None = None,
    fit_gain: bool = False,
    summary: bool = False,
    shape: File | Recording | None = None,
    pulseless: bool = False,
    out: File | None = None,
    plot: File | None = None,
    **reading: Unpack[Options],
) -> Estimate:
    """Estimate ICP without measuring it. This is for research only, and not for diagnosis.

    Args:
        source: A file, a `Recording` or a `MinuteSummary`.
        model: "kashif", which needs abp and flow or cbfv; or "one-way", "two-way", "six" or "six-two-way", which need
            abp.
        beats: For kashif, the beats in a window; 5 by default.
        delay_s: For kashif, how much later the flow was recorded than the pressure. By default it is found.
        published: For kashif, use the paper's two steps as printed, once.
        window: For the other models, the time that a row covers; 60 s by default.
        update: The time between rows; by default the window.
        scales: The network's five factors.
        feedback: For two-way, the share of each estimate that is applied to the network; 0.5 by default.
        gain: The knots of the inflow gain, or an earlier result's `gain`.
        gain_every: The time between those knots; 10 min by default.
        fit_gain: Fit the knots to the measured ICP.
        summary: Reduce a waveform to one-minute summaries first. A summary table is known by its columns.
        shape: A waveform that lends its beat's shape to the summaries.
        pulseless: For the six models, take a mean pressure, and so do not treat a flat stretch as a gap.
        out: Also write the table here: .csv, .tsv or "-".
        plot: Also save a plot here.
        **reading: The options of `read`.

    Returns:
        The table of estimates, with its scores if the input has a measured ICP.

    Raises:
        InputError: The input lacks a channel or a pulse, an option does not suit the model, or an output cannot be
            written.
    """
    _check_options(model, locals())
    if out is not None:
        table_path(out)
    check_outputs({"--out": out, "--plot": plot}, source, shape)
    if plot is not None:
        check_path(plot)
    loaded, notes = sources.load(source, reading, with_flow=model == "kashif")
    recording = sources.waveforms(loaded, summary=summary, shape=shape)
    began = time.perf_counter()
    used_gain = None
    if model == "kashif":
        rows, columns, delay_s = _kashif(recording, DEFAULT_BEATS if beats is None else beats, delay_s, published)
        frame = _frame(recording, rows, recording.fs)
    else:
        prepared = PreparedPressure(recording, *_spacing_s(model, window, update), pulseless=pulseless)
        frame = _frame(recording, prepared.rows, pressure.WORKING_FS)
        share = (DEFAULT_FEEDBACK if feedback is None else feedback) if model == "two-way" else 0
        check_number("--feedback", share, 0, 1)

        def run(trial: inflow.Gain | None) -> dict[str, Samples]:
            with progress_bar(recording.duration_s, model, show=reading.get("progress", False)) as bar:
                return prepared.run(model, scales or Scales(), share, trial, bar.update)

        every_s = DEFAULT_GAIN_EVERY_S if gain_every is None else parse_duration(gain_every)
        if fit_gain:
            if "icp_mmhg" not in frame:
                raise InputError("--fit-gain needs a measured ICP, and the input has none: name it with --channel")
            check_number("--gain-every in s", every_s, 1, 1e6)
            elapsed_s = frame["time_s"] - recording.start_s
            used_gain = inflow.fit_gain(lambda trial: run(trial)["nicp_mmhg"], elapsed_s, frame["icp_mmhg"], every_s)
            notes.append("The gain was fitted to the measured ICP, so these scores show a fit, not a prediction.")
        elif isinstance(gain, inflow.Gain):
            used_gain = gain if gain_every is None else inflow.Gain(gain.values, every_s)
        elif gain is not None:
            used_gain = inflow.Gain(tuple(np.ravel(gain).tolist()), every_s)
        columns = run(used_gain)
        if summary or isinstance(loaded, MinuteSummary):
            notes.append("The input was a waveform rebuilt from summaries.")
        notes.append("From arterial pressure alone the level of ICP is the model's, not the patient's.")

    r3 = recording.duration_s / (time.perf_counter() - began)
    columns = {"time_s": frame["time_s"]} | columns | frame
    scores = score_estimate(columns["time_s"], columns["nicp_mmhg"], frame["icp_mmhg"]) if "icp_mmhg" in frame else None
    columns[NOTICE_COLUMN] = np.ones(len(columns["time_s"]), int)
    if np.isnan(columns["nicp_mmhg"]).any():
        notes.append("A row is empty where the signal has a gap, an artefact or no pulse, or gives no possible ICP.")
    result = Estimate(
        model=model, columns=columns, scores=scores, r3=r3, delay_s=delay_s, gain=used_gain, notes=tuple(notes)
    )
    if out is not None:
        write_table(out, columns)
    if plot is not None:
        plot_estimate(result, plot)
    return result


def _check_options(model: str, options: Mapping[str, Any]) -> None:
    if model not in MODELS:
        raise InputError(f"no model {model!r}: give one of {', '.join(MODELS)}{suggest(str(model), MODELS)}")
    for name, models in _MODELS_OF_OPTION.items():
        if options[name] is not None and options[name] is not False and model not in models:
            flag = name.removesuffix("_s").replace("_", "-")
            raise InputError(f"--{flag} is for {', '.join(models)}, not for {model}: leave it out")
    if not isinstance(options["scales"], Scales | None):
        raise InputError(f"scales cannot be {options['scales']!r}: give a Scales, as in Scales(length=0.8)")
    if options["fit_gain"] and options["gain"] is not None:
        raise InputError("--gain and --fit-gain both set the gain: give one of them")
    if options["gain_every"] is not None and options["gain"] is None and not options["fit_gain"]:
        raise InputError("--gain-every has no gain to space: add --gain or --fit-gain")


def _spacing_s(model: str, window: float | str | None, update: float | str | None) -> tuple[float, float]:
    window_s = MINUTE_S if window is None else parse_duration(window)
    update_s = window_s if update is None else parse_duration(update)
    # The one-way and two-way models need several beats in a window. The six-compartment models can give every sample.
    least_window_s, least_update_s = (5, 1) if model in SINGLE_MODELS else (1 / pressure.WORKING_FS,) * 2
    check_number("--window in s", window_s, least_window_s, 3600)
    check_number("--update in s", update_s, max(least_update_s, window_s / _MOST_OVERLAP), window_s)
    return window_s, update_s


def _kashif(
    recording: Recording, window: int, delay_s: float | None, published: bool
) -> tuple[Rows, dict[str, Samples], float]:
    check_number("--beats", window, 1, 300)
    if not isinstance(window, Integral):
        raise InputError(f"--beats cannot be {window!r}: give a whole number")
    if delay_s is not None:
        check_number("--delay in s", delay_s, -10 * GREATEST_DELAY_S, 10 * GREATEST_DELAY_S)
    channel = next((name for name in sources.FLOWS if name in recording.channels), None)
    if channel is None:
        raise InputError(
            "kashif needs cerebral flow or velocity, and the input has none: name the channel with --flow or --cbfv, "
            "or choose a model that needs arterial pressure alone, such as one-way"
        )
    abp, beats = pressure.usable_beats(recording.abp, recording.fs)
    rows, fit, delay_s = kashif.estimate(
        abp, recording.channel(channel), recording.fs, beats, window=window, delay_s=delay_s, published=published
    )
    return rows, fit.columns("ml" if channel == "flow" else "cm"), delay_s


def _frame(recording: Recording, rows: Rows, rows_fs: float) -> dict[str, Samples]:
    """Return the columns that no model changes: each row's middle time and, if it was measured, its mean ICP."""
    frame = {"time_s": recording.start_s + (rows.start + rows.end) / 2 / rows_fs}
    if "icp" in recording.channels:
        if is_absolute(recording.icp):
            warn(
                "the recorded ICP is absolute, so the estimate is not compared with it: take the air's pressure off it"
            )
        icp = np.where((recording.icp >= MIN_MMHG) & (recording.icp <= MAX_MMHG), recording.icp, np.nan)
        start, end = (np.array(rows) * (recording.fs / rows_fs)).astype(np.intp)
        frame["icp_mmhg"] = Rows(start, np.clip(end, start + 1, len(icp))).mean(icp)
    return frame
