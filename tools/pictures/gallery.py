"""Draw the pictures of docs/scenarios.md and docs/realism.md, and print the table of the textbook pulses.

ICPSIM_DATA=FOLDER python -m tools.pictures.gallery
"""

import io
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import icpsim
from icpsim.corpus.patients import patient
from icpsim.fitting.shape import AXIS, detrended, distance
from icpsim.recording import Recording, Samples
from icpsim.scenario.setting import Value
from icpsim.simulation.plot import RunOverview
from icpsim.support.figure import ABP_COLOUR, ICP_COLOUR, new_figure
from tools.bench.figure import markdown
from tools.fitting import real_pulses
from tools.fitting.real_pulses import RealPulses

IMAGES = Path(__file__).parents[2] / "docs" / "images"
OVERVIEWS = ("normal", "tbi", "b-waves", "infusion-test", "cushing", "child", "pattern-sweep", "plateau")
DAYS = ("hydrocephalus", "shunt")
# Each public recording, the second from which it is shown, and the built-in beside it.
PAIRS = (("bsp_icp.mat", 660, "child"), ("tbi_icp_abp.hdf5", 1500, "tbi"))
SHOWN_S, SHOWN_PULSES = (8, 240), 16
CALIBRATION_S = {"steps": 160, "sine": 4, "square": 12}
PATTERNS = (1, 2, 3, 4, 5)
FS = 500
REAL_COLOUR = "0.25"


def save(figure: Figure, name: str, dpi: int = 80) -> None:
    """Save a picture with a palette of 32 colours, which keeps its file small."""
    picture = io.BytesIO()
    figure.savefig(picture, dpi=dpi)
    small = Image.open(picture).convert("RGB").quantize(32, Image.Quantize.FASTOCTREE, dither=Image.Dither.NONE)
    small.save(IMAGES / f"scenario-{name}.png", optimize=True)


def overview(name: str) -> Figure:
    view = RunOverview(icpsim.load_scenario(name).duration_s)
    for piece in icpsim.simulate_pieces(name):
        view.add(piece)
    return view.draw(name)


def artefacts() -> Figure:
    recording = icpsim.simulate("artefacts")
    starts_s = {event.name: event.start_s for event in reversed(recording.events)}
    figure = new_figure(14, 5.5)
    panels = figure.subplots(2, 5).ravel()
    for axes, name in zip(panels, sorted(starts_s, key=starts_s.__getitem__), strict=False):
        shown = abs(recording.time_s - starts_s[name] - 3) < 5.5
        axes.plot(recording.time_s[shown], recording.icp[shown], color=ICP_COLOUR, linewidth=1)
        axes.set(title=name, xlabel="Time (s)", ylabel="ICP (mmHg)")
    panels[-1].plot(recording.time_s[shown], recording.abp[shown], color=ABP_COLOUR, linewidth=1)
    panels[-1].set(title=f"{name}, arterial", xlabel="Time (s)", ylabel="mmHg")
    return figure


def calibration() -> Figure:
    figure = new_figure(12, 2.4)
    for axes, (name, duration_s) in zip(figure.subplots(1, 3), CALIBRATION_S.items(), strict=True):
        recording = icpsim.simulate(name, duration_s)
        axes.plot(recording.time_s, recording.icp, color=ICP_COLOUR)
        axes.set(title=name, xlabel="Time (s)", ylabel="mmHg")
    return figure


def side_by_side(folder: Path, real: RealPulses) -> Figure:
    """Draw real signals, in grey, beside simulated ones. Each pair has the same span of pressure."""
    figure = new_figure(13, 8)
    *rows, last = figure.subfigures(3, 1, squeeze=False)[:, 0]
    for row, (file, start_s, name) in zip(rows, PAIRS, strict=True):
        sides = {f"Real: {file}": (icpsim.read(folder / file), start_s, REAL_COLOUR)}
        sides[f"Simulated: {name}"] = icpsim.simulate(name, "10m"), 120, ICP_COLOUR
        for panels, shown_s in zip(row.subplots(1, 4).reshape(2, 2), SHOWN_S, strict=True):
            cuts = [each.icp[round(at_s * each.fs) :][: round(shown_s * each.fs)] for each, at_s, _ in sides.values()]
            half_span = 0.55 * max(np.nanmax(cut) - np.nanmin(cut) for cut in cuts)
            for axes, cut, (title, (each, _, colour)) in zip(panels, cuts, sides.items(), strict=True):
                axes.plot(np.arange(len(cut)) / each.fs, cut, color=colour, linewidth=1 if shown_s < 60 else 0.3)
                middle = (np.nanmax(cut) + np.nanmin(cut)) / 2
                axes.set(xlabel="Time (s)", ylabel="ICP (mmHg)", ylim=(middle - half_span, middle + half_span))
                axes.set_title(title, fontsize="medium")
    left, right = last.subplots(1, 2, sharex=True, sharey=True)
    for index in np.unique(real.patient, return_index=True)[1][:SHOWN_PULSES]:
        left.plot(real.beat_s[index] * AXIS, real.shapes[index], color=REAL_COLOUR, linewidth=0.8)
    drawn = (patient(0, number, 5, "lifelike").settings for number in itertools.count())
    for one in itertools.islice((one for one in drawn if float(one["heart_rate"]) < 97), SHOWN_PULSES):
        beat_s = 60 / float(one["heart_rate"])
        shape = shape_of(steady(beat_s, {key: one[key] for key in ("seed", "icp", "trend.elastance", "pulse.shape")}))
        right.plot(beat_s * AXIS, shape, color=ICP_COLOUR, linewidth=0.8)
    for axes, title in ((left, "Real: patients of the pulse library"), (right, "Simulated: patients of dataset")):
        axes.set(xlabel="Time from the onset (s)", ylabel="Height", xlim=(0, 0.6))
        axes.set_title(title, fontsize="medium")
    return figure


def steady(beat_s: float, settings: dict[str, Value]) -> Recording:
    return icpsim.simulate("steady", 5, FS, settings={"heart_rate": 60 / beat_s, "breath.depth": 0, **settings})


def shape_of(recording: Recording) -> Samples:
    """The second beat, from trough to trough."""
    start, end = np.rint(recording.beats["onset_s"][1:3] * FS).astype(int)
    lag = int(recording.icp[start : start + FS // 10].argmin())
    shape = detrended(recording.icp[start + lag : end + lag + 1])
    return np.asarray(shape / shape.max())


def pulses(real: RealPulses, shapes: Sequence[Samples], published: Sequence[Samples]) -> Figure:
    """Draw each clinical shape over the median and the percentiles of the real pulses that are nearest to it."""
    nearest = np.argmin([distance(real.shapes, shape) for shape in shapes], axis=0)
    figure = new_figure(12, 6)
    panels = figure.subplots(2, 3, sharex=True, sharey=True).ravel()
    titles = [f"Pattern {index + 1}, nearest to {np.sum(nearest == index)} real pulses" for index in range(len(shapes))]
    groups = [real.shapes[nearest == index] for index in range(len(shapes))]
    for axes, title, group, shape in zip(
        panels,
        [*titles, "Published shape, and all real pulses"],
        [*groups, real.shapes],
        [*shapes, published[1]],
        strict=True,
    ):
        low, median, high = np.percentile(group, [10, 50, 90], axis=0)
        axes.fill_between(AXIS, low, high, color="0.85", label="real, 10th to 90th percentile")
        axes.plot(AXIS, median, color="0.3", linestyle="--", label="real, median")
        axes.plot(AXIS, shape, color=ICP_COLOUR, linewidth=2, label="simulated")
        axes.set_title(title, fontsize="medium")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=3, frameon=False)
    figure.supxlabel("Share of the beat", fontsize="medium")
    figure.supylabel("Height", fontsize="medium")
    return figure


def comparison(real: RealPulses, clinical: Sequence[Recording], published: Sequence[Recording]) -> str:
    def spread(values: Samples) -> str:
        return "{1:.0f} ({0:.0f} to {2:.0f})".format(*np.percentile(1000 * values, [10, 50, 90]))

    def peak_ms(recordings: Sequence[Recording], name: str) -> str:
        values = [1000 * (each.beats[name][1] - each.beats["onset_s"][1]) for each in recordings]
        return " to ".join(dict.fromkeys(f"{value:.0f}" for value in (min(values), max(values))))

    def nearest(recordings: Sequence[Recording]) -> str:
        return f"{np.median(np.min([distance(real.shapes, shape_of(each)) for each in recordings], axis=0)):.3f}"

    rows = [
        [f"P{peak} after the onset, ms", spread(real.peaks_s[:, peak - 1])]
        + [peak_ms(each, f"p{peak}_s") for each in (clinical[:4], published)]
        for peak in (1, 2, 3)
    ]
    rows.append(["Median RMS distance from a real pulse", "", nearest(clinical), nearest(published)])
    return markdown(["", "Real: median (10th to 90th percentile)", "Clinical", "Published"], rows)


def main() -> None:
    for name in (*OVERVIEWS, *DAYS):
        save(overview(name), name, dpi=64)
    save(artefacts(), "artefacts")
    save(calibration(), "calibration")
    real = real_pulses.load(real_pulses.data_folder())
    save(side_by_side(real_pulses.data_folder(), real), "side-by-side", dpi=100)
    beat_s = float(np.median(real.beat_s))
    clinical = [steady(beat_s, {"pulse.pattern": pattern}) for pattern in PATTERNS]
    published = [steady(beat_s, {"pulse.shape": "published", "icp": icp}) for icp in (10, 20, 30, 50, 80)]
    save(pulses(real, list(map(shape_of, clinical)), list(map(shape_of, published))), "pulses")
    print(f"At {60 / beat_s:.0f} /min:\n\n{comparison(real, clinical, published)}")


if __name__ == "__main__":
    main()
