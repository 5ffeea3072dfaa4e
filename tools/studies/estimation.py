"""python -m tools.studies.estimation DATA_FOLDER [PART]...: measure the accuracy figures in docs/estimation.md."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np
from scipy import signal

import icpsim
from icpsim.estimation import KASHIF_INJECTIONS, Circulation, Estimate, pulsatile_model, summarize
from icpsim.estimation.api import NETWORK_MODELS
from icpsim.estimation.stroh import SINGLE_MODELS
from icpsim.recording import Recording, Samples
from icpsim.signals.onsets import fill_gaps
from tools.bench.figure import markdown

FS = 125
FINGER, TBI = "abp_cbfv.csv", "tbi_icp_abp.hdf5"
PHYSIONET = "formats/wfdb/03700181.hea"
Table = Iterator[list[str]]


def real_pressures(data: Path) -> dict[str, Samples]:
    """Two real arterial waveforms at 125 Hz: all of one file, and five minutes of the other."""
    tbi = signal.resample_poly(fill_gaps(icpsim.read(data / TBI).abp[:30_200]), 5, 4, padtype="line")[FS:-FS]
    return {FINGER: icpsim.read(data / FINGER, need=("abp",)).abp, TBI: tbi}


def median_errors(model: Circulation, result: Estimate) -> tuple[float, float, float]:
    """Compliance and resistance in per cent, and ICP in mmHg, over the rows that have a value."""
    compliance, resistance = (
        100 * (result.columns[name] / np.interp(result.time_s, model.recording.time_s, getattr(model, name)) - 1)
        for name in ("compliance_ml_per_mmhg", "resistance_mmhg_s_per_ml")
    )
    icp = result.nicp_mmhg - result.columns["icp_mmhg"]
    return float(np.nanmedian(abs(compliance))), float(np.nanmedian(abs(resistance))), float(np.nanmedian(abs(icp)))


def spoiled(recording: Recording, *, noise: float = 0, late_s: float = 0) -> Recording:
    """Delay the flow, and add white noise to both channels as a share of each one's standard deviation."""
    flow, random = recording.channel("flow"), np.random.default_rng(1)
    turn = np.exp(-2j * np.pi * np.fft.rfftfreq(len(flow), 1 / recording.fs) * late_s)
    waves = {"abp": recording.abp, "flow": np.fft.irfft(np.fft.rfft(flow) * turn, len(flow))}
    noisy = {name: wave + random.normal(0, noise * wave.std(), len(wave)) for name, wave in waves.items()}
    return replace(recording, channels=recording.channels | noisy)


def _empty(result: Estimate) -> str:
    return f"{100 * np.isnan(result.nicp_mmhg).mean():.0f} %"


def experiment(data: Path) -> Table:
    yield ["Pressure", "ICP pulse", "Estimator", "Compliance", "Resistance", "ICP (mmHg)", "Empty rows"]
    for name, abp in real_pressures(data).items():
        for share, published in ((0, True), (0, False), (0.1, True), (0.1, False), (1, True), (1, False)):
            model = pulsatile_model(abp, FS, injections=KASHIF_INJECTIONS, icp_pulse=share)
            result = icpsim.estimate(model.recording, "kashif", published=published)
            compliance, resistance, icp = median_errors(model, result)
            beats = (model.recording.icp - model.recording.trend)[: len(abp) // FS * FS].reshape(-1, FS)
            setting = [name, f"{share:g} ({np.median(np.ptp(beats, axis=1)):.0f} mmHg)"]
            errors = [f"{compliance:.1f} %", f"{resistance:.1f} %", f"{icp:.1f}"]
            yield [*setting, "`--published`" if published else "default", *errors, _empty(result)]


def disturbance(data: Path) -> Table:
    yield ["Disturbance", "Options", f"{FINGER}", f"{TBI}"]
    cases: list[tuple[str, dict[str, float], dict[str, Any]]] = [
        *((f"noise {100 * share:g} %", {"noise": share}, {}) for share in (0.01, 0.03, 0.1)),
        ("noise 10 %", {"noise": 0.1}, {"beats": 30}),
        *((f"flow {ms:g} ms late", {"late_s": ms / 1000}, {"delay_s": 0}) for ms in (0.1, 0.5, 2, 8)),
        *((f"flow {ms:g} ms late", {"late_s": ms / 1000}, {}) for ms in (2, 61, -150)),
    ]
    models = [pulsatile_model(abp, FS, injections=KASHIF_INJECTIONS) for abp in real_pressures(data).values()]
    for name, harm, options in cases:
        results = [icpsim.estimate(spoiled(model.recording, **harm), "kashif", **options) for model in models]
        cells = (f"{median_errors(*pair)[2]:.1f} ({_empty(pair[1])})" for pair in zip(models, results, strict=True))
        yield [name, " ".join(f"`--{key.removesuffix('_s')} {value}`" for key, value in options.items()), *cells]


def scores(data: Path) -> Table:
    yield ["Input", "Model", "Bias (mmHg)", "r1 (mmHg²)", "Constant's r1", "r2", "Constant's r2"]
    tbi = icpsim.read(data / TBI)
    normal = icpsim.simulate("normal", "20m", flow=True)
    plateau = icpsim.simulate("plateau", "30m", settings={"abp.pulse_pressure": 45}, flow=True)
    runs: list[tuple[str, Recording, str, dict[str, Any]]] = [
        *((TBI, tbi, model, {}) for model in NETWORK_MODELS),
        *((TBI, tbi, model, {"fit_gain": True}) for model in SINGLE_MODELS),
        *(("`normal`, 20 min", normal, model, {}) for model in ("kashif", *NETWORK_MODELS)),
        *(("`plateau`, 30 min", plateau, model, {}) for model in ("kashif", *NETWORK_MODELS)),
    ]
    for name, recording, model, options in runs:
        got = icpsim.estimate(recording, model, **options).scores
        assert got is not None
        figures = (got.r1_mmhg2, got.constant_r1_mmhg2, got.r2, got.constant_r2)
        label = f"`{model}{' --fit-gain' if options else ''}`"
        yield [name, label, f"{got.bias_mmhg:+.1f}", *(f"{each:.2f}" for each in figures)]


def summaries(data: Path) -> Table:
    yield ["Input", "Model", "Systolic, diastolic and rate", "And the mean", "And the beat's shape"]
    for name in (TBI, FINGER, PHYSIONET):
        recording = icpsim.read(data / name, need=("abp",))
        minutes = summarize(recording)
        for model in NETWORK_MODELS:
            full = icpsim.estimate(recording, model).nicp_mmhg
            inputs = (replace(minutes, shape=None, mean_mmhg=None), replace(minutes, shape=None), minutes)
            errors = (icpsim.estimate(each, model).nicp_mmhg - full for each in inputs)
            yield [Path(name).name, f"`{model}`", *(f"{np.sqrt(np.nanmean(each**2)):.2f}" for each in errors)]


def six_hours(data: Path) -> Table:
    yield ["Model", "Empty rows", "Range (mmHg)", *(f"Hour {hour}" for hour in range(1, 7))]
    hour = icpsim.read(data / TBI)
    recording = Recording(hour.fs, {"abp": np.tile(hour.abp, 6)})
    runs: list[tuple[str, dict[str, Any]]] = [("two-way", {"feedback": 1}), *((each, {}) for each in NETWORK_MODELS)]
    for model, options in runs:
        result = icpsim.estimate(recording, model, **options)
        span = f"{np.nanmin(result.nicp_mmhg):.1f} to {np.nanmax(result.nicp_mmhg):.1f}"
        means = (f"{each:.2f}" for each in np.nanmean(result.nicp_mmhg.reshape(6, -1), axis=1))
        yield [f"`{model}{' --feedback 1' if options else ''}`", _empty(result), span, *means]


PARTS: dict[str, Callable[[Path], Table]] = {
    each.__name__: each for each in (experiment, disturbance, scores, summaries, six_hours)
}


@click.command()
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.argument("parts", nargs=-1, type=click.Choice(list(PARTS)))
def main(data: Path, parts: tuple[str, ...]) -> None:
    """Print the named tables, or all, which takes about ten minutes."""
    for name in parts or PARTS:
        header, *rows = PARTS[name](data)
        click.echo(f"## {name}\n\n{markdown(header, rows)}\n")


if __name__ == "__main__":
    main()
